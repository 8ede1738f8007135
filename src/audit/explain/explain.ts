import { normaliseUri } from '../../domain/codec/ids.js'
import { copy } from '../../domain/codec/json.js'
import { includesUri, sameUri } from '../../domain/codec/same-uri.js'
import type { RegroupRef } from '../../domain/events/regroup-values.js'
import { overlaps } from '../history.js'
import {
  type Selection,
  type Stores,
  type Subjects,
  pagesOf,
  readSubjects,
  someLogsIn,
  unusable,
} from '../logs.js'
import { type Sides, byRegroup } from '../sides.js'
import { type Period, readPeriod } from '../time.js'
import { type Explanation, explanationOf } from './explanation.js'
import type { ExplainedMember } from './members.js'
import { type RegroupRecord, RegroupRecorder } from './records.js'

/** Settings of `explain`. A `user` narrows the members to that one; a period, the regroups. */
export interface ExplainOptions extends Selection, Pick<Subjects, 'user'>, Period {}

const shortestPrefix = 8

/**
 * Explains the regroup with this ID, or its first eight or more characters. Given a group's ID, it
 * explains each regroup that had it as temporary group or constituent. If there is none, it throws.
 */
export async function explain(
  stores: Stores,
  regroup: string,
  options: ExplainOptions = {},
): Promise<Explanation[]> {
  const { user } = readSubjects(options)
  const period = readPeriod(options)
  const id = normaliseUri(regroup.trim())
  const amended = new Set<string>()
  const isWanted = ({ regroupId, temporaryGroup, groups }: RegroupRef): boolean =>
    [regroupId, temporaryGroup, ...groups].some((one) => sameUri(one, id)) ||
    (id.length >= shortestPrefix && regroupId.startsWith(id)) ||
    amended.has(regroupId)

  const logs = await someLogsIn(stores, options)
  async function record(): Promise<RegroupRecorder[]> {
    const recorders: RegroupRecorder[] = []
    for (const log of logs) {
      const recorder = new RegroupRecorder(log.system, isWanted)
      for await (const page of pagesOf(log)) {
        for (const recorded of page) {
          const { event } = recorded
          recorder.take(recorded)
          const isMoved =
            event.type === 'RegroupAmended' && includesUri([...event.added, ...event.removed], id)
          if (isMoved && !event.terms.users) amended.add(event.regroupId)
        }
      }
      recorders.push(recorder)
    }
    return recorders
  }
  // A request does not show which groups will come later, so their regroups take a second pass.
  const first = await record()
  const found = regroupsIn(amended.size > 0 ? await record() : first, period).map(explanationOf)
  if (found.length === 0) {
    const when = (period.from ?? period.to) ? ' in that period' : ''
    throw unusable(`No regroup${when} has the ID or the group ${regroup}. The history lists them.`)
  }
  const isAsked = (member: ExplainedMember): boolean => !user || sameUri(member.user, user)
  return copy(found.map((one) => ({ ...one, members: one.members.filter(isAsked) })))
}

/** In the order of the requests. */
export function regroupsIn(
  recorders: readonly RegroupRecorder[],
  period: Period,
): Sides<RegroupRecord>[] {
  return byRegroup<RegroupRecord>(recorders.flatMap(({ records }) => [...records.values()]))
    .filter((sides) => sides.some(({ regroup }) => overlaps(regroup, period)))
    .sort(([a], [b]) => Date.parse(a.regroup.requestedAt) - Date.parse(b.regroup.requestedAt))
}
