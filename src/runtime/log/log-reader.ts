// Stored text back to events. Nothing is skipped: what does not check out stops the read.
import * as E from 'fp-ts/lib/Either.js'
import { claimType } from '../../decider/stamped.js'
import { canonical } from '../../domain/codec/canonical.js'
import { decode } from '../../domain/codec/decode.js'
import { type Codec, struct } from '../../domain/codec/struct.js'
import { integer, oneOf, text } from '../../domain/codec/values.js'
import { type ErrorCode, McRegroupError } from '../../domain/errors.js'
import { Envelope, type Recorded, formatVersion } from '../../domain/events/envelope.js'
import { eventCodecs } from '../../domain/events/events.js'
import type { Event } from '../../domain/events/types.js'
import { hashOf } from './hash.js'
import { type Store, type StoredEvent, maxAppendBytes, parseObject } from './store.js'

/** The last event that has been read or written. */
export interface Position {
  readonly revision: number
  /** Absent only before the first event, and where a read starts in the middle of a stream. */
  readonly hash?: string
  readonly at: string
}

export const start: Position = { revision: -1, at: '' }

const Claim = struct({ type: oneOf(claimType), ms: integer(0) }, { padding: text(maxAppendBytes) })
type Checked = Omit<Recorded, 'event'> & { event: Event | { type: typeof claimType; ms: number } }

const codecs = new Map(
  Object.entries({ ...eventCodecs, [claimType]: Claim }) as [string, Codec<Checked['event']>][],
)

/** Checks each event against its hash and the one before it, and hands out whole commands only. */
export class LogReader {
  /** The events so far of a command whose last event has not come. */
  unfinished: Recorded[] = []
  /** What the last event asked for, if it was a claim. */
  claimedMs = 0

  constructor(
    private readonly stream: string,
    public position: Position = start,
  ) {}

  /** Pages of events, from where the reader stands to the end of the stream. */
  async *read(store: Pick<Store, 'read'>): AsyncGenerator<readonly Recorded[]> {
    for await (const page of store.read(this.stream, this.position.revision + 1)) {
      const finished: Recorded[] = []
      try {
        for (const stored of page) this.take(stored, finished)
      } finally {
        // The position has moved past these, so they must be handed out even before an error.
        if (finished.length > 0) yield finished
      }
    }
  }

  take(stored: StoredEvent, finished: Recorded[]): void {
    const checked = this.check(stored)
    const { revision, hash, event, envelope } = checked
    this.position = { revision, hash, at: envelope.at }
    // A command that starts before the last has ended means that its writer died or lost a race.
    if (envelope.part === undefined && this.unfinished.length > 0) this.unfinished = []
    this.claimedMs = event.type === claimType ? event.ms : 0
    if (event.type === claimType) return
    const recorded = checked as Recorded
    if (envelope.more) {
      this.unfinished.push(recorded)
      return
    }
    for (const earlier of this.unfinished) finished.push(earlier)
    finished.push(recorded)
    this.unfinished.length = 0
  }

  private check(stored: StoredEvent): Checked {
    const { revision, hash, type } = stored
    const previous = this.position
    if (revision !== previous.revision + 1) {
      throw this.fault('history-incomplete', `is missing: the next event has revision ${revision}`)
    }
    const data = this.parse(stored.data, 'data')
    const metadata = this.parse(stored.envelope, 'envelope')
    if (typeof metadata.version === 'number' && metadata.version > formatVersion) {
      const cause = `has envelope.version ${metadata.version}, and this release reads ${formatVersion}`
      throw this.fault('newer-format', `${cause}. Upgrade mc-regroup`)
    }
    // Stores keep canonical text, so the second form is only for one that was reformatted.
    const isWhole =
      hashOf(this.stream, stored) === hash ||
      hashOf(this.stream, { ...stored, data: canonical(data), envelope: canonical(metadata) }) ===
        hash
    if (!isWhole) throw this.fault('broken-chain', 'does not match its hash')

    const envelope = this.decode(Envelope, metadata, 'envelope')
    const knowsPrevious = previous.hash !== undefined || revision === 0
    if (knowsPrevious && envelope.previous !== previous.hash) {
      throw this.fault('broken-chain', 'does not link to the event before it')
    }
    if (envelope.at < previous.at && type !== 'ClockCorrected')
      throw this.fault('broken-chain', 'is older than the event before it')
    const codec = codecs.get(type)
    if (!codec) {
      const cause = `has the type ${JSON.stringify(type)}, which this release does not know`
      throw this.fault('unreadable-event', cause)
    }
    data.type = type
    return { revision, hash, event: this.decode(codec, data, type), envelope }
  }

  private parse(text: string, part: string): Record<string, unknown> {
    const value = parseObject(text)
    if (value) return value
    throw this.fault('unreadable-event', `has ${part} that is not a JSON object`)
  }

  private decode<Value>(codec: Codec<Value>, value: unknown, part: string): Value {
    if (codec.is(value)) return value
    const decoded = decode(codec, value)
    if (E.isRight(decoded)) return decoded.right
    throw this.fault(
      'unreadable-event',
      `does not decode. In ${part}: ${decoded.left.message.replace(/\.$/, '')}`,
    )
  }

  private fault(code: ErrorCode, cause: string): McRegroupError {
    const revision = this.position.revision + 1
    return new McRegroupError(code, `Revision ${revision} of ${this.stream} ${cause}.`, {
      revision,
    })
  }
}

/** Checks one event by itself. Undefined if the stream ends before it. */
export async function positionAt(
  store: Pick<Store, 'read'>,
  stream: string,
  revision: number,
): Promise<Position | undefined> {
  for await (const [first] of store.read(stream, revision)) {
    if (!first) continue
    const reader = new LogReader(stream, { revision: revision - 1, at: '' })
    reader.take(first, [])
    return reader.position
  }
  return undefined
}
