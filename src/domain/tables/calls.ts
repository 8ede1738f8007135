import type { Service } from '../configuration/configuration.js'
import { type State, table } from '../core.js'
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
  /** A partner runs it by itself. `request` is its last request to join the primary's. */
  readonly local?: boolean
  readonly request?: string
}

/** Keyed by group and call. A group has one call for each service. */
export const calls = table({
  name: 'calls',
  on: ['CallRequested', 'CallStarted', 'MergeRequested', 'CallEstablished', 'CallEnded'],
  keys: (event) => idsOf(event).map((callId) => [event.group, callId]),
  evolve(row: Call | undefined, event, { at }, index): Call | undefined {
    if (event.type === 'CallEnded' || index < idsOf(event).length - 1) return undefined
    if (event.type === 'CallEstablished') return row && { ...row, setup: 'established' }
    if (event.type === 'MergeRequested') return row && { ...row, request: event.requestId }
    const { callId, group, service, originators, regroupId } = event
    const isMerged = event.mergedFrom !== undefined
    const call = { callId, group, service, originators, regroupId, isMerged, since: at }
    if (event.type === 'CallRequested') return call
    const { commencement, broadcast, origin, local } = event
    const setup = event.awaitsAcceptances ? 'waiting' : undefined
    return { ...call, commencement, broadcast, origin, setup, local }
  },
})

/** A call takes the place of the request that it answers. */
function idsOf({ callId, answers }: { callId: string; answers?: string }): readonly string[] {
  return answers === undefined ? [callId] : [answers, callId]
}

export type CallKey = Pick<Call, 'group' | 'callId'>

/** The group of each broadcast call that one of our users began. There are few, and they are short. */
export const broadcasts = table({
  name: 'broadcasts',
  on: ['CallStarted', 'CallEnded'],
  keys: (event) =>
    event.type === 'CallEnded' || (event.broadcast && event.originators.length > 0)
      ? [parentOfCall(event)]
      : [],
  evolve: (_: string | undefined, event): string | undefined =>
    event.type === 'CallEnded' ? undefined : event.group,
})

export function callsOn(state: State, group: string): Call[] {
  return [...state.under(calls, group)]
}

export function callOn(state: State, group: string, service: Service): Call | undefined {
  return callsOn(state, group).find((call) => call.service === service)
}

export function callNamed(state: State, { group, callId }: CallKey): Call | undefined {
  return state.get(calls, [group, callId])
}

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

/** With its group, since partners choose call IDs too. */
export function parentOfCall({ group, callId }: CallKey): string {
  return `${group} ${callId}`
}

/** A partner's names are kept apart, so that it cannot speak for our users or another's. */
function nameOf({ user, partner }: Pick<Participant, 'user' | 'partner'>): string {
  return partner === undefined ? user : `${partner} ${user}`
}

export function participantsOf(state: State, call: CallKey): Participant[] {
  return [...state.under(participants, parentOfCall(call))]
}

export function participantIn(
  state: State,
  call: CallKey,
  user: string,
  partner?: string,
): Participant | undefined {
  return state.get(participants, [parentOfCall(call), nameOf({ user, partner })])
}

export const participants = table({
  name: 'participants',
  on: ['CallStarted', 'MembersInvited', 'ParticipationChanged', 'CallEnded'],
  clears: (event) => (event.type === 'CallEnded' ? parentOfCall(event) : undefined),
  moves: {
    parents: (event) =>
      'answers' in event && event.answers
        ? [parentOfCall({ group: event.group, callId: event.answers }), parentOfCall(event)]
        : undefined,
    childOf: (row: Participant) => nameOf(row),
  },
  keys(event) {
    if (event.type === 'CallEnded' || event.type === 'CallStarted') return []
    const users =
      event.type === 'MembersInvited' ? event.users : event.participants.map(({ user }) => user)
    const [parent, { partner }] = [parentOfCall(event), event]
    return users.map((user) => [parent, nameOf({ user, partner })])
  },
  evolve(row: Participant | undefined, event, _stamp, index): Participant | undefined {
    if (event.type === 'CallEnded' || event.type === 'CallStarted') return undefined
    const { partner } = event
    if (event.type === 'MembersInvited') {
      return { ...row, user: event.users[index] as string, state: 'invited', partner }
    }
    const participant = event.participants[index] as Pick<Participant, 'user' | 'handle'>
    return { ...participant, state: event.change, partner, asOf: event.asOf }
  },
})
