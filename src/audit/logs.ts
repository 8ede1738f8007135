// What every audit function starts from: the logs that some stores hold.
import { decodeOrThrow } from '../domain/codec/decode.js'
import { Uri } from '../domain/codec/ids.js'
import { type ErrorCode, McRegroupError } from '../domain/errors.js'
import type { Recorded } from '../domain/events/envelope.js'
import { LogReader, type Position } from '../runtime/log/log-reader.js'
import { streamOf, systemOf } from '../runtime/log/store.js'
import { type Log, type ReadableStore, joined } from './archive/pieces.js'
import { mustBeOriginal } from './pseudonyms/mark.js'

export type { Log, ReadableStore }

/** One store or export, or several: of different systems, or a store and its archives. */
export type Stores = ReadableStore | readonly ReadableStore[]

/** Which logs to read. */
export interface Selection {
  /** Only this system's log. The default is every system in the stores. */
  readonly system?: string
}

export async function logsIn(stores: Stores, { system }: Selection = {}): Promise<Log[]> {
  const all: Log[] = []
  for (const store of [stores].flat()) {
    // A system may be whole where the store's list of them is not.
    const listed = await store.streams().catch((error: unknown) => {
      if (!system || !isDamage(error)) throw error
      return [streamOf(system.toLowerCase())]
    })
    for (const stream of [...listed].sort()) {
      all.push({ system: systemOf(stream), stream, store })
    }
  }
  const logs = all.filter((log) => !system || log.stream === streamOf(system.toLowerCase()))
  if (system && logs.length === 0) {
    await mustNotBeDenied(stores, system)
    const held = all.map((log) => log.system).join(', ') || 'none'
    throw unusable(`There is no log of the system ${system}. The systems here are: ${held}.`)
  }
  const whole: Log[] = []
  for (const stream of new Set(logs.map((log) => log.stream))) {
    const pieces = logs.filter((log) => log.stream === stream)
    if (pieces.length > 1) for (const piece of pieces) await mustBeOriginal(piece, cannotBeJoined)
    whole.push(await joined(pieces))
  }
  return whole
}

const cannotBeJoined =
  'It joins no other part of that log: export the store and its archives in one command.'

/** A store lists only what its user may read, so a system that is not listed may still be there. */
export async function mustNotBeDenied(stores: Stores, system: string): Promise<void> {
  for (const store of [stores].flat()) {
    const pages = store.read(streamOf(system.toLowerCase()), 0)[Symbol.asyncIterator]()
    try {
      await pages.next()
    } catch (error) {
      if (error instanceof McRegroupError && error.code === 'store-denied') throw error
    } finally {
      await pages.return?.()
    }
  }
}

/** For a question to which an empty store would give a misleading answer. */
export async function someLogsIn(stores: Stores, selection?: Selection): Promise<Log[]> {
  const logs = await logsIn(stores, selection)
  if (logs.length === 0) throw noEvents()
  return logs
}

export function noEvents(): McRegroupError {
  return unusable('The store holds no events.')
}

/** Pages of whole commands. Every event is checked against the chain on the way. */
export function pagesOf({ stream, store }: Log): AsyncIterable<readonly Recorded[]> {
  return new LogReader(stream).read(store)
}

/** As `pagesOf`, from after the end of a command, such as `log.opening`. */
export function pagesAfter(log: Log, position?: Position): AsyncIterable<readonly Recorded[]> {
  return new LogReader(log.stream, position).read(log.store)
}

const damage: readonly ErrorCode[] = [
  'broken-chain',
  'history-incomplete',
  'unreadable-event',
  'store-corrupt',
]

/** Whether an error speaks against the log itself, and not against the way to it. */
export function isDamage(error: unknown): error is McRegroupError {
  return error instanceof McRegroupError && damage.includes(error.code)
}

export function unusable(message: string): McRegroupError {
  return new McRegroupError('invalid-input', message)
}

/** Whom a question is about. */
export interface Subjects {
  /** An ordinary or a temporary group's ID. */
  readonly group?: string
  readonly user?: string
}

/** IDs in the spelling that events have. Anything else would quietly match nothing. */
export function readSubjects({ group, user }: Subjects): Subjects {
  return {
    group: group === undefined ? undefined : decodeOrThrow(Uri, group, 'the group to look for'),
    user: user === undefined ? undefined : decodeOrThrow(Uri, user, 'the user to look for'),
  }
}
