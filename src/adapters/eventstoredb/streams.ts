import { randomUUID } from 'node:crypto'
import type { EventData } from '@eventstore/db-client'
import { type JsonObject, hasFields } from '../../domain/codec/json.js'
import { McRegroupError } from '../../domain/errors.js'
import { missingEvent } from '../store-checks.js'
import { ShortRead, retrying } from './retry.js'
import type { Appended, Server } from './server.js'
import type { ReadEvent } from './wire.js'

export function jsonEvent(
  type: string,
  data: JsonObject,
  metadata?: JsonObject,
  id?: string,
): EventData {
  return { id: id ?? randomUUID(), contentType: 'application/json', type, data, metadata }
}

/** Undefined only if the server says that there is no such stream. */
export function lastEvent(server: Server, stream: string): Promise<ReadEvent | undefined> {
  return retrying(server, () => tryLastEvent(server, stream))
}

export async function tryLastEvent(
  server: Server,
  stream: string,
  signal?: AbortSignal,
): Promise<ReadEvent | undefined> {
  const events: ReadEvent[] = []
  const exists = await server.read(stream, 'last', (event) => events.push(event) > 0, signal)
  if (exists && events.length === 0) throw new ShortRead(stream)
  return events[0]
}

export function revisionAfter(event: ReadEvent | undefined): number {
  return event ? event.revision + 1 : 0
}

/** For our own bookkeeping. A retry has the same IDs and expected revision. */
export function appendSurely(
  server: Server,
  stream: string,
  next: number,
  events: EventData[],
): Promise<Appended> {
  return retrying(server, () => server.append(stream, next, events))
}

const callEvents = 2048
const callBytes = 2 * 1024 * 1024
/** Fewer than HTTP/2 lets the server send ahead, so it goes on reading while the caller works. */
const pageEvents = 64

/**
 * The events from `from` to just before `end`, all of them or an error. No call waits for the
 * caller: each is short, and ends by itself. After a fault, what came is handed on and the read resumes.
 */
export async function* readRange<T>(
  server: Server,
  stream: string,
  from: number,
  end: number,
  convert: (event: ReadEvent) => readonly [item: T, bytes: number],
): AsyncIterable<readonly T[]> {
  const arrived: T[] = []
  let next = from
  let isAbandoned = false
  let onPage = (): void => undefined

  async function readSome(): Promise<true> {
    const start = next
    let bytes = 0
    try {
      const count = Math.min(callEvents, end - start)
      await server.read(stream, { from: start, count }, (event) => {
        if (event.revision !== next) throw missingEvent(stream, next)
        const [item, size] = convert(event)
        next += 1
        bytes += size
        if (arrived.push(item) >= pageEvents) onPage()
        return bytes < callBytes && !isAbandoned
      })
    } catch (error) {
      if (next === start) throw error
    }
    if (next === start) throw new ShortRead(stream, start)
    return true
  }

  try {
    while (next < end) {
      const call = retrying(server, readSome)
      for (let isOver: unknown; !isOver;) {
        isOver = await Promise.race([call, new Promise<void>((resolve) => (onPage = resolve))])
        if (arrived.length > 0) yield arrived.splice(0)
      }
    }
  } finally {
    isAbandoned = true
  }
}

/** A soft-deleted stream reads as one that never was. Only its metadata tells them apart. */
export async function checkNeverWritten(
  server: Server,
  stream: string,
  { mayBeArchived = false } = {},
): Promise<void> {
  const { $tb, archivedBefore } = fieldsOf((await lastEvent(server, `$$${stream}`))?.data)
  if (Number($tb) > 0 && !(mayBeArchived && $tb === archivedBefore)) {
    const message = `${stream} was deleted. Restore it from a backup.`
    throw new McRegroupError('history-incomplete', message, { revision: 0 })
  }
}

/** Anyone may have written an event's data and metadata, as bytes or as JSON of any shape. */
export function fieldsOf(value: unknown): JsonObject {
  return hasFields(value) ? value : {}
}
