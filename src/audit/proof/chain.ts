import { McRegroupError } from '../../domain/errors.js'
import type { Recorded } from '../../domain/events/envelope.js'
import { LogReader, type Position } from '../../runtime/log/log-reader.js'
import { type Break, isBreak } from '../breaks.js'
import { type Log, isDamage } from '../logs.js'

/** How far a log's hash chain holds. */
export interface Chain {
  /** The last good event. Absent if there is none. */
  readonly head?: Required<Position>
  /** What is wrong with the event after the head. */
  readonly error?: McRegroupError
  /** Of the revisions that were asked for. */
  readonly hashes: ReadonlyMap<number, string>
  /** How many events at the end belong to a command that has not finished. */
  readonly unfinished: number
  readonly breaks: readonly Break[]
}

/** It takes event by event, since a checkpoint may name one that no finished command has. */
export async function walkChain({ stream, store }: Log, wanted: readonly number[]): Promise<Chain> {
  const reader = new LogReader(stream)
  const revisions = new Set(wanted)
  const hashes = new Map<number, string>()
  const breaks: Break[] = []
  let error: McRegroupError | undefined
  try {
    for await (const page of store.read(stream, 0)) {
      for (const stored of page) {
        const finished: Recorded[] = []
        reader.take(stored, finished)
        for (const one of finished) if (isBreak(one)) breaks.push(one)
        if (revisions.has(stored.revision)) hashes.set(stored.revision, stored.hash)
      }
    }
  } catch (caught) {
    // One event that claims a newer format may as well be an altered one.
    const isOfAnEvent = caught instanceof McRegroupError && caught.revision !== undefined
    if (!isOfAnEvent && !isDamage(caught)) throw caught
    error = caught
  }
  const { revision, hash, at } = reader.position
  const head = hash === undefined ? undefined : { revision, hash, at }
  return { head, error, hashes, breaks, unfinished: reader.unfinished.length }
}
