// A damaged log is read as far as it is sound. All that lies past that is unknown, never absent.
import type { McRegroupError } from '../domain/errors.js'
import type { Recorded } from '../domain/events/envelope.js'
import { firstOf } from './archive/pieces.js'
import { type Log, isDamage, pagesAfter } from './logs.js'

export interface Damage {
  readonly error: McRegroupError
  /** The first revision that cannot be relied on. */
  readonly revision: number
}

/** An event that was changed and given a new hash is betrayed only by the next one. */
export function blamesPrevious(message: string): boolean {
  return message.includes('does not link')
}

/** Gives whole commands up to any damage, and then tells of that instead of throwing. */
export async function* untilDamage(
  log: Log,
  onDamage: (damage: Damage) => void,
): AsyncGenerator<readonly Recorded[]> {
  let held: readonly Recorded[] = []
  let next = firstOf(log)
  try {
    for await (const page of pagesAfter(log, log.opening)) {
      const last = page.findLastIndex(({ envelope }) => envelope.part === undefined)
      yield [...held, ...page.slice(0, last)]
      held = page.slice(last)
      next = (held.at(-1)?.revision ?? -1) + 1
    }
  } catch (error) {
    if (!isDamage(error)) throw error
    const isSuspect = blamesPrevious(error.message) && error.revision === next
    if (!isSuspect) yield held
    return onDamage({ error, revision: (isSuspect ? held[0]?.revision : undefined) ?? next })
  }
  yield held
}
