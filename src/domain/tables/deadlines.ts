import { type Key, type State, table } from '../core.js'
import type { Event } from '../events/types.js'
import { kinds } from '../kinds.js'
import { type Regroup, regroups } from './regroups.js'

/** `call-request` is a partner's wait for the primary, or either's for acceptances. */
export type DeadlineName =
  'formation' | 'expiry' | 'drain-limit' | 'call-request' | 'amendment' | 'plan'

export interface PassDeadline {
  readonly type: 'PassDeadline'
  /** With `plan`, the plan's name. */
  readonly regroupId: string
  readonly deadline: DeadlineName
  /** With `call-request`. */
  readonly callId?: string
}

export interface Deadline {
  readonly at: string
  /** Of the event that set it. A correction of the clock changes only `at`. */
  readonly revision: number
  readonly command: PassDeadline
}

/** A time that a user gave follows the clock. Any other is a duration, and runs on elapsed time. */
const givenByUser: Record<DeadlineName, (regroup: Regroup | undefined) => boolean> = {
  formation: () => false,
  // A partner is told a duration, and a broadcast is bounded by one.
  expiry: (regroup) => regroup?.role === 'primary' && !kinds[regroup.kind].oneWay,
  'drain-limit': () => false,
  'call-request': () => false,
  amendment: () => false,
  plan: () => true,
}

export function isDuration({ command }: Deadline, state: State): boolean {
  return !givenByUser[command.deadline](state.get(regroups, command.regroupId))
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
    case 'AmendmentHeld':
    case 'AmendmentValidated':
      return [['amendment', event.until]]
    case 'AmendmentRejected':
      return event.held ? [['amendment']] : []
    case 'RegroupAmended':
      return [['amendment'], ['expiry', event.terms.expiresAt]]
    case 'PlanSaved':
      return [['plan', event.startsAt]]
    case 'PlanStarted':
    case 'PlanDeleted':
      return [['plan']]
    case 'TeardownStarted':
      return [['expiry'], ['drain-limit', event.until]]
    case 'TeardownRejected':
      return event.resumes ? [['drain-limit']] : []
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
    'TeardownRejected',
    'CallRequested',
    'CallStarted',
    'CallEstablished',
    'CallEnded',
    'AmendmentHeld',
    'AmendmentValidated',
    'AmendmentRejected',
    'RegroupAmended',
    'PlanSaved',
    'PlanStarted',
    'PlanDeleted',
    'RegroupRejected',
    'RegroupTornDown',
  ],
  clears: (event) =>
    event.type === 'RegroupRejected' || event.type === 'RegroupTornDown'
      ? event.regroupId
      : undefined,
  keys(event) {
    const regroupId = 'name' in event ? event.name : event.regroupId
    if (regroupId === undefined) return []
    return changesOf(event).map(([deadline, , callId]) =>
      deadlineKey({ regroupId, deadline, callId }),
    )
  },
  evolve(_: Deadline | undefined, event, { revision }, index): Deadline | undefined {
    const [deadline, at, callId] = changesOf(event)[index] ?? []
    const regroupId = 'name' in event ? event.name : event.regroupId
    if (!deadline || !at || !regroupId) return undefined
    return { at, revision, command: { type: 'PassDeadline', regroupId, deadline, callId } }
  },
})

export function deadlineKey({ regroupId, deadline, callId }: Omit<PassDeadline, 'type'>): Key {
  if (deadline === 'plan') return ['', regroupId]
  return [regroupId, callId === undefined ? deadline : `${deadline} ${callId}`]
}
