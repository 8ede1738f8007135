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

  /** Counts a request and gives 0, or gives the milliseconds until there is room for one. */
  waitFor(caller: string, now = performance.now()): number {
    const cost = 1000 / this.perSecond
    const debt = Math.max(0, (this.restedAt.get(caller) ?? now) - now)
    const wait = debt - (this.burst - 1) * cost
    if (wait > 0) return wait
    this.restedAt.set(caller, now + debt + cost)
    if (this.restedAt.size >= this.sweepAtSize) this.forgetIdle(now)
    return 0
  }

  private forgetIdle(now: number): void {
    for (const [caller, at] of this.restedAt) if (at <= now) this.restedAt.delete(caller)
    this.sweepAtSize = Math.max(1024, 2 * this.restedAt.size)
  }
}
