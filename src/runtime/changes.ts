import type { Key, Shelf } from '../domain/core.js'
import { type Owed, owed } from '../projections/outbox/post.js'
import { Overlay } from '../projections/rows.js'

/** An overlay that lists each message as it becomes owed, also one that is soon owed no longer. */
export class Changes extends Overlay {
  readonly posted: Owed[] = []

  override set<Row>(shelf: Shelf<Row>, key: Key, row: Row | undefined): void {
    if (shelf === owed && row !== undefined && !this.get(owed, key)) this.posted.push(row as Owed)
    super.set(shelf, key, row)
  }
}
