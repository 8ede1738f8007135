// How a log with stand-ins says so. Every wrapper of a store passes its warnings on.
import { McRegroupError } from '../../domain/errors.js'
import type { StoreWarning } from '../../runtime/log/store.js'
import type { Log } from '../archive/pieces.js'

/** The value of `pseudonyms` on each line of an export, and of `hash` in each row of CSV. */
export const standInsNote = 'stand-ins for people; cannot be verified by itself'

export const standInsWarning: StoreWarning = {
  code: 'pseudonyms',
  message:
    'This log has stand-ins for people and hashes made anew, so it cannot be verified by itself.',
  cure: 'Whoever has the original and the key can make it again, and compare.',
}

export async function hasStandIns({ store, stream }: Log): Promise<boolean> {
  // A store that cannot say what endangers it is no export, and the read itself will find its fault.
  const warnings = await store.warnings?.(stream).catch(() => undefined)
  return warnings?.some(({ code }) => code === standInsWarning.code) ?? false
}

/** For what would make it pass as the original, or as a damaged part of one. */
export async function mustBeOriginal(log: Log, cure = 'Give the original.'): Promise<void> {
  if (!(await hasStandIns(log))) return
  const message = `The log of ${log.system} has stand-ins for people. ${cure}`
  throw new McRegroupError('invalid-input', message)
}
