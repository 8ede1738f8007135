import { setImmediate } from 'node:timers'

/** Time, as the runtime sees it. Tests and the simulator bring their own. */
export interface Clock {
  /** Milliseconds since 1970. */
  now(): number
  /** Milliseconds from any start, which setting the clock does not change. Without it, a jump forward goes unnoticed. */
  elapsed?(): number
  /** Calls back after this many milliseconds, unless the returned function is called first. */
  setTimer(ms: number, callback: () => void): () => void
  /** Calls back soon, with no time passing. By default that is `setImmediate`. */
  defer?(callback: () => void): void
}

export const systemClock: Clock = {
  now: () => Date.now(),
  elapsed: () => performance.now(),
  setTimer(ms, callback) {
    const timer = setTimeout(callback, ms)
    return () => clearTimeout(timer)
  },
}

export function sleep(clock: Clock, ms: number): Promise<void> {
  return new Promise((resolve) => clock.setTimer(ms, resolve))
}

export function nextTurn(clock: Clock): Promise<void> {
  return new Promise((resolve) => (clock.defer ? clock.defer(resolve) : setImmediate(resolve)))
}

/** Doubles with each attempt up to `maxMs`, and is jittered so that processes fall out of step. */
export function backoff(
  attempt: number,
  firstMs: number,
  maxMs: number,
  random = Math.random,
): number {
  return Math.ceil(Math.min(maxMs, firstMs * 2 ** attempt) * (0.75 + random() / 2))
}
