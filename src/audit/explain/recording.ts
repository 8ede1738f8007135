// Which parts of a log `explain` reads: all of it, or what an index points to.
import { McRegroupError } from '../../domain/errors.js'
import type { Recorded } from '../../domain/events/envelope.js'
import { firstOf } from '../archive/pieces.js'
import { type Basis, type LogIndex, basisOf, replayAtMark } from '../at/log-index.js'
import { type Log, pagesAfter } from '../logs.js'
import type { RegroupRecorder } from './records.js'

/** `mayBeWanted` gets a regroup's ID and groups. The stretch after the last mark is always read. */
export async function record(
  log: Log,
  index: LogIndex,
  recorder: RegroupRecorder,
  mayBeWanted: (names: readonly string[]) => boolean,
  look: (recorded: Recorded) => void,
): Promise<Basis | undefined> {
  const { marks } = index
  const ids = new Set(
    marks.flatMap(({ regroups }) => regroups.filter(mayBeWanted).map(([id]) => id)),
  )
  const isNeeded = (stretch: number): boolean =>
    marks[stretch]?.regroups.some(([id]) => ids.has(id)) ?? true
  const checked: [number, number][] = []
  for (let first = 0; first <= marks.length; first++) {
    if (!isNeeded(first)) continue
    const replay = await replayAtMark(log, index, marks[first - 1])
    while (first < marks.length && isNeeded(first + 1)) first++
    const [from, end] = [(replay.last?.revision ?? -1) + 1, marks[first]]
    recorder.replay = replay
    pages: for await (const page of pagesAfter(log, replay.last)) {
      for (const recorded of page) {
        recorder.take(recorded)
        look(recorded)
        if (recorded.revision === end?.revision) break pages
      }
    }
    if (end && replay.last?.hash !== end.hash) {
      const message = `Revisions ${from} to ${end.revision} of ${log.stream} are not those that were indexed.`
      throw new McRegroupError('broken-chain', message, { revision: from })
    }
    checked.push([from, replay.last?.revision ?? -1])
  }
  return basisOf(log, index, checked, checked.length === 1 && checked[0]![0] === firstOf(log))
}
