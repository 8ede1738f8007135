// When to take a snapshot. It is written a part at a time, with commands running in between.
import { McRegroupError, coded } from '../../domain/errors.js'
import { weightOf } from '../../projections/state/receipts.js'
import type { Rows } from '../../projections/state/rows.js'
import { nextTurn } from '../clock.js'
import type { Commit, Journal } from '../log/journal.js'
import type { Environment } from '../options.js'
import type { Family } from './cut.js'
import { encode, headerIn } from './format.js'
import { reducersVersion } from './reducers-version.js'

/** Replaying an event takes about as long as loading this many rows, with a margin. */
const rowsPerEvent = 20

export class Snapshotter {
  /** The revision of the last snapshot that was loaded, taken or tried. */
  private revision: number
  private rows: number
  /** The snapshot that was there at start-up is no reason to skip ours: it may be damaged. */
  private readonly startedAt: number
  private running: Promise<void> | undefined

  constructor(
    private readonly environment: Environment,
    private readonly journal: Journal,
  ) {
    this.revision = journal.restoredAt
    this.startedAt = journal.folded.revision
    this.rows = journal.restoredAt < 0 ? 0 : countOf(journal.rows)
    this.startIfDue()
  }

  private startIfDue(): void {
    // A large state waits for as many events as it has rows, so the cost per event stays constant.
    const interval = Math.max(this.environment.snapshotEvery, this.rows)
    if (!this.running && this.isDue(interval)) {
      this.running = this.take(interval).finally(() => (this.running = undefined))
    }
  }

  /** A process that only follows leaves the work to those that write. */
  onCommit({ ours }: Commit): void {
    if (ours) this.startIfDue()
  }

  /** A last snapshot makes the next start-up a matter of the live state alone. */
  async stop(storeWorks: boolean): Promise<void> {
    await this.running
    const interval = Math.max(1, this.rows / rowsPerEvent)
    if (storeWorks && this.isDue(interval)) await this.take(interval)
  }

  private isDue(interval: number): boolean {
    const { snapshotEvery } = this.environment
    const { revision } = this.journal.folded
    return (
      snapshotEvery > 0 && revision + 1 >= snapshotEvery && revision - this.revision >= interval
    )
  }

  private async take(interval: number): Promise<void> {
    if (!reducersVersion) return
    const { stream, report } = this.environment
    try {
      await this.noteOthers(reducersVersion).catch(() => undefined) // One that cannot be read is replaced.
      if (this.isDue(interval)) await this.save(reducersVersion)
    } catch (cause) {
      const { code, message } = coded(cause, 'store-failed')
      if (code === 'store-read-only') return
      report(new McRegroupError(code, `A snapshot of ${stream} failed. ${message}`, { cause }))
    }
  }

  private async noteOthers(reducers: string): Promise<void> {
    const { store, stream } = this.environment
    for await (const part of store.loadSnapshot(stream)) {
      const header = headerIn(part)
      if (header?.reducers === reducers && header.revision > this.startedAt) {
        this.revision = Math.max(this.revision, header.revision)
      }
      return
    }
  }

  private async save(reducers: string): Promise<void> {
    const { store, stream, clock } = this.environment
    const { revision, hash = '' } = this.journal.folded
    const cut = this.journal.rows.cut()
    let rows = 0
    function* counted(): Iterable<Family> {
      for (const family of cut.families) {
        rows += weightOf(family.collection, family.rows.length, family.rows)
        yield family
      }
    }
    async function* parts(): AsyncIterable<string> {
      for (const part of encode({ stream, revision, hash, reducers }, counted())) {
        yield part
        await nextTurn(clock)
      }
    }
    this.revision = revision
    try {
      await store.saveSnapshot(stream, revision, parts())
      this.rows = rows
    } finally {
      cut.release()
    }
  }
}

function countOf(rows: Rows): number {
  let count = 0
  for (const [name, parents] of rows.collections) {
    for (const children of parents.values())
      count += weightOf(name, children.size, children.values())
  }
  return count
}
