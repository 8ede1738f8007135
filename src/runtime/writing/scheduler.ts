// A timer for each deadline. Every process keeps them all, so none dies with a process.
import type { Key } from '../../domain/core.js'
import type { McRegroupError } from '../../domain/errors.js'
import { deadlines } from '../../domain/tables/deadlines.js'
import { deadlineJob } from '../../decider/jobs.js'
import type { Commit, Journal } from '../log/journal.js'
import type { Loop } from './loop.js'
import type { Environment } from '../options.js'
import { endSpan, noParent } from '../telemetry.js'

/** Timers overflow at 24 days, and the wall clock may be set meanwhile. */
const maxTimerMs = 60_000
const retryMs = 1000

export class Scheduler {
  private readonly timers = new Map<string, () => void>()
  private stopped = false

  constructor(
    private readonly environment: Environment,
    private readonly journal: Journal,
    private readonly loop: Loop,
  ) {
    for (const [key] of journal.rows.all(deadlines)) this.arm(key)
  }

  onCommit({ changes }: Commit): void {
    for (const key of changes.touched(deadlines)) this.arm(key)
  }

  stop(): void {
    this.stopped = true
    for (const cancel of this.timers.values()) cancel()
  }

  private arm(key: Key, atLeastMs = 0): void {
    const { clock, settings, newId, telemetry } = this.environment
    const name = key.toString()
    this.timers.get(name)?.()
    this.timers.delete(name)
    const deadline = this.journal.rows.get(deadlines, key)
    if (!deadline || this.stopped) return

    const wait = Math.max(atLeastMs, Date.parse(deadline.at) - clock.now())
    if (wait > 0) {
      this.timers.set(
        name,
        clock.setTimer(Math.min(wait, maxTimerMs), () => this.arm(key)),
      )
      return
    }
    const trace = telemetry.begin('deadline', deadline.command.deadline, noParent)
    const again = (error?: McRegroupError): void => {
      endSpan(trace, error)
      this.arm(key, retryMs)
    }
    // With one ID, two processes could make the same events, and each take them for its own.
    const job = deadlineJob(settings.id, deadline.command, `:${newId()}`)
    this.loop.submit(job, { done: () => again(), failed: again }, trace)
  }
}
