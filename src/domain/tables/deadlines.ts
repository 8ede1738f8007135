import { type Key, table } from '../core.js'
import type { Event } from '../events/types.js'

/** `call-request` is a partner's wait for the primary, or either's for acceptances. */
export type DeadlineName = 'formation' | 'expiry' | 'drain-limit' | 'call-request'

export interface PassDeadline {
  readonly type: 'PassDeadline'
  readonly regroupId: string
  readonly deadline: DeadlineName
  /** With `call-request`. */
  readonly callId?: string
}

export interface Deadline {
  readonly at: string
  readonly command: PassDeadline
}

/** The deadlines that an event sets, or with no time, lifts. */
function changesOf(
  event: Event,
): readonly (readonly [DeadlineName, at?: string, callId?: string])[] {
  switch (event.type) {
    case 'GroupsHeld':
    case 'RegroupMerged':
      return event.until ? [['formation', event.until]] : []
    case 'RegroupActivated':
      return [['formation'], ['expiry', event.expiresAt]]
    case 'TeardownStarted':
      return [['expiry'], ['drain-limit', event.until]]
    case 'TeardownRequested':
      return event.cause === 'request' ? [] : [[event.cause]]
    case 'CallRequested':
      return [['call-request', event.until, event.callId]]
    case 'CallStarted':
      return [
        ['call-request', undefined, event.answers],
        ['call-request', event.until, event.callId],
      ]
    case 'CallEstablished':
    case 'CallEnded':
      return [['call-request', undefined, event.callId]]
    default:
      return []
  }
}

/** Keyed by regroup and name. */
export const deadlines = table({
  name: 'deadlines',
  on: [
    'GroupsHeld',
    'RegroupMerged',
    'RegroupActivated',
    'TeardownStarted',
    'TeardownRequested',
    'CallRequested',
    'CallStarted',
    'CallEstablished',
    'CallEnded',
    'RegroupRejected',
    'RegroupTornDown',
  ],
  clears: ({ type, regroupId }) =>
    type === 'RegroupRejected' || type === 'RegroupTornDown' ? regroupId : undefined,
  keys(event) {
    const { regroupId } = event
    if (regroupId === undefined) return []
    return changesOf(event).map(([deadline, , callId]) =>
      deadlineKey({ regroupId, deadline, callId }),
    )
  },
  evolve(_: Deadline | undefined, event, _stamp, index): Deadline | undefined {
    const [deadline, at, callId] = changesOf(event)[index] ?? []
    if (!deadline || !at || !event.regroupId) return undefined
    return { at, command: { type: 'PassDeadline', regroupId: event.regroupId, deadline, callId } }
  },
})

export function deadlineKey({ regroupId, deadline, callId }: Omit<PassDeadline, 'type'>): Key {
  return [regroupId, callId === undefined ? deadline : `${deadline} ${callId}`]
}
