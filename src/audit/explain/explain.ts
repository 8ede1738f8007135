import { normaliseUri } from '../../domain/codec/ids.js'
import { copy } from '../../domain/codec/json.js'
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
import { byRegroup } from '../sides.js'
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
  const isWanted = ({ regroupId, temporaryGroup, groups }: RegroupRef): boolean =>
    [regroupId, temporaryGroup, ...groups].includes(id) ||
    (id.length >= shortestPrefix && regroupId.startsWith(id))

  const recorders: RegroupRecorder[] = []
  for (const log of await someLogsIn(stores, options)) {
    const recorder = new RegroupRecorder(log.system, isWanted)
    for await (const page of pagesOf(log)) for (const recorded of page) recorder.take(recorded)
    recorders.push(recorder)
  }
  const found = explanationsIn(recorders, period)
  if (found.length === 0) {
    const when = (period.from ?? period.to) ? ' in that period' : ''
    throw unusable(`No regroup${when} has the ID or the group ${regroup}. The history lists them.`)
  }
  const isAsked = (member: ExplainedMember): boolean => !user || member.user === user
  return copy(found.map((one) => ({ ...one, members: one.members.filter(isAsked) })))
}

/** In the order of the requests. */
export function explanationsIn(
  recorders: readonly RegroupRecorder[],
  period: Period,
): Explanation[] {
  return byRegroup<RegroupRecord>(recorders.flatMap(({ records }) => [...records.values()]))
    .filter((sides) => sides.some(({ regroup }) => overlaps(regroup, period)))
    .map(explanationOf)
    .sort((a, b) => Date.parse(a.requestedAt) - Date.parse(b.requestedAt))
}
