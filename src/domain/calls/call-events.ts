// The events that start a call and change who is in it, wherever the call came from.
import { pagesOf } from '../codec/pages.js'
import { timeAfter } from '../codec/values.js'
import { type Service, servicesOf } from '../configuration/configuration.js'
import type { Context, State } from '../core.js'
import type { CallEndCause, Commencement, Participation } from '../events/calls.js'
import { maxUsersInMessage } from '../events/regroup-values.js'
import type { Event, EventOf } from '../events/types.js'
import { rulesOf } from '../kinds.js'
import { mayNameMembers } from '../partners/link.js'
import {
  type Call,
  type TalkGroup,
  participantKey,
  participants,
  regroups,
} from '../tables/index.js'

export type CallRef = Pick<Call, 'callId' | 'group' | 'regroupId'>

export function callRefOf({ callId, group, regroupId }: CallRef): CallRef {
  return { callId, group, regroupId }
}

export interface Opening extends Pick<
  EventOf<'CallStarted'>,
  'originators' | 'mergedFrom' | 'origin'
> {
  readonly callId: string
  readonly service?: Service
}

/** The system that formed a temporary group controls its calls, so a partner can only ask. */
export function openCall(
  target: TalkGroup,
  opening: Opening,
  context: Context,
): EventOf<'CallStarted' | 'CallRequested'> {
  const { group, configuration, regroup } = target
  const offered = servicesOf(configuration)
  const [service] = [...offered.filter((name) => name === opening.service), ...offered] as [Service]
  const call = { ...opening, group, service }
  if (regroup?.role === 'partner') {
    const until = timeAfter(context.now, context.settings.partnerTimeoutMs)
    return { type: 'CallRequested', ...call, regroupId: regroup.regroupId, until }
  }
  const waits = !opening.mergedFrom && acceptancesNeeded(target, service) > 0
  return {
    type: 'CallStarted',
    ...call,
    commencement: commencementOf(target, service),
    regroupId: regroup?.regroupId,
    broadcast: rulesOf(regroup).oneWay || undefined,
    ...(waits && { awaitsAcceptances: true, until: timeAfter(context.now, acceptanceTimeoutMs) }),
  }
}

/** How long invited members have to reach a temporary group's `minimumToStart`. */
const acceptanceTimeoutMs = 30_000

/** TS 23.379 10.6.2.4.2 step 6. A broadcast goes out to whoever is there. */
export function acceptancesNeeded(target: TalkGroup, service: Service): number {
  const { configuration, regroup } = target
  if (!regroup || rulesOf(regroup).oneWay || service === 'mcdata') return 0
  if (commencementOf(target, service) !== 'invitation') return 0
  return configuration.services[service]?.minimumToStart ?? 0
}

/** TS 23.379 10.6.2.4.2 step 5: a prearranged group invites, and a chat group notifies. */
function commencementOf({ configuration, regroup }: TalkGroup, service: Service): Commencement {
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
    const known = state.get(participants, participantKey(call.group, user))?.handle
    return { user, handle: known ?? handlePrefix + context.newId() }
  })
  return pagesOf(named, maxUsersInMessage).map((page) => ({
    type: 'ParticipationChanged',
    ...callRefOf(call),
    change,
    participants: page,
  }))
}

/** Those of the users who have had no part in the call yet, or are ours and back after a drop. */
export function newTo(
  call: CallRef,
  users: Iterable<string>,
  state: State,
  partner?: string,
): string[] {
  return [...users].filter((user) => {
    const known = state.get(participants, participantKey(call.group, user, partner))
    return !known || (known.state === 'dropped' && partner === undefined)
  })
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
