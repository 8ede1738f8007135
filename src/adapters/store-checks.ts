import { McRegroupError, coded } from '../domain/errors.js'
import { type StoredEvent, bytesOf, maxAppendBytes } from '../runtime/log/store.js'

/** What every store refuses before it writes anything. */
export function checkAppend(events: readonly StoredEvent[]): void {
  const first = events[0]?.revision ?? 0
  const isRun = events.every((event, index) => event.revision === first + index)
  if (!Number.isSafeInteger(first) || first < 0 || !isRun) {
    const message = 'The revisions of an append must be 0 or more, and follow one another.'
    throw new McRegroupError('invalid-input', message)
  }
  if (events.reduce((sum, event) => sum + mostBytesOf(event), 0) <= maxAppendBytes) return
  const bytes = events.reduce((sum, event) => sum + bytesOf(event), 0)
  if (bytes > maxAppendBytes) {
    const message = `An append is limited to ${maxAppendBytes} bytes, and this one has ${bytes}.`
    throw new McRegroupError('append-too-large', message)
  }
}

/** A bound that takes no counting: a UTF-16 unit is at most three bytes. */
function mostBytesOf({ type, data, envelope }: StoredEvent): number {
  return 3 * (data.length + envelope.length + type.length) + 80
}

/** A watch's listener that cannot throw: its failure must not reject an append or end the watch. */
export function guarded(
  onRevision: (revision: number) => void,
  onError: (error: Error) => void,
): (revision: number) => void {
  return (revision) => {
    try {
      onRevision(revision)
    } catch (error) {
      onError(coded(error, 'internal'))
    }
  }
}

export function missingEvent(stream: string, revision: number): McRegroupError {
  const message = `Event ${revision} of ${stream} is missing: the stream was truncated, or events were deleted. Restore it from a backup.`
  return new McRegroupError('history-incomplete', message, { revision })
}

export function missingSnapshotPart(stream: string, part: number): McRegroupError {
  const message = `Part ${part} of the snapshot of ${stream} is gone. A newer snapshot may have replaced it.`
  return new McRegroupError('store-failed', message)
}

export function openedReadOnly(location: string): McRegroupError {
  return new McRegroupError('store-read-only', `${location} was opened with readOnly.`)
}

/** A timer takes at most 2^31 - 1, and fires at once when it is given anything else. */
export function milliseconds(name: string, value: number): number {
  if (Number.isInteger(value) && value >= 1 && value < 2 ** 31) return value
  const message = `${name} must be a whole number of milliseconds from 1 to ${2 ** 31 - 1}.`
  throw new McRegroupError('invalid-input', message)
}
