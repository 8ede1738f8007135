// What becomes of a call that waits in vain. A crew can talk even if the primary is out of reach.
import { type Context, type State, nothing, refuse } from '../core.js'
import type { Refusal } from '../events/answers.js'
import type { Event } from '../events/types.js'
import {
  type Call,
  type CallKey,
  type Regroup,
  type TalkGroup,
  callNamed,
  talkGroup,
} from '../tables/index.js'
import { callRefOf, commencementOf, endOf } from './call-events.js'
import { establishmentOf } from './establish.js'

export function stopWaiting(
  regroup: Regroup,
  callId: string,
  state: State,
  context: Context,
): readonly Event[] {
  const { temporaryGroup: group } = regroup
  const call = callNamed(state, { group, callId })
  const target = talkGroup(state, group)
  if (!call || !target) return nothing
  if (regroup.role === 'primary') return [endOf(call, 'too-few-accepted')]
  // The primary would have ended or established it by now.
  if (call.commencement) return [establishmentOf(call, regroup.regroupId)]
  const { primary: partner } = regroup
  const refusal = refuse('partner-unreachable', `${partner} did not answer in time.`, {
    group,
    partner,
  })
  return callLocally(call, target, refusal, context)
}

/** Runs a call that the primary has not started for our own members, unless the operator forbids it. */
export function callLocally(
  request: Call,
  target: TalkGroup,
  refusal: Refusal,
  context: Context,
): readonly Event[] {
  const { regroup } = target
  if (!regroup || context.settings.whenCutOff === 'refuse')
    return [{ ...endOf(request, 'failed'), refusal }]
  const { service, originators, callId: answers } = request
  const call = { ...callRefOf(request), callId: context.newId(), service }
  const commencement = commencementOf(target, service)
  return [
    { type: 'CallStarted', ...call, commencement, originators, answers, local: true },
    mergeRequestOf(call, regroup, context),
  ]
}

/** It is owed until the primary answers, however long the link is down. */
export function mergeRequestOf(
  { callId, group, service }: CallKey & Pick<Call, 'service'>,
  { regroupId }: Regroup,
  context: Context,
): Event {
  return { type: 'MergeRequested', callId, group, regroupId, service, requestId: context.newId() }
}
