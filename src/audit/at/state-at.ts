import { decodeOrThrow } from '../../domain/codec/decode.js'
import { copy } from '../../domain/codec/json.js'
import { Service, serviceNames } from '../../domain/configuration/configuration.js'
import type { State } from '../../domain/core.js'
import type { Recorded } from '../../domain/events/envelope.js'
import { affiliations, barred, members, noContact } from '../../domain/tables/index.js'
import { groupView } from '../../projections/views/groups.js'
import { groupIds, liveRegroups } from '../../projections/views/listings.js'
import { callView } from '../../projections/views/route.js'
import type { ArchivedSpan } from '../../runtime/archive/opening.js'
import { firstOf, lastOpeningOf, runAround } from '../archive/pieces.js'
import { correctionsIn, trueTimes } from '../breaks.js'
import {
  type Log,
  type Selection,
  type Stores,
  type Subjects,
  readSubjects,
  someLogsIn,
  unusable,
} from '../logs.js'
import { type Period, readTime } from '../time.js'
import { audiencesOf, unlessEmpty } from './audiences.js'
import {
  type Basis,
  type IndexOptions,
  type LogIndex,
  type Mark,
  basisOf,
  indexOf,
  replayAtMark,
} from './log-index.js'
import { type GroupState, type Moment, type SystemState, narrowed } from './moment.js'
import { type Replay, replayUntil } from './replay.js'

/** Settings of `stateAt`. With a group or a user, it gives only what concerns them. */
export interface AtOptions extends Selection, Subjects, IndexOptions, Pick<Period, 'zone'> {
  /** Gives only the audiences of this service. */
  readonly service?: Service
}

/**
 * Replays the logs up to and including a time, each by its own clock, or one log up to a revision.
 * A revision stands for the whole command that it is part of.
 */
export async function stateAt(
  stores: Stores,
  moment: string | number,
  options: AtOptions = {},
): Promise<Moment> {
  const subjects = readSubjects(options)
  const service =
    options.service === undefined
      ? undefined
      : decodeOrThrow(Service, options.service, 'the service')
  const { time, replays } =
    typeof moment === 'number'
      ? await toRevision(stores, moment, options)
      : await toTime(stores, readTime(moment, options.zone), options)
  const whole = {
    time,
    audiences: audiencesOf(
      replays.map(({ replay }) => replay),
      service,
    ),
    systems: replays.map(systemState),
  }
  return copy(narrowed(whole, subjects))
}

interface Replayed {
  readonly time: string
  readonly replays: readonly { readonly replay: Replay; readonly basis: Basis | undefined }[]
}

async function toTime(stores: Stores, time: string, options: AtOptions): Promise<Replayed> {
  const replays: Replayed['replays'][number][] = []
  for (const whole of await someLogsIn(stores, options)) {
    const log = partWith(whole, ({ lastAt }) => lastAt > time, `At ${time}, `)
    const index = await indexOf(log, options)
    const timeOf = trueTimes(index.marks[0] ? index.corrections : await correctionsIn(log))
    const mark = index.marks.findLast((one) => one.time <= time)
    replays.push(await replayed(log, index, mark, (next) => timeOf(next) > time))
  }
  return { time, replays }
}

async function toRevision(stores: Stores, wanted: number, options: AtOptions): Promise<Replayed> {
  if (!Number.isSafeInteger(wanted) || wanted < 0) throw unusable(`${wanted} is not a revision.`)
  const logs = await someLogsIn(stores, options)
  if (!logs[0] || logs.length > 1) {
    const systems = logs.map(({ system }) => system).join(', ')
    throw unusable(`Each system has its own revisions. Give a time, or pick a system: ${systems}.`)
  }
  const log = partWith(logs[0], ({ to }) => to > wanted, `At revision ${wanted}, `)
  const index = await indexOf(log, options)
  const mark = index.marks.findLast(({ revision }) => revision <= wanted)
  const one = await replayed(log, index, mark, ({ revision }) => revision > wanted)
  const { last, isEndOfLog } = one.replay
  if (!last || (isEndOfLog && last.revision < wanted)) {
    const end = last ? `Its last is ${last.revision}` : 'No command had finished'
    throw unusable(`${log.system} has no state at revision ${wanted}. ${end}.`)
  }
  return { time: last.at, replays: [one] }
}

/** Each archive has its own opening state, so a moment needs only the first that `goesPast` it. */
function partWith(log: Log, goesPast: (span: ArchivedSpan) => boolean, when: string): Log {
  const opening = lastOpeningOf(log)
  const span = opening?.archives.find(goesPast)
  const part = runAround(log, span?.from ?? firstOf({ opening }))
  if (part) return part
  const { file, firstAt, lastAt } = span as ArchivedSpan
  const needed = `the archive ${file} (${firstAt} to ${lastAt})`
  throw unusable(`${when}the state of ${log.system} needs ${needed}. Give that as a store too.`)
}

async function replayed(
  log: Log,
  index: LogIndex,
  mark: Mark | undefined,
  isLater: (next: Recorded) => boolean,
): Promise<Replayed['replays'][number]> {
  const replay = await replayAtMark(log, index, mark)
  const from = (replay.last?.revision ?? -1) + 1
  await replayUntil(log, replay, isLater)
  return { replay, basis: basisOf(log, index, [[from, replay.last?.revision ?? -1]], !mark) }
}

function systemState({ replay, basis }: Replayed['replays'][number]): SystemState {
  const { system, state, last, isEndOfLog } = replay
  const regroups = liveRegroups(state)
  const ids = [...groupIds(state), ...regroups.map(({ temporaryGroup }) => temporaryGroup)]
  const groups = ids.flatMap((id) => groupState(state, id) ?? [])
  const revision = last?.revision ?? -1
  return { system, revision, at: last?.at, isEndOfLog, groups, regroups, basis }
}

function groupState(state: State, group: string): GroupState | undefined {
  const view = groupView(state, group)
  const all = Array.from(state.under(members, group), (member) => {
    const affiliation = state.get(affiliations, [group, member.user])
    const named = affiliation?.contacts.filter((contact) => contact !== noContact) ?? []
    const standing = { affiliated: !!affiliation, barred: state.get(barred, member.user) }
    return { ...member, ...standing, contacts: unlessEmpty(named) }
  })
  const calls = unlessEmpty(serviceNames.flatMap((one) => callView(state, group, one) ?? []))
  return view && { ...view, members: all, call: callView(state, group), calls }
}
