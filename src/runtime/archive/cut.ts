// What a store needs done around a cut, and how a copy of a cut stream begins.
import { Readable } from 'node:stream'
import { claimType } from '../../decider/stamped.js'
import { canonical } from '../../domain/codec/canonical.js'
import { McRegroupError } from '../../domain/errors.js'
import { formatVersion } from '../../domain/events/envelope.js'
import { Rows } from '../../projections/state/rows.js'
import { systemClock } from '../clock.js'
import { sendUntilKnown } from '../log/append.js'
import { hashOf } from '../log/hash.js'
import { type Store, type StoredEvent, systemOf } from '../log/store.js'
import { encode, headerIn, unfinishedRestore } from '../snapshots/format.js'
import { type Opening, readOpening } from './opening.js'

export type Archivable = Store & Required<Pick<Store, 'saveOpening' | 'loadOpening' | 'cut'>>

export function mustBeAbleToArchive(store: Store): asserts store is Archivable {
  const missing = (['saveOpening', 'loadOpening', 'cut'] as const).filter((name) => !store[name])
  if (missing.length === 0) return
  const message = `This store cannot hold an archived log: it lacks ${missing.join(', ')}.`
  throw new McRegroupError('invalid-input', message)
}

function append(store: Store, stream: string, events: readonly StoredEvent[]): Promise<boolean> {
  const writer = { store, stream, clock: systemClock, random: Math.random }
  return sendUntilKnown(writer, events, 'Run the command again.')
}

function sealed(stream: string, event: Omit<StoredEvent, 'hash'>): StoredEvent {
  return { ...event, hash: hashOf(stream, event) }
}

/**
 * A stream keeps at least one event, so that every release sees where it stands. If all are to go,
 * that is a claim of no time, which means nothing to history. Losing the race for its place is as good.
 */
export async function anchor(store: Store, { stream, revision, hash, at }: Opening): Promise<void> {
  if ((await store.lastRevision(stream)) > revision) return
  const origin = { $causationId: 'archive', by: systemOf(stream) }
  const envelope = canonical({ ...origin, at, more: true, previous: hash, version: formatVersion })
  const claim = { revision: revision + 1, type: claimType, data: canonical({ ms: 0 }), envelope }
  await append(store, stream, [sealed(stream, claim)])
}

/** A snapshot of archived time holds what was archived. An empty one that is newer prunes it. */
export async function dropSnapshots(store: Store, opening: Opening): Promise<void> {
  const { stream, revision, hash } = opening
  const latest = await (async () => {
    for await (const first of store.loadSnapshot(stream)) return headerIn(first)
    return undefined
  })().catch(() => undefined)
  if (latest?.reducers === unfinishedRestore) return
  const parts = encode({ stream, revision, hash, reducers: 'archived' }, [])
  await store.saveSnapshot(stream, revision, Readable.from(parts))
}

const fillerType = 'ArchivedElsewhere'
const fillersAtOnce = 5000

/** Whether a stream is empty, or has only the beginning that `beginCopy` gave it. */
export async function isUnbegun(store: Store, stream: string): Promise<boolean> {
  try {
    for await (const [first] of store.read(stream, 0)) if (first) return first.type === fillerType
    return true
  } catch {
    return false
  }
}

/**
 * Gives the target the source's opening state and `first` event. A store that numbers every stream
 * from 0 is given fillers up to there, which are then cut. It can be run again.
 */
export async function beginCopy(
  source: Pick<Store, 'read' | 'loadOpening'>,
  target: Store,
  stream: string,
  first: StoredEvent,
): Promise<void> {
  mustBeAbleToArchive(target)
  const { revision, digest } = await readOpening(source, stream, new Rows())
  await target.saveOpening(stream, revision, source.loadOpening!(stream))
  const stored = await readOpening(target, stream, new Rows())
  const contention = new McRegroupError('contention', `Another process is at ${stream}. Try again.`)
  if (stored.digest !== digest || revision !== first.revision - 1) throw contention
  if ((await target.lastRevision(stream)) < 0 && (await append(target, stream, [first]))) return

  for (let next = (await target.lastRevision(stream)) + 1; next <= revision;) {
    const fillers = Array.from({ length: Math.min(fillersAtOnce, first.revision - next) }, () =>
      sealed(stream, { revision: next++, type: fillerType, data: '{}', envelope: '{}' }),
    )
    if (!(await append(target, stream, fillers))) throw contention
  }
  if (!(await append(target, stream, [first]))) throw contention
  await target.cut(stream, revision)
}
