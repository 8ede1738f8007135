// This process's copy of one system: the committed rows, and the stream that they came from.
import { McRegroupError, coded } from '../../domain/errors.js'
import type { Recorded } from '../../domain/events/envelope.js'
import { foldRecorded } from '../../projections/state/fold.js'
import { sendUntilKnown } from './append.js'
import { Batch } from '../writing/batch.js'
import { Changes } from './changes.js'
import { LogReader, type Position, start } from './log-reader.js'
import type { Environment } from '../options.js'
import { CuttableRows } from '../snapshots/cut.js'
import { restore } from '../snapshots/restore.js'
import type { StoredEvent } from './store.js'
import { Telemetry, type Trace } from '../telemetry.js'

/** Events that have just become part of the committed state. */
export interface Commit {
  readonly events: readonly Recorded[]
  readonly changes: Changes
  /** Whether this process appended them. */
  readonly ours: boolean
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
  readonly telemetry: Telemetry
  private reader: LogReader
  private readAt = 0
  private claimed: Position | undefined

  constructor(private readonly environment: Environment) {
    this.reader = new LogReader(environment.stream)
    this.telemetry = new Telemetry(environment.settings.id)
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
      onCommit({ events, changes, ours: false })
    }
    if (this.position !== before) this.readAt = clock.now()
  }

  /** Appending now would spoil a long command that another process may still be at. */
  get isHeldByAnother(): boolean {
    const { unfinished, claimedMs } = this.reader
    const heldMs = unfinished.length > 0 ? unfinishedGraceMs : Math.min(claimedMs, maxClaimMs)
    return heldMs > 0 && Math.abs(this.environment.clock.now() - this.readAt) < heldMs
  }

  begin(): Batch {
    return new Batch(this.environment, this.rows, this.position)
  }

  /** Asks the other processes to hold off. False if one of them appended first. */
  claim(ms: number): Promise<boolean> {
    const batch = this.begin()
    batch.claim(ms)
    return this.appendAll(batch, () => (this.claimed = batch.position))
  }

  /** Any event ends a claim. If the turn brought none, the others must not wait it out. */
  async endClaim(): Promise<void> {
    if (this.claimed !== this.position) return
    await this.claim(1)
    this.claimed = undefined
  }

  /**
   * Commits the batch, unless the stream has moved on and it must be decided again. One without
   * events is checked against the head, unless the head was read after its jobs were asked for.
   */
  async write(batch: Batch, isConfirmed: boolean): Promise<Commit | 'conflict'> {
    if (batch.stored.length === 0) {
      if (!isConfirmed && !(await this.isCurrent())) return 'conflict'
    } else {
      const isWritten = await this.appendAll(batch, () => {
        batch.overlay.commit()
        this.folded = batch.position
      })
      if (!isWritten) return 'conflict'
    }
    return { events: batch.recorded, changes: batch.overlay, ours: true, traces: batch.traces }
  }

  /** `commit` runs in the same tick as the position moves, so that no query sees one alone. */
  private async appendAll(batch: Batch, commit?: () => void): Promise<boolean> {
    const { clock, stream } = this.environment
    const startedAt = clock.now()
    const trace = this.telemetry.beginAppend(
      [...new Set(batch.traces.values())],
      batch.stored.length,
    )
    let outcome: 'written' | 'conflict' | 'failed' = 'failed'
    try {
      for (const events of batch.appends()) {
        if (await this.append(events)) continue
        outcome = 'conflict'
        return false
      }
      outcome = 'written'
      this.reader = new LogReader(stream, batch.position)
      commit?.()
      return true
    } finally {
      this.telemetry.endAppend(trace, outcome, clock.now() - startedAt)
    }
  }

  private async isCurrent(): Promise<boolean> {
    const { store, stream } = this.environment
    const last = await store.lastRevision(stream)
    if (last >= this.position.revision) return last === this.position.revision
    const cause = `ends at revision ${last}, and this process has read ${this.position.revision}`
    throw new McRegroupError('history-incomplete', `${stream} ${cause}. Was the store restored?`)
  }

  private async append(events: readonly StoredEvent[]): Promise<boolean> {
    const outcome = await sendUntilKnown(this.environment, events)
    if (outcome !== 'unknown') return outcome === 'written'
    const message = 'The store did not confirm the write. Send the command again with the same id.'
    throw new McRegroupError('outcome-unknown', message, { mayHaveTakenEffect: true })
  }
}

function positionAfter(events: readonly Recorded[]): Position {
  const { revision, hash, envelope } = events.at(-1)!
  return { revision, hash, at: envelope.at }
}
