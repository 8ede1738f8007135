import type { Service } from '../configuration/configuration.js'
import { table } from '../core.js'
import type { CallSetupState, Commencement, Participation } from '../events/calls.js'

export interface Call {
  readonly callId: string
  readonly group: string
  readonly service: Service
  /** The users here who may end the call. Merged calls have one from each. */
  readonly originators: readonly string[]
  readonly since: string
  /** Absent while a partner waits for the primary to start the call. */
  readonly commencement?: Commencement
  readonly regroupId?: string
  readonly isMerged: boolean
  readonly broadcast?: boolean
  /** The partner whose member started the call. */
  readonly origin?: string
  readonly setup?: CallSetupState
}

/** Keyed by group: a group has one call at a time. */
export const calls = table({
  name: 'calls',
  on: ['CallRequested', 'CallStarted', 'CallEstablished', 'CallEnded'],
  keys: (event) => [event.group],
  evolve(row: Call | undefined, event, { at }): Call | undefined {
    if (event.type === 'CallEnded') return undefined
    if (event.type === 'CallEstablished') return row && { ...row, setup: 'established' }
    const { callId, group, service, originators, regroupId } = event
    const isMerged = event.mergedFrom !== undefined
    const call = { callId, group, service, originators, regroupId, isMerged, since: at }
    if (event.type === 'CallRequested') return call
    const { commencement, broadcast, origin } = event
    const setup = event.awaitsAcceptances ? 'waiting' : undefined
    return { ...call, commencement, broadcast, origin, setup }
  },
})

export interface Participant {
  /** For a partner's member, what the partner calls them: an ID or a handle. */
  readonly user: string
  readonly state: Participation | 'invited'
  /** What we call this member of ours towards a primary that we do not trust. */
  readonly handle?: string
  readonly partner?: string
  readonly asOf?: number
}

const inCall: readonly (string | undefined)[] = ['originated', 'accepted', 'late-entry', 'merged']

export function isInCall(participant: Participant | undefined): boolean {
  return inCall.includes(participant?.state)
}

/** A partner's names are kept apart, so that it cannot speak for our users or another's. */
export function participantKey(
  group: string,
  user: string,
  partner?: string,
): readonly [string, string] {
  return [group, partner === undefined ? user : `${partner} ${user}`]
}

export const participants = table({
  name: 'participants',
  on: ['MembersInvited', 'ParticipationChanged', 'CallEnded'],
  clears: (event) => (event.type === 'CallEnded' ? event.group : undefined),
  keys(event) {
    if (event.type === 'CallEnded') return []
    const users =
      event.type === 'MembersInvited' ? event.users : event.participants.map(({ user }) => user)
    return users.map((user) => participantKey(event.group, user, event.partner))
  },
  evolve(row: Participant | undefined, event, _stamp, index): Participant | undefined {
    if (event.type === 'CallEnded') return undefined
    const { partner } = event
    if (event.type === 'MembersInvited') {
      return { ...row, user: event.users[index] as string, state: 'invited', partner }
    }
    const participant = event.participants[index] as Pick<Participant, 'user' | 'handle'>
    return { ...participant, state: event.change, partner, asOf: event.asOf }
  },
})
