// Metadata that hides a stream's events. The server erases what is hidden at its next scavenge.
import { McRegroupError } from '../../domain/errors.js'
import { counted } from '../../projections/history/words.js'
import type { StoreWarning } from '../../runtime/log/store.js'
import { type Metadata, readMetadata } from './metadata.js'
import type { Server } from './server.js'

export function retentionWarnings(stream: string, metadata: Metadata): StoreWarning[] {
  const { maxAge, maxCount, truncatedBefore, archivedBefore, isDeleted } = metadata
  const warnings: StoreWarning[] = []
  function add(code: string, field: string, what: string): void {
    const message = `${stream} ${what}. No system starts without them, and a scavenge erases them for good.`
    const cure = `Before the next scavenge, have an administrator take ${field} out of its metadata: mc-regroup provision --unhide does that.`
    warnings.push({ code, message, cure })
  }
  if (maxAge) add('max-age', '$maxAge', `has $maxAge, which hides events after ${inWords(maxAge)}`)
  if (maxCount) {
    const what = `has $maxCount, which hides all events before the last ${maxCount}`
    add('max-count', '$maxCount', what)
  }
  if (isDeleted) add('truncated', '$tb', 'was soft-deleted, which hides its events')
  else if (truncatedBefore > archivedBefore) {
    const what = `has $tb, which hides events ${archivedBefore} to ${truncatedBefore - 1}, and no archive has them`
    add('truncated', '$tb', what)
  }
  return warnings
}

function inWords(seconds: number): string {
  const days = seconds / 86_400
  return Number.isInteger(days) ? counted(days, 'day') : counted(seconds, 'second')
}

export async function warningsOf(server: Server, stream: string): Promise<StoreWarning[]> {
  try {
    return retentionWarnings(stream, await readMetadata(server, stream))
  } catch (error) {
    const { code } = error as McRegroupError
    if (code === 'history-incomplete') return [] // A tombstone, of which every read tells.
    if (code === 'store-denied') return [notChecked(stream)]
    throw error
  }
}

export function notChecked(stream: string): StoreWarning {
  const message = `This user may not read the metadata of ${stream}, so its ACL and limits were not checked.`
  return { code: 'not-checked', message, cure: 'Run mc-regroup doctor as an administrator.' }
}

/** Throws the error again. Events that are only hidden need no backup, so it then says what does help. */
export async function blameMetadata(
  server: Server,
  stream: string,
  error: unknown,
): Promise<never> {
  if (!(error instanceof McRegroupError) || error.code !== 'history-incomplete') throw error
  const metadata = await readMetadata(server, stream).catch(() => undefined)
  const { revision } = error
  if (!metadata || (revision ?? Infinity) < metadata.archivedBefore) throw error
  const [first] = retentionWarnings(stream, metadata)
  if (!first) throw error
  const what = revision === undefined ? 'Events are' : `Event ${revision} is`
  const message = `${what} missing. ${first.message} ${first.cure} If they do not come back, restore from a backup.`
  throw new McRegroupError(error.code, message, { revision, cause: error })
}
