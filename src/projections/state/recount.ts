import { same } from '../../domain/codec/json.js'
import { type Collection, type Key, nothing } from '../../domain/core.js'
import { type Tally, tallies } from '../../domain/tables/tallies.js'
import { type Writable, childOf, parentOf } from './rows.js'

const talliesOf = new Map<Collection<unknown>, readonly Tally<unknown>[]>(
  tallies.map(({ of }) => [of, tallies.filter((tally) => tally.of === of)]),
)

interface Change {
  readonly table: Collection<unknown>
  readonly revision: number
}

/** Sets a row, which may be new or gone, and brings its table's tallies in step. */
export function replaceRow(
  rows: Writable,
  { table, key, revision }: Change & { key: Key },
  before: unknown,
  after: unknown,
): void {
  rows.set(table, key, after)
  recount(rows, table, parentOf(key), before, after, revision)
}

function recount(
  rows: Writable,
  table: Collection<unknown>,
  parent: string,
  before: unknown,
  after: unknown,
  revision: number,
): void {
  for (const tally of talliesOf.get(table) ?? nothing) {
    const from = before === undefined ? undefined : tally.keyOf(before, parent)
    const to = after === undefined ? undefined : tally.keyOf(after, parent)
    if (same(from, to)) continue
    if (from !== undefined) add(rows, tally, from, -1, revision)
    if (to !== undefined) add(rows, tally, to, 1, revision)
  }
}

export function clearRows(
  rows: Writable,
  { table, parent, revision }: Change & { parent: string },
): void {
  if (talliesOf.has(table)) {
    for (const row of rows.under(table, parent))
      recount(rows, table, parent, row, undefined, revision)
  }
  rows.clear(table, parent)
}

function add(rows: Writable, tally: Tally, key: Key, step: number, revision: number): void {
  const { count = 0, since = revision } = rows.get(tally, key) ?? {}
  const next = { id: childOf(key), count: count + step, since }
  rows.set(tally, key, next.count > 0 ? next : undefined)
}
