// Accepting, rejecting, entering late, leaving and ending.
import * as E from 'fp-ts/lib/Either.js'
import type { CommandOf } from '../commands/types.js'
import {
  type Context,
  type Decide,
  type Decision,
  type State,
  isAdministrator,
  refuse,
} from '../core.js'
import type { Refusal } from '../events/answers.js'
import type { Event } from '../events/types.js'
import { notAMember, notAffiliated } from '../groups/checks.js'
import { rulesOf } from '../kinds.js'
import {
  type Call,
  type TalkGroup,
  callOn,
  carrierOf,
  isAffiliatedToAny,
  isInCall,
  isInCharge,
  isMemberOfAny,
  participantIn,
  serviceMeant,
  talkGroup,
} from '../tables/index.js'
import { callRefOf, changeOf, endOf } from './call-events.js'
import { mayStay, mustHaveTheRight } from './call-rights.js'
import { unknownCalledGroup } from './called-group.js'

export const joinCall: Decide<CommandOf<'JoinCall'>> = (command, state, context) =>
  E.flatMap(ongoing(command, state, context), ({ call, target }): Decision => {
    const { by, group } = command
    if (!isAffiliatedToAny(state, target.memberGroups, by)) return E.left(notAffiliated(by, group))
    const refusal = mustHaveTheRight('join', target, by, state)
    return refusal ? E.left(refusal) : E.right(entryOf(call, by, state, context))
  })

export function entryOf(
  call: Call,
  user: string,
  state: State,
  context: Context,
): readonly Event[] {
  const participant = participantIn(state, call, user)
  if (isInCall(participant)) return []
  const accepts = participant?.state === 'invited' && call.commencement === 'invitation'
  return changeOf(call, accepts ? 'accepted' : 'late-entry', [user], state, context)
}

export const stayOut: Decide<CommandOf<'RejectCall' | 'LeaveCall'>> = (command, state, context) =>
  E.flatMap(ongoing(command, state, context), ({ call }): Decision => {
    const { type, by, group } = command
    const participant = participantIn(state, call, by)
    const rejects = type === 'RejectCall'
    if (rejects ? participant?.state !== 'invited' : !isInCall(participant)) {
      const message = rejects ? `${by} has no open invitation.` : `${by} is not in the call.`
      return E.left(refuse('not-in-call', message, { group }))
    }
    // Nobody else may transmit in a broadcast, so it is over when its originator goes.
    if (call.broadcast && call.originators.includes(by)) return E.right([endOf(call, 'ended')])
    return E.right(changeOf(call, rejects ? 'rejected' : 'left', [by], state, context))
  })

export const endCall: Decide<CommandOf<'EndCall'>> = (command, state, context) =>
  E.flatMap(ongoing(command, state, context), ({ call, target }): Decision => {
    const { by, group } = command
    const { regroup } = target
    const mayEnd =
      isAdministrator(by, context) ||
      (call.originators.includes(by) && mayStay(call, target, by, state, context)) ||
      (regroup && rulesOf(regroup).madeOf === 'users' && isInCharge(state, by, regroup, context))
    if (!mayEnd) {
      const message =
        'Only an originator who may still be in it, or an administrator, may end a call.'
      return E.left(refuse('not-authorised', message, { group }))
    }
    if (regroup?.role !== 'partner' || call.local) return E.right([endOf(call, 'ended')])
    if (call.broadcast) {
      const message = `Only ${regroup.primary} may end its broadcast. Withdraw from it instead.`
      return E.left(refuse('not-authorised', message, { group }))
    }
    return E.right([{ type: 'CallEndRequested', ...callRefOf(call), regroupId: regroup.regroupId }])
  })

/** A constituent's ID stands for its temporary group: a broadcast's members know no other. */
function ongoing(
  { by, group, service: named }: Omit<CommandOf<'JoinCall'>, 'type'>,
  state: State,
  context: Context,
): E.Either<Refusal, { readonly call: Call; readonly target: TalkGroup }> {
  const own = talkGroup(state, group)
  if (!own) return E.left(unknownCalledGroup(group))
  const service = serviceMeant(state, own, named)
  // Twice: the named group may lead to a regroup that a broadcast has taken the user out of.
  const target = carrierOf(state, carrierOf(state, own, service, by), service, by)
  const call = callOn(state, target.group, service)
  const isConcerned =
    isMemberOfAny(state, target.memberGroups, by) ||
    isAdministrator(by, context) ||
    (call?.broadcast && call.originators.includes(by))
  if (!isConcerned) return E.left(notAMember(by, group))
  if (!call?.commencement) return E.left(refuse('no-call', `${group} has no call.`, { group }))
  return E.right({ call, target })
}
