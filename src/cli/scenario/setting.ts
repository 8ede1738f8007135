// Where a scenario's events go, and how its time passes.
import { createHash } from 'node:crypto'
import { setTimeout } from 'node:timers/promises'
import { memoryStore } from '../../adapters/memory/memory-store.js'
import type { SystemOptions } from '../../runtime/options.js'
import type { Store } from '../../runtime/store.js'
import { manualClock } from '../../testing/manual-clock.js'

export interface Setting {
  readonly options: Pick<SystemOptions, 'store' | 'clock' | 'random'>
  /** Lets up to this much time pass, and calls `settle` for whatever that sets off. */
  wait(ms: number, settle: () => Promise<void>): Promise<void>
}

/** Nothing is kept, so waiting takes no time, and each run makes the same IDs. */
export function inMemory(): Setting {
  const clock = manualClock(new Date().toISOString())
  let draws = 0
  const random = (): number =>
    createHash('sha256').update(String(draws++)).digest().readUInt32BE() / 2 ** 32
  return {
    options: { store: memoryStore(), clock, random },
    wait: (ms, settle) => clock.advance(ms, settle),
  }
}

const pollMs = 20

/** A history that is kept must have true times, and IDs that no other run makes. */
export function onStore(store: Store): Setting {
  return { options: { store }, wait: (ms, settle) => setTimeout(Math.min(ms, pollMs)).then(settle) }
}
