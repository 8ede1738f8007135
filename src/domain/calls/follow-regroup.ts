// How calls follow their groups, and temporary groups their calls.
import { servicesOf } from '../configuration/configuration.js'
import { type Context, type State, after, nothing } from '../core.js'
import type { Event } from '../events/types.js'
import { rulesOf } from '../kinds.js'
import { tearDown } from '../regroup/ending.js'
import {
  type Call,
  type TalkGroup,
  callsOn,
  declarationsIn,
  defaultServiceOf,
  groups,
  groupsOfUser,
  memberIds,
  regroups,
  requesterOf,
  statuses,
  talkGroup,
} from '../tables/index.js'
import { changeOf, endOf, openCall, usersIn } from './call-events.js'

export const openFirstCall = after(['RegroupActivated'], (event, state, context) => {
  const target = talkGroup(state, event.temporaryGroup)
  if (!target?.regroup) return nothing
  const { localGroups, request } = target.regroup
  const { runningCalls, oneWay } = rulesOf(target.regroup)
  const { services } = target.configuration
  const underWay = localGroups
    .flatMap((group) => callsOn(state, group))
    .filter(({ service }) => services[service])
  if (runningCalls === 'merge') {
    return servicesOf({ services }).flatMap((service) =>
      mergeCalls(
        underWay.filter((call) => call.service === service),
        target,
        state,
        context,
      ),
    )
  }

  // TS 23.379 10.6.2.5.3 step 2 and note 4; 10.6.2.8.1 for an ID obtained during call setup.
  const preEmpted = underWay.map((call) => endOf(call, 'pre-empted'))
  const requester = requesterOf(target.regroup)
  if (!requester || !(oneWay || request.startCall)) return preEmpted
  const opening = {
    callId: context.newId(),
    service: defaultServiceOf(target),
    originators: [requester],
  }
  const opened = openCall(target, opening, state, context)
  return [...preEmpted, opened, ...changeOf(opened, 'originated', [requester], state, context)]
})

/** TS 23.280 10.2.4.2 steps 9 and 12: whoever was in one of the calls is in the merged one. */
export function mergeCalls(
  underWay: readonly Call[],
  target: TalkGroup,
  state: State,
  context: Context,
): readonly Event[] {
  if (!underWay[0]) return nothing
  const opening = {
    callId: context.newId(),
    service: underWay[0].service,
    originators: [...new Set(underWay.flatMap((call) => call.originators))],
    mergedFrom: underWay.map((call) => call.callId),
  }
  const opened = openCall(target, opening, state, context)
  return [
    ...underWay.map((call) => endOf(call, 'merged')),
    opened,
    ...changeOf(opened, 'merged', usersIn(underWay, state), state, context),
  ]
}

/** A call ends with its group, and when its group no longer takes such calls. */
export const endCallsOfGroup = after(
  ['GroupDeleted', 'GroupConfigurationStored'],
  ({ group }, state) => {
    const { services, onNetworkDisabled, preconfiguredOnly } =
      state.get(groups, group)?.configuration ?? {}
    return callsOn(state, group)
      .filter(({ service }) => !services?.[service] || onNetworkDisabled || preconfiguredOnly)
      .map((call) => endOf(call, 'group-gone'))
  },
)

/** TS 23.280 10.4.4.3 step 3; TS 23.379 10.6.2.5.3 step 8 and 10.6.2.8.1. */
export const afterLastCall = after(['CallEnded'], (event, state, context) => {
  const regroup = state.get(regroups, event.regroupId ?? '')
  if (regroup?.role !== 'primary' || callsOn(state, event.group).length > 0) return nothing
  const { status, request, temporaryGroup: group } = regroup
  const { madeOf, oneWay } = rulesOf(regroup)
  const release: readonly Event[] =
    madeOf === 'users'
      ? [{ type: 'ImplicitlyDeaffiliated', group, users: memberIds(state, group) }]
      : []
  const endsWithCall = status === 'draining' || oneWay || request.startCall
  if (!endsWithCall || (madeOf === 'users' && wouldLoseEmergency(group, state))) return release
  return [...release, ...tearDown(regroup, { cause: 'call-ended' }, state, context)]
})

/** Neither a declarer nor any of a user regroup's users has a group for it to pass to. */
function wouldLoseEmergency(group: string, state: State): boolean {
  const isGroupless = (user: string): boolean => groupsOfUser(state, user).length === 0
  return (
    declarationsIn(state.get(statuses, group)).some(({ user }) => isGroupless(user)) &&
    memberIds(state, group).every(isGroupless)
  )
}
