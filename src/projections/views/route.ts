// The MC service server's read models.
import { maySend } from '../../domain/calls/call-rights.js'
import type { Configuration, Service } from '../../domain/configuration/configuration.js'
import type { State } from '../../domain/core.js'
import type { CallSetupState, Commencement, Participation } from '../../domain/events/calls.js'
import {
  type Call,
  type TalkGroup,
  callOn,
  carrierOf,
  isAffiliatedToAny,
  isDisabled,
  isInCall,
  isMemberOfAny,
  participantIn,
  participantsOf,
  serviceMeant,
  talkGroup,
} from '../../domain/tables/index.js'

/** Where a member's call goes now. */
export interface Route {
  readonly group: string
  readonly service: Service
  readonly configuration: Configuration
  readonly groupMasterKeyId?: string
  readonly regroupId?: string
  readonly affiliated: boolean
  /** The call of that service under way on `group`. */
  readonly callId?: string
  /** Whether the user is in that call and may send media. In a broadcast only one user may. */
  readonly mayTransmit: boolean
}

export function route(
  state: State,
  called: string,
  user: string,
  named?: Service,
): Route | undefined {
  const own = talkGroup(state, called)
  if (!own) return undefined
  const service = serviceMeant(state, own, named)
  const target = carrierOf(state, own, service, user)
  const { group, configuration, memberGroups, groupMasterKeyId, regroup } = target
  const call = callOn(state, group, service)
  // In format 1, a call went on when its group lost the service.
  if (!configuration.services[service] && !call) return undefined
  const broadcasts = call?.broadcast === true && call.originators.includes(user)
  if (!broadcasts && !isMemberOfAny(state, own.memberGroups, user)) return undefined
  return {
    group,
    service,
    configuration,
    groupMasterKeyId,
    regroupId: regroup?.regroupId,
    affiliated: isAffiliatedToAny(state, memberGroups, user),
    callId: call?.commencement && call.callId,
    mayTransmit: call?.broadcast ? broadcasts : mayTalk(call, target, user, state),
  }
}

function mayTalk(call: Call | undefined, target: TalkGroup, user: string, state: State): boolean {
  if (!call?.commencement || call.setup === 'waiting') return false
  return (
    isInCall(participantIn(state, call, user)) &&
    !isDisabled(state, user) &&
    maySend(target, user, call.service, state)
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
  /** A partner runs it for its own members, until it can join the primary's. */
  readonly local?: boolean
  readonly since: string
  readonly originators: readonly string[]
  /** Outside trusted mode, a partner gives a handle as `user`. */
  readonly participants: readonly {
    readonly user: string
    readonly state: Participation | 'invited'
    readonly partner?: string
  }[]
}

export function callView(
  state: State,
  group: string,
  named?: Service,
  only?: readonly string[],
): CallView | undefined {
  const own = talkGroup(state, group)
  const call = own && callOn(state, group, serviceMeant(state, own, named))
  if (!call?.commencement) return undefined
  const {
    callId,
    service,
    commencement,
    broadcast = false,
    setup,
    local,
    since,
    originators,
  } = call
  const some = only?.flatMap((user) => participantIn(state, call, user) ?? [])
  const participants = (some ?? participantsOf(state, call)).map(({ user, state, partner }) => ({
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
    local,
    since,
    originators,
    participants,
  }
}
