import { McRegroupError, coded } from '../../domain/errors.js'
import { storedOpening } from '../archive/opening.js'
import { backoff, sleep } from '../clock.js'
import type { Environment } from '../options.js'
import type { Store, StoredEvent } from './store.js'

const maxAttempts = 8

/**
 * False on a conflict. A read cannot show that an unknown append failed, as it may still land.
 * Sending it again can. If the store never answers, this throws, and `advice` says what to do.
 */
export async function sendUntilKnown(
  { store, stream, clock, random }: Pick<Environment, 'store' | 'stream' | 'clock' | 'random'>,
  events: readonly StoredEvent[],
  advice: string,
): Promise<boolean> {
  for (let attempt = 0; attempt < maxAttempts; attempt++) {
    if (attempt > 0) await sleep(clock, backoff(attempt, 10, 1000, random))
    try {
      const outcome = await store.append(stream, events)
      // A store cannot recognise a repeat of events that have been archived since.
      const isInDoubt = outcome === 'conflict' && attempt > 0
      if (isInDoubt && (await isArchived(store, stream, events))) break
      if (outcome !== 'unknown') return outcome === 'written'
    } catch (cause) {
      const { code, message } = coded(cause, 'store-failed')
      // Only a store of ours is known to keep the promise that a rejection wrote nothing.
      const mayHaveTakenEffect =
        attempt > 0 || !(cause instanceof McRegroupError) || cause.mayHaveTakenEffect
      throw new McRegroupError(code, message, { cause, mayHaveTakenEffect })
    }
  }
  const message = `The store did not confirm the write. ${advice}`
  throw new McRegroupError('outcome-unknown', message, { mayHaveTakenEffect: true })
}

async function isArchived(
  store: Store,
  stream: string,
  [first]: readonly StoredEvent[],
): Promise<boolean> {
  const opening = await storedOpening(store, stream).catch(() => undefined)
  return !!opening && !!first && first.revision <= opening.revision
}
