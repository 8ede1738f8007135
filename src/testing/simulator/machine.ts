import type { Clock } from '../../runtime/clock.js'
import type { TimeSource } from './time-source.js'
import type { Timeline } from './timeline.js'

/** What one process runs on. Whatever wakes the process goes through it, so it can stall or die. */
export class Machine implements Clock {
  alive = true
  stalledUntil = 0
  /** Those who wait for the process, and see their connection drop if it dies. */
  readonly connections = new Set<() => void>()

  constructor(
    readonly name: string,
    private readonly timeline: Timeline,
    private readonly source: TimeSource,
    private readonly skewMs: number,
    private readonly onDeath: () => void,
  ) {}

  now(): number {
    return this.source.now() + this.skewMs
  }

  elapsed(): number {
    return this.timeline.now
  }

  setTimer(ms: number, callback: () => void): () => void {
    const fire = (): void => {
      const stall = this.stalledUntil - this.timeline.now
      if (stall > 0) cancel = this.timeline.after(stall, fire)
      else if (this.alive) callback()
    }
    let cancel = this.timeline.after(ms, fire)
    return () => cancel()
  }

  defer(callback: () => void): void {
    this.setTimer(0, callback)
  }

  /** Calls back at once if the process is running, later if it has stalled, never if it is dead. */
  wake(callback: () => void): void {
    if (this.stalledUntil > this.timeline.now) this.defer(callback)
    else if (this.alive) callback()
  }

  die(): void {
    if (!this.alive) return
    this.alive = false
    this.onDeath()
    for (const drop of this.connections) drop()
  }
}
