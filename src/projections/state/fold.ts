// The one fold that serves deciding, read models, replay and the test kit.
import { type Collection, type Stamp, type Table, byEventType } from '../../domain/core.js'
import type { Recorded } from '../../domain/events/envelope.js'
import type { Event } from '../../domain/events/types.js'
import { tables, tombstones } from '../../domain/tables/index.js'
import { updateOutbox } from '../outbox/consequences.js'
import { completeReceipt, keepReceipt, sweepReceipts } from './receipts.js'
import { clearRows, replaceRow } from './recount.js'
import { renumber } from './restored.js'
import type { Writable } from './rows.js'
import { keepSettings } from './settings.js'
import { correctTimes } from './time.js'

const tablesOn = byEventType<Table<unknown>>(tables)

export function fold(rows: Writable, event: Event, stored: Stamp): void {
  const stamp = renumber(rows, event, stored)
  if (event.type === 'ClockCorrected') correctTimes(rows, event.byMs, stamp.at)
  sweep(rows, stamp.at)
  const { revision } = stamp
  for (const table of tablesOn(event.type)) {
    const parent = table.clears?.(event)
    if (parent !== undefined) clearRows(rows, { table, parent, revision })
    move(rows, table, event, revision)
    table.keys(event).forEach((key, index) => {
      const row = rows.get(table, key)
      const next = table.evolve(row, event, stamp, index)
      if (next !== row) replaceRow(rows, { table, key, revision }, row, next)
    })
  }
  if (event.type === 'CommandAnswered') completeReceipt(rows, event)
  updateOutbox(rows, event, stamp)
}

function move(rows: Writable, table: Table<unknown>, event: Event, revision: number): void {
  const { moves } = table
  const [from, to] = moves?.parents(event) ?? []
  if (!moves || from === undefined || to === undefined || from === to) return
  for (const row of [...rows.under(table, from)]) {
    const key = [to, moves.childOf(row)] as const
    replaceRow(rows, { table, key, revision }, rows.get(table, key), row)
  }
  clearRows(rows, { table, parent: from, revision })
}

export function foldRecorded(
  rows: Writable,
  system: string,
  recorded: Omit<Recorded, 'hash'>,
): void {
  const { at, by, version, $causationId: id, receipt, settings } = recorded.envelope
  if (settings) keepSettings(rows, { settings, revision: recorded.revision, at })
  fold(rows, recorded.event, { system, revision: recorded.revision, at, by, version })
  if (receipt) keepReceipt(rows, { by, id }, receipt, at)
}

const lastSweep: Collection<string> = { name: 'lastSweep' }

/** Once in each minute of log time, so that a replay drops the same rows. Oldest rows come first. */
function sweep(rows: Writable, at: string): void {
  const minute = rows.get(lastSweep, '')
  if (minute !== undefined && at.startsWith(minute)) return
  rows.set(lastSweep, '', at.slice(0, 16))
  sweepReceipts(rows, at)
  for (const { key, until } of rows.under(tombstones, '')) {
    if (until > at) break
    rows.set(tombstones, key, undefined)
  }
}
