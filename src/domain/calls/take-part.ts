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
import {
  type Call,
  type TalkGroup,
  calls,
  carrierOf,
  isAffiliatedToAny,
  isInCall,
  isMemberOfAny,
  participantKey,
  participants,
} from '../tables/index.js'
import { callRefOf, changeOf, endOf } from './call-events.js'
import { unknownCalledGroup } from './called-group.js'

export const joinCall: Decide<CommandOf<'JoinCall'>> = (command, state, context) =>
  E.flatMap(ongoing(command, state, context), ({ call, target }): Decision => {
    const { by, group } = command
    if (!isAffiliatedToAny(state, target.memberGroups, by)) return E.left(notAffiliated(by, group))
    return E.right(entryOf(call, by, state, context))
  })

export function entryOf(
  call: Call,
  user: string,
  state: State,
  context: Context,
): readonly Event[] {
  const participant = state.get(participants, participantKey(call.group, user))
  if (isInCall(participant)) return []
  const accepts = participant?.state === 'invited' && call.commencement === 'invitation'
  return changeOf(call, accepts ? 'accepted' : 'late-entry', [user], state, context)
}

export const stayOut: Decide<CommandOf<'RejectCall' | 'LeaveCall'>> = (command, state, context) =>
  E.flatMap(ongoing(command, state, context), ({ call }): Decision => {
    const { type, by, group } = command
    const participant = state.get(participants, participantKey(call.group, by))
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
  E.flatMap(ongoing(command, state, context), ({ call, target: { regroup } }): Decision => {
    const { by, group } = command
    if (!call.originators.includes(by) && !isAdministrator(by, context)) {
      const message = 'Only its originator, or an administrator, may end a call.'
      return E.left(refuse('not-authorised', message, { group }))
    }
    if (regroup?.role !== 'partner') return E.right([endOf(call, 'ended')])
    if (call.broadcast) {
      const message = `Only ${regroup.primary} may end its broadcast. Withdraw from it instead.`
      return E.left(refuse('not-authorised', message, { group }))
    }
    return E.right([{ type: 'CallEndRequested', ...callRefOf(call), regroupId: regroup.regroupId }])
  })

/** A constituent's ID stands for its temporary group: a broadcast's members know no other. */
function ongoing(
  { by, group }: { readonly by: string; readonly group: string },
  state: State,
  context: Context,
): E.Either<Refusal, { readonly call: Call; readonly target: TalkGroup }> {
  const target = carrierOf(state, group)
  if (!target) return E.left(unknownCalledGroup(group))
  const call = state.get(calls, target.group)
  const isConcerned =
    isMemberOfAny(state, target.memberGroups, by) ||
    isAdministrator(by, context) ||
    call?.originators.includes(by)
  if (!isConcerned) return E.left(notAMember(by, group))
  if (!call?.commencement) return E.left(refuse('no-call', `${group} has no call.`, { group }))
  return E.right({ call, target })
}
