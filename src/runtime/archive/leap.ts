// For a process that slept while events were written and archived.
import { owed } from '../../projections/outbox/owed.js'
import type { Rows } from '../../projections/state/rows.js'
import { Changes } from '../log/changes.js'

/** What turns `rows` into `target`, as if it were the effect of one command. */
export function changesTo(target: Rows, rows: Rows): Changes {
  const changes = new Changes(rows)
  for (const [name, parents] of rows.collections)
    for (const parent of parents.keys()) changes.clear({ name }, parent)
  for (const name of target.collections.keys()) {
    const collection = name === owed.name ? owed : { name }
    for (const [key, row] of target.all<unknown>(collection)) changes.set(collection, key, row)
  }
  for (const row of changes.posted.splice(0))
    if (!rows.get(owed, row.message.id)) changes.posted.push(row)
  return changes
}
