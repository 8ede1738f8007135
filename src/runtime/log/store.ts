import { type JsonObject, isObject } from '../../domain/codec/json.js'

/** An event as a store holds it. The store keeps the text exactly, and never looks inside. */
export interface StoredEvent {
  /** Its place in the stream, from 0, without gaps. */
  readonly revision: number
  readonly type: string
  /** A JSON object, as canonical text (RFC 8785). */
  readonly data: string
  /** A JSON object, as canonical text. It never has a field named `hash`. */
  readonly envelope: string
  /** SHA-256 in lower-case hex. It is unique, so it also serves as the event's identity. */
  readonly hash: string
}

/** `unknown` means that the write may have landed, or may still land. */
export type AppendOutcome = 'written' | 'conflict' | 'unknown'

/** Something that endangers a store, or what is read from it, though no call fails. */
export interface StoreWarning {
  /** Such as `max-age`. Match on this; the rest is for people. */
  readonly code: string
  readonly message: string
  /** What to do about it. */
  readonly cure: string
}

/** Where systems keep their streams. Check your own with `storeContract` from the test kit. */
export interface Store {
  /**
   * Writes all the events or none, durably, if the first one's revision is the stream's next.
   * Events that are already there, with the same hashes at the same revisions, count as written.
   * Rejects only when it is certain that this call wrote nothing.
   */
  append(stream: string, events: readonly StoredEvent[]): Promise<AppendOutcome>
  /** Pages of events from this revision to the end. A read that is cut short throws. */
  read(stream: string, from: number): AsyncIterable<readonly StoredEvent[]>
  /**
   * The revision of the last event, or -1. Never stale: answers are given on its word. A replicated
   * store may have to write to be sure, so it is excused if it is read-only, or with `mayBeStale`.
   */
  lastRevision(stream: string, options?: { readonly mayBeStale?: boolean }): Promise<number>
  /**
   * Tells soon of every append by anyone, until the returned function is called. It may repeat or
   * skip revisions, but the last is always told. After a fault it resumes by itself.
   */
  watch(
    stream: string,
    onRevision: (revision: number) => void,
    onError: (error: Error) => void,
  ): () => void
  /** The names of the streams that hold a system's events. */
  streams(): Promise<readonly string[]>
  /** What endangers this stream; without one, what `streams` and reads may leave out. */
  warnings?(stream?: string): Promise<readonly StoreWarning[]>
  /**
   * Keeps a snapshot, in parts of text of at most 512 KiB of UTF-8, and prunes older ones. It
   * counts only once the last part is in, so a failure midway leaves the one before it in place.
   */
  saveSnapshot(stream: string, revision: number, parts: AsyncIterable<string>): Promise<void>
  /** The parts of the latest whole snapshot, in order; none if there is no snapshot. */
  loadSnapshot(stream: string): AsyncIterable<string>
  /**
   * With `loadOpening` and `cut`, this lets a log be archived. It keeps the state that a cut stream
   * opens with, as `saveSnapshot` keeps a snapshot. But this is no cache: it must be as durable as
   * the events, and open to nobody who may not read them. One of a lower revision is dropped.
   */
  saveOpening?(stream: string, revision: number, parts: AsyncIterable<string>): Promise<void>
  /** The parts of the latest whole opening state, in order; none if there is none. */
  loadOpening?(stream: string): AsyncIterable<string>
  /**
   * Erases the events up to and including this revision, oldest first. It is never the last. A read
   * from one of them then throws `history-incomplete`, or starts at a later one.
   */
  cut?(stream: string, revision: number): Promise<void>
  /**
   * Lets go of files, sockets and timers, unless a watch is still running. A later call takes them
   * up again, so several systems can share a store and close in any order.
   */
  close(): Promise<void>
}

export const streamPrefix = 'mcregroup-'

/** EventStoreDB takes what comes before the first hyphen as the stream's category. */
export function streamOf(system: string): string {
  return streamPrefix + system
}

export function systemOf(stream: string): string {
  return stream.slice(streamPrefix.length)
}

/** No append is larger, by `bytesOf`. EventStoreDB through 25.0 takes at most 1 MiB. */
export const maxAppendBytes = 1_000_000

/** What an event counts towards `maxAppendBytes`, with room for its hash. */
export function bytesOf({ type, data, envelope }: StoredEvent): number {
  return Buffer.byteLength(data) + Buffer.byteLength(envelope) + 2 * type.length + 80
}

/** Undefined for any other text. The parser's error is dropped, as it would quote the text. */
export function parseObject(text: string): JsonObject | undefined {
  try {
    const value: unknown = JSON.parse(text)
    return isObject(value) ? value : undefined
  } catch {
    return undefined
  }
}

/** These events, in as few appends as `maxAppendBytes` allows. */
export function appendsOf(events: readonly StoredEvent[]): readonly (readonly StoredEvent[])[] {
  const appends: StoredEvent[][] = []
  let room = 0
  for (const event of events) {
    const bytes = bytesOf(event)
    if (bytes > room) {
      appends.push([])
      room = maxAppendBytes
    }
    room -= bytes
    appends.at(-1)?.push(event)
  }
  return appends
}
