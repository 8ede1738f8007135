// The stream has no queue of writers: a process that appends without a break would win every race.
import { backoff } from '../clock.js'
import type { Environment } from '../options.js'

/** What one try at deciding and appending took. */
export interface Effort {
  readonly bytes: number
  readonly decideMs: number
  readonly writeMs: number
}

const minPauseMs = 10
const maxPauseMs = 200
/** The length of a turn, in pauses. A rival that has never won is unknown, so there always is one. */
const turnAlone = 50
const turnAmongRivals = 8
const rivalMemoryMs = 5000
/** Past either, a batch is too slow to count on winning in a pause. */
const slowMs = 3
const largeBytes = 20_000

export class Turns {
  private busyMs = 0
  private pauseMs = minPauseMs
  private wroteAt = -Infinity
  private rivalAt = -Infinity

  constructor(private readonly environment: Environment) {}

  noteRival(): void {
    this.rivalAt = this.environment.clock.now()
    this.busyMs = 0
  }

  noteWrite({ decideMs, writeMs }: Effort): void {
    const now = this.environment.clock.now()
    if (now - decideMs - writeMs - this.wroteAt >= this.pauseMs) this.busyMs = 0
    // A rival needs three calls to the store: for the head, the events, and its append.
    this.pauseMs = Math.min(maxPauseMs, Math.max(minPauseMs, 3 * writeMs))
    this.busyMs += Math.min(decideMs + writeMs, this.pauseMs)
    this.wroteAt = now
  }

  /** How long to leave the stream to others before the next append; mostly 0. */
  takePause(): number {
    const now = this.environment.clock.now()
    const hasRivals = now - this.rivalAt < rivalMemoryMs
    if (this.busyMs < this.pauseMs * (hasRivals ? turnAmongRivals : turnAlone)) return 0
    this.busyMs = 0
    return Math.max(0, this.pauseMs - Math.abs(now - this.wroteAt))
  }

  retryMs(losses: number): number {
    return backoff(losses, 0.5, 8, this.environment.random)
  }
}

/** For how long a batch that lost with this effort must have the stream to itself; mostly 0. */
export function claimFor({ bytes, decideMs }: Effort): number {
  const isHeavy = bytes > 0 && (decideMs >= slowMs || bytes >= largeBytes)
  return isHeavy ? 1000 + 3 * Math.max(0, Math.ceil(decideMs)) : 0
}
