// A restore is a copy and one command more. Until that is in, no process will serve the copy.
import { Readable } from 'node:stream'
import { restoreJob } from '../../decider/jobs.js'
import { McRegroupError } from '../../domain/errors.js'
import { openingOf } from '../archive/opening.js'
import { type SystemOptions, environmentOf } from '../options.js'
import { encode, unfinishedRestore } from '../snapshots/format.js'
import { Batch } from '../writing/batch.js'
import { sendUntilKnown } from './append.js'
import { type Copy, type Divergence, resumePoint } from './copy.js'
import { Journal } from './journal.js'
import { LogReader, type Position, positionAt } from './log-reader.js'
import { systemOf } from './store.js'

/** As `resumePoint`. A target may also hold this restore already, or the part that a kill left. */
export async function restorePoint(copy: Copy): Promise<Position | Divergence | 'restored'> {
  const point = await resumePoint(copy)
  if (!('reason' in point) || point.reason === 'diverged') return point
  const { target, stream } = copy
  if (((await openingOf(target, stream))?.revision ?? -1) >= point.sourceEvents - 1) return point
  const reader = new LogReader(stream, await positionAt(target, stream, point.sourceEvents - 1))
  for await (const events of reader.read(target)) {
    const first = events.find(({ event }) => event.type !== 'ClockCorrected')
    if (first) return first.event.type === 'SystemRestored' ? 'restored' : point
  }
  return reader.position
}

/** The mark is a snapshot that no release can load, and the first real one replaces it. */
export async function markUnfinished({ source, target, stream }: Copy): Promise<void> {
  const revision = await source.lastRevision(stream)
  const parts = Readable.from(
    encode({ stream, revision, hash: '', reducers: unfinishedRestore }, []),
  )
  await target.saveSnapshot(stream, Math.max(0, await target.lastRevision(stream)), parts)
}

/** Needs none of the system's settings, as it only ends things. Gives the new head. */
export async function finishRestore(
  { source, target, stream }: Copy,
  options: Pick<SystemOptions, 'clock' | 'random'> = {},
): Promise<Position> {
  const last = await positionAt(source, stream, await source.lastRevision(stream))
  const id = systemOf(stream)
  const environment = { ...environmentOf({ id, store: target, ...options }), logged: undefined }
  const journal = new Journal(environment)
  await journal.load({ isRestoring: true })
  const batch = new Batch(environment, journal.rows, journal.position)
  batch.add(restoreJob(id, environment.newId(), (last ?? journal.position).at))
  for (const events of batch.appends()) {
    if (await sendUntilKnown(environment, events, 'Run the restore again.')) continue
    throw new McRegroupError('contention', `Another process is writing ${stream} in the target.`)
  }
  return batch.position
}
