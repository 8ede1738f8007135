import type { EventStoreDBClient } from '@eventstore/db-client'
import { McRegroupError } from '../../domain/errors.js'
import {
  type AppendOutcome,
  type Store,
  type StoreWarning,
  type StoredEvent,
  systemOf,
} from '../../runtime/log/store.js'
import { printableLocation } from '../location.js'
import { checkAppend, milliseconds } from '../store-checks.js'
import { Catalogue } from './catalogue.js'
import { type Client, borrowClient, createClient } from './client.js'
import { parseConnectionString } from './connection-string.js'
import { toEventData, toStoredEvent } from './events.js'
import { isUnreachable } from './faults.js'
import { Names } from './names.js'
import { blameMetadata, warningsOf } from './retention.js'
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
  /** Stands for `mcregroup` in every stream's name. The default is the string's `streamPrefix`. */
  readonly streamPrefix?: string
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
  const { server, names, catalogue } = await openCluster(connection, options)
  const watches = new Set<AbortController>()

  return {
    append: (stream, events) => append(server, catalogue, names.log(stream), events),
    read: (stream, from) => read(server, names.log(stream), from),
    lastRevision: (stream) => lastRevision(server, names.log(stream)),
    watch(stream, onRevision, onError) {
      const watch = new AbortController()
      watches.add(watch)
      void follow(server, names.log(stream), onRevision, onError, watch.signal)
      return () => {
        watches.delete(watch)
        watch.abort()
      }
    },
    async streams() {
      const { readable, denied } = await logsOn(server, catalogue)
      if (readable.length === 0 && denied[0]) throw denied[0].error
      return readable.map((log) => names.stream(log))
    },
    async warnings(stream) {
      if (stream !== undefined) return warningsOf(server, names.log(stream))
      const { denied } = await logsOn(server, catalogue)
      return denied.map(({ log }) => leftOut(systemOf(names.stream(log))))
    },
    saveSnapshot: (stream, revision, parts) =>
      saveSnapshot(server, names.log(stream), revision, parts),
    loadSnapshot: (stream) => loadSnapshot(server, names.log(stream)),
    async close() {
      if (watches.size === 0) await server.close()
    },
  }
}

/** A server that has answered, and what our streams are called on it. */
export interface Cluster {
  readonly server: Server
  readonly names: Names
  readonly catalogue: Catalogue
}

export async function openCluster(
  connection: string | EventStoreDBClient,
  options: EventStoreDbOptions = {},
): Promise<Cluster> {
  const inString = typeof connection === 'string' ? parseConnectionString(connection) : undefined
  const names = new Names(options.streamPrefix ?? inString?.streamPrefix)
  const server = serverFor(connection, options)
  try {
    await retrying(server, () => server.read(names.catalogue, 'last', () => true), server.timeoutMs)
  } catch (error) {
    await server.close()
    throw error
  }
  return { server, names, catalogue: new Catalogue(server, names.catalogue) }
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

async function* read(
  server: Server,
  stream: string,
  from: number,
): AsyncIterable<readonly StoredEvent[]> {
  // Knowing the end first is what tells a whole read from one that was cut.
  const end = (await lastRevision(server, stream)) + 1
  try {
    yield* readRange(server, stream, Math.max(from, 0), end, (recorded) => {
      const event = toStoredEvent(recorded)
      return [event, event.data.length + event.envelope.length]
    })
  } catch (error) {
    await blameMetadata(server, stream, error)
  }
}

async function lastRevision(server: Server, stream: string): Promise<number> {
  try {
    const last = await lastEvent(server, stream)
    if (!last) await checkNeverWritten(server, stream)
    return last ? Number(last.revision) : -1
  } catch (error) {
    return blameMetadata(server, stream, error)
  }
}

interface Logs {
  readonly readable: string[]
  readonly denied: { readonly log: string; readonly error: McRegroupError }[]
}

/** One system's fault must not hide the others. A user is shown only the streams that it may read. */
async function logsOn(server: Server, catalogue: Catalogue): Promise<Logs> {
  const logs: Logs = { readable: [], denied: [] }
  for (const log of await catalogue.names()) {
    try {
      if ((await lastRevision(server, log)) >= 0) logs.readable.push(log)
    } catch (cause) {
      const error = cause as McRegroupError
      if (error.code === 'history-incomplete') logs.readable.push(log)
      else if (error.code === 'store-denied') logs.denied.push({ log, error })
      else throw error
    }
  }
  return logs
}

function leftOut(system: string): StoreWarning {
  return {
    code: 'system-denied',
    message: `${system} is left out, as this user may not read it.`,
    cure: 'Name the system that you want, or have an administrator give this user to mc-regroup provision as a --reader.',
  }
}
