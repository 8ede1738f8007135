// A partner follows the primary's calls: TS 23.379 10.6.2.4.2 step 5, and 10.6.2.5.3 step 4.
import * as E from 'fp-ts/lib/Either.js'
import { servicesOf } from '../configuration/configuration.js'
import { type Context, type Decision, type State, nothing, refuse } from '../core.js'
import { refOf } from '../events/regroup-values.js'
import type { Event, EventOf } from '../events/types.js'
import { rulesOf } from '../kinds.js'
import type { PartnerMessageOf } from '../messages/partner-messages.js'
import {
  type Receive,
  fromPrimary,
  mayNameMembers,
  partnerRefused,
  withMargin,
} from '../partners/link.js'
import {
  type Call,
  type PartnerRegroup,
  type TalkGroup,
  callOn,
  hearersOf,
  isInTrouble,
  regroupStatus,
  talkGroup,
} from '../tables/index.js'
import {
  acceptanceTimeoutMs,
  changeOf,
  endOf,
  invitationOf,
  newTo,
  usersIn,
} from './call-events.js'
import { mayJoin } from './call-rights.js'
import { callLocally, mergeRequestOf } from './cut-off.js'
import { establishmentOf } from './establish.js'

type GroupState = PartnerMessageOf<'TemporaryGroupState'>
type SharedCall = NonNullable<GroupState['call']>

interface Facts {
  readonly message: GroupState
  readonly target: TalkGroup
  readonly regroup: PartnerRegroup
  readonly state: State
  readonly context: Context
}

export const receiveGroupState: Receive<'TemporaryGroupState'> = (message, from, state, context) =>
  E.flatMap(fromPrimary(message, from, state), (regroup): Decision => {
    const { revision: asOf, status, draining, call, drainsInMs } = message
    const target = talkGroup(state, regroup.temporaryGroup)
    // Only a regroup that was active has a state. So it has ended here, and an old request for it
    // has come again after its tombstone was pruned. The lease will free the groups.
    if (!target) return E.left(refuse('no-hold', 'The regroup that this state is of has ended.'))
    const all = listOf(message.calls, call)
    if (all.some(({ service }) => !target.configuration.services[service])) {
      return E.left(refuse('invalid-message', 'The temporary group cannot be in this state.'))
    }
    if (asOf <= (regroup.elsewhere?.asOf ?? -1)) return E.right([])
    const events: Event[] = [{ type: 'PrimaryStateReceived', ...refOf(regroup), asOf, status }]
    if (draining && (regroup.status === 'active' || regroup.drainsAlone)) {
      const until = withMargin(drainsInMs ?? context.settings.drainTimeoutMs, context)
      events.push({ type: 'TeardownStarted', ...refOf(regroup), until })
    }
    const facts = { message, target, regroup, state, context }
    for (const service of servicesOf(target.configuration)) {
      const theirs = all.find((one) => one.service === service)
      events.push(...callChanges(facts, callOn(state, target.group, service), theirs))
    }
    return E.right(events)
  })

/** Version 1 has at most one of each. */
function listOf<Item>(all: readonly Item[] | undefined, one: Item | undefined): readonly Item[] {
  return all ?? (one ? [one] : [])
}

/** For one service. */
function callChanges(
  facts: Facts,
  ours: Call | undefined,
  theirs: SharedCall | undefined,
): readonly Event[] {
  const { message, target, regroup, state, context } = facts
  if (!ours || ours.callId === theirs?.callId) return follow(facts, theirs, ours)
  const answer = listOf(message.callRequests, message.lastCallRequest).find(
    ({ callId }) => callId === (ours.request ?? ours.callId),
  )
  /** A primary that speaks version 1 has one call at a time, of whatever service. */
  const isBusy = !regroup.speaks && message.call !== undefined

  if (ours.local) {
    // Our crews are talking, and must not be made to wait for acceptances.
    if (theirs) return theirs.setup === 'waiting' ? nothing : rejoin(facts, ours, theirs)
    const isUrgent =
      message.status !== 'normal' || regroupStatus(state, regroup, regroup.primary) !== 'normal'
    const isWelcome = answer && (!answer.reason || (answer.reason.code === 'draining' && isUrgent))
    const asksAgain = regroup.speaks ? isWelcome : !isBusy && !message.draining
    return asksAgain ? [mergeRequestOf(ours, regroup, context)] : nothing
  }
  if (ours.commencement) {
    const ended = listOf(message.endedCalls, message.endedCall).find(
      ({ callId }) => callId === ours.callId,
    )
    return [endOf(ours, ended?.cause ?? 'ended'), ...follow(facts, theirs)]
  }

  // Our caller is waiting. Any call of the service will do, unless the request was refused.
  if (theirs && !answer?.reason) return follow(facts, theirs, ours)
  if (!answer) return nothing
  const { group } = ours
  const { code = 'no-call', warningCode } = answer.reason ?? {}
  const isUnsupported = isBusy && !answer.reason
  const refusal = isUnsupported
    ? partnerRefused(regroup, regroup.primary, { code: 'not-supported' })
    : refuse(code, `The call on ${group} failed: ${code}.`, { group, warningCode })
  if (!theirs && (isUnsupported || isInTrouble(state, group)))
    return callLocally(ours, target, refusal, context)
  return [{ ...endOf(ours, 'failed'), refusal }, ...follow(facts, theirs)]
}

/** `ours` is the primary's call as we have it, or the request that it answers. */
function follow(facts: Facts, theirs: SharedCall | undefined, ours?: Call): readonly Event[] {
  if (!theirs) return nothing
  const { regroup, state } = facts
  const call = {
    callId: theirs.callId,
    group: regroup.temporaryGroup,
    regroupId: regroup.regroupId,
  }
  const news = [
    ...invitationOf(call, newTo(ours ?? call, wanted(facts, theirs, !ours?.commencement), state)),
  ]
  if (theirs.setup === 'established' && ours?.setup !== 'established')
    news.push(establishmentOf(call, regroup.regroupId))
  if (ours?.commencement) return news

  const originators = ours && (theirs.startedByYou || ours.isMerged) ? ours.originators : []
  const started = { ...startOf(facts, theirs), originators, answers: ours?.callId }
  // Our caller gave up before the request got through, and nobody else could end this call.
  if (theirs.startedByYou && !ours) return [started, { type: 'CallEndRequested', ...call }]
  // Another called first, so our caller is joining, which takes another right.
  const denied = usersIn(ours ? [ours] : [], state).filter(
    (user) => !originators.includes(user) && !mayJoin(facts.target, user, theirs.service, state),
  )
  const dropped = ours ? changeOf(ours, 'dropped', denied, state, facts.context) : []
  return [...dropped, started, ...news]
}

/** The link is back, and the two calls become one. */
function rejoin(facts: Facts, ours: Call, theirs: SharedCall): readonly Event[] {
  const { state, context } = facts
  const started = {
    ...startOf(facts, { ...theirs, setup: undefined }),
    originators: ours.originators,
    mergedFrom: [ours.callId],
  }
  const present = usersIn([ours], state)
  const isIn = new Set(present)
  return [
    endOf(ours, 'merged'),
    started,
    ...changeOf(started, 'merged', present, state, context),
    ...invitationOf(
      started,
      wanted(facts, theirs, true).filter((user) => !isIn.has(user)),
    ),
  ]
}

function startOf(
  { regroup, context }: Facts,
  theirs: SharedCall,
): Omit<EventOf<'CallStarted'>, 'originators'> {
  const { callId, service, commencement, setup } = theirs
  return {
    type: 'CallStarted',
    callId,
    group: regroup.temporaryGroup,
    regroupId: regroup.regroupId,
    service,
    commencement,
    broadcast: rulesOf(regroup).oneWay || undefined,
    awaitsAcceptances: setup && true,
    until: setup && withMargin(acceptanceTimeoutMs, context),
  }
}

/**
 * The primary's list may be a moment old, so it never invites anyone who may not join now. Whom it
 * lacks, a primary that speaks version 2 leaves to us: at the start here, and later as they affiliate.
 */
function wanted(
  { target, regroup, state, context }: Facts,
  { invite, service }: SharedCall,
  starts: boolean,
): readonly string[] {
  const named = mayNameMembers(regroup, context) && !(starts && regroup.speaks) ? invite : undefined
  const users = named ? new Set(named) : hearersOf(state, regroup.localGroups)
  return [...users].filter((user) => mayJoin(target, user, service, state))
}
