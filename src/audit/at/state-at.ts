import { decodeOrThrow } from '../../domain/codec/decode.js'
import { copy } from '../../domain/codec/json.js'
import { Service, serviceNames } from '../../domain/configuration/configuration.js'
import type { State } from '../../domain/core.js'
import { affiliations, barred, members, noContact } from '../../domain/tables/index.js'
import { groupView } from '../../projections/views/groups.js'
import { groupIds, liveRegroups } from '../../projections/views/listings.js'
import { callView } from '../../projections/views/route.js'
import { breaksIn, trueTimes } from '../breaks.js'
import {
  type Selection,
  type Stores,
  type Subjects,
  readSubjects,
  someLogsIn,
  unusable,
} from '../logs.js'
import { type Period, readTime } from '../time.js'
import { audiencesOf, unlessEmpty } from './audiences.js'
import { type GroupState, type Moment, type SystemState, narrowed } from './moment.js'
import { type Replay, replayUntil } from './replay.js'

/** Settings of `stateAt`. With a group or a user, it gives only what concerns them. */
export interface AtOptions extends Selection, Subjects, Pick<Period, 'zone'> {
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
    audiences: audiencesOf(replays, service),
    systems: replays.map(systemState),
  }
  return copy(narrowed(whole, subjects))
}

interface Replayed {
  readonly time: string
  readonly replays: readonly Replay[]
}

async function toTime(stores: Stores, time: string, selection: Selection): Promise<Replayed> {
  const replays: Replay[] = []
  for (const log of await someLogsIn(stores, selection)) {
    const timeOf = trueTimes(await breaksIn(log))
    replays.push(await replayUntil(log, (next) => timeOf(next) > time))
  }
  return { time, replays }
}

async function toRevision(stores: Stores, wanted: number, selection: Selection): Promise<Replayed> {
  if (!Number.isSafeInteger(wanted) || wanted < 0) throw unusable(`${wanted} is not a revision.`)
  const logs = await someLogsIn(stores, selection)
  const [log] = logs
  if (!log || logs.length > 1) {
    const systems = logs.map(({ system }) => system).join(', ')
    throw unusable(`Each system has its own revisions. Give a time, or pick a system: ${systems}.`)
  }
  const replay = await replayUntil(log, ({ revision }) => revision > wanted)
  const { last } = replay
  if (!last || (replay.isEndOfLog && last.revision < wanted)) {
    const end = last ? `Its last is ${last.revision}` : 'No command had finished'
    throw unusable(`${log.system} has no state at revision ${wanted}. ${end}.`)
  }
  return { time: last.envelope.at, replays: [replay] }
}

function systemState({ system, state, last, isEndOfLog }: Replay): SystemState {
  const regroups = liveRegroups(state)
  const ids = [...groupIds(state), ...regroups.map(({ temporaryGroup }) => temporaryGroup)]
  const groups = ids.flatMap((id) => groupState(state, id) ?? [])
  const revision = last?.revision ?? -1
  return { system, revision, at: last?.envelope.at, isEndOfLog, groups, regroups }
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
