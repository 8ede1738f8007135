// Going on from a backup, among handsets and partners that have seen later things.
import { endOf } from '../calls/call-events.js'
import { type Context, type State, refuse } from '../core.js'
import { type Recorder, recordAll } from '../decide.js'
import type { Event } from '../events/types.js'
import { dropAmendment, reject } from '../regroup/ending.js'
import { callNamed, callsOn, groups, lastRestore, regroups } from '../tables/index.js'

/** More than the lost events can have used, should the clock be wrong. */
const leastSkipped = 1_000_000_000

/** Calls, formations and amendments last moments, so those of a backup are over. */
export function restore(
  backup: { readonly lastRevision: number; readonly lastAt: string },
  recorder: Recorder,
  context: Context,
): void {
  const { state } = recorder
  const record = (events: readonly Event[]): void => recordAll(events, recorder, context)
  record([
    { type: 'SystemRestored', ...backup, ...numbersAfter(backup.lastRevision, state, context) },
  ])
  const live = [...state.under(regroups, '')]
  for (const regroup of live.filter(({ status }) => status === 'forming')) {
    const code = regroup.role === 'partner' ? 'withdrawn' : 'cancelled'
    record(
      reject(regroup, refuse(code, 'The system was restored while it formed.'), state, context),
    )
  }
  for (const regroup of live)
    record(dropAmendment(regroup, refuse('cancelled', 'The system was restored meanwhile.')))
  const ids = Array.from(state.under(groups, ''), ({ group }) => group)
  for (const group of [...ids, ...live.map(({ temporaryGroup }) => temporaryGroup)]) {
    for (const call of callsOn(state, group))
      if (callNamed(state, call)) record([endOf(call, call.commencement ? 'ended' : 'failed')])
  }
}

/** The lost events may hold a restore of their own, of which only the time is known: it is past. */
function numbersAfter(
  lastRevision: number,
  state: State,
  { now }: Context,
): { revision: number; version: number } {
  const { skipped = 0, version = 0 } = lastRestore(state) ?? {}
  return {
    revision: Math.max(Date.parse(now) * 1000, lastRevision + skipped + leastSkipped),
    version: Math.max(Date.parse(now), version + leastSkipped),
  }
}
