// Who could hear whom: for each service, those with the right to join the same calls.
import { without } from '../../domain/codec/pages.js'
import {
  type Levels,
  type Service,
  byService,
  levelsOf,
  serviceNames,
  servicesOf,
} from '../../domain/configuration/configuration.js'
import type { GroupStatus } from '../../domain/events/groups.js'
import { kinds } from '../../domain/kinds.js'
import {
  type Group,
  type UsableRegroup,
  callOn,
  gravest,
  groups,
  hearersOf,
  holdersOf,
  isInCall,
  isUsable,
  memberGroupsOf,
  memberIds,
  members,
  participantIn,
  partnerGroups,
  partnerMembers,
  regroupStatus,
  regroups,
  statusOf,
} from '../../domain/tables/index.js'
import { type CallView, callView } from '../../projections/views/route.js'
import { type Sides, byRegroup } from '../sides.js'
import { ownLevels, standingOf } from './reach.js'
import type { Replay } from './replay.js'

/** People who could hear one another: an ordinary group by itself, or a temporary group. */
export interface Audience {
  readonly group: string
  readonly name: string
  readonly regroupId?: string
  /** A partner whose people heard only one another: it ran a local call, or the primary had it out. */
  readonly localTo?: string
  /** The services of an ordinary group that a temporary group had taken over. */
  readonly regroupedFor?: readonly Service[]
  /** Its services, with the priority and protection that their calls had. */
  readonly levels: Levels
  readonly status: GroupStatus
  /** The first of `calls`, which has voice first. */
  readonly call?: Omit<CallView, 'participants'>
  readonly calls?: readonly Omit<CallView, 'participants'>[]
  readonly parts: readonly AudiencePart[]
}

/** Those of an audience who came through one group. */
export interface AudiencePart {
  readonly group: string
  readonly name?: string
  /** `partner-list` is the last list that a partner sent, which may have been out of date. */
  readonly knownFrom: 'log' | 'partner-list' | 'unknown'
  /** Absent where they are unknown. An empty list means nobody. */
  readonly listeners?: readonly Listener[]
  /** Members who were barred, or affiliated without the right to join a call. */
  readonly excluded?: readonly {
    readonly user: string
    readonly name?: string
    readonly reason: 'user-barred' | 'profile-disabled' | 'group-disabled' | 'not-authorised'
  }[]
  /** The flags, such as `mcptt.protectMedia`, that the regroup took from this group. */
  readonly lost?: readonly string[]
}

/** An affiliated member who had the right to join calls, or was in one. */
export interface Listener {
  readonly user: string
  readonly name?: string
  /** In a regroup that has notifies. A handset that was not reached may not have followed it. */
  readonly notify?: 'acknowledged' | 'sent' | 'not-reached'
  /** While a call was under way. */
  readonly inCall?: boolean
  /** The services of the calls that they were in. */
  readonly inCalls?: readonly Service[]
}

/** A system in which a regroup is usable. */
interface Side {
  readonly replay: Replay
  readonly regroup: UsableRegroup
}

/** Those in a regroup who heard one another in these services. */
interface Circle {
  readonly sides: readonly Side[]
  readonly services: Service[]
  readonly localTo?: string
  /** The groups that a broadcast had taken for the time being. */
  readonly away: readonly string[]
}

export function audiencesOf(replays: readonly Replay[], only?: Service): Audience[] {
  const wanted = only ? [only] : serviceNames
  const sides = replays.flatMap((replay) =>
    [...replay.state.under(regroups, '')].filter(isUsable).map((regroup) => ({ replay, regroup })),
  )
  const regrouped = byRegroup(sides).flatMap((all) =>
    circlesOf(all, wanted).map((circle) => temporaryAudience(circle, all, replays)),
  )
  const alone = replays.flatMap((replay) =>
    [...replay.state.under(groups, '')].flatMap(
      (group) => ordinaryAudience(group, wanted, replay) ?? [],
    ),
  )
  return [...regrouped.filter(({ parts }) => parts.length > 0), ...alone]
}

function ordinaryAudience(
  { group, configuration }: Group,
  wanted: readonly Service[],
  replay: Replay,
): Audience | undefined {
  const levels = ownLevels(replay.state, group, replay.format)
  const services = wanted.filter((service) => levels[service])
  if (services.length === 0) return undefined
  const { name } = configuration
  return {
    group,
    name,
    regroupedFor: unlessEmpty(servicesOf(configuration).filter((service) => !levels[service])),
    levels: byService(services, (service) => levels[service]),
    status: statusOf(replay.state, group),
    ...callsOf(group, services, [replay]),
    parts: [{ group, name, knownFrom: 'log', ...peopleOf(group, services, replay) }],
  }
}

/** One for all services, unless a partner was by itself or a broadcast took some of them. */
function circlesOf(all: Sides<Side>, wanted: readonly Service[]): Circle[] {
  const { temporaryGroup, merged } = all[0].regroup
  const circles = new Map<string, Circle>()
  for (const service of wanted.filter((one) => merged.configuration.services[one])) {
    const apart = all.filter(
      (side) =>
        callOn(side.replay.state, temporaryGroup, service)?.local || isOutside(side, all[0]),
    )
    const away = all.flatMap((side) => underBroadcast(side, service))
    const joined = { sides: all.filter((side) => !apart.includes(side)), localTo: undefined }
    for (const circle of [
      joined,
      ...apart.map((side) => ({ sides: [side], localTo: side.replay.system })),
    ]) {
      const key = [
        circle.localTo,
        ...circle.sides.map(({ replay }) => replay.system),
        ...away,
      ].join()
      const services = [...(circles.get(key)?.services ?? []), service]
      if (circle.sides.length > 0) circles.set(key, { ...circle, services, away })
    }
  }
  return [...circles.values()]
}

/** An amendment has removed this partner, which has yet to hear of it, or has yet to add it. */
function isOutside({ regroup: { localGroups } }: Side, { regroup: main }: Side): boolean {
  const isIn = localGroups.some((group) => main.groups.includes(group))
  return main.role === 'primary' && localGroups.length > 0 && !isIn
}

function underBroadcast({ replay, regroup }: Side, service: Service): string[] {
  return regroup.localGroups.filter((group) =>
    holdersOf(replay.state, group).some(
      (one) =>
        one.regroupId !== regroup.regroupId &&
        isUsable(one) &&
        kinds[one.kind].oneWay &&
        one.merged.configuration.services[service],
    ),
  )
}

function temporaryAudience(circle: Circle, all: Sides<Side>, replays: readonly Replay[]): Audience {
  const { sides, services, localTo } = circle
  const { regroupId, temporaryGroup: group, kind, groups, merged } = all[0].regroup
  const held = new Set([...groups, ...sides.flatMap(({ regroup }) => regroup.localGroups)])
  const parts = kinds[kind].madeOf === 'users' ? [group] : without([...held], circle.away)
  const levels = levelsOf(merged.configuration)
  return {
    group,
    name: merged.configuration.name,
    regroupId,
    localTo,
    levels: byService(services, (service) => levels[service]),
    status: gravest(sides.map(({ replay, regroup }) => regroupStatus(replay.state, regroup))),
    ...callsOf(
      group,
      services,
      sides.map(({ replay }) => replay),
    ),
    parts: parts.flatMap((id) => partOf(id, circle, all, replays) ?? []),
  }
}

/** Undefined if the group had not yet joined the regroup, had left it, or was out of the circle. */
function partOf(
  group: string,
  circle: Circle,
  all: Sides<Side>,
  replays: readonly Replay[],
): AudiencePart | undefined {
  const { regroupId } = all[0].regroup
  const lost = all
    .flatMap(({ regroup }) => regroup.merged.warnings)
    .find((warning) => warning.group === group && warning.lost)?.lost
  const own = circle.sides.find(({ regroup }) => memberGroupsOf(regroup).includes(group))
  if (own) {
    const name = own.replay.state.get(groups, group)?.configuration.name
    const people = peopleOf(group, circle.services, own.replay, own.regroup)
    return { group, name, knownFrom: 'log', ...people, lost }
  }
  const holder = replays.find(({ state }) => state.get(groups, group))
  const there = holder?.state.get(regroups, regroupId)
  // A log that ends while the regroup is forming cannot say that it never joined.
  const isOut = there ? isUsable(there) || !holder?.isEndOfLog : holder?.ended.has(regroupId)
  if (isOut || circle.localTo) return undefined

  const { state } = all[0].replay
  const name = state.get(partnerGroups, [regroupId, group])?.configuration.name
  const listeners = state
    .get(partnerMembers, [regroupId, group])
    ?.members.flatMap(({ user, affiliated }) => (affiliated ? { user } : []))
  return { group, name, knownFrom: listeners ? 'partner-list' : 'unknown', listeners, lost }
}

function peopleOf(
  group: string,
  services: readonly Service[],
  replay: Replay,
  regroup?: UsableRegroup,
): Pick<AudiencePart, 'listeners' | 'excluded'> {
  const { state, format } = replay
  const called = regroup?.temporaryGroup ?? group
  const running = services
    .flatMap((one) => callOn(state, called, one) ?? [])
    .filter(({ commencement }) => commencement)
  const notifies =
    regroup && kinds[regroup.kind].tellsMembers && replay.notifies.get(regroup.regroupId)
  const listeners: Listener[] = []
  const excluded: NonNullable<AudiencePart['excluded']>[number][] = []
  for (const user of new Set([...hearersOf(state, [group], regroup), ...memberIds(state, group)])) {
    const standing = standingOf(state, group, user, format)
    if (!standing) continue
    const name = state.get(members, [group, user])?.name
    const inCalls = running
      .filter((call) => isInCall(participantIn(state, call, user)))
      .map(({ service }) => service)
    if (standing !== 'hears' && inCalls.length === 0) {
      excluded.push({ user, name, reason: standing })
      continue
    }
    const notify = notifies ? (notifies.get(user)?.outcome ?? 'not-reached') : undefined
    const inCall = running[0] && inCalls.length > 0
    listeners.push({ user, name, notify, inCall, inCalls: unlessEmpty(inCalls) })
  }
  return { listeners, excluded: unlessEmpty(excluded) }
}

function callsOf(
  group: string,
  services: readonly Service[],
  replays: readonly Replay[],
): Pick<Audience, 'call' | 'calls'> {
  const calls = services
    .flatMap(
      (service) => replays.map(({ state }) => callView(state, group, service)).find(Boolean) ?? [],
    )
    .map(({ participants, ...call }) => call)
  return { call: calls[0], calls: unlessEmpty(calls) }
}

export function unlessEmpty<Item>(items: Item[]): Item[] | undefined {
  return items.length > 0 ? items : undefined
}
