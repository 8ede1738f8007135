// A scenario may state when its steps happen. Time in a history never goes back.
import { positionAt } from '../../runtime/log/log-reader.js'
import { type Store, streamOf } from '../../runtime/log/store.js'
import { mistake } from '../files/input-file.js'
import type { Step } from './step.js'

/** Every retry on the way is played, so a mistyped year would take hours. */
const maxDays = 7

export function firstTimed(steps: readonly Step[]): Step | undefined {
  return steps.find(({ at }) => at !== undefined)
}

export function mustBeInOrder(steps: readonly Step[]): void {
  const first = firstTimed(steps)?.at ?? ''
  let previous = first
  for (const step of steps) {
    const { at = previous } = step
    if (at < previous) throw wrongTime(step, `is before an earlier step's (${previous})`)
    if (Date.parse(at) - Date.parse(first) > maxDays * 86_400_000) {
      throw wrongTime(step, `is more than ${maxDays} days after the first (${first})`)
    }
    previous = at
  }
}

export async function mustFollowHistory(first: Step, system: string, store: Store): Promise<void> {
  const stream = streamOf(system)
  const last = await store.lastRevision(stream)
  if (last < 0) return
  const at = (await positionAt(store, stream, last))?.at ?? ''
  const cause = `is before the last event of ${system} in the store (${at}). Use a new store`
  if ((first.at ?? at) < at) throw wrongTime(first, cause)
}

function wrongTime({ place, number, at }: Step, cause: string): Error {
  return mistake(place, `step ${number}: at (${at}) ${cause}.`)
}
