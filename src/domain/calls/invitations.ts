// Whom the controlling system invites: TS 23.379 10.6.2.4.2 steps 3 to 5.
import * as E from 'fp-ts/lib/Either.js'
import { type Context, type Decision, type State, after, nothing } from '../core.js'
import { type RegroupRef, type SharedMember, refOf } from '../events/regroup-values.js'
import type { Event } from '../events/types.js'
import { rulesOf } from '../kinds.js'
import { listing } from '../partners/as-primary/gather-agreement.js'
import { type Receive, fromPartner, fromPrimary, notYours, trusts } from '../partners/link.js'
import {
  type Call,
  type MemberList,
  type Part,
  type Regroup,
  callsOn,
  hearersOf,
  memberListsOf,
  partnerMembers,
  parts,
  partsOf,
  regroups,
  requesterOf,
  talkGroup,
} from '../tables/index.js'
import { type CallRef, invitationOf, invitees, newTo } from './call-events.js'
import { mustHaveTheRight } from './call-rights.js'

export const inviteMembers = after(['CallStarted'], (event, state, context) => {
  const target = talkGroup(state, event.group)
  if (!target || (target.regroup?.role === 'partner' && !event.local)) return nothing
  const { group, regroup, memberGroups } = target
  const users = [...hearersOf(state, memberGroups, regroup)]
  if (rulesOf(regroup).madeOf === 'users') {
    const allowed = users.filter((user) => !mustHaveTheRight('join', target, user, state))
    return [
      { type: 'ImplicitlyAffiliated', group, users },
      ...invitationOf(event, newTo(event, allowed, state)),
    ]
  }
  const ours = invitationOf(event, invitees(event, target, users, state))
  if (!regroup) return ours
  const theirs = partsOf(state, regroup.regroupId)
  return [...ours, ...theirs.flatMap((part) => inviteAt(part, regroup, event, state, context))]
})

/** A trusted partner's affiliations changed, or its list came, while the call is on. */
export const inviteAtPartner = after(
  ['PartnerAffiliationsChanged', 'PartnerMembersListed'],
  (event, state, context) => {
    const regroup = state.get(regroups, event.regroupId)
    const part = state.get(parts, [event.regroupId, event.partner])
    // An amendment may list a group before it is decided.
    const isIn = !part?.joins && (!('group' in event) || part?.groups.includes(event.group))
    if (!regroup || !part || !isIn) return nothing
    if (event.type === 'PartnerAffiliationsChanged' && invitesItsOwn(event, part, state))
      return nothing
    return callsOn(state, event.temporaryGroup).flatMap((call) =>
      event.type === 'PartnerAffiliationsChanged'
        ? inviteAt(part, regroup, call, state, context)
        : invitationAt(part.system, call, event.members, state),
    )
  },
)

const maxRelisted = 200

/**
 * A list comes whole, so fetching a long one at each change would cost the square of its length.
 * A partner that speaks version 2 invites its latecomers itself, and reports those who join.
 */
function invitesItsOwn({ regroupId }: RegroupRef, part: Part, state: State): boolean {
  const lists = memberListsOf(state, regroupId, part)
  return !!part.speaks && lists.reduce((sum, { members }) => sum + members.length, 0) > maxRelisted
}

/** Nothing here waits for the partner, so a silent one holds up nobody else. */
export function inviteAt(
  part: Part,
  regroup: Regroup,
  call: Pick<Call, 'callId' | 'group' | 'regroupId' | 'originators'>,
  state: State,
  context: Context,
): readonly Event[] {
  const { system: partner, groups, sharesMembers } = part
  const { regroupId } = regroup
  if (!sharesMembers) return nothing
  // A reply that repeats a current list is passed over, so that list's members are invited here.
  const current = currentLists(regroupId, part, state)
  const members = current.flatMap((list) => list.members)
  const invitations = invitationAt(partner, call, members, state)
  if (current.length === groups.length) return invitations
  const { callId, originators } = call
  const requester = trusts(partner, context) ? (originators[0] ?? requesterOf(regroup)) : undefined
  return [
    ...invitations,
    { type: 'PartnerInterrogated', ...refOf(regroup), partner, callId, requester },
  ]
}

export function listsAreCurrent(regroupId: string, part: Part, state: State): boolean {
  return currentLists(regroupId, part, state).length === part.groups.length
}

/** Note 1: the partner has reported no change since it listed these members. */
function currentLists(regroupId: string, part: Part, state: State): readonly MemberList[] {
  return memberListsOf(state, regroupId, part).filter(
    ({ asOf }) => asOf >= (part.affiliationsChangedAsOf ?? 0),
  )
}

function invitationAt(
  partner: string,
  call: CallRef,
  members: readonly SharedMember[],
  state: State,
): readonly Event[] {
  const users = new Set(members.filter(({ affiliated }) => affiliated).map(({ user }) => user))
  return invitationOf(call, newTo(call, users, state, partner), partner)
}

/** TS 23.379 10.6.2.2.24. It changes nothing; the reply has the list. */
export const receiveInterrogation: Receive<'GroupInterrogateRequest'> = (message, from, state) =>
  E.flatMap(fromPrimary(message, from, state), ({ localGroups }): Decision =>
    localGroups.includes(message.group) ? E.right([]) : E.left(notYours(message, from)),
  )

/** TS 23.379 10.6.2.2.25 */
export const receiveMemberList: Receive<'GroupInterrogateResponse'> = (message, from, state) =>
  E.flatMap(fromPartner(message, from, state), ({ regroup, part }): Decision => {
    const { regroupId, group, members, revision } = message
    // An amendment may have taken the group out since we asked, and the request must still end.
    if (!part.groups.includes(group))
      return regroup.amendments ? E.right([]) : E.left(notYours(message, from))
    const known = state.get(partnerMembers, [regroupId, group])
    if (!members || !known || revision <= known.asOf) return E.right([])
    return E.right(listing(message, from, group, members))
  })
