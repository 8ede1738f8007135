import type { Timeline } from './timeline.js'

const epoch = Date.parse('2026-03-01T12:00:00Z')

/** The longest that stalls and retries put between reading the clock and storing an event. */
const maxLagMs = 60_000

/** How far the hosts of one system may be apart. */
export const hostSkewMs = 50

/** What the hosts of one system set their clocks by. Its jumps are long, so a stamp shows its offset. */
export class TimeSource {
  /** Each offset that it has had, and until when. */
  private readonly offsets = [{ ms: 0, until: Infinity }]
  private logOffsetMs = 0
  /** A jump forward that no running process saw counts as time that the system was down. */
  private downMs = 0
  /** By revision, for the events of a backup. */
  private readonly seen: { at: string; steady: string; ms: number }[] = []

  constructor(
    private readonly timeline: Timeline,
    private readonly skewMs: number,
  ) {}

  get offsetMs(): number {
    return this.offsets[0]?.ms ?? 0
  }

  get hasJumped(): boolean {
    return this.offsets.length > 1
  }

  /** A jump is measured by one host against another's stamp, so each may be out by their difference. */
  get uncertaintyMs(): number {
    return (this.offsets.length - 1) * hostSkewMs
  }

  /** Of two jumps forward between events, the stamps cannot show which a running process saw. */
  mayJumpTo(ms: number): boolean {
    return ms <= this.offsetMs || this.offsetMs <= this.logOffsetMs
  }

  jumpTo(ms: number): void {
    for (const one of this.offsets) one.until = Math.min(one.until, this.timeline.now)
    this.offsets.unshift({ ms, until: Infinity })
  }

  now(): number {
    return epoch + this.skewMs + this.timeline.now + this.offsetMs
  }

  /** The time without its jumps, by which the checks measure durations. */
  steadyNow(): number {
    return this.now() - this.offsetMs + this.downMs
  }

  /** For each event in turn. Undefined if its stamp is no time that the clock has lately shown. */
  steadyTimeOf(revision: number, at: string, isCorrection: boolean): string | undefined {
    const known = this.seen[revision]
    if (known?.at === at) {
      this.logOffsetMs = known.ms
      return known.steady
    }
    const time = Date.parse(at)
    const offset = this.offsets.find(
      ({ ms, until }) =>
        until > this.timeline.now - maxLagMs &&
        Math.abs(this.now() - this.offsetMs + ms - time) < maxLagMs,
    )
    if (!offset) return undefined
    if (!isCorrection) this.downMs += Math.max(0, offset.ms - this.logOffsetMs)
    this.logOffsetMs = offset.ms
    const steady = new Date(time - offset.ms + this.downMs).toISOString()
    this.seen[revision] = { at, steady, ms: offset.ms }
    return steady
  }
}
