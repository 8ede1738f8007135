// Who could hear whom: the affiliated members of a group, or of all that were regrouped with it.
import { type Levels, levelsOf } from '../../domain/configuration/configuration.js'
import type { GroupStatus } from '../../domain/events/groups.js'
import { kinds } from '../../domain/kinds.js'
import {
  type Group,
  type UsableRegroup,
  callsOn,
  gravest,
  groups,
  hearersOf,
  isInCall,
  isUsable,
  memberGroupsOf,
  members,
  participantIn,
  partnerGroups,
  partnerMembers,
  regroupHolding,
  regroupStatus,
  regroups,
  statusOf,
} from '../../domain/tables/index.js'
import { type CallView, callView } from '../../projections/views/route.js'
import { type Sides, byRegroup } from '../sides.js'
import type { Replay } from './replay.js'

/** People who could hear one another: an ordinary group by itself, or a temporary group. */
export interface Audience {
  readonly group: string
  readonly name: string
  readonly regroupId?: string
  /** The priority and protection that its calls had. */
  readonly levels: Levels
  readonly status: GroupStatus
  readonly call?: Omit<CallView, 'participants'>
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
  /** The flags, such as `mcptt.protectMedia`, that the regroup took from this group. */
  readonly lost?: readonly string[]
}

/** An affiliated member. */
export interface Listener {
  readonly user: string
  readonly name?: string
  /** In a regroup that has notifies. A handset that was not reached may not have followed it. */
  readonly notify?: 'acknowledged' | 'sent' | 'not-reached'
  /** While a call was under way. */
  readonly inCall?: boolean
}

/** A system in which a regroup is usable. */
interface Side {
  readonly replay: Replay
  readonly regroup: UsableRegroup
}

export function audiencesOf(replays: readonly Replay[]): Audience[] {
  const sides = replays.flatMap((replay) =>
    [...replay.state.under(regroups, '')].filter(isUsable).map((regroup) => ({ replay, regroup })),
  )
  const regrouped = byRegroup(sides).map((joined) => temporaryAudience(joined, replays))
  const alone = replays.flatMap((replay) =>
    [...replay.state.under(groups, '')]
      .filter(({ configuration }) => !configuration.preconfiguredOnly)
      .filter(({ group }) => !isUsable(regroupHolding(replay.state, group)))
      .map((group) => ordinaryAudience(group, replay)),
  )
  return [...regrouped, ...alone]
}

function ordinaryAudience({ group, configuration }: Group, replay: Replay): Audience {
  const { name } = configuration
  return {
    group,
    name,
    levels: levelsOf(configuration),
    status: statusOf(replay.state, group),
    call: callOf(group, replay),
    parts: [{ group, name, knownFrom: 'log', listeners: listenersOf(group, replay) }],
  }
}

function temporaryAudience(sides: Sides<Side>, replays: readonly Replay[]): Audience {
  const { regroupId, temporaryGroup: group, kind, groups, merged } = sides[0].regroup
  const parts = kinds[kind].madeOf === 'users' ? [group] : groups
  return {
    group,
    name: merged.configuration.name,
    regroupId,
    levels: levelsOf(merged.configuration),
    status: gravest(sides.map(({ replay, regroup }) => regroupStatus(replay.state, regroup))),
    call: sides.map(({ replay }) => callOf(group, replay)).find(Boolean),
    parts: parts.flatMap((id) => partOf(id, sides, replays) ?? []),
  }
}

/** Undefined if the group's own system had not yet joined the regroup, or had left it. */
function partOf(
  group: string,
  sides: Sides<Side>,
  replays: readonly Replay[],
): AudiencePart | undefined {
  const { regroupId } = sides[0].regroup
  const lost = sides
    .flatMap(({ regroup }) => regroup.merged.warnings)
    .find((warning) => warning.group === group && warning.lost)?.lost
  const own = sides.find(({ regroup }) => memberGroupsOf(regroup).includes(group))
  if (own) {
    const name = own.replay.state.get(groups, group)?.configuration.name
    const listeners = listenersOf(group, own.replay, own.regroup)
    return { group, name, knownFrom: 'log', listeners, lost }
  }
  const holder = replays.find(({ state }) => state.get(groups, group))
  // A log that ends while the regroup is forming cannot say that it never joined.
  const isForming = holder?.state.get(regroups, regroupId) && !holder.isEndOfLog
  if (isForming || holder?.ended.has(regroupId)) return undefined

  const { state } = sides[0].replay
  const name = state.get(partnerGroups, [regroupId, group])?.configuration.name
  const listeners = state
    .get(partnerMembers, [regroupId, group])
    ?.members.flatMap(({ user, affiliated }) => (affiliated ? { user } : []))
  return { group, name, knownFrom: listeners ? 'partner-list' : 'unknown', listeners, lost }
}

function listenersOf(group: string, replay: Replay, regroup?: UsableRegroup): Listener[] {
  const { state } = replay
  const called = regroup?.temporaryGroup ?? group
  const running = callsOn(state, called).filter(({ commencement }) => commencement)
  const notifies =
    regroup && kinds[regroup.kind].tellsMembers && replay.notifies.get(regroup.regroupId)
  return Array.from(hearersOf(state, [group], regroup), (user) => ({
    user,
    name: state.get(members, [group, user])?.name,
    notify: notifies ? (notifies.get(user)?.outcome ?? 'not-reached') : undefined,
    inCall: running[0]
      ? running.some((call) => isInCall(participantIn(state, call, user)))
      : undefined,
  }))
}

function callOf(group: string, { state }: Replay): Audience['call'] {
  const view = callView(state, group)
  if (!view) return undefined
  const { participants, ...call } = view
  return call
}
