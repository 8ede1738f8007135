// A partner follows the primary's call: TS 23.379 10.6.2.4.2 step 5, and 10.6.2.5.3 step 4.
import * as E from 'fp-ts/lib/Either.js'
import { type Decision, type State, nothing, refuse } from '../core.js'
import type { Event } from '../events/events.js'
import type { PartnerMessageOf } from '../events/partner-messages.js'
import { refOf } from '../events/regroup-values.js'
import { type Receive, fromPrimary } from '../regroup/link.js'
import { type Call, calls } from '../tables/calls.js'
import { affiliatedUsers, isUsable } from '../tables/lookups.js'
import type { Regroup } from '../tables/regroups.js'
import { endOf, invitationOf, newTo } from './call-events.js'

type GroupState = PartnerMessageOf<'TemporaryGroupState'>

export const receiveGroupState: Receive<'TemporaryGroupState'> = (message, from, state) =>
  E.flatMap(fromPrimary(message, from, state), (regroup): Decision => {
    const { revision: asOf, status, draining, call } = message
    if (!isUsable(regroup) || (call && !regroup.merged.configuration.services[call.service])) {
      return E.left(refuse('invalid-message', 'The temporary group cannot be in this state.'))
    }
    if (asOf <= (regroup.elsewhere?.asOf ?? -1)) return E.right([])
    const received: Event = { type: 'PrimaryStateReceived', ...refOf(regroup), asOf, status }
    const drain: readonly Event[] =
      draining && regroup.status === 'active'
        ? [{ type: 'TeardownStarted', ...refOf(regroup) }]
        : []
    return E.right([received, ...drain, ...callChanges(message, regroup, state)])
  })

function callChanges(message: GroupState, regroup: Regroup, state: State): readonly Event[] {
  const { call: theirs, lastCallRequest, temporaryGroup: group } = message
  const ours = state.get(calls, group)
  if (!ours) return callFrom(message, undefined, regroup, state)
  if (ours.callId === theirs?.callId) return callFrom(message, ours, regroup, state)
  if (ours.commencement)
    return [endOf(ours, 'ended'), ...callFrom(message, undefined, regroup, state)]

  // Our caller is waiting. Any call on the group will do, unless the request was refused.
  const answer = lastCallRequest?.callId === ours.callId ? lastCallRequest : undefined
  if (theirs && !answer?.reason) return callFrom(message, ours, regroup, state)
  if (!answer) return nothing
  const { code = 'no-call', warningCode } = answer.reason ?? {}
  const refusal = refuse(code, `The call on ${group} failed: ${code}.`, { group, warningCode })
  return [{ ...endOf(ours, 'failed'), refusal }, ...callFrom(message, undefined, regroup, state)]
}

/** `ours` is this call as we have it, or the request that it answers. */
function callFrom(
  message: GroupState,
  ours: Call | undefined,
  regroup: Regroup,
  state: State,
): readonly Event[] {
  if (!message.call) return nothing
  const { callId, service, commencement, startedByYou, invite } = message.call
  const call = { callId, group: regroup.temporaryGroup, regroupId: regroup.regroupId }

  // The primary's list may be a moment old, so it never invites anyone who is not affiliated now.
  const affiliated = affiliatedUsers(state, regroup.localGroups)
  const wanted = invite ? new Set(invite.filter((user) => affiliated.has(user))) : affiliated
  const invitations = invitationOf(call, ours ? newTo(call, wanted, state) : [...wanted])
  if (ours?.commencement) return invitations

  const started: Event = {
    type: 'CallStarted',
    ...call,
    service,
    commencement,
    originators: ours && (startedByYou || ours.isMerged) ? ours.originators : [],
    broadcast: regroup.kind === 'broadcast' || undefined,
    answers: ours?.callId,
  }
  // Our caller gave up before the request got through, and nobody else could end this call.
  if (startedByYou && !ours) return [started, { type: 'CallEndRequested', ...call }]
  return [started, ...invitations]
}

export function abandonCallRequest(
  { temporaryGroup: group, primary: partner }: Regroup,
  state: State,
): readonly Event[] {
  const call = state.get(calls, group)
  const refusal = refuse('partner-unreachable', `${partner} did not answer in time.`, {
    group,
    partner,
  })
  return call ? [{ ...endOf(call, 'failed'), refusal }] : nothing
}
