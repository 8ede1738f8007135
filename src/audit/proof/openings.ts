// An opening state is in no hash chain. Its archive vouches for it, or a checkpoint that names it.
import { copy, same } from '../../domain/codec/json.js'
import { Rows } from '../../projections/state/rows.js'
import { type Opening, readOpening } from '../../runtime/archive/opening.js'
import type { Log } from '../logs.js'
import type { Replay } from '../at/replay.js'

/** An opening state that was found, with its digest. */
export interface Found extends Opening {
  readonly digest: string
  /** Whether a replay of the events before it gave the same. */
  isReplayed?: true
}

/** What a replay that has come to a piece's opening state finds different there, if anything. */
export async function differenceFrom(replay: Replay, piece: Log): Promise<string | undefined> {
  const stored = new Rows()
  const { revision, hash, at, version } = await readOpening(piece.store, piece.stream, stored)
  if (!same(replay.last, { revision, hash, at, version })) return 'its last event'
  const replayed = replay.rows()
  for (const name of new Set([...stored.collections.keys(), ...replayed.collections.keys()])) {
    const parentsIn = (rows: Rows): string[] => [...(rows.collections.get(name)?.keys() ?? [])]
    // The order under a parent counts too, since it decides message IDs.
    for (const parent of new Set([...parentsIn(stored), ...parentsIn(replayed)])) {
      const under = (rows: Rows): unknown => copy([...(rows.children(name, parent) ?? [])])
      if (!same(under(stored), under(replayed))) return `its ${name}`
    }
  }
  return undefined
}
