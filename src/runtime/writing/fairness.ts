// The stream has no queue of writers: a process that appends without a break would win every race.
import { type Clock, sleep } from '../clock.js'

const minPauseMs = 10
const maxPauseMs = 200
/** Time at work between pauses, in pauses. A rival that has never won is unknown, so there always is one. */
const workAlone = 50
const workAmongRivals = 8
const rivalMemoryMs = 5000
/** Past either, a batch is too slow to count on winning in a pause. */
const slowMs = 3
const largeBytes = 20_000
/** After losing for this long, a process with such a batch claims the stream. */
const patienceMs = 250

export class Fairness {
  private busyMs = 0
  private pauseMs = minPauseMs
  private wroteAt = -Infinity
  private rivalAt = -Infinity
  /** Of this turn's latest batch. */
  private decision = { bytes: 0, ms: 0, endedAt: 0 }

  constructor(private readonly clock: Clock) {}

  /** Leaves the stream to others for a moment if that is due, and then gives the time. */
  async beginTurn(): Promise<number> {
    const now = this.clock.now()
    const hasRivals = now - this.rivalAt < rivalMemoryMs
    this.decision.bytes = 0
    if (this.busyMs < this.pauseMs * (hasRivals ? workAmongRivals : workAlone)) return now
    this.busyMs = 0
    const restMs = this.pauseMs - Math.abs(now - this.wroteAt)
    if (restMs > 0) await sleep(this.clock, restMs)
    return this.clock.now()
  }

  /** For how long a turn that has lost so far must have the stream to itself; mostly 0. */
  claimMs(startedAt: number): number {
    const { bytes, ms } = this.decision
    const isHeavy = bytes > 0 && (ms >= slowMs || bytes >= largeBytes)
    const isLate = this.clock.now() - startedAt > patienceMs
    return isHeavy && isLate ? 1000 + 3 * Math.max(0, Math.ceil(ms)) : 0
  }

  noteRival(): void {
    this.rivalAt = this.clock.now()
    this.busyMs = 0
  }

  noteDecision(bytes: number, ms: number): void {
    this.decision = { bytes, ms, endedAt: this.clock.now() }
  }

  noteWrite(): void {
    const now = this.clock.now()
    const writeMs = now - this.decision.endedAt
    const workMs = this.decision.ms + writeMs
    if (now - workMs - this.wroteAt >= this.pauseMs) this.busyMs = 0
    // A rival needs three calls to the store: for the head, the events, and its append.
    this.pauseMs = Math.min(maxPauseMs, Math.max(minPauseMs, 3 * writeMs))
    this.busyMs += Math.min(workMs, this.pauseMs)
    this.wroteAt = now
  }
}
