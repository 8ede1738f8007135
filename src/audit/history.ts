import { decodeOrThrow } from '../domain/codec/decode.js'
import { sameUri } from '../domain/codec/same-uri.js'
import { McRegroupError } from '../domain/errors.js'
import { remarks } from '../domain/events/regroup-values.js'
import { RefusalCode } from '../domain/events/answers.js'
import { memberships } from '../domain/tables/index.js'
import { type HistoryEntry, allGroupsOf, regroupStatuses } from '../projections/history/entry.js'
import { History } from '../projections/history/history.js'
import { Involvement } from '../projections/history/involvement.js'
import { notGiven } from './archive/pieces.js'
import { replayAtStart } from './at/replay.js'
import { carriedOver } from './carried-over.js'
import { untilDamage } from './damage.js'
import {
  type Log,
  type Selection,
  type Stores,
  type Subjects,
  logsIn,
  readSubjects,
  unusable,
} from './logs.js'
import { type Period, readPeriod } from './time.js'

/** A regroup must meet every condition given. With a period, it was live at some time in it. */
export interface HistoryFilter extends Selection, Subjects, Period {
  /** A status, `accepted` for all that were activated, `refused`, or the code of a refusal. */
  readonly outcome?: string
  /** Exactly as its request, or a later command on it, gave it. Partners are not told. */
  readonly incident?: string
}

/**
 * Streams the regroups of each system, in the order of their requests. One that outlives a thousand
 * later ones comes when it has ended, or near the end. Of a damaged log it gives what comes before
 * the damage, and it throws once all logs have been read. Without its archives, a log gives only the
 * regroups that were live at their end or later, and a period that reaches into them is refused.
 */
export async function* history(
  stores: Stores,
  filter: HistoryFilter = {},
): AsyncGenerator<HistoryEntry, void, undefined> {
  const { group, user } = readSubjects(filter)
  const period = readPeriod(filter)
  const hasOutcome = outcomeTest(filter.outcome)
  const hasIncident = incidentTest(filter.incident)
  const errors: McRegroupError[] = []
  const logs = await logsIn(stores, filter)
  const earliest = period.from ?? period.to
  for (const { opening } of logs) {
    const needed = earliest && opening?.archives.find(({ lastAt }) => earliest <= lastAt)
    if (opening && needed) throw notGiven(opening, needed.from)
  }
  for (const log of logs) {
    for await (const entry of entriesOf(log, user, errors)) {
      const hasGroup = !group || groupsOf(entry).some((id) => sameUri(id ?? '', group))
      if (hasGroup && hasOutcome(entry) && hasIncident(entry) && overlaps(entry, period))
        yield entry
    }
  }
  const [first] = errors
  if (!first) return
  const { code, revision } = first
  throw new McRegroupError(code, errors.map(({ message }) => message).join(' '), { revision })
}

async function* entriesOf(
  log: Log,
  user: string | undefined,
  errors: McRegroupError[],
): AsyncGenerator<HistoryEntry> {
  const start = await replayAtStart(log)
  const live = carriedOver(start)
  const projection = new History(log.system, live, start.names)
  const involvement = user === undefined ? undefined : new Involvement(user)
  const theirs = [...start.state.all(memberships)].filter(([[id]]) => sameUri(id, user ?? ''))
  involvement?.openWith(
    theirs.map(([, group]) => group),
    live,
  )
  const isWanted = (entry: HistoryEntry): boolean => involvement?.has(entry) ?? true
  let unknownFrom: number | undefined
  const pages = untilDamage(log, ({ error, revision }) => {
    errors.push(error)
    unknownFrom = revision
  })
  for await (const page of pages) {
    for (const recorded of page) {
      const entry = projection.take(recorded)
      involvement?.take(recorded, entry)
    }
    for (const entry of projection.finished()) if (isWanted(entry)) yield entry
  }
  for (const entry of projection.rest().filter(isWanted))
    yield unknownFrom === undefined || entry.endedAt ? entry : { ...entry, unknownFrom }
}

function groupsOf(entry: HistoryEntry): (string | undefined)[] {
  return [entry.temporaryGroup, ...allGroupsOf(entry), entry.request.preconfiguredGroup]
}

function incidentTest(given: string | undefined): (entry: HistoryEntry) => boolean {
  if (given === undefined) return () => true
  const wanted = decodeOrThrow(remarks.incident, given, 'the incident')
  return (entry) =>
    [entry, ...entry.steps, ...(entry.amendments ?? [])].some(({ incident }) => incident === wanted)
}

/** It may have been requested by a clock that was ahead, and then its later steps are earlier. */
export function overlaps(
  { steps, requestedAt, endedAt }: HistoryEntry,
  { from, to }: Period,
): boolean {
  return (
    (!to || requestedAt <= to || steps.some(({ at }) => at <= to)) &&
    (!from || !endedAt || endedAt >= from)
  )
}

function outcomeTest(outcome: string | undefined): (entry: HistoryEntry) => boolean {
  if (outcome === undefined) return () => true
  if (outcome === 'accepted')
    return ({ activatedAt, archivedUpTo, status }) =>
      activatedAt !== undefined ||
      (archivedUpTo !== undefined && status !== 'forming' && status !== 'rejected')
  if (outcome === 'refused') return ({ refusal }) => refusal !== undefined
  if (regroupStatuses.some((one) => one === outcome)) return ({ status }) => status === outcome
  if (RefusalCode.is(outcome)) return ({ refusal }) => refusal?.code === outcome
  const known = ['accepted', 'refused', ...regroupStatuses].join(', ')
  throw unusable(
    `"${String(outcome)}" is not an outcome. Give a refusal's code, or one of ${known}.`,
  )
}
