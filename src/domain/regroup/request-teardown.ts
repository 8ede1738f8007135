// TS 23.280 10.4.4.3 steps 1 to 4.
import * as E from 'fp-ts/lib/Either.js'
import { pipe } from 'fp-ts/lib/function.js'
import { timeAfter } from '../codec/values.js'
import type { CommandOf } from '../commands/types.js'
import {
  type Check,
  type Context,
  type Decide,
  type State,
  checkInOrder,
  isAdministrator,
  refuse,
} from '../core.js'
import type { Refusal } from '../events/answers.js'
import { refOf } from '../events/regroup-values.js'
import { summarised } from '../events/summary.js'
import type { Event } from '../events/types.js'
import { unknownGroup } from '../groups/checks.js'
import {
  type Regroup,
  callsOn,
  groups,
  mayManage,
  regroupNamed,
  regroupStatus,
} from '../tables/index.js'
import { cancelled, dropAmendment, reject, tearDown } from './ending.js'

type RequestTeardown = CommandOf<'RequestTeardown'>

interface Facts extends RequestTeardown {
  readonly regroup: Regroup
  readonly state: State
  readonly context: Context
}

export const requestTeardown: Decide<RequestTeardown> = (command, state, context) =>
  pipe(
    temporaryGroup(state, command.group),
    E.flatMap((regroup) => checkInOrder(teardownChecks, { regroup, state, context, ...command })),
    E.map(teardownEvents),
  )

export function temporaryGroup(state: State, group: string): E.Either<Refusal, Regroup> {
  const regroup = regroupNamed(state, group)
  if (regroup) return E.right(regroup)
  const refusal = state.get(groups, group)
    ? refuse('not-temporary', `${group} is not a temporary group.`, { group })
    : unknownGroup(group)
  return E.left({ ...refusal, warningCode: 163 })
}

export const teardownChecks: readonly Check<Facts>[] = [
  {
    name: 'This system formed the regroup',
    codes: ['not-authorised'],
    refuses: ({ group, regroup }) => {
      if (regroup.role === 'primary') return undefined
      const message = `${regroup.primary} formed ${group}. An administrator here can only withdraw from it.`
      return refuse('not-authorised', message, { group, warningCode: 161 })
    },
  },
  {
    name: 'The sender is in charge of it and still may be, is an administrator, or may regroup all its groups held here',
    clause: 'TS 23.280 10.4.4.3 step 2',
    codes: ['not-authorised'],
    refuses: ({ by, group, regroup, state, context }) => {
      return mayManage(state, by, regroup, context)
        ? undefined
        : refuse('not-authorised', `${by} may not tear down ${group}.`, { group, warningCode: 161 })
    },
  },
  {
    name: 'It is the expected regroup',
    codes: ['version-conflict'],
    refuses: ({ expectedRegroupId, regroup }) => mustBeExpected(expectedRegroupId, regroup),
  },
  {
    name: 'It is in no emergency or imminent peril, or an administrator forces it',
    codes: ['in-emergency'],
    refuses: ({ by, force, regroup, state, context }) =>
      force && isAdministrator(by, context) ? undefined : mustNotBeInEmergency(regroup, state),
  },
]

/** A temporary group's ID is used again, so a late command could reach another incident's regroup. */
export function mustBeExpected(
  expected: string | undefined,
  { regroupId, temporaryGroup: group }: Regroup,
): Refusal | undefined {
  if ((expected ?? regroupId) === regroupId) return undefined
  return refuse('version-conflict', `${group} now belongs to another regroup.`, {
    group,
    field: 'expectedRegroupId',
  })
}

export function mustNotBeInEmergency(regroup: Regroup, state: State): Refusal | undefined {
  if (regroup.status === 'forming' || regroupStatus(state, regroup) === 'normal') return undefined
  const message = 'In an emergency or imminent peril, an administrator must force the teardown.'
  return refuse('in-emergency', message, { group: regroup.temporaryGroup, warningCode: 169 })
}

function teardownEvents({ regroup, force, state, context }: Facts): readonly Event[] {
  const requested: Event = { type: 'TeardownRequested', ...refOf(regroup), cause: 'request', force }
  if (regroup.status === 'forming') {
    const refusal = refuse('cancelled', 'The regroup was torn down before it had formed.')
    return [requested, ...reject(regroup, refusal, state, context)]
  }
  const end = force ? tearDown(regroup, { cause: 'request' }, state, context) : undefined
  return [requested, ...(end ?? drainOrTearDown(regroup, 'request', state, context))]
}

/** Step 3: an active call completes first. */
export function drainOrTearDown(
  regroup: Regroup,
  cause: 'request' | 'expiry',
  state: State,
  context: Context,
): readonly Event[] {
  if (callsOn(state, regroup.temporaryGroup).length === 0)
    return tearDown(regroup, { cause }, state, context)
  if (regroup.status === 'draining') return []
  const until = timeAfter(context.now, context.settings.drainTimeoutMs)
  const started = { type: 'TeardownStarted', ...refOf(regroup), until } as const
  // A partner keeps what it has agreed to, as the primary may yet go on.
  if (regroup.role === 'partner') return [{ ...started, alone: true }]
  return [...dropAmendment(regroup, cancelled), started]
}

/** A drain that only a partner's clock began gives way to an emergency, and to the primary's terms. */
export function resume(regroup: Regroup, refusal: Refusal): readonly Event[] {
  if (!regroup.drainsAlone) return []
  return [{ type: 'TeardownRejected', ...refOf(regroup), cause: 'expiry', refusal, resumes: true }]
}

export function rejectTeardown(
  { group, force }: RequestTeardown,
  refusal: Refusal,
  state: State,
): readonly Event[] {
  const regroup = regroupNamed(state, group)
  const named = regroup ? refOf(regroup) : { temporaryGroup: group, groups: [] }
  return summarised([
    { type: 'TeardownRequested', ...named, cause: 'request', force },
    { type: 'TeardownRejected', ...named, cause: 'request', refusal },
  ])
}
