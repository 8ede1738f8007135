// One stream from store to store. Events keep their text, and so their hashes and IDs.
import { McRegroupError } from '../../domain/errors.js'
import { sendUntilKnown } from './append.js'
import { systemClock } from '../clock.js'
import { LogReader, type Position, positionAt, start } from './log-reader.js'
import { type Store, type StoredEvent, appendsOf } from './store.js'

export interface Copy {
  readonly source: Store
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
  const targetEvents = (await target.lastRevision(stream)) + 1
  if (targetEvents === 0) return start
  const sourceEvents = (await source.lastRevision(stream)) + 1
  const last = Math.min(sourceEvents, targetEvents) - 1
  await positionAt(target, stream, 0) // Throws if the target has lost its start.
  const ours = await positionAt(source, stream, last)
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
  async function write(checked: readonly StoredEvent[]): Promise<void> {
    for (const events of appendsOf(checked)) {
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
