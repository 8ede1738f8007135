// Where a scenario's events go, and how its time passes.
import { createHash } from 'node:crypto'
import { setTimeout } from 'node:timers/promises'
import { memoryStore } from '../../adapters/memory/memory-store.js'
import { type Clock, systemClock } from '../../runtime/clock.js'
import type { Store } from '../../runtime/log/store.js'
import { manualClock } from '../../testing/manual-clock.js'

export interface Environment {
  readonly options: { readonly store: Store; readonly clock: Clock; readonly random?: () => number }
  /** Lets up to this much time pass, and calls `settle` for whatever that sets off. */
  readonly wait: (ms: number, settle: () => Promise<void>) => Promise<void>
}

/** Nothing is kept, so waiting takes no time, and each run makes the same IDs. */
export function inMemory(start = new Date().toISOString()): Environment {
  const clock = manualClock(start)
  let draws = 0
  const random = (): number =>
    createHash('sha256').update(String(draws++)).digest().readUInt32BE() / 2 ** 32
  return {
    options: { store: memoryStore(), clock, random },
    wait: (ms, settle) => clock.advance(ms, settle),
  }
}

const pollMs = 20

/** A history that is kept has true times, unless the scenario states its own. */
export function onStore(store: Store, start?: string): Environment {
  if (start !== undefined) return onOwnTime(store, start)
  return {
    options: { store, clock: systemClock },
    wait: (ms, settle) => setTimeout(Math.min(ms, pollMs)).then(settle),
  }
}

/** Timers also run out in real time: a step cannot end while a retry of its append waits for one. */
function onOwnTime(store: Store, start: string): Environment {
  const stated = manualClock(start)
  let reached = 0
  const now = (): number => Math.max(stated.now(), reached)
  const setTimer: Clock['setTimer'] = (ms, callback) => {
    const due = now() + ms
    const fire = (): void => {
      cancel()
      reached = Math.max(reached, due)
      callback()
    }
    const timers = [stated.setTimer(due - stated.now(), fire), systemClock.setTimer(ms, fire)]
    const cancel = (): void => timers.forEach((stop) => stop())
    return cancel
  }
  return {
    options: { store, clock: { now, setTimer } },
    wait: (ms, settle) => stated.advance(now() - stated.now() + ms, settle),
  }
}
