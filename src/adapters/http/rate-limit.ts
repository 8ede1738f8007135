/**
 * Limits each caller to a steady rate after a burst. It keeps one time for a caller: when their
 * allowance will be whole again (the generic cell rate algorithm).
 */
export class RateLimit {
  private readonly restedAt = new Map<string, number>()
  private sweepAtSize = 1024

  constructor(
    private readonly perSecond: number,
    private readonly burst: number,
  ) {}

  /** Counts one unit and gives 0, or gives the milliseconds until there is room for one. */
  waitFor(caller: string, now = performance.now()): number {
    const wait = this.debtOf(caller, now) - (this.burst - 1) * (1000 / this.perSecond)
    if (wait > 0) return wait
    this.count(caller, 1, now)
    return 0
  }

  /** Counts what has been used already, also past the allowance. */
  count(caller: string, units: number, now = performance.now()): void {
    this.restedAt.set(caller, now + this.debtOf(caller, now) + units * (1000 / this.perSecond))
    if (this.restedAt.size >= this.sweepAtSize) this.forgetIdle(now)
  }

  private debtOf(caller: string, now: number): number {
    return Math.max(0, (this.restedAt.get(caller) ?? now) - now)
  }

  private forgetIdle(now: number): void {
    for (const [caller, at] of this.restedAt) if (at <= now) this.restedAt.delete(caller)
    this.sweepAtSize = Math.max(1024, 2 * this.restedAt.size)
  }
}
