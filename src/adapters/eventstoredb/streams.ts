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

const pageEvents = 512
const pageBytes = 2 * 1024 * 1024

/**
 * The events from `from` to just before `end`, all of them or an error. A page is one call, so none
 * is open while the caller works. After a fault, what came is handed on and the read resumes.
 */
export async function* readRange<T>(
  server: Server,
  stream: string,
  from: number,
  end: number,
  convert: (event: ReadEvent) => readonly [item: T, bytes: number],
): AsyncIterable<readonly T[]> {
  async function readPage(start: number): Promise<T[]> {
    const page: T[] = []
    let bytes = 0
    try {
      const count = Math.min(pageEvents, end - start)
      await server.read(stream, { from: start, count }, (event) => {
        const revision = start + page.length
        if (event.revision !== revision) throw missingEvent(stream, revision)
        const [item, size] = convert(event)
        page.push(item)
        bytes += size
        return bytes < pageBytes
      })
    } catch (error) {
      if (page.length === 0) throw error
    }
    if (page.length === 0) throw new ShortRead(stream, start)
    return page
  }

  for (let next = from; next < end;) {
    const page = await retrying(server, () => readPage(next))
    next += page.length
    yield page
  }
}

/** A soft-deleted stream reads as one that never was. Only its metadata tells them apart. */
export async function checkNeverWritten(server: Server, stream: string): Promise<void> {
  const metadata = await lastEvent(server, `$$${stream}`)
  if (Number(fieldsOf(metadata?.data).$tb) > 0) {
    const message = `${stream} was deleted. Restore it from a backup.`
    throw new McRegroupError('history-incomplete', message, { revision: 0 })
  }
}

/** Anyone may have written an event's data and metadata, as bytes or as JSON of any shape. */
export function fieldsOf(value: unknown): JsonObject {
  return hasFields(value) ? value : {}
}
