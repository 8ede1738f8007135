// One system's log may lie in several places: in archives, and in the store that they came from.
import { McRegroupError } from '../../domain/errors.js'
import { type Opening, inArchives, openingOf } from '../../runtime/archive/opening.js'
import type { Store, StoredEvent } from '../../runtime/log/store.js'

/** The part of a store that an audit uses. It has no way to write. */
export type ReadableStore = Pick<Store, 'read' | 'streams' | 'warnings' | 'loadOpening'> &
  Partial<Pick<Store, 'lastRevision'>>

/** One system's stream. */
export interface Log {
  readonly system: string
  readonly stream: string
  /** Asked for events that are in an archive which was not given, it throws and names that. */
  readonly store: ReadableStore
  /** What stands for the events before the first that is here. */
  readonly opening?: Opening
  /** In order, if it was joined from several. */
  readonly pieces?: readonly Piece[]
}

export interface Piece extends Log {
  readonly last: number
}

export function firstOf({ opening }: Pick<Log, 'opening'>): number {
  return (opening?.revision ?? -1) + 1
}

/** `given` are the logs of one stream. */
export async function joined(given: readonly Log[]): Promise<Log> {
  const logs: Log[] = []
  for (const log of given) logs.push(await withItsOpening(log))
  if (logs.length === 1) return logs[0]!
  const pieces: Piece[] = []
  for (const log of logs) pieces.push({ ...log, last: await lastOf(log) })
  pieces.sort((a, b) => firstOf(a) - firstOf(b) || a.last - b.last)
  if (!pieces.some(({ opening }) => opening)) await mustBePrefixes(pieces)
  return logOf(pieces)
}

async function withItsOpening(log: Log): Promise<Log> {
  const { store, stream } = log
  try {
    const opening = await openingOf(store, stream)
    if (!opening) return log
    const read: Log['store']['read'] = (_, from) =>
      from > opening.revision ? store.read(stream, from) : failing(notGiven(opening, from))
    return { ...log, opening, store: withRead(store, read) }
  } catch (error) {
    // Damage is for a read to find, so that `verify` can tell of it as of any other.
    if (!(error instanceof McRegroupError) || error.code !== 'store-corrupt') throw error
    return { ...log, store: withRead(store, () => failing(error)) }
  }
}

/** A store of the user's own may be a class, whose methods a spread would lose. */
export function withRead(store: ReadableStore, read: ReadableStore['read']): ReadableStore {
  return {
    ...store,
    read,
    streams: () => store.streams(),
    warnings: store.warnings?.bind(store),
    loadOpening: store.loadOpening?.bind(store),
    lastRevision: store.lastRevision?.bind(store),
  }
}

function failing(error: Error): AsyncIterable<never> {
  return { [Symbol.asyncIterator]: () => ({ next: () => Promise.reject(error) }) }
}

export function notGiven(opening: Opening, from: number, to = opening.revision): McRegroupError {
  const archives = opening.archives.filter((one) => one.from <= to)
  const cause = `Revisions ${from} to ${to} of ${opening.stream} are ${inArchives({ archives }, from)}`
  return new McRegroupError('invalid-input', `${cause}. Give that as a store too.`)
}

export async function lastOf({ store, stream, opening }: Log): Promise<number> {
  if (store.lastRevision) return store.lastRevision(stream)
  let last = opening?.revision ?? -1
  for await (const page of store.read(stream, last + 1)) last += page.length
  return last
}

/** An archive whose store has not been cut yet is the start of that store's log. */
async function mustBePrefixes(pieces: readonly Piece[]): Promise<void> {
  const whole = pieces.at(-1)!
  for (const piece of pieces.slice(0, -1)) {
    const isShorter = piece.last < whole.last
    if (isShorter && (await hashAt(piece, piece.last)) === (await hashAt(whole, piece.last)))
      continue
    const message = `Two of the stores hold a log of ${whole.system}. Give one of them.`
    throw new McRegroupError('invalid-input', message)
  }
}

export async function hashAt(log: Log, revision: number): Promise<string | undefined> {
  if (revision === log.opening?.revision) return log.opening.hash
  for await (const [first] of log.store.read(log.stream, revision)) if (first) return first.hash
  return undefined
}

function logOf(pieces: readonly Piece[]): Log {
  const [first, last] = [pieces[0]!, pieces.at(-1)!]
  const store = {
    ...withRead(last.store, (_, from) => read(pieces, from)),
    loadOpening: first.store.loadOpening?.bind(first.store),
    lastRevision: () => Promise.resolve(Math.max(...pieces.map((one) => one.last))),
  }
  return { system: first.system, stream: first.stream, opening: first.opening, store, pieces }
}

/** Where pieces overlap it takes the one that reaches furthest. The chain shows whether they fit. */
async function* read(
  pieces: readonly Piece[],
  from: number,
): AsyncIterable<readonly StoredEvent[]> {
  for (let next = from, isFirst = true; ; isFirst = false) {
    const holders = pieces.filter((one) => firstOf(one) <= next && next <= one.last)
    const piece = holders.sort((a, b) => a.last - b.last).at(-1)
    if (!piece) {
      const later = pieces.find((one) => firstOf(one) > next)?.opening
      if (later) throw gapBefore(later, next, isFirst)
      return
    }
    yield* piece.store.read(piece.stream, next)
    next = piece.last + 1
  }
}

export function gapBefore(later: Opening, next: number, isAskedFor = false): McRegroupError {
  const span = later.archives.find(({ from, to }) => from < next && next <= to)
  if (!span || isAskedFor) return notGiven(later, next)
  const cause = `The archive ${span.file} went on to revision ${span.to}`
  const message = `Revision ${next} of ${later.stream} is missing. ${cause}.`
  return new McRegroupError('history-incomplete', message, { revision: next })
}

/** The log from as far back as no archive is missing before this revision, if it is here. */
export function runAround(log: Log, revision: number): Log | undefined {
  if (!log.pieces) return revision >= firstOf(log) ? log : undefined
  const runs: Piece[][] = []
  const reachOf = (run: readonly Piece[] = []): number => Math.max(...run.map(({ last }) => last))
  for (const piece of log.pieces) {
    if (firstOf(piece) > reachOf(runs.at(-1)) + 1) runs.push([])
    runs.at(-1)!.push(piece)
  }
  const run = runs.findLast(([first]) => firstOf(first!) <= revision)
  return run && (run === runs.at(-1) || revision <= reachOf(run)) ? logOf(run) : undefined
}

/** That of the store itself, whichever archives were given with it. */
export function lastOpeningOf(log: Log): Opening | undefined {
  return (log.pieces?.at(-1) ?? log).opening
}
