// The group call response upon the responses to invitations: TS 23.379 10.6.2.4.2 steps 6 and 7.
import { type State, after, nothing } from '../core.js'
import type { Event } from '../events/types.js'
import {
  type CallKey,
  callNamed,
  callsOn,
  countIn,
  partsOf,
  regroupStatus,
  regroups,
  talkGroup,
} from '../tables/index.js'
import { acceptancesNeeded, endOf } from './call-events.js'
import { listsAreCurrent } from './invitations.js'

export const countAcceptances = after(['ParticipationChanged'], (event, state) => {
  const call = callNamed(state, event)
  if (call?.setup !== 'waiting' || event.change === 'originated') return nothing
  const target = talkGroup(state, event.group)
  if (target?.regroup?.role !== 'primary') return nothing
  const { regroupId } = target.regroup
  const missing = acceptancesNeeded(target, call.service, state) - countIn(state, call, 'accepted')
  if (missing <= 0) return [establishmentOf(call, regroupId)]
  const allHaveAnswered = countIn(state, call, 'invited') === 0
  return allHaveAnswered && knowsEveryInvitee(regroupId, state)
    ? [endOf(call, 'too-few-accepted')]
    : nothing
})

/** Nobody who needs help waits for others to accept. */
export const establishInEmergency = after(
  [
    'GroupStatusSet',
    'EmergencyPassed',
    'PartnerStatusReported',
    'PrimaryStateReceived',
    'RegroupAmended',
  ],
  (event, state) => {
    const regroup = state.get(regroups, event.regroupId ?? '')
    if (!regroup || regroupStatus(state, regroup) === 'normal') return nothing
    const waiting = callsOn(state, regroup.temporaryGroup).filter(
      ({ setup }) => setup === 'waiting',
    )
    return waiting.map((call) => establishmentOf(call, regroup.regroupId))
  },
)

export function establishmentOf({ callId, group }: CallKey, regroupId: string): Event {
  return { type: 'CallEstablished', callId, group, regroupId }
}

/** Outside trusted mode a partner does not say whom it invited, so only the deadline can tell. */
function knowsEveryInvitee(regroupId: string, state: State): boolean {
  return partsOf(state, regroupId).every((part) => listsAreCurrent(regroupId, part, state))
}
