// This process's copy of one system: the committed rows, and the stream that they came from.
import { McRegroupError, coded } from '../../domain/errors.js'
import type { Recorded } from '../../domain/events/envelope.js'
import { lastRestore } from '../../domain/tables/index.js'
import { foldRecorded } from '../../projections/state/fold.js'
import { steadyTime } from '../../projections/state/time.js'
import { changesTo } from '../archive/leap.js'
import { type Opening, liveRowsOf, lostStart, openingOf } from '../archive/opening.js'
import type { Batch } from '../writing/batch.js'
import { Changes } from './changes.js'
import { LogReader, type Position, start } from './log-reader.js'
import type { Environment } from '../options.js'
import { CuttableRows } from '../snapshots/cut.js'
import { type Mark, restore } from '../snapshots/restore.js'
import type { Trace } from '../telemetry.js'

/** Events that have just become part of the committed state. */
export interface Commit {
  readonly events: readonly Recorded[]
  readonly changes: Changes
  /** Whether this process appended them. */
  readonly ours: boolean
  /** The events were archived before this process had read them, so only their effect is known. */
  readonly isLeap?: true
  readonly traces?: ReadonlyMap<number, Trace>
}

/** How long another process gets for its next append, in a command that takes several. */
const unfinishedGraceMs = 1000
const maxClaimMs = 5000

export class Journal {
  rows = new CuttableRows()
  /** The last event in the rows. `position` is past it while a long command is unfinished. */
  folded: Position = start
  /** The revision of the snapshot that the rows were loaded from, or -1. */
  restoredAt = -1
  private reader: LogReader
  private readAt = 0

  constructor(private readonly environment: Environment) {
    this.reader = new LogReader(environment.stream)
  }

  get position(): Position {
    return this.reader.position
  }

  async load({ isRestoring = false } = {}): Promise<void> {
    const { store, stream } = this.environment
    for (let opening = await openingOf(store, stream); ;) {
      try {
        return await this.loadFrom(opening, isRestoring)
      } catch (error) {
        opening = await this.laterOpening(error, opening?.revision ?? -1)
        this.rows = new CuttableRows()
        this.reader = new LogReader(stream)
        this.restoredAt = -1
      }
    }
  }

  /** An archive may take events from under a read. Any other error is thrown on. */
  private async laterOpening(error: unknown, than: number): Promise<Opening> {
    const { store, stream } = this.environment
    const opening = lostStart(error) ? await openingOf(store, stream) : undefined
    if (opening && opening.revision > than) return opening
    throw error
  }

  private async loadFrom(opening: Opening | undefined, isRestoring: boolean): Promise<void> {
    const { store, stream, settings, clock, time } = this.environment
    const restored = await restore(this.environment, opening)
    if (restored && 'rows' in restored) {
      this.rows = restored.rows
      this.reader.position = this.folded = restored.position
      this.restoredAt = restored.position.revision
    } else if (opening) {
      this.reader.position = this.folded = await liveRowsOf(store, stream, this.rows)
    }
    for await (const events of this.reader.read(store)) {
      for (const recorded of events) foldRecorded(this.rows, settings.id, recorded)
      this.folded = positionAfter(events)
    }
    if (opening && this.position.revision <= opening.revision) {
      const message = `${stream} has an opening state, and no event after it. If it is a copy, finish that.`
      throw new McRegroupError('history-incomplete', message)
    }
    if (restored && 'backupEnd' in restored && !isRestoring) this.mustBeRestored(restored)
    this.readAt = clock.now()
    time.follow([], this.position.at)
  }

  private mustBeRestored({ backupEnd }: Mark): void {
    const last = lastRestore(this.rows)
    if (last && last.revision - last.skipped > backupEnd) return
    const message = `The restore of ${this.environment.stream} has not finished. Run mc-regroup restore again.`
    throw new McRegroupError('history-incomplete', message)
  }

  async catchUp(onCommit: (commit: Commit) => void): Promise<void> {
    for (;;) {
      try {
        return await this.readOn(onCommit)
      } catch (error) {
        await this.laterOpening(error, this.position.revision)
        onCommit(await this.leap())
      }
    }
  }

  private async leap(): Promise<Commit> {
    const { store, stream } = this.environment
    const rows = new CuttableRows()
    const position = await liveRowsOf(store, stream, rows)
    const changes = changesTo(rows, this.rows)
    changes.commit()
    this.folded = position
    this.reader = new LogReader(stream, position)
    return { events: [], changes, ours: false, isLeap: true }
  }

  private async readOn(onCommit: (commit: Commit) => void): Promise<void> {
    const { store, settings, clock, time, role } = this.environment
    const before = this.position
    for await (const events of this.reader.read(store)) {
      const changes = new Changes(this.rows)
      try {
        for (const recorded of events) foldRecorded(changes, settings.id, recorded)
      } catch (error) {
        // Left where it is, the reader would skip these events.
        this.reader = new LogReader(this.environment.stream, this.folded)
        throw coded(error, 'internal')
      }
      changes.commit()
      this.folded = positionAfter(events)
      time.follow(events, this.position.at)
      onCommit({ events, changes, ours: false })
    }
    time.follow([], this.position.at) // A claim or an unfinished command has a time too.
    if (this.position !== before) this.readAt = clock.now()
    // A writer finds out at its next command that the store has lost events. A reader must ask.
    else if (role === 'reader') await this.lastRevision(before.revision)
  }

  /** Appending now would spoil a long command that another process may still be at. */
  get isHeldByAnother(): boolean {
    const { unfinished, claimedMs } = this.reader
    const heldMs = unfinished.length > 0 ? unfinishedGraceMs : Math.min(claimedMs, maxClaimMs)
    return heldMs > 0 && this.environment.clock.now() - this.readAt < heldMs
  }

  /** Takes in a batch that the store holds. Rows and position move together, so no query sees one alone. */
  commit({ stored, recorded, overlay, position, traces }: Batch): Commit {
    if (stored.length > 0) this.reader = new LogReader(this.environment.stream, position)
    if (recorded.length > 0) this.folded = position
    overlay.commit()
    this.environment.time.follow(recorded, position.at)
    return { events: recorded, changes: overlay, ours: true, traces }
  }

  /** The milliseconds that have elapsed since a `steadyTime`. */
  ageOf(since: string): number {
    const now = new Date(this.environment.time.logTime()).toISOString()
    return Math.max(0, Date.parse(steadyTime(this.rows, now)) - Date.parse(since))
  }

  /** The store's last revision, which must not be before one that somebody has seen. */
  async lastRevision(seen: number, seenBy = 'this process has read'): Promise<number> {
    const { store, stream, role } = this.environment
    const last = await store.lastRevision(stream, { mayBeStale: role === 'reader' })
    if (last >= seen) return last
    const message = `${stream} ends at revision ${last}, and ${seenBy} ${seen}. Was the store restored?`
    throw new McRegroupError('history-incomplete', message)
  }
}

function positionAfter(events: readonly Recorded[]): Position {
  const { revision, hash, envelope } = events.at(-1)!
  return { revision, hash, at: envelope.at }
}
