// The calls go on through an amendment. Those added are brought in, and those removed are dropped.
import { pagesOf, without } from '../codec/pages.js'
import { servicesOf } from '../configuration/configuration.js'
import { type State, after, nothing } from '../core.js'
import { maxUsersInMessage } from '../events/regroup-values.js'
import type { Event } from '../events/types.js'
import {
  type Call,
  callOn,
  hearersOf,
  isInCall,
  participantIn,
  participantsOf,
  partsOf,
  talkGroup,
} from '../tables/index.js'
import { callRefOf, changeOf, endOf, usersIn } from './call-events.js'
import { mayStay } from './call-rights.js'
import { mergeCalls } from './follow-regroup.js'
import { review } from './follow-rights.js'
import { inviteAt } from './invitations.js'

export const followAmendment = after(['RegroupAmended'], (event, state, context) => {
  const { temporaryGroup, terms, added, removed, release = [] } = event
  const target = talkGroup(state, temporaryGroup)
  // The users of a user regroup come and go as members, which the calls follow by themselves.
  if (!target?.regroup || terms.users) return nothing
  const { regroup } = target
  const newHere = terms.localGroups.filter((group) => added.includes(group))
  const concerned = hearersOf(state, [...newHere, ...removed])
  const grown = partsOf(state, regroup.regroupId).filter(({ groups }) =>
    groups.some((id) => added.includes(id)),
  )

  return servicesOf(target.configuration).flatMap((service) => {
    const underWay = newHere.flatMap((group) => callOn(state, group, service) ?? [])
    const call = callOn(state, temporaryGroup, service)
    if (!call) return mergeCalls(underWay, target, state, context)
    const arriving = usersIn(underWay, state).filter(
      // To have started their own call is no right to join this one.
      (user) =>
        !isInCall(participantIn(state, call, user)) && mayStay(call, target, user, state, context),
    )
    return [
      ...underWay.map((own) => endOf(own, 'merged')),
      ...changeOf(call, 'merged', arriving, state, context),
      ...review([call], without([...concerned], arriving), state, context),
      ...release.flatMap((partner) => dropAllOf(partner, call, state)),
      ...grown.flatMap((part) => inviteAt(part, regroup, call, state, context)),
    ]
  })
})

function dropAllOf(partner: string, call: Call, state: State): readonly Event[] {
  const theirs = participantsOf(state, call).filter((one) => one.partner === partner)
  return pagesOf(
    theirs.map(({ user }) => ({ user })),
    maxUsersInMessage,
  ).map((participants) => ({
    type: 'ParticipationChanged',
    ...callRefOf(call),
    change: 'dropped',
    participants,
    partner,
  }))
}
