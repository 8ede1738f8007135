import type { Collection, Key } from '../../domain/core.js'
import { type Owed, owed } from '../../projections/outbox/owed.js'
import { Overlay } from '../../projections/state/rows.js'

/** An overlay that lists each message as it becomes owed, also one that is soon owed no longer. */
export class Changes extends Overlay {
  readonly posted: Owed[] = []

  override set<Row>(collection: Collection<Row>, key: Key, row: Row | undefined): void {
    if (collection === owed && row !== undefined && !this.get(owed, key))
      this.posted.push(row as Owed)
    super.set(collection, key, row)
  }
}
