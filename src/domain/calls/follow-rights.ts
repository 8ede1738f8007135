// Whoever loses the right to be in a call is dropped from it, and whoever gains it is invited.
import { without } from '../codec/pages.js'
import { type Context, type State, after, nothing } from '../core.js'
import type { Event } from '../events/types.js'
import { rulesOf } from '../kinds.js'
import {
  type Call,
  broadcasts,
  callsAround,
  callsOn,
  groups,
  hearersOf,
  holdersOf,
  isInCall,
  memberIds,
  memberships,
  participantIn,
  regroups,
  talkGroup,
} from '../tables/index.js'
import { changeOf, endOf, invitationOf, invitees } from './call-events.js'
import { mayStay } from './call-rights.js'

export const followAffiliations = after(
  ['Affiliated', 'Deaffiliated', 'MembersRemoved', 'MembersUpdated'],
  (event, state, context) => {
    const users =
      'user' in event
        ? [event.user]
        : 'users' in event
          ? event.users
          : event.members.map(({ user }) => user)
    if ('user' in event) return review(callsAround(state, event.group), users, state, context)
    return reviewAround(event.group, users, state, context)
  },
)

export const followGroup = after(
  ['GroupCreated', 'GroupPolicySet', 'GroupConfigurationStored'],
  (event, state, context) => {
    // A new group has no call of its own, and bears only on those of a regroup.
    const [anyRegroup] = state.under(regroups, '')
    if (event.type === 'GroupCreated' && !anyRegroup) return nothing
    const former = 'formerDispatchers' in event ? event.formerDispatchers : undefined
    return reviewAround(
      event.group,
      [...new Set([...memberIds(state, event.group), ...(former ?? [])])],
      state,
      context,
    )
  },
)

export const followUser = after(
  ['ProfileStored', 'ProfileDeleted', 'ProfileSelected', 'UserBarred'],
  ({ user }, state, context) => {
    const theirs = [...state.under(memberships, user)].flatMap((group) => callsAround(state, group))
    return review([...theirs, ...broadcastCalls(state)], [user], state, context)
  },
)

export const followLeaver = after(['BroadcastLeft'], (event, state, context) =>
  review(
    [...callsOn(state, event.temporaryGroup), ...callsAround(state, event.group)],
    hearersOf(state, [event.group]),
    state,
    context,
  ),
)

/** A broadcast takes crews out of their regroup's call, and pre-empts that if it takes them all. */
export const followBroadcast = after(
  ['RegroupActivated', 'RegroupTornDown'],
  (event, state, context) => {
    const broadcast =
      event.type === 'RegroupTornDown' ? event : state.get(regroups, event.regroupId)
    if (!broadcast || !rulesOf(broadcast).oneWay) return nothing
    const services = state.get(regroups, event.regroupId)?.merged?.configuration.services
    const below = broadcast.localGroups
      .flatMap((group) => holdersOf(state, group))
      .filter((one) => rulesOf(one).redirects)
    return [...new Set(below)].flatMap(({ role, groups, localGroups, temporaryGroup }) => {
      const takesAll =
        without(groups, broadcast.groups).length +
          without(localGroups, broadcast.localGroups).length ===
        0
      return callsOn(state, temporaryGroup).flatMap((call) =>
        takesAll && services?.[call.service] && (role === 'primary' || call.local)
          ? [endOf(call, 'pre-empted')]
          : review([call], hearersOf(state, broadcast.localGroups), state, context),
      )
    })
  },
)

/** A group's rights count in its own calls, in its regroup's, and in its members' user regroups. */
function reviewAround(
  group: string,
  users: readonly string[],
  state: State,
  context: Context,
): readonly Event[] {
  const named = users.flatMap((user) =>
    [...state.under(memberships, user)].filter((id) => !state.get(groups, id)),
  )
  const around = [group, ...new Set(named)].flatMap((id) => callsAround(state, id))
  return review([...around, ...broadcastCalls(state)], users, state, context)
}

/** No group need lead to them: an originator may have none, or theirs may have left the broadcast. */
function broadcastCalls(state: State): Call[] {
  return [...state.under(broadcasts, '')].flatMap((group) => callsOn(state, group))
}

export function review(
  all: readonly Call[],
  users: Iterable<string>,
  state: State,
  context: Context,
): readonly Event[] {
  return [...new Set(all)].flatMap((call): readonly Event[] => {
    const target = talkGroup(state, call.group)
    if (!target) return nothing
    const out = [...users].filter((user) => {
      const participant = participantIn(state, call, user)
      const isListed = isInCall(participant) || participant?.state === 'invited'
      return isListed && !mayStay(call, target, user, state, context)
    })
    // Nobody else may transmit in a broadcast, so it is over when its originator goes.
    if (call.broadcast && call.originators.some((user) => out.includes(user)))
      return [endOf(call, 'ended')]
    const invited = call.commencement ? invitees(call, target, users, state) : []
    return [...changeOf(call, 'dropped', out, state, context), ...invitationOf(call, invited)]
  })
}
