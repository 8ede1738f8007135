// Requests that are kept ready. A plan is checked, rights included, only when it is activated.
import * as E from 'fp-ts/lib/Either.js'
import { decodeByType } from '../codec/decode.js'
import { copy, sizeOf } from '../codec/json.js'
import { maxPageSize } from '../codec/pages.js'
import { commandCodecs } from '../commands/commands.js'
import type { CommandOf } from '../commands/types.js'
import {
  type Context,
  type Decide,
  type State,
  after,
  isAdministrator,
  nothing,
  refuse,
} from '../core.js'
import type { Refusal } from '../events/answers.js'
import type { PlannedRequest } from '../events/management.js'
import type { Event, EventOf } from '../events/types.js'
import { mustLieAhead, mustNotBeBarred } from '../groups/checks.js'
import { withStoredIds } from '../spelling.js'
import { type SavedPlan, isDispatcher, plans, plansStarting } from '../tables/index.js'
import { type RegroupCommand, rejectRequest, requestRegroup } from './request-regroup.js'

const maxPlans = 1000

export const savePlan: Decide<CommandOf<'SavePlan'>> = (command, state, context) => {
  const { by, name, request, startsAt } = command
  const existing = state.get(plans, name)
  const decoded = decodeByType(commandCodecs, commandOf(request, by))
  const refusal =
    mustKeep(by, existing, state, context) ??
    mustLieAhead(startsAt, 'startsAt', context) ??
    (E.isLeft(decoded)
      ? refuse('invalid-command', `In request: ${decoded.left.message}`, {
          field: `request.${decoded.left.field}`,
        })
      : undefined)
  if (refusal) return E.left(refusal)
  if (sizeOf(request) > maxPageSize) {
    return E.left(
      refuse('invalid-command', `request is over ${maxPageSize} characters of JSON.`, {
        field: 'request',
      }),
    )
  }
  if (!existing && [...state.under(plans, '')].length >= maxPlans) {
    return E.left(
      refuse('too-many-plans', `${maxPlans} plans are saved already. Delete one first.`, {
        field: 'name',
      }),
    )
  }
  return E.right([{ type: 'PlanSaved', name, owner: existing?.owner ?? by, request, startsAt }])
}

export const deletePlan: Decide<CommandOf<'DeletePlan'>> = ({ by, name }, state, context) => {
  const existing = state.get(plans, name)
  const refusal =
    mustKeep(by, existing, state, context) ?? (existing ? undefined : unknownPlan(name))
  return refusal ? E.left(refusal) : E.right([{ type: 'PlanDeleted', name }])
}

/** Any dispatcher may use a plan, so a change by any of them could put another's crews elsewhere. */
function mustKeep(
  by: string,
  existing: SavedPlan | undefined,
  state: State,
  context: Context,
): Refusal | undefined {
  if (!isDispatcher(state, by, context))
    return refuse('not-authorised', `${by} may regroup no group, and so keeps no plans.`)
  if (!existing || existing.owner === by || isAdministrator(by, context)) return undefined
  return refuse('not-authorised', 'Only its owner, or an administrator, may change a plan.', {
    field: 'name',
  })
}

export function unknownPlan(name: string): Refusal {
  return refuse('unknown-plan', `No plan is saved as ${JSON.stringify(name)}.`, { field: 'name' })
}

function commandOf(request: PlannedRequest, by: string): RegroupCommand {
  const type = request.type ?? (request.users ? 'RequestUserRegroup' : 'RequestRegroup')
  return { ...request, type, by } as RegroupCommand
}

/** The request that an `ActivatePlan` stands for. Only a dispatcher learns which plans there are. */
export function plannedRequest(
  { by, name, incident, reason }: Omit<CommandOf<'ActivatePlan'>, 'type'>,
  state: State,
  context: Context,
): E.Either<Refusal, RegroupCommand> {
  const plan = state.get(plans, name)
  const refusal = mustKeep(by, undefined, state, context)
  if (refusal || !plan) return E.left(refusal ?? unknownPlan(name))
  const request = withStoredIds(commandOf(plan.request, by), state)
  return E.right({ ...request, ...copy({ incident, reason }), plan: name })
}

export const activatePlan: Decide<CommandOf<'ActivatePlan'>> = (command, state, context) =>
  E.flatMap(plannedRequest(command, state, context), (request) =>
    requestRegroup(request, state, context),
  )

/** A plan's time has come. Its refusal is history, as any request's is. */
export function startPlan(
  { name, author, request }: SavedPlan,
  state: State,
  context: Context,
): readonly Event[] {
  const command = { ...withStoredIds(commandOf(request, author), state), plan: name }
  const barred = mustNotBeBarred(author, state)
  const decision = barred ? E.left(barred) : requestRegroup(command, state, context)
  const events = E.isLeft(decision)
    ? rejectRequest(command, decision.left, state, context)
    : decision.right
  const { regroupId } = events[0] as EventOf<'RegroupRequested'>
  return [
    { type: 'PlanStarted', name, author, regroupId },
    ...events.filter(({ type }) => type !== 'AnswerDeferred'),
  ]
}

export const reportFailedPlan = after(['RegroupRejected'], ({ regroupId, refusal }, state) => {
  const started = state.get(plansStarting, regroupId)
  return started ? [{ ...started, type: 'PlanFailed', refusal }] : nothing
})
