import { normaliseUri } from '../../domain/codec/ids.js'
import { copy } from '../../domain/codec/json.js'
import { includesUri, sameUri } from '../../domain/codec/same-uri.js'
import type { Recorded } from '../../domain/events/envelope.js'
import type { RegroupRef } from '../../domain/events/regroup-values.js'
import { regroups } from '../../domain/tables/index.js'
import { inArchives } from '../../runtime/archive/opening.js'
import { notGiven } from '../archive/pieces.js'
import { type Basis, type IndexOptions, type LogIndex, indexOf } from '../at/log-index.js'
import { replayAtStart } from '../at/replay.js'
import { overlaps } from '../history.js'
import {
  type Log,
  type Selection,
  type Stores,
  type Subjects,
  readSubjects,
  someLogsIn,
  unusable,
} from '../logs.js'
import { type Sides, byRegroup } from '../sides.js'
import { type Period, readPeriod } from '../time.js'
import { type Explanation, explanationOf } from './explanation.js'
import type { ExplainedMember } from './members.js'
import { record } from './recording.js'
import { type RegroupRecord, RegroupRecorder } from './records.js'

/** Settings of `explain`. A `user` narrows the members to that one; a period, the regroups. */
export interface ExplainOptions extends Selection, Pick<Subjects, 'user'>, Period, IndexOptions {}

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
  const isNamed = (names: readonly string[]): boolean =>
    (id.length >= shortestPrefix && names[0]!.startsWith(id)) ||
    (id.includes(':') ? includesUri(names, id) : names[0] === id)
  const isWanted = ({ regroupId, temporaryGroup, groups }: RegroupRef): boolean =>
    isNamed([regroupId, temporaryGroup, ...groups]) || amended.has(regroupId)
  function noteMove({ event }: Recorded): void {
    const isMoved =
      event.type === 'RegroupAmended' && includesUri([...event.added, ...event.removed], id)
    if (isMoved && !event.terms.users) amended.add(event.regroupId)
  }

  const logs: [Log, LogIndex][] = []
  const given = await someLogsIn(stores, options)
  for (const log of given) logs.push([log, await indexOf(log, options)])
  let basis: Basis[] = []
  async function recordAll(): Promise<RegroupRecorder[]> {
    const recorders: RegroupRecorder[] = []
    basis = []
    for (const [log, index] of logs) {
      const recorder = new RegroupRecorder(log.system, isWanted)
      const one = await record(log, index, recorder, isNamed, noteMove)
      if (one) basis.push(one)
      recorders.push(recorder)
    }
    return recorders
  }
  // A request does not show which groups will come later, so their regroups take a second pass.
  const first = await recordAll()
  const sides = regroupsIn(amended.size > 0 ? await recordAll() : first, period)
  const isFound = (regroupId: string): boolean =>
    sides.some(([{ regroup }]) => regroup.regroupId === regroupId)
  for (const log of given) {
    await mustNotBeArchived(log, period, (one) =>
      sides.length > 0 ? isFound(one.regroupId) : isWanted(one),
    )
  }
  if (sides.length === 0) {
    const when = (period.from ?? period.to) ? ' in that period' : ''
    const unread = given.flatMap(({ system, opening }) =>
      opening ? ` Those of ${system} up to ${opening.at} are ${inArchives(opening, 0)}.` : [],
    )
    const cause = `No regroup${when} has the ID or the group ${regroup}. The history lists them.`
    throw unusable(cause + unread.join(''))
  }
  const isAsked = (member: ExplainedMember): boolean => !user || sameUri(member.user, user)
  return copy(
    sides.map(explanationOf).map((one) => ({
      ...one,
      members: one.members.filter(isAsked),
      basis: basis.length > 0 ? basis : undefined,
    })),
  )
}

/** A regroup that was live at the cut cannot be explained without its request. */
async function mustNotBeArchived(
  log: Log,
  { from }: Period,
  isWanted: (regroup: RegroupRef) => boolean,
): Promise<void> {
  const { opening } = log
  if (!opening) return
  const early =
    from === undefined ? undefined : opening.archives.find(({ lastAt }) => lastAt >= from)
  if (early) throw notGiven(opening, early.from)
  const { state, requests } = await replayAtStart(log)
  for (const [regroupId, revision] of requests) {
    const live = state.get(regroups, regroupId)
    if (!live || !isWanted(live)) continue
    const cause = `The regroup ${regroupId} began at ${log.system} ${inArchives(opening, revision)}`
    throw unusable(`${cause}. Give that as a store too.`)
  }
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
