// The events that start a call and change who is in it, wherever the call came from.
import { pagesOf } from '../codec/pages.js'
import { timeAfter } from '../codec/values.js'
import type { Service } from '../configuration/configuration.js'
import { isStandardServer } from '../configuration/system-settings.js'
import type { Context, State } from '../core.js'
import type { CallEndCause, Commencement, Participation } from '../events/calls.js'
import { maxUsersInMessage } from '../events/regroup-values.js'
import type { Event, EventOf } from '../events/types.js'
import { rulesOf } from '../kinds.js'
import { mayNameMembers } from '../partners/link.js'
import {
  type Call,
  type TalkGroup,
  isInCall,
  isInTrouble,
  participantIn,
  participantsOf,
  regroups,
} from '../tables/index.js'
import { mayJoin } from './call-rights.js'

export type CallRef = Pick<Call, 'callId' | 'group' | 'regroupId'>

export function callRefOf({ callId, group, regroupId }: CallRef): CallRef {
  return { callId, group, regroupId }
}

export interface Opening extends Pick<
  EventOf<'CallStarted'>,
  'originators' | 'mergedFrom' | 'origin'
> {
  readonly callId: string
  readonly service: Service
}

/** The system that formed a temporary group controls its calls, so a partner can only ask. */
export function openCall(
  target: TalkGroup,
  opening: Opening,
  state: State,
  context: Context,
): EventOf<'CallStarted' | 'CallRequested'> {
  const { group, regroup } = target
  const call = { ...opening, group }
  if (regroup?.role === 'partner' && isStandardServer(regroup.primary, context.settings)) {
    // GMOP carries no calls, so there is nobody to ask. The host joins this one up over SIP.
    const commencement = commencementOf(target, opening.service)
    return { type: 'CallStarted', ...call, commencement, regroupId: regroup.regroupId, local: true }
  }
  if (regroup?.role === 'partner') {
    // A caller who is likely to get a local call should not wait long for it.
    const waitMs = context.settings.partnerTimeoutMs / (regroup.isCutOff ? 10 : 1)
    const until = timeAfter(context.now, Math.ceil(waitMs))
    return { type: 'CallRequested', ...call, regroupId: regroup.regroupId, until }
  }
  const waits = !opening.mergedFrom && acceptancesNeeded(target, opening.service, state) > 0
  return {
    type: 'CallStarted',
    ...call,
    commencement: commencementOf(target, opening.service),
    regroupId: regroup?.regroupId,
    broadcast: rulesOf(regroup).oneWay || undefined,
    ...(waits && { awaitsAcceptances: true, until: timeAfter(context.now, acceptanceTimeoutMs) }),
  }
}

/** How long invited members have to reach a temporary group's `minimumToStart`. */
export const acceptanceTimeoutMs = 30_000

/** TS 23.379 10.6.2.4.2 step 6. A broadcast, or a call for help, goes out to whoever is there. */
export function acceptancesNeeded(target: TalkGroup, service: Service, state: State): number {
  const { configuration, regroup } = target
  if (!regroup || rulesOf(regroup).oneWay || service === 'mcdata') return 0
  if (commencementOf(target, service) !== 'invitation' || isInTrouble(state, target.group)) return 0
  return configuration.services[service]?.minimumToStart ?? 0
}

/** TS 23.379 10.6.2.4.2 step 5: a prearranged group invites, and a chat group notifies. */
export function commencementOf(
  { configuration, regroup }: TalkGroup,
  service: Service,
): Commencement {
  const invites = service !== 'mcdata' && configuration.services[service]?.inviteMembers
  return invites || rulesOf(regroup).madeOf === 'users' ? 'invitation' : 'notification'
}

export const handlePrefix = 'handle:'

/** Outside trusted mode, the primary knows each of our members by a handle that lasts one call. */
export function changeOf(
  call: CallRef,
  change: Participation,
  users: readonly string[],
  state: State,
  context: Context,
): readonly Event[] {
  const regroup = call.regroupId === undefined ? undefined : state.get(regroups, call.regroupId)
  const hides = regroup?.role === 'partner' && !mayNameMembers(regroup, context)
  const named = users.map((user) => {
    if (!hides) return { user }
    const known = participantIn(state, call, user)?.handle
    return { user, handle: known ?? handlePrefix + context.newId() }
  })
  return pagesOf(named, maxUsersInMessage).map((page) => ({
    type: 'ParticipationChanged',
    ...callRefOf(call),
    change,
    participants: page,
  }))
}

/** Those of the users who have had no part in the call yet, or are back after we dropped them. */
export function newTo(
  call: CallRef,
  users: Iterable<string>,
  state: State,
  partner?: string,
): string[] {
  return [...users].filter((user) => {
    const known = participantIn(state, call, user, partner)
    return !known || (known.state === 'dropped' && known.asOf === undefined)
  })
}

/** Those of our users who may join the call, and have not chosen to stay out of it. */
export function invitees(
  call: CallRef & Pick<Call, 'service'>,
  target: TalkGroup,
  users: Iterable<string>,
  state: State,
): string[] {
  return newTo(call, users, state).filter((user) => mayJoin(target, user, call.service, state))
}

export function invitationOf(
  call: CallRef,
  users: readonly string[],
  partner?: string,
): readonly Event[] {
  return pagesOf(users, maxUsersInMessage).map((page) => ({
    type: 'MembersInvited',
    ...callRefOf(call),
    users: page,
    partner,
  }))
}

export function endOf(call: CallRef, cause: CallEndCause): EventOf<'CallEnded'> {
  return { type: 'CallEnded', ...callRefOf(call), cause }
}

/** Our members who are in these calls, each once. */
export function usersIn(all: readonly Call[], state: State): string[] {
  const present = all.flatMap((call) => participantsOf(state, call)).filter(isInCall)
  return [...new Set(present.filter(({ partner }) => !partner).map(({ user }) => user))]
}
