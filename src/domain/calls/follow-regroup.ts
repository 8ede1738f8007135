// How calls follow their groups, and temporary groups their calls.
import { type Context, type State, after, nothing } from '../core.js'
import type { Event } from '../events/types.js'
import { rulesOf } from '../kinds.js'
import { tearDown } from '../regroup/ending.js'
import {
  type Call,
  type TalkGroup,
  calls,
  carrierOf,
  isAffiliatedToAny,
  isInCall,
  memberIds,
  participantKey,
  participants,
  regroups,
  requesterOf,
  talkGroup,
} from '../tables/index.js'
import { changeOf, endOf, openCall } from './call-events.js'

export const openFirstCall = after(['RegroupActivated'], (event, state, context) => {
  const target = talkGroup(state, event.temporaryGroup)
  if (!target?.regroup) return nothing
  const { localGroups, request } = target.regroup
  const { runningCalls, oneWay } = rulesOf(target.regroup)
  const underWay = localGroups.flatMap((group) => state.get(calls, group) ?? [])
  if (runningCalls === 'merge') {
    return underWay.length > 0 ? mergeCalls(underWay, target, state, context) : nothing
  }

  // TS 23.379 10.6.2.5.3 step 2 and note 4; 10.6.2.8.1 for an ID obtained during call setup.
  const preEmpted = underWay.map((call) => endOf(call, 'pre-empted'))
  const requester = requesterOf(target.regroup)
  if (!requester || !(oneWay || request.startCall)) return preEmpted
  const opened = openCall(target, { callId: context.newId(), originators: [requester] }, context)
  return [...preEmpted, opened, ...changeOf(opened, 'originated', [requester], state, context)]
})

/** TS 23.280 10.2.4.2 steps 9 and 12: whoever was in one of the calls is in the merged one. */
function mergeCalls(
  underWay: readonly Call[],
  target: TalkGroup,
  state: State,
  context: Context,
): readonly Event[] {
  const inCalls = underWay.flatMap((call) =>
    [...state.under(participants, call.group)].filter(isInCall),
  )
  const opened = openCall(
    target,
    {
      callId: context.newId(),
      service: underWay[0]?.service,
      originators: [...new Set(underWay.flatMap((call) => call.originators))],
      mergedFrom: underWay.map((call) => call.callId),
    },
    context,
  )
  const users = [...new Set(inCalls.map(({ user }) => user))]
  return [
    ...underWay.map((call) => endOf(call, 'merged')),
    opened,
    ...changeOf(opened, 'merged', users, state, context),
  ]
}

/** Only the affiliated stay in a call. A broadcast's originator need not be a member. */
export const dropTheDeaffiliated = after(
  ['Deaffiliated', 'MembersRemoved'],
  (event, state, context) => {
    const target = carrierOf(state, event.group)
    const call = target && state.get(calls, target.group)
    if (!call || !target) return nothing
    const out = ('users' in event ? event.deaffiliated : [event.user]).filter((user) => {
      const participant = state.get(participants, participantKey(call.group, user))
      return (
        (isInCall(participant) || participant?.state === 'invited') &&
        !isAffiliatedToAny(state, target.memberGroups, user) &&
        !(call.broadcast && call.originators.includes(user))
      )
    })
    return changeOf(call, 'dropped', out, state, context)
  },
)

export const endCallOfDeletedGroup = after(['GroupDeleted'], (event, state) => {
  const call = state.get(calls, event.group)
  return call ? [endOf(call, 'group-gone')] : nothing
})

/** TS 23.280 10.4.4.3 step 3; TS 23.379 10.6.2.5.3 step 8 and 10.6.2.8.1. */
export const afterCall = after(['CallEnded'], (event, state, context) => {
  if (event.regroupId === undefined) return nothing
  const regroup = state.get(regroups, event.regroupId)
  if (regroup?.role !== 'primary') return nothing
  const { status, request, temporaryGroup: group } = regroup
  const { madeOf, oneWay } = rulesOf(regroup)
  const release: readonly Event[] =
    madeOf === 'users'
      ? [{ type: 'ImplicitlyDeaffiliated', group, users: memberIds(state, group) }]
      : []
  const endsWithCall = status === 'draining' || oneWay || request.startCall
  if (!endsWithCall) return release
  return [...release, ...tearDown(regroup, { cause: 'call-ended' }, state, context)]
})
