// Decide, append, and on a conflict catch up and decide again.
import type { Job } from '../../decider/jobs.js'
import { McRegroupError, coded } from '../../domain/errors.js'
import { nextTurn, sleep } from '../clock.js'
import type { Commit, Journal } from '../log/journal.js'
import type { Environment } from '../options.js'
import type { Trace } from '../telemetry.js'
import { type Callbacks, type Queued, decideQueued } from './queue.js'
import { type Effort, Turns, claimFor } from './turns.js'

/** After losing for this long, a process with a slow batch claims a turn. */
const patienceMs = 250
const maxContentionMs = 15_000

export class Loop {
  private readonly queue: Queued[] = []
  private readonly turns: Turns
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
  ) {
    this.turns = new Turns(environment)
  }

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

  submit<Result>(job: Job<Result>, callbacks: Callbacks<Result>, trace?: Trace): void {
    if (this.stopped) return callbacks.failed(new McRegroupError('closed', 'The system is closed.'))
    this.queue.push({ job, trace, ...callbacks } as Queued)
    this.wake()
  }

  run<Result>(job: Job<Result>, trace?: Trace): Promise<Result> {
    return new Promise((done, failed) => this.submit(job, { done, failed }, trace))
  }

  announce(revision: number): void {
    this.announced = Math.max(this.announced, revision)
    if (this.lag > 0 && !this.stopped) this.wake()
  }

  /** Reads to the end of the stream, for when the store's word on new events may have been lost. */
  recheck(): void {
    this.isBehind = true
    if (!this.stopped) this.wake()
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
    } while (
      this.queue.length > 0 ||
      ((this.lag > 0 || this.isBehind) && !this.fault && !this.stopped)
    )
    this.running = undefined
  }

  private async step(): Promise<void> {
    const { clock } = this.environment
    const pauseMs = this.turns.takePause()
    if (pauseMs > 0) await sleep(clock, pauseMs)
    const startedAt = clock.now()
    let lost: Effort | undefined
    for (let losses = 0; ; losses++) {
      const confirmed = this.isBehind || this.lag > 0 ? await this.catchUp() : 0
      if (this.queue.length === 0) return
      const isLate = clock.now() - startedAt > patienceMs
      const claimMs = isLate && lost ? claimFor(lost) : 0
      if (!this.journal.isHeldByAnother && (claimMs === 0 || (await this.journal.claim(claimMs)))) {
        lost = await this.attempt(confirmed)
        if (!lost) return this.journal.endClaim()
      }
      this.isBehind = true
      if (clock.now() - startedAt > maxContentionMs) {
        const message = 'Other processes kept winning the stream. Try again.'
        throw new McRegroupError('contention', message)
      }
      if (losses > 0) await sleep(clock, this.turns.retryMs(losses))
    }
  }

  /** Gives the number of jobs that were queued before the read, for which the state is current. */
  private async catchUp(): Promise<number> {
    const { announced, queued } = this
    this.isBehind = false
    await this.journal.catchUp((commit) => {
      this.turns.noteRival()
      this.onCommit(commit)
    })
    if (this.journal.position.revision >= announced) return queued
    const message = `A read of ${this.environment.stream} ended before revision ${announced}.`
    throw new McRegroupError('history-incomplete', message)
  }

  /** Gives what it took if it lost to another process. */
  private async attempt(confirmed: number): Promise<Effort | undefined> {
    const { clock } = this.environment
    const { queued } = this
    const startedAt = clock.now()
    const { batch, count } = decideQueued(this.queue, this.journal)
    const decidedAt = clock.now()
    const dropped = queued - this.queued
    let outcome
    try {
      outcome = await this.journal.write(batch, count + dropped <= confirmed)
    } catch (cause) {
      const error = coded(cause, 'store-failed')
      for (const { failed } of this.queue.splice(0, count)) failed(error)
      throw error
    }
    const [decideMs, writeMs] = [decidedAt - startedAt, clock.now() - decidedAt]
    const effort = { bytes: batch.bytes, decideMs, writeMs }
    if (outcome === 'conflict') return effort
    if (batch.bytes > 0) this.turns.noteWrite(effort)
    for (const { done, result } of this.queue.splice(0, count)) done(result)
    this.onCommit(outcome)
    return undefined
  }

  /** The jobs still queued have not been sent to the store, and need not wait to fail in turn. */
  private fail(error: McRegroupError): void {
    const { clock, report } = this.environment
    if (error.message !== this.fault?.message) report(error)
    this.fault = error
    this.isBehind = true
    const untried = error.mayHaveTakenEffect
      ? new McRegroupError('store-unreachable', 'The store is not answering.', { cause: error })
      : error
    for (const { failed } of this.queue.splice(0)) failed(untried)
    this.cancelRetry?.()
    if (!this.stopped) this.cancelRetry = clock.setTimer(1000, () => this.wake())
  }
}
