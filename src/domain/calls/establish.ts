// The group call response upon the responses to invitations: TS 23.379 10.6.2.4.2 steps 6 and 7.
import { type State, after, nothing } from '../core.js'
import {
  type Participant,
  calls,
  isInCall,
  participants,
  parts,
  talkGroup,
} from '../tables/index.js'
import { acceptancesNeeded, callRefOf, endOf } from './call-events.js'
import { listsAreCurrent } from './invitations.js'

export const countAcceptances = after(['ParticipationChanged'], (event, state) => {
  if (event.change === 'originated') return nothing
  const call = state.get(calls, event.group)
  const target = talkGroup(state, event.group)
  if (call?.setup !== 'waiting' || target?.regroup?.role !== 'primary') return nothing
  const { regroupId } = target.regroup
  const all = [...state.under(participants, call.group)]
  const missing = acceptancesNeeded(target, call.service) - all.filter(hasAccepted).length
  if (missing <= 0) return [{ type: 'CallEstablished', ...callRefOf(call), regroupId }]
  const allHaveAnswered = all.every((one) => one.state !== 'invited')
  return allHaveAnswered && knowsEveryInvitee(regroupId, state)
    ? [endOf(call, 'too-few-accepted')]
    : nothing
})

function hasAccepted(participant: Participant): boolean {
  return isInCall(participant) && participant.state !== 'originated'
}

/** Outside trusted mode a partner does not say whom it invited, so only the deadline can tell. */
function knowsEveryInvitee(regroupId: string, state: State): boolean {
  return [...state.under(parts, regroupId)].every((part) => listsAreCurrent(regroupId, part, state))
}
