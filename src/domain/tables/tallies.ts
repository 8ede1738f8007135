// Counts and indexes of the tables' rows, so that no decision or query walks a table to find one.
import type { Collection, Key, State } from '../core.js'
import { type CallKey, type Participant, isInCall, parentOfCall, participants } from './calls.js'
import { groups } from './groups.js'
import { type Regroup, primaryOf, regroups, requesterOf } from './regroups.js'

/** How many rows count under one key. It is a new object after each change, and absent at 0. */
export interface Count {
  /** The second part of its key. */
  readonly id: string
  readonly count: number
  /** The revision at which it left 0. */
  readonly since: number
}

/** The fold keeps it in step with the table that it is `of`. */
export interface Tally<Row = never> extends Collection<Count> {
  readonly of: Collection<unknown>
  /** `parent` is that of the row in its own table. */
  keyOf(row: Row, parent: string): Key | undefined
}

function tally<Row>(name: string, of: Collection<Row>, keyOf: Tally<Row>['keyOf']): Tally<Row> {
  return { name, of, keyOf }
}

const responses = tally('responses', participants, (one: Participant, call) => {
  if (one.state === 'invited') return [call, 'invited']
  return isInCall(one) && one.state !== 'originated' ? [call, 'accepted'] : undefined
})

export function countIn(state: State, call: CallKey, who: 'invited' | 'accepted'): number {
  return state.get(responses, [parentOfCall(call), who])?.count ?? 0
}

export const groupDocuments = tally('groupDocuments', groups, ({ group, policy }) =>
  policy.documentName === undefined ? undefined : [policy.documentName, group],
)

export const regroupDocuments = tally('regroupDocuments', regroups, (one) =>
  one.request.documentName === undefined
    ? undefined
    : [one.request.documentName, one.temporaryGroup],
)

/** Under the requester; at a partner, under the primary. */
export const regroupsAsked = tally('regroupsAsked', regroups, askedKeyOf)

export function askedKeyOf(regroup: Regroup): Key {
  return [requesterOf(regroup) ?? primaryOf(regroup) ?? '', regroup.regroupId]
}

/** Under the owner, once it has been handed over. */
export const regroupsHandedOver = tally('regroupsHandedOver', regroups, (one) =>
  one.role === 'primary' && one.owner !== undefined ? [one.owner, one.regroupId] : undefined,
)

export const groupCount = tally('groupCount', groups, () => '')
export const regroupCount = tally('regroupCount', regroups, () => '')

export const tallies: readonly Tally[] = [
  responses,
  groupDocuments,
  regroupDocuments,
  regroupsAsked,
  regroupsHandedOver,
  groupCount,
  regroupCount,
]
