import { McRegroupError } from '../../domain/errors.js'
import type { Recorded } from '../../domain/events/envelope.js'
import { Rows } from '../../projections/state/rows.js'
import { readOpening } from '../../runtime/archive/opening.js'
import { LogReader, type Position } from '../../runtime/log/log-reader.js'
import { firstOf, gapBefore } from '../archive/pieces.js'
import { replayAtStart } from '../at/replay.js'
import { type Break, isBreak } from '../breaks.js'
import { type Log, isDamage } from '../logs.js'
import { type Found, differenceFrom } from './openings.js'

/** How far a log's hash chain holds. */
export interface Chain {
  /** The last good event. Absent if there is none. */
  head?: Required<Position>
  /** What is wrong with the event after the head, or with an opening state. */
  error?: McRegroupError
  /** Of the revisions that were asked for. */
  readonly hashes: Map<number, string>
  /** How many events at the end belong to a command that has not finished. */
  unfinished: number
  readonly breaks: Break[]
  /** That of each piece which has one, in order. */
  readonly openings: Found[]
  /** How many different events were checked. */
  events: number
}

export function noChain(): Chain {
  return { hashes: new Map(), breaks: [], openings: [], unfinished: 0, events: 0 }
}

/** Each piece is walked to its end, also where another has the same events. */
export async function walkChain(log: Log, wanted: readonly number[]): Promise<Chain> {
  const chain = noChain()
  const pieces: readonly Log[] = log.pieces ?? [log]
  const revisions = new Set([...wanted, ...(log.pieces ?? []).map(({ last }) => last)])
  const found = new Map<Log, Found>()
  try {
    for (const piece of pieces.filter(({ opening }) => opening))
      found.set(piece, await readOpening(piece.store, piece.stream, new Rows()))
    chain.openings.push(...found.values())
    for (const piece of pieces) {
      const next = (chain.head?.revision ?? -1) + 1
      const gap =
        piece.opening && next > 0 && next < firstOf(piece) && gapBefore(piece.opening, next)
      if (gap && isDamage(gap)) throw gap
      await walk(piece, chain, revisions, found)
    }
  } catch (caught) {
    // One event that claims a newer format may as well be an altered one.
    const isOfAnEvent = caught instanceof McRegroupError && caught.revision !== undefined
    if (!isOfAnEvent && !isDamage(caught)) throw caught
    chain.error = caught
  }
  return chain
}

/** It takes event by event, since a checkpoint may name one that no finished command has. */
async function walk(
  piece: Log,
  chain: Chain,
  wanted: ReadonlySet<number>,
  found: ReadonlyMap<Log, Found>,
): Promise<void> {
  const { stream, store, opening } = piece
  const reader = new LogReader(stream, opening)
  const reached = chain.head?.revision ?? -1
  const ahead = [...found].filter(([, one]) => one.revision >= firstOf(piece))
  const replay = ahead.length > 0 ? await replayAtStart(piece) : undefined
  const fault = (revision: number, cause: string): McRegroupError =>
    new McRegroupError('broken-chain', cause, { revision })
  const note = ({ revision, hash }: { revision: number; hash: string }): void => {
    if (!wanted.has(revision)) return
    if ((chain.hashes.get(revision) ?? hash) !== hash)
      throw fault(revision, `The stores given differ in revision ${revision} of ${stream}.`)
    chain.hashes.set(revision, hash)
  }
  const forged = ({ revision }: Found, what: string): McRegroupError =>
    fault(
      revision + 1,
      `The opening state of ${stream} is not what the events up to revision ${revision} give: it differs in ${what}.`,
    )

  try {
    if (opening) note(opening)
    for await (const page of store.read(stream, firstOf(piece))) {
      for (const stored of page) {
        const finished: Recorded[] = []
        reader.take(stored, finished)
        note(stored)
        if (stored.revision > reached) chain.events++
        for (const one of finished) {
          if (isBreak(one) && one.revision > reached) chain.breaks.push(one)
          if (ahead.length > 0) replay?.take(one)
        }
        while (ahead[0]?.[1].revision === stored.revision) {
          const [later, one] = ahead.shift()!
          const what = await differenceFrom(replay!, later)
          if (what) throw forged(one, what)
          one.isReplayed = true
        }
      }
    }
    if (reader.position === opening) {
      const message = `Revision ${firstOf(piece)} of ${stream} is missing: no event follows the opening state.`
      throw new McRegroupError('history-incomplete', message, { revision: firstOf(piece) })
    }
    if (reader.position.revision > reached) chain.unfinished = reader.unfinished.length
  } finally {
    const { revision, hash, at } = reader.position
    if (hash !== undefined && revision > reached) chain.head = { revision, hash, at }
  }
}
