import type { EventStoreDBClient } from '@eventstore/db-client'
import { McRegroupError } from '../../domain/errors.js'
import type { AppendOutcome, Store, StoredEvent } from '../../runtime/log/store.js'
import { printableLocation } from '../location.js'
import { checkAppend, milliseconds } from '../store-checks.js'
import { Catalogue, catalogueStream } from './catalogue.js'
import { type Client, borrowClient, createClient } from './client.js'
import { parseConnectionString } from './connection-string.js'
import { toEventData, toStoredEvent } from './events.js'
import { isUnreachable } from './faults.js'
import { retrying } from './retry.js'
import { type Appended, Server } from './server.js'
import { loadSnapshot, saveSnapshot } from './snapshots.js'
import { checkNeverWritten, lastEvent, readRange } from './streams.js'
import { follow } from './watch.js'

/** Settings of `eventStoreDb`. */
export interface EventStoreDbOptions {
  /** Never write. A user who may only read is then enough. */
  readonly readOnly?: boolean
  /** How long one call may be silent. The default is the string's `defaultDeadline`, else 3,000. */
  readonly timeoutMs?: number
}

const defaultTimeoutMs = 3000

/**
 * Connects to EventStoreDB as a store, and rejects if the server cannot be reached. A client of
 * your own is used with its credentials, and is never closed.
 */
export async function eventStoreDb(
  connection: string | EventStoreDBClient,
  options: EventStoreDbOptions = {},
): Promise<Store> {
  const server = serverFor(connection, options)
  const catalogue = new Catalogue(server)
  const watches = new Set<AbortController>()
  try {
    await retrying(server, () => server.read(catalogueStream, 'last', () => true), server.timeoutMs)
  } catch (error) {
    await server.close()
    throw error
  }

  return {
    append: (stream, events) => append(server, catalogue, stream, events),
    async *read(stream, from) {
      // Knowing the end first is what tells a whole read from one that was cut.
      const end = (await lastRevision(server, stream)) + 1
      yield* readRange(server, stream, Math.max(from, 0), end, (recorded) => {
        const event = toStoredEvent(recorded)
        return [event, event.data.length + event.envelope.length]
      })
    },
    lastRevision: (stream) => lastRevision(server, stream),
    watch(stream, onRevision, onError) {
      const watch = new AbortController()
      watches.add(watch)
      void follow(server, stream, onRevision, onError, watch.signal)
      return () => {
        watches.delete(watch)
        watch.abort()
      }
    },
    async streams() {
      const streams: string[] = []
      for (const name of await catalogue.names()) {
        if (await mayHoldEvents(server, name)) streams.push(name)
      }
      return streams
    },
    saveSnapshot: (stream, revision, parts) => saveSnapshot(server, stream, revision, parts),
    loadSnapshot: (stream) => loadSnapshot(server, stream),
    async close() {
      if (watches.size === 0) await server.close()
    },
  }
}

function serverFor(connection: string | EventStoreDBClient, options: EventStoreDbOptions): Server {
  const readOnly = options.readOnly ?? false
  const timeout = (fallback = defaultTimeoutMs): number =>
    milliseconds('timeoutMs', options.timeoutMs ?? fallback)
  if (typeof connection !== 'string') {
    const client = borrowClient(connection)
    return new Server('EventStoreDB', () => client, timeout(), readOnly)
  }
  const { withoutCredentials, credentials, defaultDeadline } = parseConnectionString(connection)
  const name = `EventStoreDB at ${printableLocation(withoutCredentials)}`
  const connect = (): Client => createClient(withoutCredentials, credentials)
  return new Server(name, connect, timeout(defaultDeadline), readOnly)
}

async function append(
  server: Server,
  catalogue: Catalogue,
  stream: string,
  events: readonly StoredEvent[],
): Promise<AppendOutcome> {
  const next = events[0]?.revision
  if (next === undefined) return 'written'
  const proposed = events.map(toEventData)
  checkAppend(events)
  // The server would bring a soft-deleted stream back, and number these events from its old end.
  if (next === 0) await Promise.all([checkNeverWritten(server, stream), catalogue.add(stream)])

  let result: Appended
  try {
    result = await server.append(stream, next, proposed)
  } catch (error) {
    if (isUnreachable(error)) return 'unknown'
    throw error
  }
  if (!result.isWritten) return 'conflict'
  if (result.last === next + events.length - 1) return 'written'
  const message = `${stream} was deleted during an append, and its history is gone. Restore it from a backup.`
  throw new McRegroupError('history-incomplete', message, { mayHaveTakenEffect: true })
}

async function lastRevision(server: Server, stream: string): Promise<number> {
  const last = await lastEvent(server, stream)
  if (!last) await checkNeverWritten(server, stream)
  return last ? Number(last.revision) : -1
}

/** One system's fault must not hide the others. A user is shown only the streams that it may read. */
async function mayHoldEvents(server: Server, stream: string): Promise<boolean> {
  try {
    return (await lastRevision(server, stream)) >= 0
  } catch (error) {
    const { code } = error as McRegroupError
    if (code === 'history-incomplete') return true
    if (code === 'store-denied') return false
    throw error
  }
}
