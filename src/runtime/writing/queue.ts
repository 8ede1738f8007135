// The jobs that wait, and how many of them go in one batch.
import type { Job } from '../../decider/jobs.js'
import { type McRegroupError, coded } from '../../domain/errors.js'
import type { Journal } from '../log/journal.js'
import { maxAppendBytes } from '../log/store.js'
import type { Trace } from '../telemetry.js'
import type { Batch } from './batch.js'

/** Called before anyone hears of the commit, so that a waiter cannot miss its event. */
export interface Callbacks<Result> {
  readonly done: (result: Result) => void
  readonly failed: (error: McRegroupError) => void
}

export interface Queued<Result = unknown> extends Callbacks<Result> {
  readonly job: Job<Result>
  readonly trace: Trace | undefined
  result?: Result
}

/** A batch takes no more jobs past either, so that one turn of the event loop stays short. */
const maxBatchJobs = 512
const softBatchBytes = maxAppendBytes * 0.75

/** A batch of the first `count` jobs. A job that throws is failed and removed, and the rest go on. */
export function decideQueued(
  queue: Queued[],
  journal: Journal,
  limit = maxBatchJobs,
): { batch: Batch; count: number } {
  const batch = journal.begin()
  let count = 0
  for (const queued of queue) {
    if (count >= limit || batch.bytes > softBatchBytes) break
    try {
      queued.result = batch.add(queued.job, queued.trace)
    } catch (error) {
      queue.splice(count, 1)
      queued.failed(coded(error, 'internal'))
      return decideQueued(queue, journal, count)
    }
    // A command that takes several appends goes alone, so that no other is half written.
    if (batch.bytes > maxAppendBytes && count > 0) return decideQueued(queue, journal, count)
    count++
  }
  return { batch, count }
}
