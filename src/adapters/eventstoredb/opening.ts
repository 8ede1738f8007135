// An archived log: its opening state is kept as a snapshot is, and `$tb` hides its old events.
import { McRegroupError } from '../../domain/errors.js'
import { isForgeable, keepAsClosed } from './acl.js'
import { readMetadata, unlessDenied, updateMetadata } from './metadata.js'
import { openingOf } from './names.js'
import type { Server } from './server.js'
import { hideAll, loadParts, saveParts } from './snapshots.js'

export async function saveOpening(
  server: Server,
  log: string,
  revision: number,
  parts: AsyncIterable<string>,
): Promise<void> {
  const name = openingOf(log)
  const [ofLog, own] = [await readMetadata(server, log), await readMetadata(server, name)]
  await keepAsClosed(server, log, name)
  // Until the first cut nothing depends on this stream, and anybody may have written to it.
  if (ofLog.truncatedBefore === 0 && isForgeable(ofLog.acl, own.acl)) await hideAll(server, name)
  await saveParts(server, name, { stream: log, revision }, parts, () =>
    keepAsClosed(server, log, name),
  )
}

export function loadOpening(server: Server, log: string): AsyncIterable<string> {
  const name = openingOf(log)
  return loadParts(server, name, log, async () => {
    const both = Promise.all([readMetadata(server, log), readMetadata(server, name)])
    const [ofLog, own] = (await both.catch(unlessDenied)) ?? []
    if (!ofLog || !own || !isForgeable(ofLog.acl, own.acl)) return
    const cause = `${name} can be written by users who may not write ${log}`
    const cure = 'Close it with mc-regroup provision, and verify it against the archive.'
    throw new McRegroupError('store-at-risk', `${cause}. ${cure}`)
  })
}

/** The server erases what is hidden at its next scavenge. The rest of the metadata stays. */
export async function cut(server: Server, log: string, revision: number): Promise<void> {
  const archivedBefore = revision + 1
  await updateMetadata(server, log, (metadata) => {
    if (metadata.archivedBefore >= archivedBefore) return undefined
    const $tb = Math.max(metadata.truncatedBefore, archivedBefore)
    return { ...metadata.fields, $tb, archivedBefore }
  })
}
