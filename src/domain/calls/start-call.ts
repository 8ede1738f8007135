// TS 23.379 10.6.2.4.2 step 1, and the same for an ordinary group.
import * as E from 'fp-ts/lib/Either.js'
import { pipe } from 'fp-ts/lib/function.js'
import type { CommandOf } from '../commands/types.js'
import type { Service } from '../configuration/configuration.js'
import { type Check, type Context, type Decide, type State, checkInOrder, refuse } from '../core.js'
import type { Event } from '../events/types.js'
import { groupDisabled, notAMember, notAffiliated } from '../groups/checks.js'
import { rulesOf } from '../kinds.js'
import {
  type Call,
  type TalkGroup,
  callOn,
  carrierOf,
  defaultServiceOf,
  isAffiliatedToAny,
  isInTrouble,
  isMemberOfAny,
  talkGroup,
} from '../tables/index.js'
import { changeOf, openCall } from './call-events.js'
import { mustHaveTheRight } from './call-rights.js'
import { broadcastInProgress, unknownCalledGroup } from './called-group.js'
import { entryOf } from './take-part.js'

interface Facts extends CommandOf<'StartCall'> {
  readonly service: Service
  readonly target: TalkGroup
  readonly call: Call | undefined
  readonly state: State
  readonly context: Context
}

export const startCall: Decide<CommandOf<'StartCall'>> = (command, state, context) => {
  const target = talkGroup(state, command.group)
  if (!target) return E.left(unknownCalledGroup(command.group))
  const service = command.service ?? defaultServiceOf(target)
  const facts = {
    ...command,
    service,
    target,
    call: callOn(state, command.group, service),
    state,
    context,
  }
  return pipe(checkInOrder(callChecks, facts), E.map(callEvents))
}

export const callChecks: readonly Check<Facts>[] = [
  {
    name: 'The caller is a member',
    codes: ['not-a-member'],
    refuses: ({ by, group, target, state }) =>
      isMemberOfAny(state, target.memberGroups, by) ? undefined : notAMember(by, group),
  },
  {
    // A broadcast's members are not to learn its group (10.6.2.5.3 notes 1 and 4).
    name: 'The service is not regrouped',
    clause: 'TS 23.379 10.6.2.4.2 note 2',
    codes: ['group-regrouped', 'broadcast-in-progress'],
    refuses: ({ by, group, target, service, state }) => {
      const { group: redirectTo, regroup } = carrierOf(state, target, service, by)
      if (redirectTo === group) return undefined
      if (!rulesOf(regroup).redirects) return broadcastInProgress(group)
      const message = `${group} is regrouped. Call ${redirectTo}.`
      return refuse('group-regrouped', message, { group, redirectTo, warningCode: 148 })
    },
  },
  {
    name: 'It is neither disabled nor for preconfigured use only',
    codes: ['group-disabled', 'preconfigured-only'],
    refuses: ({ group, target }) => {
      if (!target.regroup && target.configuration.onNetworkDisabled) return groupDisabled(group)
      if (!target.configuration.preconfiguredOnly) return undefined
      const message = `${group} only lends its settings to regroups, and takes no calls.`
      return refuse('preconfigured-only', message, { group, warningCode: 167 })
    },
  },
  {
    // The users of a user regroup are affiliated by the call itself (10.6.2.8.1).
    name: 'The caller is affiliated',
    clause: 'TS 23.379 10.6.2.4.2 step 1',
    codes: ['not-affiliated'],
    refuses: ({ by, group, target, call, state }) =>
      (rulesOf(target.regroup).madeOf === 'users' && !call) ||
      isAffiliatedToAny(state, target.memberGroups, by)
        ? undefined
        : notAffiliated(by, group),
  },
  {
    name: "The caller's profile and own groups allow it",
    codes: ['profile-disabled', 'group-disabled', 'not-authorised'],
    refuses: ({ by, target, call, state }) =>
      mustHaveTheRight(call ? 'join' : 'start', target, by, state),
  },
  {
    name: 'The group offers the service',
    codes: ['service-not-common'],
    refuses: ({ group, service, target }) =>
      target.configuration.services[service]
        ? undefined
        : refuse('service-not-common', `${group} does not offer ${service}.`, {
            group,
            field: 'service',
          }),
  },
  {
    name: 'It takes new calls, as it always does in an emergency',
    codes: ['broadcast-in-progress', 'draining'],
    refuses({ group, target: { regroup }, state }) {
      if (rulesOf(regroup).oneWay) return broadcastInProgress(group)
      if (regroup?.status !== 'draining' || isInTrouble(state, group)) return undefined
      return refuse('draining', `${group} is being torn down, and takes no new calls.`, { group })
    },
  },
]

/** Calling a group that has a call is joining that call, or waiting for it with its first caller. */
function callEvents({ by, service, target, call, state, context }: Facts): readonly Event[] {
  if (call?.commencement) return entryOf(call, by, state, context)
  const waitFor = (awaits: string): Event => ({
    type: 'AnswerDeferred',
    awaits,
    command: { by, id: context.commandId },
  })
  if (call) return [...entryOf(call, by, state, context), waitFor(call.callId)]
  const opened = openCall(
    target,
    { callId: context.newId(), service, originators: [by] },
    state,
    context,
  )
  const events = [opened, ...changeOf(opened, 'originated', [by], state, context)]
  return opened.type === 'CallStarted' ? events : [...events, waitFor(opened.callId)]
}
