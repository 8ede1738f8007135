// The one loop of a process. `turn` is the whole of it, and the details follow in its order.
import type { Job } from '../../decider/jobs.js'
import { McRegroupError, coded } from '../../domain/errors.js'
import { backoff, nextTurn, sleep } from '../clock.js'
import { sendUntilKnown } from '../log/append.js'
import type { Commit, Journal } from '../log/journal.js'
import type { Position } from '../log/log-reader.js'
import { maxAppendBytes } from '../log/store.js'
import type { Environment } from '../options.js'
import type { Trace } from '../telemetry.js'
import { Batch } from './batch.js'
import { Fairness } from './fairness.js'
import { Overlap } from './overlap.js'
import { Queue } from './queue.js'

/** Called before anyone hears of the commit, so that a waiter cannot miss its event. */
export interface Callbacks<Result> {
  readonly done: (result: Result) => void
  readonly failed: (error: McRegroupError) => void
}

interface Queued extends Callbacks<unknown> {
  readonly job: Job<unknown>
  readonly trace: Trace | undefined
  /** How often the store had been asked for its last revision when this was queued. */
  readonly checks: number
}

/** A batch, with its jobs and their results. */
interface Decided {
  readonly batch: Batch
  readonly entries: readonly Queued[]
  readonly results: readonly unknown[]
  /** What it was decided on top of, when, and in how long. */
  readonly after: Position
  readonly startedAt: number
  readonly ms: number
}

/** A batch takes no more jobs past this, so that urgent work does not wait long behind it. */
const softBatchBytes = 128_000
/** After deciding for this long, the loop lets the host's I/O and timers run. */
const sliceMs = 8
/** Events bear the time of their deciding, so a batch that has waited longer is decided again. */
const maxAheadMs = 250
const retryMs = 1000
/** A full disk may still have a corner for a small event, so a probe is larger than what failed. */
const probeMarginBytes = 16_000
const maxContentionMs = 15_000

export class Loop {
  /** Resolves when nothing is queued; undefined if that is so already. */
  busy: Promise<void> | undefined
  /** Set while the store fails. */
  fault: McRegroupError | undefined
  /** What checking commands has taken of the next slice. Nothing else may have run since. */
  spentMs = 0
  private readonly queue = new Queue<Queued>()
  private readonly fairness: Fairness
  private readonly overlap: Overlap
  /** Decided while the batch before it was being written. Nobody knows of it, so it can be dropped. */
  private ahead: Decided | undefined
  private stopped = false
  /** The highest revision that the store has told of. */
  private announced = -1
  private mustRead = false
  private checks = 0
  /** When the store was last called, or last gave events. */
  private movedAt = 0
  private claimed: Position | undefined
  /** The last append, if it failed. A read proves nothing then: a full disk can still be read. */
  private unwritten: { readonly error: McRegroupError; readonly bytes: number } | undefined
  private isRetryDue = false
  private cancelRetry: (() => void) | undefined

  constructor(
    private readonly environment: Environment,
    private readonly journal: Journal,
    private readonly onCommit: (commit: Commit) => void,
  ) {
    this.fairness = new Fairness(environment.clock)
    this.overlap = new Overlap(environment.alwaysOverlaps)
  }

  /** With no job queued, as in a reader, a turn only catches up. */
  private async turn(): Promise<void> {
    const startedAt = await this.fairness.beginTurn()
    for (let conflicts = 0; ; conflicts++) {
      if (this.isBehind) await this.catchUp()
      if (this.queue.size === 0) return
      if (await this.mayAppend(startedAt)) {
        const decided = this.takeAhead() ?? (await this.decide())
        if (await this.appendAndDecideAhead(decided)) {
          const commit = this.journal.commit(decided.batch)
          this.answer(decided)
          this.onCommit(commit)
          return this.endClaim()
        }
      }
      await this.backOff(conflicts, startedAt)
    }
  }

  private get isBehind(): boolean {
    return this.mustRead || this.lag > 0
  }

  private async catchUp(): Promise<void> {
    const { announced } = this
    this.mustRead = false
    this.noteMove()
    await this.journal.catchUp((commit) => {
      this.fairness.noteRival()
      this.onCommit(commit)
      this.noteMove()
    })
    if (this.journal.position.revision >= announced) return
    const message = `A read of ${this.environment.stream} ended before revision ${announced}.`
    throw new McRegroupError('history-incomplete', message)
  }

  private mayAppend(startedAt: number): boolean | Promise<boolean> {
    if (this.journal.isHeldByAnother) return false
    const claimMs = this.fairness.claimMs(startedAt)
    return claimMs === 0 || this.claim(claimMs)
  }

  /** Asks the other processes to hold off. False if one of them appended first. */
  private async claim(ms: number, padding?: string): Promise<boolean> {
    const batch = this.newBatch()
    batch.claim(ms, padding)
    if (!(await this.write(batch))) return false
    this.journal.commit(batch)
    this.claimed = batch.position
    return true
  }

  private newBatch(before?: Batch): Batch {
    const { environment, journal } = this
    return new Batch(environment, before?.overlay ?? journal.rows, (before ?? journal).position)
  }

  /** It holds only if the batch that it was decided on is the last that was committed. */
  private takeAhead(): Decided | undefined {
    const { ahead, journal } = this
    const { clock, time } = this.environment
    this.ahead = undefined
    if (ahead?.after !== journal.position) return undefined
    const isStale = clock.now() - ahead.startedAt > maxAheadMs || time.correctionMs !== 0
    if (isStale || this.queue.hasEmergencyBeside(ahead.entries)) return undefined
    ahead.batch.overlay.rebase(journal.rows)
    return ahead
  }

  /** A job that throws is failed and removed, and the rest go on. */
  private async decide(
    before?: Batch,
    offered = this.queue.next(this.overlap.shareOf(this.queue.size)),
    startedAt = this.environment.clock.now(),
  ): Promise<Decided> {
    const { clock } = this.environment
    let sliceEnd = clock.now() + sliceMs - this.spentMs
    this.spentMs = 0
    const batch = this.newBatch(before)
    const after = batch.position
    const results: unknown[] = []
    for (const [index, entry] of offered.entries()) {
      if (batch.bytes > softBatchBytes) break
      try {
        const steps = batch.addInSteps(entry.job, entry.trace)
        let step = steps.next()
        for (; !step.done; step = steps.next()) {
          if (clock.now() < sliceEnd) continue
          await nextTurn(clock)
          sliceEnd = clock.now() + sliceMs
        }
        results.push(step.value)
      } catch (error) {
        this.queue.remove(entry)
        entry.failed(coded(error, 'internal'))
        return this.decide(before, offered.slice(0, index), startedAt)
      }
      // A command that takes several appends goes alone, so that no other is half written.
      if (batch.bytes > maxAppendBytes && index > 0)
        return this.decide(before, offered.slice(0, index), startedAt)
    }
    const ms = clock.now() - startedAt
    return { batch, entries: offered.slice(0, results.length), results, after, startedAt, ms }
  }

  private async appendAndDecideAhead(decided: Decided): Promise<boolean> {
    const { queue, overlap } = this
    const { clock, time } = this.environment
    const { batch, entries, ms } = decided
    this.fairness.noteDecision(batch.bytes, ms)
    const [jobs, sentAt] = [queue.size, clock.now()]
    const appended = this.append(decided)
    if (batch.stored.length === 0 || !overlap.concerns(jobs)) return appended

    // The turn also lets the store's client send, and the host's I/O run.
    const isUnderWay = (await Promise.race([appended, nextTurn(clock)])) === undefined
    // A correction is written once, and counts as written only with its commit.
    if (isUnderWay && overlap.pays && queue.size > entries.length && !time.correctionMs) {
      queue.setAside(entries)
      this.ahead = await this.decide(batch)
    }
    const isWritten = await appended
    overlap.note((ms * jobs) / entries.length, isUnderWay ? clock.now() - sentAt : Infinity)
    if (!isWritten) queue.putBack()
    return isWritten
  }

  /** False if the stream has moved on, so that the jobs must be decided again. */
  private async append({ batch, entries }: Decided): Promise<boolean> {
    try {
      if (batch.stored.length === 0)
        return entries.every(({ checks }) => checks < this.checks) || (await this.check())
      const isWritten = await this.write(batch)
      if (isWritten) this.fairness.noteWrite()
      return isWritten
    } catch (cause) {
      const error = coded(cause, 'store-failed')
      this.queue.finish(entries)
      for (const { failed } of entries) failed(error)
      throw error
    }
  }

  /**
   * With nothing to append, no revision is expected of the store, so it must vouch for the state. A
   * read will not do: a deposed leader serves its old log. Once caught up with the store's word, the
   * state is good for every job that was queued before the question.
   */
  private async check(): Promise<boolean> {
    const { revision } = this.journal.position
    this.checks++
    this.noteMove()
    const last = await this.journal.lastRevision(revision)
    if (last > revision) this.announced = Math.max(this.announced, last)
    return last === revision
  }

  private write(batch: Batch): Promise<boolean> {
    const { environment } = this
    return environment.telemetry.append(batch, async () => {
      try {
        for (const events of batch.appends()) {
          this.noteMove()
          const advice = 'Send the command again with the same id.'
          if (!(await sendUntilKnown(environment, events, advice))) return false
          // A store may have written on this thread, and a large commit takes long too.
          if (batch.bytes > 2 * softBatchBytes) await nextTurn(environment.clock)
        }
      } catch (cause) {
        const bytes =
          this.unwritten && batch.recorded.length === 0 ? this.unwritten.bytes : batch.bytes
        this.unwritten = { error: coded(cause, 'store-failed'), bytes }
        throw cause
      }
      this.unwritten = undefined
      return true
    })
  }

  private answer({ entries, results }: Decided): void {
    this.queue.finish(entries)
    entries.forEach(({ done }, index) => done(results[index]))
  }

  /** Any event ends a claim. If the turn brought none, the others must not wait it out. */
  private async endClaim(): Promise<void> {
    if (this.claimed !== this.journal.position) return
    await this.claim(1)
    this.claimed = undefined
  }

  private async backOff(conflicts: number, startedAt: number): Promise<void> {
    const { clock, random } = this.environment
    this.mustRead = true
    if (clock.now() - startedAt > maxContentionMs) {
      throw new McRegroupError('contention', 'Other processes kept winning the stream. Try again.')
    }
    if (conflicts > 0) await sleep(clock, backoff(conflicts, 0.5, 8, random))
  }

  // What sets a turn off, and what follows one that fails.

  get queued(): number {
    return this.queue.size
  }

  hasRoomFor(job: Job<unknown>): boolean {
    return this.queue.size < this.environment.maxQueue || this.queue.hasReserveFor(job)
  }

  /** For how long the store has kept this loop waiting. */
  get stalledMs(): number {
    return this.busy ? this.environment.clock.now() - this.movedAt : 0
  }

  private noteMove(): void {
    this.movedAt = this.environment.clock.now()
  }

  get lag(): number {
    return Math.max(0, this.announced - this.journal.position.revision)
  }

  submit<Result>(job: Job<Result>, callbacks: Callbacks<Result>, trace?: Trace): void {
    if (this.stopped) return callbacks.failed(new McRegroupError('closed', 'The system is closed.'))
    this.queue.add({ job, trace, checks: this.checks, ...callbacks } as Queued)
    this.wake()
  }

  run<Result>(job: Job<Result>, trace?: Trace): Promise<Result> {
    return new Promise((done, failed) => this.submit(job, { done, failed }, trace))
  }

  announce(revision: number): void {
    this.announced = Math.max(this.announced, revision)
    if (this.lag > 0) this.wake()
    // Mostly a late word, but it is all that a reader hears of a restore.
    if (this.environment.role === 'reader' && revision < this.journal.position.revision)
      this.recheck()
  }

  /** Reads to the end of the stream, for when the store's word on new events may have been lost. */
  recheck(): void {
    this.mustRead = true
    this.wake()
  }

  async stop(): Promise<void> {
    this.stopped = true
    await this.busy
    this.cancelRetry?.()
  }

  private wake(): void {
    if (!this.stopped) this.busy ??= this.drain()
  }

  private async drain(): Promise<void> {
    do {
      this.noteMove()
      await nextTurn(this.environment.clock) // Lets more jobs queue, and the host's I/O run.
      try {
        await this.turn()
        await this.probe()
        this.fault = this.unwritten?.error
      } catch (error) {
        this.fail(coded(error, 'store-failed'))
      }
      if (this.fault) this.retryLater()
    } while (this.queue.size > 0 || (this.isBehind && !this.fault && !this.stopped))
    this.busy = undefined
  }

  /** A process that is not ready gets no commands, so it must find out by itself that it can write. */
  private async probe(): Promise<void> {
    const isDue = this.isRetryDue && !this.stopped && !this.journal.isHeldByAnother
    this.isRetryDue = false
    if (!isDue || !this.unwritten) return
    const bytes = Math.min(this.unwritten.bytes, softBatchBytes) + probeMarginBytes
    if (!(await this.claim(1, ' '.repeat(bytes)))) this.mustRead = true
    this.claimed = undefined
  }

  private retryLater(): void {
    if (this.stopped) return
    this.cancelRetry ??= this.environment.clock.setTimer(retryMs, () => {
      this.cancelRetry = undefined
      this.isRetryDue = true
      this.wake()
    })
  }

  /** The jobs still queued have not been sent to the store, and need not wait to fail in turn. */
  private fail(error: McRegroupError): void {
    if (error.message !== this.fault?.message) this.environment.report(error)
    this.fault = error
    this.ahead = undefined
    this.mustRead = true
    const untried = error.mayHaveTakenEffect
      ? new McRegroupError('store-unreachable', 'The store is not answering.', { cause: error })
      : error
    for (const { failed } of this.queue.clear()) failed(untried)
  }
}
