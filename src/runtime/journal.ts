// This process's copy of one system: the committed rows, and the stream that they came from.
import { McRegroupError, coded } from '../domain/errors.js'
import type { Recorded } from '../domain/events/envelope.js'
import { foldRecorded } from '../projections/fold.js'
import { Overlay } from '../projections/rows.js'
import { Batch } from './batch.js'
import { backoff, sleep } from './clock.js'
import { LogReader, type Position, start } from './log-reader.js'
import type { Environment } from './options.js'
import { CuttableRows } from './snapshots/cut.js'
import { restore } from './snapshots/restore.js'
import type { StoredEvent } from './store.js'

/** Events that have just become part of the committed state. */
export interface Commit {
  readonly events: readonly Recorded[]
  readonly changes: Overlay
  /** Whether this process appended them. */
  readonly ours: boolean
}

const maxUnknownAttempts = 8
/** How long another process gets for its next append, in a command that takes several. */
const unfinishedGraceMs = 1000

export class Journal {
  rows = new CuttableRows()
  /** The last event in the rows. `position` is past it while a long command is unfinished. */
  folded: Position = start
  /** The revision of the snapshot that the rows were loaded from, or -1. */
  restoredAt = -1
  private readonly reader: LogReader
  private readAt = 0

  constructor(private readonly environment: Environment) {
    this.reader = new LogReader(environment.stream)
  }

  get position(): Position {
    return this.reader.position
  }

  async load(): Promise<void> {
    const { store, settings, clock } = this.environment
    const restored = await restore(this.environment)
    if (restored) {
      this.rows = restored.rows
      this.reader.position = this.folded = restored.position
      this.restoredAt = restored.position.revision
    }
    for await (const events of this.reader.read(store)) {
      for (const recorded of events) foldRecorded(this.rows, settings.id, recorded)
      this.folded = positionAfter(events)
    }
    this.readAt = clock.now()
  }

  async catchUp(onCommit: (commit: Commit) => void): Promise<void> {
    const { store, settings, clock } = this.environment
    const before = this.position
    for await (const events of this.reader.read(store)) {
      const changes = new Overlay(this.rows)
      for (const recorded of events) foldRecorded(changes, settings.id, recorded)
      changes.commit()
      this.folded = positionAfter(events)
      onCommit({ events, changes, ours: false })
    }
    if (this.position !== before) this.readAt = clock.now()
  }

  /** Appending now would abandon a long command that its writer may still be at. */
  get isMidCommand(): boolean {
    const waited = this.environment.clock.now() - this.readAt
    return this.reader.unfinished.length > 0 && waited < unfinishedGraceMs
  }

  begin(): Batch {
    return new Batch(this.environment, this.rows, this.position)
  }

  /** Commits the batch, unless the stream has moved on and it must be decided again. */
  async write(batch: Batch): Promise<Commit | 'conflict'> {
    if (batch.stored.length === 0) {
      if (!(await this.isCurrent())) return 'conflict'
    } else {
      for (const events of batch.appends()) if (!(await this.append(events))) return 'conflict'
      this.reader.position = this.folded = batch.position
      this.reader.unfinished = []
      batch.overlay.commit()
    }
    return { events: batch.recorded, changes: batch.overlay, ours: true }
  }

  private async isCurrent(): Promise<boolean> {
    const { store, stream } = this.environment
    const last = await store.lastRevision(stream)
    if (last >= this.position.revision) return last === this.position.revision
    const cause = `ends at revision ${last}, and this process has read ${this.position.revision}`
    throw new McRegroupError('history-incomplete', `${stream} ${cause}. Was the store restored?`)
  }

  /** A read cannot show that an unknown append failed, as it may still land. Sending it again can. */
  private async append(events: readonly StoredEvent[]): Promise<boolean> {
    const { store, stream, clock, random } = this.environment
    for (let attempt = 0; attempt < maxUnknownAttempts; attempt++) {
      if (attempt > 0) await sleep(clock, backoff(attempt, 10, 1000, random))
      try {
        const outcome = await store.append(stream, events)
        if (outcome !== 'unknown') return outcome === 'written'
      } catch (cause) {
        const { code, message } = coded(cause, 'store-failed')
        // Only a store of ours is known to keep the promise that a rejection wrote nothing.
        const mayHaveTakenEffect =
          attempt > 0 || !(cause instanceof McRegroupError) || cause.mayHaveTakenEffect
        throw new McRegroupError(code, message, { cause, mayHaveTakenEffect })
      }
    }
    const message = 'The store did not confirm the write. Send the command again with the same id.'
    throw new McRegroupError('outcome-unknown', message, { mayHaveTakenEffect: true })
  }
}

function positionAfter(events: readonly Recorded[]): Position {
  const { revision, hash, envelope } = events.at(-1)!
  return { revision, hash, at: envelope.at }
}
