// What the sender of a command is told.
import type { Command, CommandOf } from './commands/types.js'
import type { Warning } from './configuration/warning.js'
import { type State, after, nothing, refuse } from './core.js'
import type { Accepted, Answer, Refusal, Refused } from './events/answers.js'
import type { Event } from './events/types.js'
import { rulesOf } from './kinds.js'
import { callNamed, callsOn, groups, regroups, waiting } from './tables/index.js'

export function refused(refusal: Refusal): Refused {
  return { outcome: 'refused', ...refusal }
}

/** Their responses name the group, whatever the result (TS 23.280 10.1.2.2, 10.1.2.6, 10.4.2.6). */
function groupNamedBy(command: Command): { group: string } | undefined {
  const { type } = command
  const names =
    type === 'StoreGroupConfiguration' || type === 'Subscribe' || type === 'RequestTeardown'
  return names ? { group: command.group } : undefined
}

export function refusalOf(command: Command, refusal: Refusal): Refused {
  return { ...refused(refusal), ...groupNamedBy(command) }
}

/** The answer that a decision's events give, once folded. There is none yet if a partner must act. */
export function answerOf(
  command: Command,
  events: readonly Event[],
  state: State,
): Accepted | undefined {
  if (events.at(-1)?.type === 'AnswerDeferred') return undefined
  if (command.type === 'BarUser') {
    const keyed = events.flatMap((event) => (event.type === 'UserBarred' ? event.groups : []))
    return { outcome: 'accepted', groups: [...new Set(keyed)] }
  }
  for (const event of events) {
    const answer = acceptance(event, state)
    if (answer) return answer
  }
  return {
    outcome: 'accepted',
    warnings: command.type === 'SyncGroup' ? keptKey(command, state) : undefined,
    ...groupNamedBy(command),
  }
}

function keptKey(
  { group = '', groupMasterKeyId }: CommandOf<'SyncGroup'>,
  state: State,
): Warning[] | undefined {
  const key = state.get(groups, group)?.policy.groupMasterKeyId
  if (key === groupMasterKeyId) return undefined
  const message = key
    ? `${group} keeps the key ${key}, which has replaced the roster's. Put it in the roster.`
    : `${group} stays without a key: the roster's has been replaced before. Give it a new one.`
  return [{ code: 'key-kept', message, group, field: 'groupMasterKeyId' }]
}

function acceptance(event: Event, state: State): Accepted | undefined {
  switch (event.type) {
    case 'GroupCreated':
      return { outcome: 'accepted', group: event.group }
    case 'AmendmentRequested':
    case 'RegroupAmended': {
      const { regroupId, temporaryGroup } = event
      const { configuration, warnings } = state.get(regroups, regroupId)?.merged ?? {}
      return { outcome: 'accepted', regroupId, temporaryGroup, configuration, warnings }
    }
    case 'CallStarted':
    case 'ParticipationChanged':
      return { outcome: 'accepted', callId: event.callId, local: callNamed(state, event)?.local }
    case 'RegroupActivated': {
      const { regroupId, temporaryGroup } = event
      const regroup = state.get(regroups, regroupId)
      const { configuration, warnings } = regroup?.merged ?? {}
      const isMerged = rulesOf(regroup).runningCalls === 'merge'
      const callId = isMerged ? undefined : callsOn(state, temporaryGroup)[0]?.callId
      return { outcome: 'accepted', regroupId, temporaryGroup, configuration, warnings, callId }
    }
    default:
      return undefined
  }
}

export const answerWhoeverWaits = after(
  [
    'RegroupActivated',
    'RegroupRejected',
    'RegroupAmended',
    'AmendmentRejected',
    'CallStarted',
    'CallEnded',
  ],
  (event, state) => {
    const awaits =
      event.type === 'CallStarted'
        ? event.answers
        : 'callId' in event
          ? event.callId
          : event.regroupId
    // Another amendment that is refused at once decides nothing about the one that waits.
    const isAnother = event.type === 'AmendmentRejected' && !event.held
    if (awaits === undefined || isAnother) return nothing
    return Array.from(state.under(waiting, awaits), (command) => {
      const answer: Answer = acceptance(event, state) ?? refused(failureOf(event))
      return { type: 'CommandAnswered', awaits, command, answer }
    })
  },
)

function failureOf(event: Event): Refusal {
  const stated = 'refusal' in event ? event.refusal : undefined
  return stated ?? refuse('no-call', 'The temporary group ended before the call could start.')
}
