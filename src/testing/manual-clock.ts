import { setImmediate } from 'node:timers/promises'
import type { Clock } from '../runtime/clock.js'

/** A clock whose time passes only when a test says so. */
export interface ManualClock extends Clock {
  /** Moves time on, firing each timer in turn and waiting for `settle` after it. */
  advance(ms: number, settle?: () => Promise<unknown>): Promise<void>
  /** Sets the time of day forward, or back, while no time passes. */
  jump(ms: number): void
  /** Timers that have neither fired nor been cancelled. */
  readonly pending: number
}

/** Makes a `ManualClock`, for the `clock` option of `openSystem`. */
export function manualClock(start = '2026-03-01T12:00:00Z'): ManualClock {
  let now = Date.parse(start)
  let jumped = 0
  const timers = new Set<{ readonly at: number; readonly callback: () => void }>()
  return {
    now: () => now + jumped,
    elapsed: () => now,
    jump: (ms) => void (jumped += ms),
    setTimer(ms, callback) {
      const timer = { at: now + ms, callback }
      timers.add(timer)
      return () => timers.delete(timer)
    },
    get pending() {
      return timers.size
    },
    async advance(ms, settle = someTurns) {
      const end = now + ms
      for (;;) {
        await settle()
        let next
        for (const timer of timers)
          if (timer.at <= end && timer.at < (next?.at ?? Infinity)) next = timer
        if (!next) break
        timers.delete(next)
        now = Math.max(now, next.at)
        next.callback()
      }
      now = end
    },
  }
}

/** Enough for a system on a memory store to act on a timer, and to record its deliveries. */
async function someTurns(): Promise<void> {
  for (let turn = 0; turn < 4; turn++) await setImmediate()
}
