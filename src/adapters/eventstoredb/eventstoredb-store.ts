import type { EventStoreDBClient } from '@eventstore/db-client'
import { McRegroupError } from '../../domain/errors.js'
import {
  type Store,
  type StoreWarning,
  type StoredEvent,
  systemOf,
} from '../../runtime/log/store.js'
import { milliseconds } from '../store-checks.js'
import { Appender } from './appender.js'
import { adviseFollower, behind } from './behind.js'
import { Catalogue } from './catalogue.js'
import { type Client, type KurrentClient, borrowClient, createClient } from './client.js'
import { type ConnectionString, parseConnectionString } from './connection-string.js'
import { toStoredEvent } from './events.js'
import { Heads, visibleHead } from './heads.js'
import { Names } from './names.js'
import { Nodes, defaultDiscovery } from './nodes.js'
import { blameMetadata, warningsOf } from './retention.js'
import { cut, loadOpening, saveOpening } from './opening.js'
import { retrying } from './retry.js'
import { Server } from './server.js'
import { loadSnapshot, saveSnapshot } from './snapshots.js'
import { readRange } from './streams.js'
import { blameMissingTls, checkTlsFiles } from './tls.js'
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
  connection: string | EventStoreDBClient | KurrentClient,
  options: EventStoreDbOptions = {},
): Promise<Store> {
  const { server, names, catalogue } = await openCluster(connection, options)
  const heads = new Heads(server)
  const appender = new Appender(server, catalogue, heads)
  const watches = new Set<AbortController>()

  return {
    append: (stream, events) => appender.append(names.log(stream), events),
    read: (stream, from) => read(server, heads, names.log(stream), from, stream),
    lastRevision: (stream, { mayBeStale = false } = {}) =>
      mayBeStale || server.readOnly
        ? heads.read(names.log(stream))
        : heads.confirm(names.log(stream)),
    watch(stream, onRevision, onError) {
      const watch = new AbortController()
      watches.add(watch)
      const log = names.log(stream)
      void follow(
        server,
        log,
        (revision) => onRevision(heads.note(log, revision)),
        onError,
        watch.signal,
      )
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
      const ofNode = server.mayBeBehind ? [behind] : []
      if (stream !== undefined) return [...ofNode, ...(await warningsOf(server, names.log(stream)))]
      // If there is no list to be had, `streams` tells of that.
      const { denied = [] } = (await logsOn(server, catalogue).catch(() => undefined)) ?? {}
      return [...ofNode, ...denied.map(({ log }) => leftOut(systemOf(names.stream(log))))]
    },
    saveSnapshot: (stream, revision, parts) =>
      saveSnapshot(server, names.log(stream), revision, parts),
    loadSnapshot: (stream) => loadSnapshot(server, names.log(stream)),
    saveOpening: (stream, revision, parts) =>
      saveOpening(server, names.log(stream), revision, parts),
    loadOpening: (stream) => loadOpening(server, names.log(stream)),
    cut: (stream, revision) => cut(server, names.log(stream), revision),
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
  connection: string | EventStoreDBClient | KurrentClient,
  options: EventStoreDbOptions = {},
): Promise<Cluster> {
  const inString = typeof connection === 'string' ? parseConnectionString(connection) : undefined
  const names = new Names(options.streamPrefix ?? inString?.streamPrefix)
  const client = inString ? ownClient(inString) : borrowClient(connection as KurrentClient)
  const server = serverFor(client, inString, options)
  const needsLeader = inString && server.readOnly && !server.mayBeBehind
  const greet = (): Promise<unknown> =>
    server
      .read(names.catalogue, 'last', () => true)
      .catch(async (error: unknown) => {
        throw await blameMissingTls(error, server, server.plainHosts())
      })
  try {
    await retrying(server, greet, server.timeoutMs)
  } catch (error) {
    await server.close()
    throw needsLeader ? adviseFollower(error) : error
  }
  return { server, names, catalogue: new Catalogue(server, names.catalogue) }
}

function ownClient(inString: ConnectionString): Client {
  if (inString.hasTls) checkTlsFiles(inString.files)
  return createClient(`esdb://${inString.hosts[0]}?${inString.query}`, inString.credentials)
}

function serverFor(
  client: Client,
  inString: ConnectionString | undefined,
  options: EventStoreDbOptions,
): Server {
  const { readOnly = false, timeoutMs = inString?.defaultDeadline ?? defaultTimeoutMs } = options
  const preference = readOnly ? inString?.preference : undefined
  return new Server({
    name: inString ? `EventStoreDB at ${inString.location}` : 'EventStoreDB',
    connect: () => new Nodes(client, inString ?? defaultDiscovery, preference, timeoutMs),
    timeoutMs: milliseconds('timeoutMs', timeoutMs),
    readOnly,
    mayBeBehind: preference !== undefined,
  })
}

async function* read(
  server: Server,
  heads: Heads,
  stream: string,
  from: number,
  hashedAs: string,
): AsyncIterable<readonly StoredEvent[]> {
  // Knowing the end first is what tells a whole read from one that was cut.
  const end = (await heads.read(stream)) + 1
  try {
    yield* readRange(server, stream, Math.max(from, 0), end, (recorded) => {
      const event = toStoredEvent(recorded, hashedAs)
      return [event, event.data.length + event.envelope.length]
    })
  } catch (error) {
    await blameMetadata(server, stream, error)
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
      if ((await visibleHead(server, log)) >= 0) logs.readable.push(log)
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
