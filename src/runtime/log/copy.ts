// One stream from store to store. Events keep their text, and so their hashes and IDs.
import { McRegroupError } from '../../domain/errors.js'
import { beginCopy, isUnbegun } from '../archive/cut.js'
import { inArchives, openingOf } from '../archive/opening.js'
import { sendUntilKnown } from './append.js'
import { systemClock } from '../clock.js'
import { LogReader, type Position, positionAt, start } from './log-reader.js'
import { type Store, type StoredEvent, appendsOf } from './store.js'

export interface Copy {
  readonly source: Pick<Store, 'read' | 'lastRevision' | 'loadOpening' | 'warnings'>
  readonly target: Store
  readonly stream: string
}

/** The target holds events that the source does not. */
export interface Divergence {
  readonly reason: 'diverged' | 'ahead'
  readonly sourceEvents: number
  readonly targetEvents: number
}

/** Where a copy goes on. A hash covers all before it, so one event in common is a whole prefix. */
export async function resumePoint(copy: Copy): Promise<Position | Divergence> {
  const { source, target, stream } = copy
  const opening = await openingOf(source, stream)
  if (opening && (await isUnbegun(target, stream))) return opening
  const targetEvents = (await target.lastRevision(stream)) + 1
  if (targetEvents === 0) return start
  const sourceEvents = (await source.lastRevision(stream)) + 1
  const last = Math.min(sourceEvents, targetEvents) - 1
  const archivedThere = (await openingOf(target, stream))?.revision ?? -1
  await positionAt(target, stream, archivedThere + 1) // Throws if the target has lost its start.
  if (last <= archivedThere) return { reason: 'ahead', sourceEvents, targetEvents }
  if (opening && last < opening.revision) {
    const cause = `The target ends at revision ${last} of ${stream}, and the next are ${inArchives(opening, last + 1)}`
    throw new McRegroupError('invalid-input', `${cause}. Copy from there first.`)
  }
  const ours = last === opening?.revision ? opening : await positionAt(source, stream, last)
  const theirs = await positionAt(target, stream, last)
  if (!ours || ours.hash !== theirs?.hash) return { reason: 'diverged', sourceEvents, targetEvents }
  return targetEvents > sourceEvents ? { reason: 'ahead', sourceEvents, targetEvents } : ours
}

/**
 * Checks each event before it writes it, and gives the target's head after each page. All that lies
 * before a bad event is written, and its head given, before that event's error is thrown.
 */
export async function* copyFrom(from: Position, copy: Copy): AsyncIterable<Position> {
  const { source, target, stream } = copy
  const reader = new LogReader(stream, from)
  const writer = { store: target, stream, clock: systemClock, random: Math.random }
  let mustBegin = from.revision >= 0 && (await isUnbegun(target, stream))
  async function write(checked: readonly StoredEvent[]): Promise<void> {
    const first = mustBegin ? checked[0] : undefined
    if (first) await beginCopy(source, target, stream, first)
    mustBegin &&= !first
    for (const events of appendsOf(first ? checked.slice(1) : checked)) {
      if (await sendUntilKnown(writer, events, 'Run the copy again to resume.')) continue
      throw new McRegroupError('contention', `Another process is writing ${stream} in the target.`)
    }
  }

  for await (const page of source.read(stream, from.revision + 1)) {
    const before = reader.position.revision
    try {
      for (const stored of page) reader.take(stored, [])
    } finally {
      await write(page.slice(0, reader.position.revision - before))
      yield reader.position
    }
  }
}
