// A partner follows the primary's call: TS 23.379 10.6.2.4.2 step 5, and 10.6.2.5.3 step 4.
import * as E from 'fp-ts/lib/Either.js'
import { type Context, type Decision, type State, nothing, refuse } from '../core.js'
import { refOf } from '../events/regroup-values.js'
import type { Event } from '../events/types.js'
import { rulesOf } from '../kinds.js'
import type { PartnerMessageOf } from '../messages/partner-messages.js'
import { type Receive, fromPrimary, mayNameMembers } from '../partners/link.js'
import {
  type Call,
  type PartnerRegroup,
  type Regroup,
  calls,
  hearersOf,
  isUsable,
  primaryOf,
} from '../tables/index.js'
import { endOf, invitationOf, newTo } from './call-events.js'

interface Facts {
  readonly message: PartnerMessageOf<'TemporaryGroupState'>
  readonly regroup: PartnerRegroup
  readonly state: State
  readonly context: Context
}

export const receiveGroupState: Receive<'TemporaryGroupState'> = (message, from, state, context) =>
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
    return E.right([received, ...drain, ...callChanges({ message, regroup, state, context })])
  })

function callChanges(facts: Facts): readonly Event[] {
  const { call: theirs, endedCall, lastCallRequest, temporaryGroup: group } = facts.message
  const ours = facts.state.get(calls, group)
  if (!ours || ours.callId === theirs?.callId) return follow(facts, ours)
  if (ours.commencement) {
    const cause = endedCall?.callId === ours.callId ? endedCall.cause : 'ended'
    return [endOf(ours, cause), ...follow(facts)]
  }

  // Our caller is waiting. Any call on the group will do, unless the request was refused.
  const answer = lastCallRequest?.callId === ours.callId ? lastCallRequest : undefined
  if (theirs && !answer?.reason) return follow(facts, ours)
  if (!answer) return nothing
  const { code = 'no-call', warningCode } = answer.reason ?? {}
  const refusal = refuse(code, `The call on ${group} failed: ${code}.`, { group, warningCode })
  return [{ ...endOf(ours, 'failed'), refusal }, ...follow(facts)]
}

/** `ours` is the primary's call as we have it, or the request that it answers. */
function follow(facts: Facts, ours?: Call): readonly Event[] {
  const { message, regroup, state } = facts
  if (!message.call) return nothing
  const { callId, service, commencement, startedByYou, setup } = message.call
  const call = { callId, group: regroup.temporaryGroup, regroupId: regroup.regroupId }
  const wanted = invitees(facts)
  const news = [...invitationOf(call, ours ? newTo(call, wanted, state) : wanted)]
  if (setup === 'established' && ours?.setup !== setup)
    news.push({ type: 'CallEstablished', ...call })
  if (ours?.commencement) return news

  const started: Event = {
    type: 'CallStarted',
    ...call,
    service,
    commencement,
    originators: ours && (startedByYou || ours.isMerged) ? ours.originators : [],
    broadcast: rulesOf(regroup).oneWay || undefined,
    awaitsAcceptances: setup && true,
    answers: ours?.callId,
  }
  // Our caller gave up before the request got through, and nobody else could end this call.
  if (startedByYou && !ours) return [started, { type: 'CallEndRequested', ...call }]
  return [started, ...news]
}

/** The primary's list may be a moment old, so it never invites anyone who is not affiliated now. */
function invitees({ message, regroup, state, context }: Facts): readonly string[] {
  const affiliated = hearersOf(state, regroup.localGroups)
  const named = mayNameMembers(regroup, context) ? message.call?.invite : undefined
  return [...new Set(named ?? affiliated)].filter((user) => affiliated.has(user))
}

/** At the primary too few have accepted in time; at a partner the primary has not answered. */
export function abandonCallRequest(regroup: Regroup, state: State): readonly Event[] {
  const [group, partner] = [regroup.temporaryGroup, primaryOf(regroup)]
  const call = state.get(calls, group)
  if (!call) return nothing
  if (partner === undefined) return [endOf(call, 'too-few-accepted')]
  const message = `${partner} did not answer in time.`
  const refusal = refuse('partner-unreachable', message, { group, partner })
  return [{ ...endOf(call, 'failed'), refusal }]
}
