import { randomUUID } from 'node:crypto'
import type { EventData } from '@eventstore/db-client'
import { McRegroupError } from '../../domain/errors.js'
import { missingSnapshotPart } from '../store-checks.js'
import { isForgeable, keepAsClosed, widerRights } from './acl.js'
import { type Acl, readMetadata, unlessDenied, updateMetadata } from './metadata.js'
import { snapshotsOf } from './names.js'
import { ShortRead } from './retry.js'
import type { Server } from './server.js'
import {
  appendSurely,
  fieldsOf,
  jsonEvent,
  lastEvent,
  readRange,
  revisionAfter,
} from './streams.js'
import type { ReadEvent } from './wire.js'

/**
 * Where the latest whole snapshot lies. Every event of a snapshot stream carries this in its
 * metadata, so the last event leads to it however many unfinished parts came since.
 */
interface Whole {
  readonly revision: number
  readonly from: number
  readonly end: number
}

export async function saveSnapshot(
  server: Server,
  stream: string,
  revision: number,
  parts: AsyncIterable<string>,
): Promise<void> {
  const name = snapshotsOf(stream)
  await closeSnapshots(server, stream)
  await saveParts(server, name, { stream, revision }, parts, () => mustBeClosed(server, stream))
}

/**
 * Each part expects the one before it, so a snapshot's parts are adjacent. A writer that finds
 * another's part in its way leaves the job to that one.
 */
export async function saveParts(
  server: Server,
  name: string,
  { stream, revision }: { readonly stream: string; readonly revision: number },
  parts: AsyncIterable<string>,
  mustBeSafe: () => Promise<unknown>,
): Promise<void> {
  const last = await lastVisible(server, name)
  const before = wholeOf(last)
  if (before && before.revision > revision) return

  let end = revisionAfter(last)
  async function put(event: EventData): Promise<boolean> {
    await mustBeSafe()
    let result = await appendSurely(server, name, end, [event])
    // An operator may have cleared the stream. It then looks empty, but its numbering goes on.
    if (!result.isWritten && end === 0) {
      result = await appendSurely(server, name, result.last + 1, [event])
    }
    end = result.last + 1
    return result.isWritten
  }

  let count = 0
  for await (const text of parts) {
    if (!(await put(partEvent(text, before)))) return
    count += 1
  }
  const whole: Whole = { revision, from: end - count, end }
  const isTaken = await put(jsonEvent('SnapshotTaken', { stream, revision }, { whole }))
  await mustBeSafe()
  if (isTaken && whole.from > 0) await hideBefore(server, name, whole.from)
}

export function loadSnapshot(server: Server, stream: string): AsyncIterable<string> {
  const name = snapshotsOf(stream)
  return loadParts(server, name, stream, async () => {
    const acls = await aclsOf(server, stream).catch(unlessDenied)
    if (!acls || !isForgeable(...acls)) return
    const message = `${name} can be written by users who may not write ${stream}. The next snapshot closes it, and so does mc-regroup provision.`
    throw new McRegroupError('store-at-risk', message)
  })
}

export async function* loadParts(
  server: Server,
  name: string,
  stream: string,
  mustBeTrusted: () => Promise<void>,
): AsyncIterable<string> {
  const whole = wholeOf(await lastVisible(server, name))
  if (!whole) return
  await mustBeTrusted()
  const pages = readRange(server, name, whole.from, whole.end, (event) => {
    if (event.isJson) throw missingSnapshotPart(stream, event.revision - whole.from)
    const text = event.dataText
    return [text, text.length]
  })
  for await (const page of pages) yield* page
}

/**
 * Deleting a stream erases its ACL, so this is checked at every write. What an outsider could have
 * written is hidden: first, in case we die, and again once nobody else can add to it.
 */
export async function closeSnapshots(server: Server, stream: string): Promise<boolean> {
  const name = snapshotsOf(stream)
  const acls = await aclsOf(server, stream)
  if (widerRights(...acls).length === 0) return false
  async function hideIfForgeable(): Promise<void> {
    const last = isForgeable(...acls) && (await lastVisible(server, name))
    if (last) await hideBefore(server, name, revisionAfter(last))
  }
  await hideIfForgeable()
  await keepAsClosed(server, stream, name)
  await hideIfForgeable()
  return true
}

async function mustBeClosed(server: Server, stream: string): Promise<void> {
  if (!(await closeSnapshots(server, stream))) return
  const message = `${snapshotsOf(stream)} was deleted or opened to others meanwhile, and is closed again.`
  throw new McRegroupError('store-at-risk', message)
}

async function aclsOf(server: Server, stream: string): Promise<[log: Acl, snapshots: Acl]> {
  const [log, snapshots] = await Promise.all([
    readMetadata(server, stream),
    readMetadata(server, snapshotsOf(stream)),
  ])
  return [log.acl, snapshots.acl]
}

export async function lastVisible(server: Server, name: string): Promise<ReadEvent | undefined> {
  try {
    return await lastEvent(server, name)
  } catch (error) {
    if (error instanceof ShortRead) return undefined
    throw error
  }
}

/** Binary, because escaping a part as JSON could take it past the append limit. */
function partEvent(text: string, whole: Whole | undefined): EventData {
  return {
    id: randomUUID(),
    type: 'SnapshotPart',
    contentType: 'application/octet-stream',
    data: Buffer.from(text),
    metadata: { whole },
  }
}

function wholeOf(event: ReadEvent | undefined): Whole | undefined {
  const isIndex = (value: unknown): value is number =>
    Number.isSafeInteger(value) && (value as number) >= 0
  const { revision, from, end } = fieldsOf(fieldsOf(event?.metadata).whole)
  return isIndex(revision) && isIndex(from) && isIndex(end) ? { revision, from, end } : undefined
}

async function hideBefore(server: Server, name: string, $tb: number): Promise<void> {
  await updateMetadata(server, name, ({ fields }) => ({ ...fields, $tb }))
}

export async function hideAll(server: Server, name: string): Promise<void> {
  const last = await lastVisible(server, name)
  if (last) await hideBefore(server, name, revisionAfter(last))
}
