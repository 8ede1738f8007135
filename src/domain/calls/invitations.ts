// Whom the controlling system invites: TS 23.379 10.6.2.4.2 steps 3 to 5.
import * as E from 'fp-ts/lib/Either.js'
import { type Decision, type FollowUp, type State, nothing } from '../core.js'
import type { Event } from '../events/events.js'
import { refOf } from '../events/regroup-values.js'
import { listing } from '../regroup/as-primary.js'
import { type Receive, fromPartner, fromPrimary, notYours } from '../regroup/link.js'
import { type Call, calls } from '../tables/calls.js'
import { affiliatedUsers, memberIds, talkGroup } from '../tables/lookups.js'
import { type Part, isInvitedByName, partnerMembers, parts } from '../tables/partners.js'
import { type Regroup, regroups } from '../tables/regroups.js'
import { invitationOf, newTo } from './call-events.js'

export const inviteMembers: FollowUp = (event, state) => {
  if (event.type !== 'CallStarted') return nothing
  const target = talkGroup(state, event.group)
  if (!target || target.regroup?.primary !== undefined) return nothing
  const { group, regroup } = target
  if (regroup?.kind === 'user') {
    const users = memberIds(state, group) // TS 23.379 10.6.2.8.1
    return [
      { type: 'ImplicitlyAffiliated', group, users },
      ...invitationOf(event, newTo(event, users, state)),
    ]
  }
  const ours = invitationOf(event, newTo(event, affiliatedUsers(state, target.memberGroups), state))
  if (!regroup) return ours
  const theirs = [...state.under(parts, regroup.regroupId)]
  return [...ours, ...theirs.flatMap((part) => inviteAt(part, regroup, event, state))]
}

/** A trusted partner's affiliations changed, or its list came, while the call is on. */
export const inviteAtPartner: FollowUp = (event, state) => {
  if (event.type !== 'PartnerAffiliationsChanged' && event.type !== 'PartnerMembersListed') {
    return nothing
  }
  const call = state.get(calls, event.temporaryGroup)
  const regroup = state.get(regroups, event.regroupId)
  const part = state.get(parts, [event.regroupId, event.partner])
  if (!call || !regroup || !part || !isInvitedByName(part)) return nothing
  if (event.type === 'PartnerAffiliationsChanged') return inviteAt(part, regroup, call, state)
  const users = event.members.filter(({ affiliated }) => affiliated).map(({ user }) => user)
  return invitationOf(call, newTo(call, users, state, part.system), part.system)
}

/** Nothing here waits for the partner, so a silent one holds up nobody else. */
function inviteAt(
  part: Part,
  regroup: Regroup,
  call: Pick<Call, 'callId' | 'group' | 'regroupId' | 'originators'>,
  state: State,
): readonly Event[] {
  if (!isInvitedByName(part)) return nothing
  const lists = part.groups.map((group) => state.get(partnerMembers, [regroup.regroupId, group]))
  const changed = part.affiliationsChangedAsOf ?? -1
  if (lists.some((list) => !list || list.asOf < changed)) {
    const requester = call.originators[0] ?? regroup.requester
    const { callId } = call
    return [
      { type: 'PartnerInterrogated', ...refOf(regroup), partner: part.system, callId, requester },
    ]
  }
  // Note 1: what we have is up to date.
  const affiliated = lists.flatMap((list) => list?.members.filter((one) => one.affiliated) ?? [])
  const users = new Set(affiliated.map(({ user }) => user))
  return invitationOf(call, newTo(call, users, state, part.system), part.system)
}

/** TS 23.379 10.6.2.2.24. It changes nothing; the reply has the list. */
export const receiveInterrogation: Receive<'GroupInterrogateRequest'> = (message, from, state) =>
  E.flatMap(fromPrimary(message, from, state), ({ localGroups }): Decision =>
    localGroups.includes(message.group) ? E.right([]) : E.left(notYours(message, from)),
  )

/** TS 23.379 10.6.2.2.25 */
export const receiveMemberList: Receive<'GroupInterrogateResponse'> = (message, from, state) =>
  E.flatMap(fromPartner(message, from, state), ({ part }): Decision => {
    const { regroupId, group, members, revision } = message
    if (!part.groups.includes(group)) return E.left(notYours(message, from))
    const known = state.get(partnerMembers, [regroupId, group])
    if (!members || !known || revision <= known.asOf) return E.right([])
    return E.right(listing(message, from, group, members))
  })
