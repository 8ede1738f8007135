// Commands in the caller's name, and refusals that give away nothing that `visibility.ts` hides.
import { refused } from '../../domain/answers.js'
import type { JsonObject } from '../../domain/codec/json.js'
import { includesUri, sameUri } from '../../domain/codec/same-uri.js'
import type { Command } from '../../domain/commands/commands.js'
import type { Warning } from '../../domain/configuration/warning.js'
import { refuse } from '../../domain/core.js'
import type { Answer, Refusal, Refused } from '../../domain/events/answers.js'
import { unknownPlan } from '../../domain/regroup/plans.js'
import type { SavedPlan } from '../../domain/tables/index.js'
import type { UserExchange, Viewer } from './endpoint.js'
import { forbidden, mustNotBeBarred, problem } from './problems.js'
import { isAtPartner, maySeePlan, visibleGroup } from './visibility.js'

export async function sendAs(viewer: Viewer, fields: JsonObject): Promise<Answer> {
  const answer = await viewer.system.send(commandOf(viewer, fields))
  if (answer.outcome === 'accepted') return withoutHiddenGroups(viewer, fields, answer)
  if (answer.code === 'user-barred') mustNotBeBarred(viewer.system, viewer.user)
  return redacted(viewer, fields, answer)
}

/** A user regroup answers to all its users' groups, and the requester may not know of some. */
export function withoutHiddenGroups<Result extends { readonly warnings?: readonly Warning[] }>(
  viewer: Viewer,
  command: JsonObject,
  result: Result,
): Result {
  if (!result.warnings?.length || !mayBeOfUsers(viewer, command)) return result
  return { ...result, warnings: result.warnings.map((one) => unnamed(viewer, one)) }
}

/** The plan or the regroup may be gone by now, and then the less is told. */
function mayBeOfUsers({ system }: Viewer, { type, group, name, users }: JsonObject): boolean {
  if (type === 'AmendRegroup') return system.group(String(group))?.regroup?.kind !== 'group'
  if (type === 'ActivatePlan') return !planNamed(system, name)?.request.groups
  return users !== undefined
}

export function planNamed(system: Viewer['system'], name: unknown): SavedPlan | undefined {
  return system.plans().find((plan) => plan.name === name)
}

function unnamed<Note extends Warning | Refused>(viewer: Viewer, note: Note): Note {
  const { group, message } = note
  if (group === undefined || visibleGroup(viewer, group)) return note
  return { ...note, group: undefined, message: message.replace(group, "A user's own group") }
}

/** The system decodes it. A body that names another sender is a mistake, and is not passed over. */
export function commandOf({ user }: Viewer, fields: JsonObject): Command {
  const { by = user } = fields
  if (typeof by === 'string' && sameUri(by, user)) return { ...fields, by: user } as Command
  throw forbidden('A command is always by whoever sent the request. Leave out `by`.')
}

/** The header is a quoted string in its specification, and bare in most clients. */
export function idempotencyKey({ request }: UserExchange): string | undefined {
  const key = request.headers.get('Idempotency-Key')?.replace(/^"(.*)"$/, '$1')
  if (key === undefined || (key.length > 0 && key.length <= 255)) return key
  throw problem(400, 'invalid-command', 'The Idempotency-Key must have 1 to 255 characters.')
}

export function redacted(viewer: Viewer, command: JsonObject, answer: Refused): Refused {
  if (viewer.isAdministrator) return answer
  if (command.type === 'ActivatePlan' || command.type === 'DeletePlan') {
    const plan = planNamed(viewer.system, command.name)
    if (!plan || !viewer.system.roles(viewer.user).dispatcher) return answer
    if (!maySeePlan(viewer, plan)) return refused(unknownPlan(plan.name))
    return command.type === 'DeletePlan' ? answer : refused(refusalOfPlan(viewer, plan, answer))
  }
  if (isSameForAnyGroup(command, answer)) return answer
  const isOfUsers = mayBeOfUsers(viewer, command)
  if (isOfUsers && answer.code === 'below-security-floor') return unnamed(viewer, answer)
  const lender = answer.field === 'preconfiguredGroup' ? answer.group : undefined
  const unseenIn = (...fields: unknown[]): string[] =>
    fields
      .flat()
      .filter((id) => typeof id === 'string')
      .map((id) => viewer.system.storedId(id))
      .filter((id) => !visibleGroup(viewer, id))
  // Whoever sees a regroup knows of its groups.
  const amended = command.type === 'AmendRegroup' && visibleGroup(viewer, String(command.group))
  const present = (amended && amended.regroup?.groups) || []
  const constituents = unseenIn(command.groups, isOfUsers ? [] : command.add).filter(
    (id) => !includesUri(present, id),
  )
  const [group] = [
    ...unseenIn(command.group, lender),
    ...constituents.filter((id) => !isAtPartner(viewer, id)),
  ]
  if (group !== undefined) {
    const message = `There is no group ${group}, or you are not a member of it.`
    return refused(refuse('unknown-group', message, { group }))
  }
  // Only someone who may regroup has business with a partner's groups.
  if (constituents.length === 0 || viewer.system.roles(viewer.user).dispatcher) return answer
  return refused(
    refuse('not-authorised', `${viewer.user} may regroup no group.`, { warningCode: 160 }),
  )
}

/** As the refusal of its request would be. Of a plan that is gone, only the named group is known. */
export function refusalOfPlan(
  viewer: Viewer,
  plan: SavedPlan | undefined,
  refusal: Refusal,
): Refusal {
  const request = plan?.request ?? { groups: [refusal.group] }
  const { outcome, ...shown } = redacted(viewer, { ...request }, refused(refusal))
  return shown
}

/** These refusals come before any group is looked up. */
function isSameForAnyGroup({ type }: JsonObject, { code }: Refused): boolean {
  const defines = type === 'CreateGroup' || type === 'SyncGroup'
  return (
    defines || type === 'SavePlan' || code === 'invalid-command' || code === 'command-id-reused'
  )
}
