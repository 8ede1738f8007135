// Decide, append, and on a conflict catch up and decide again.
import { McRegroupError, coded } from '../domain/errors.js'
import type { Batch, Job } from './batch.js'
import { backoff, nextTurn, sleep } from './clock.js'
import type { Commit, Journal } from './journal.js'
import type { Environment } from './options.js'
import { maxAppendBytes } from './store.js'

/** Called before anyone hears of the commit, so that a waiter cannot miss its event. */
export interface Callbacks<Result> {
  readonly done: (result: Result) => void
  readonly failed: (error: McRegroupError) => void
}

interface Queued<Result = unknown> extends Callbacks<Result> {
  readonly job: Job<Result>
  result?: Result
}

/** A batch takes no more jobs past either, so that one turn of the event loop stays short. */
const maxBatchJobs = 512
const softBatchBytes = maxAppendBytes * 0.75
const maxContentionMs = 15_000

export class Loop {
  private queue: Queued[] = []
  private running: Promise<void> | undefined
  private stopped = false
  /** The highest revision that the store has told of. */
  private announced = -1
  private isBehind = false
  private cancelRetry: (() => void) | undefined
  /** Set while the store fails. */
  fault: McRegroupError | undefined

  constructor(
    private readonly environment: Environment,
    private readonly journal: Journal,
    private readonly onCommit: (commit: Commit) => void,
  ) {}

  get queued(): number {
    return this.queue.length
  }

  get lag(): number {
    return Math.max(0, this.announced - this.journal.position.revision)
  }

  /** Resolves when nothing is queued; undefined if that is so already. */
  get busy(): Promise<void> | undefined {
    return this.running
  }

  submit<Result>(job: Job<Result>, callbacks: Callbacks<Result>): void {
    if (this.stopped) return callbacks.failed(new McRegroupError('closed', 'The system is closed.'))
    this.queue.push({ job, ...callbacks } as Queued)
    this.wake()
  }

  run<Result>(job: Job<Result>): Promise<Result> {
    return new Promise((done, failed) => this.submit(job, { done, failed }))
  }

  announce(revision: number): void {
    this.announced = Math.max(this.announced, revision)
    if (this.lag > 0 && !this.stopped) this.wake()
  }

  async stop(): Promise<void> {
    this.stopped = true
    await this.running
    this.cancelRetry?.()
  }

  private wake(): void {
    this.running ??= this.drain()
  }

  private async drain(): Promise<void> {
    do {
      await nextTurn(this.environment.clock) // Lets more jobs queue, and the host's I/O run.
      try {
        await this.step()
        this.fault = undefined
      } catch (error) {
        this.fail(coded(error, 'store-failed'))
      }
    } while (this.queue.length > 0 || (this.lag > 0 && !this.fault && !this.stopped))
    this.running = undefined
  }

  private async step(): Promise<void> {
    const { clock, random } = this.environment
    const giveUpAt = clock.now() + maxContentionMs
    for (let attempt = 0; ; attempt++) {
      if (this.isBehind || this.lag > 0) await this.catchUp()
      if (this.queue.length === 0) return
      if (!this.journal.isMidCommand && (await this.attempt())) return
      this.isBehind = true
      if (clock.now() > giveUpAt) {
        throw new McRegroupError(
          'contention',
          'Other processes kept winning the stream. Try again.',
        )
      }
      if (attempt > 0) await sleep(clock, backoff(attempt, 0.5, 8, random))
    }
  }

  private async catchUp(): Promise<void> {
    const announced = this.announced
    await this.journal.catchUp(this.onCommit)
    this.isBehind = false
    if (this.journal.position.revision >= announced) return
    const { stream } = this.environment
    throw new McRegroupError(
      'history-incomplete',
      `A read of ${stream} ended before revision ${announced}.`,
    )
  }

  private async attempt(): Promise<boolean> {
    const { batch, count } = this.decide()
    let outcome
    try {
      outcome = await this.journal.write(batch)
    } catch (cause) {
      const error = coded(cause, 'store-failed')
      for (const { failed } of this.queue.splice(0, count)) failed(error)
      throw error
    }
    if (outcome === 'conflict') return false
    for (const { done, result } of this.queue.splice(0, count)) done(result)
    this.onCommit(outcome)
    return true
  }

  /** A batch of the first `count` jobs. A job that throws is failed, and the rest go on. */
  private decide(limit = maxBatchJobs): { batch: Batch; count: number } {
    const batch = this.journal.begin()
    let count = 0
    for (const queued of this.queue) {
      if (count >= limit || batch.bytes > softBatchBytes) break
      try {
        queued.result = batch.add(queued.job)
      } catch (error) {
        this.queue.splice(count, 1)
        queued.failed(coded(error, 'internal'))
        return this.decide(count)
      }
      // A command that takes several appends goes alone, so that no other is half written.
      if (batch.bytes > maxAppendBytes && count > 0) return this.decide(count)
      count++
    }
    return { batch, count }
  }

  /** The jobs still queued have not been sent to the store, and need not wait to fail in turn. */
  private fail(error: McRegroupError): void {
    const { clock, report } = this.environment
    this.fault = error
    this.isBehind = true
    report(error)
    const untried = error.mayHaveTakenEffect
      ? new McRegroupError('store-unreachable', 'The store is not answering.', { cause: error })
      : error
    for (const { failed } of this.queue.splice(0)) failed(untried)
    this.cancelRetry?.()
    if (!this.stopped) this.cancelRetry = clock.setTimer(1000, () => this.wake())
  }
}
