// The MC service server's read models.
import type { Configuration, Service } from '../../domain/configuration/configuration.js'
import type { State } from '../../domain/core.js'
import type { CallSetupState, Commencement, Participation } from '../../domain/events/calls.js'
import {
  type Call,
  type TalkGroup,
  calls,
  carrierOf,
  isAffiliatedToAny,
  isInCall,
  isMemberOfAny,
  members,
  participantKey,
  participants,
  talkGroup,
} from '../../domain/tables/index.js'

/** Where a member's call goes now. */
export interface Route {
  readonly group: string
  readonly configuration: Configuration
  readonly groupMasterKeyId?: string
  readonly regroupId?: string
  readonly affiliated: boolean
  /** The call under way on `group`. */
  readonly callId?: string
  /** Whether the user is in that call and may send media. In a broadcast only one user may. */
  readonly mayTransmit: boolean
}

export function route(state: State, called: string, user: string): Route | undefined {
  const own = talkGroup(state, called)
  const target = carrierOf(state, called)
  if (!own || !target) return undefined
  const { group, configuration, memberGroups, regroup } = target
  const call = state.get(calls, group)
  const broadcasts = call?.broadcast === true && call.originators.includes(user)
  if (!broadcasts && !isMemberOfAny(state, own.memberGroups, user)) return undefined
  return {
    group,
    configuration,
    groupMasterKeyId: regroup?.groupMasterKeyId,
    regroupId: regroup?.regroupId,
    affiliated: isAffiliatedToAny(state, memberGroups, user),
    callId: call?.commencement && call.callId,
    mayTransmit: call?.broadcast ? broadcasts : isEstablished(call) && mayTalk(state, target, user),
  }
}

function isEstablished(call: Call | undefined): boolean {
  return call?.commencement !== undefined && call.setup !== 'waiting'
}

function mayTalk(state: State, { group, memberGroups }: TalkGroup, user: string): boolean {
  const entries = memberGroups.flatMap((own) => state.get(members, [own, user]) ?? [])
  return (
    isInCall(state.get(participants, participantKey(group, user))) &&
    entries.some(({ settings }) => !settings?.receiveOnly)
  )
}

/** A call under way. */
export interface CallView {
  readonly callId: string
  readonly group: string
  readonly service: Service
  readonly commencement: Commencement
  readonly broadcast: boolean
  /** Only for a call that needs `minimumToStart` acceptances. Nobody transmits while it waits. */
  readonly setup?: CallSetupState
  readonly since: string
  readonly originators: readonly string[]
  /** Outside trusted mode, a partner gives a handle as `user`. */
  readonly participants: readonly {
    readonly user: string
    readonly state: Participation | 'invited'
    readonly partner?: string
  }[]
}

export function callView(state: State, group: string): CallView | undefined {
  const call = state.get(calls, group)
  if (!call?.commencement) return undefined
  const { callId, service, commencement, broadcast = false, setup, since, originators } = call
  const all = Array.from(state.under(participants, group), ({ user, state, partner }) => ({
    user,
    state,
    partner,
  }))
  return {
    callId,
    group,
    service,
    commencement,
    broadcast,
    setup,
    since,
    originators,
    participants: all,
  }
}
