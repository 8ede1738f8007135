// A log has the time of the clock that wrote it. When that jumps, what measures a duration moves too.
import { timeAfter } from '../../domain/codec/values.js'
import type { Collection, State } from '../../domain/core.js'
import {
  deadlineKey,
  deadlines,
  isDuration,
  regroups,
  tombstones,
} from '../../domain/tables/index.js'
import type { Writable } from './rows.js'

/** Clocks that differ by no more than this agree, and the later one's time is written. */
export const clockToleranceMs = 5000

/** The sum of all corrections. */
const corrected: Collection<number> = { name: 'corrected' }

/** A time of the log as if no clock had ever jumped, for rows that are too many to move. */
export function steadyTime(state: State, time: string): string {
  const ms = state.get(corrected, '')
  return ms ? timeAfter(time, -ms) : time
}

/** `now` is the time after the correction. */
export function correctTimes(rows: Writable, byMs: number, now: string): void {
  rows.set(corrected, '', (rows.get(corrected, '') ?? 0) + byMs)
  const moved = (time: string): string => correctedTime(time, byMs, Date.parse(now))
  for (const row of [...rows.under(tombstones, '')])
    rows.set(tombstones, row.key, { ...row, until: moved(row.until) })
  for (const regroup of [...rows.under(regroups, '')]) {
    for (const deadline of [...rows.under(deadlines, regroup.regroupId)]) {
      if (!isDuration(deadline, rows)) continue
      const at = moved(deadline.at)
      rows.set(deadlines, deadlineKey(deadline.command), { ...deadline, at })
      if (deadline.command.deadline === 'expiry')
        rows.set(regroups, regroup.regroupId, { ...regroup, expiresAt: at })
    }
  }
}

/** A log may have gone ahead with no record. A time that was set before that is right as it is. */
export function correctedTime(time: string, byMs: number, now: number): string {
  return byMs < 0 && Date.parse(time) < now - byMs / 2 ? time : timeAfter(time, byMs)
}
