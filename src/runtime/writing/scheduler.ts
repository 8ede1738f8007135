// A timer for each deadline. Every process keeps them all, so none dies with a process.
import { deadlineJob, idleJob } from '../../decider/jobs.js'
import type { Key } from '../../domain/core.js'
import type { McRegroupError } from '../../domain/errors.js'
import { type Deadline, deadlines, isDuration } from '../../domain/tables/index.js'
import { correctedTime } from '../../projections/state/time.js'
import type { Commit, Journal } from '../log/journal.js'
import type { Environment } from '../options.js'
import { endSpan, noParent } from '../telemetry.js'
import type { Loop } from './loop.js'

/** The clock may be set while a timer waits for a time of day. */
const maxClockWaitMs = 60_000
/** Longer timers overflow. */
const maxTimerMs = 2 ** 31 - 1
const retryMs = 1000

export class Scheduler {
  /** Each is for the deadline that was set at `revision`. */
  private readonly timers = new Map<string, { revision: number; cancel?: () => void }>()
  private stopped = false

  constructor(
    private readonly environment: Environment,
    private readonly journal: Journal,
    private readonly loop: Loop,
  ) {
    const { time } = environment
    const now = time.now()
    for (const [key, { at }] of journal.rows.all(deadlines))
      this.arm(key, () => Date.parse(correctedTime(at, time.correctionMs, now)) - now)
    time.onJump = () => this.correct()
    if (time.correctionMs) this.correct()
  }

  onCommit({ changes, events }: Commit): void {
    for (const key of changes.touched(deadlines))
      this.arm(key, ({ at }) => Date.parse(at) - Date.parse(this.journal.folded.at))
    if (!events.some(({ event }) => event.type === 'ClockCorrected')) return
    for (const [key, deadline] of this.journal.rows.all(deadlines))
      if (!isDuration(deadline, this.journal.rows)) this.wait(key, deadline, 0)
  }

  stop(): void {
    this.environment.time.now() // The next process could not tell a jump forward from time passing.
    this.stopped = true
    for (const { cancel } of this.timers.values()) cancel?.()
  }

  /** Any batch begins with the correction that is due, so a failure needs no second try. */
  private correct(): void {
    const ignore = (): void => undefined
    if (this.stopped) return
    this.loop.submit(idleJob(this.environment.settings.id), { done: ignore, failed: ignore })
  }

  /** A timer that is running goes on, whatever happens to the clock. */
  private arm(key: Key, msLeft: (duration: Deadline) => number): void {
    const name = key.toString()
    const deadline = this.journal.rows.get(deadlines, key)
    const timer = this.timers.get(name)
    if (timer?.revision === deadline?.revision) return
    timer?.cancel?.()
    this.timers.delete(name)
    if (!deadline) return
    this.timers.set(name, { revision: deadline.revision })
    this.wait(key, deadline, isDuration(deadline, this.journal.rows) ? msLeft(deadline) : 0)
  }

  /** Waits so long, and then for the clock if the deadline is a time of day. */
  private wait(key: Key, deadline: Deadline, ms: number): void {
    const { clock, time, settings, newId, telemetry } = this.environment
    const timer = this.timers.get(key.toString())
    if (timer?.revision !== deadline.revision || this.stopped) return
    timer.cancel?.()
    const ranOut = isDuration(deadline, this.journal.rows) ? deadline.revision : undefined
    const untilMs = ranOut === undefined ? Date.parse(deadline.at) - time.now() : 0
    const stepMs = ms > 0 ? Math.min(ms, maxTimerMs) : Math.min(untilMs, maxClockWaitMs)
    if (stepMs > 0) {
      timer.cancel = clock.setTimer(stepMs, () => this.wait(key, deadline, ms - stepMs))
      return
    }
    const trace = telemetry.begin('deadline', deadline.command.deadline, noParent)
    const again = (error?: McRegroupError): void => {
      endSpan(trace, error)
      this.wait(key, deadline, retryMs)
    }
    // With one ID, two processes could make the same events, and each take them for its own.
    const job = deadlineJob(settings.id, deadline.command, `:${newId()}`, ranOut)
    this.loop.submit(job, { done: () => again(), failed: again }, trace)
  }
}
