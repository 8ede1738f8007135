import { randomUUID } from 'node:crypto'
import type { EventData, RecordedEvent } from '@eventstore/db-client'
import { missingSnapshotPart } from '../store-checks.js'
import { retrying } from './retry.js'
import type { Server } from './server.js'
import {
  appendSurely,
  isJsonObject,
  jsonEvent,
  lastEvent,
  readRange,
  revisionAfter,
} from './streams.js'

/**
 * Where the latest whole snapshot lies. Every event of a snapshot stream carries this in its
 * metadata, so the last event leads to it however many unfinished parts came since.
 */
interface Whole {
  readonly revision: number
  readonly from: number
  readonly end: number
}

function snapshotStreamOf(stream: string): string {
  return `mcregroup_snapshot-${stream}`
}

/**
 * Each part expects the one before it, so a snapshot's parts are adjacent. A writer that finds
 * another's part in its way leaves the job to that one.
 */
export async function saveSnapshot(
  server: Server,
  stream: string,
  revision: number,
  parts: AsyncIterable<string>,
): Promise<void> {
  const name = snapshotStreamOf(stream)
  const last = await retrying(server, () => lastEvent(server, name))
  const before = wholeOf(last)
  if (before && before.revision > revision) return

  const from = revisionAfter(last)
  let end = from
  for await (const text of parts) {
    if (!(await appendSurely(server, name, end, [partEvent(text, before)]))) return
    end += 1
  }
  const whole: Whole = { revision, from, end }
  const taken = jsonEvent('SnapshotTaken', { stream, revision }, { whole })
  if ((await appendSurely(server, name, end, [taken])) && from > 0) await prune(server, name, from)
}

export async function* loadSnapshot(server: Server, stream: string): AsyncIterable<string> {
  const name = snapshotStreamOf(stream)
  const whole = wholeOf(await retrying(server, () => lastEvent(server, name)))
  if (!whole) return
  const pages = readRange(server, name, whole.from, whole.end, (event) => {
    if (event.isJson) throw missingSnapshotPart(stream, Number(event.revision) - whole.from)
    return [Buffer.from(event.data).toString(), event.data.length]
  })
  for await (const page of pages) yield* page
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

function wholeOf(event: RecordedEvent | undefined): Whole | undefined {
  const whole = isJsonObject(event?.metadata) ? event.metadata.whole : undefined
  if (!isJsonObject(whole)) return undefined
  const isIndex = (value: unknown): value is number =>
    Number.isSafeInteger(value) && (value as number) >= 0
  const { revision, from, end } = whole
  return isIndex(revision) && isIndex(from) && isIndex(end) ? { revision, from, end } : undefined
}

/** Keeps the rest of the metadata, such as an operator's ACL. After a conflict the next save prunes. */
async function prune(server: Server, name: string, before: number): Promise<void> {
  const last = await retrying(server, () => lastEvent(server, `$$${name}`))
  const metadata = { ...(isJsonObject(last?.data) ? last.data : {}), $tb: before }
  await appendSurely(server, `$$${name}`, revisionAfter(last), [jsonEvent('$metadata', metadata)])
}
