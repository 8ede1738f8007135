// What a regroup does when one of its deadlines passes.
import { type Context, type State, after, nothing, refuse } from '../core.js'
import { refOf } from '../events/regroup-values.js'
import type { Event } from '../events/types.js'
import { rulesOf } from '../kinds.js'
import {
  type Regroup,
  parts,
  partsOf,
  primaryOf,
  regroupStatus,
  regroups,
} from '../tables/index.js'
import { dropAmendment, reject, tearDown } from './ending.js'
import { drainOrTearDown, mustNotBeInEmergency, resume } from './request-teardown.js'

/** At the primary a partner has not answered; at a partner the lease has run out. */
export function abandonFormation(
  regroup: Regroup,
  state: State,
  context: Context,
): readonly Event[] {
  const silent = partsOf(state, regroup.regroupId).find((part) =>
    regroup.merged ? !part.acknowledged : part.token === undefined,
  )
  const partner = primaryOf(regroup) ?? silent?.system
  const message = `${partner} did not answer in time.`
  const refusal = refuse('partner-unreachable', message, { partner, group: silent?.groups[0] })
  return reject(regroup, refusal, state, context)
}

export function abandonAmendment(regroup: Regroup, state: State): readonly Event[] {
  const partner = [...state.under(parts, regroup.regroupId)].find(
    (part) => part.askedAt !== undefined || (regroup.pending?.isValidated && !part.acknowledged),
  )?.system
  return dropAmendment(
    regroup,
    refuse('partner-unreachable', `${partner} did not answer in time.`, { partner }),
  )
}

/** No clock ends a regroup in an emergency, except a broadcast, which blocks everyone else. */
export function tearDownOnTime(
  regroup: Regroup,
  cause: 'expiry' | 'drain-limit',
  state: State,
  context: Context,
): readonly Event[] {
  const requested: Event = { type: 'TeardownRequested', ...refOf(regroup), cause }
  const { oneWay } = rulesOf(regroup)
  const refusal = oneWay ? undefined : mustNotBeInEmergency(regroup, state)
  if (refusal && regroup.drainsAlone) return [requested, ...resume(regroup, refusal)]
  if (refusal) return [requested, { type: 'TeardownRejected', ...refOf(regroup), cause, refusal }]
  return cause === 'expiry' && !oneWay
    ? [requested, ...drainOrTearDown(regroup, cause, state, context)]
    : [requested, ...tearDown(regroup, { cause }, state, context)]
}

export const meetOverdueDeadline = after(
  ['GroupStatusSet', 'PartnerStatusReported', 'PrimaryStateReceived', 'RegroupAmended'],
  (event, state, context) => {
    const regroup = event.regroupId === undefined ? undefined : state.get(regroups, event.regroupId)
    if (!regroup?.overdue || regroupStatus(state, regroup) !== 'normal') return nothing

    return tearDownOnTime(regroup, regroup.overdue, state, context)
  },
)
