// Commands in the caller's name, and refusals that give away nothing that `visibility.ts` hides.
import { refused } from '../../domain/answers.js'
import { domainOf, normaliseUri } from '../../domain/codec/ids.js'
import type { JsonObject } from '../../domain/codec/json.js'
import type { Command } from '../../domain/commands/commands.js'
import type { Warning } from '../../domain/configuration/warning.js'
import { refuse } from '../../domain/core.js'
import type { Answer, Refused } from '../../domain/events/answers.js'
import type { UserExchange, Viewer } from './endpoint.js'
import { forbidden, mustNotBeBarred, problem } from './problems.js'
import { visibleGroup } from './visibility.js'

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
  if (command.type !== 'RequestUserRegroup' || !result.warnings) return result
  return { ...result, warnings: result.warnings.map((one) => unnamed(viewer, one)) }
}

function unnamed<Note extends Warning | Refused>(viewer: Viewer, note: Note): Note {
  const { group, message } = note
  if (group === undefined || visibleGroup(viewer, group)) return note
  return { ...note, group: undefined, message: message.replace(group, "A user's own group") }
}

/** The system decodes it. A body that names another sender is a mistake, and is not passed over. */
export function commandOf({ user }: Viewer, fields: JsonObject): Command {
  const { by = user } = fields
  if (typeof by === 'string' && normaliseUri(by) === user) return { ...fields, by: user } as Command
  throw forbidden('A command is always by whoever sent the request. Leave out `by`.')
}

/** The header is a quoted string in its specification, and bare in most clients. */
export function idempotencyKey({ request }: UserExchange): string | undefined {
  const key = request.headers.get('Idempotency-Key')?.replace(/^"(.*)"$/, '$1')
  if (key === undefined || (key.length > 0 && key.length <= 255)) return key
  throw problem(400, 'invalid-command', 'The Idempotency-Key must have 1 to 255 characters.')
}

export function redacted(viewer: Viewer, command: JsonObject, answer: Refused): Refused {
  if (viewer.isAdministrator || isSameForAnyGroup(command, answer)) return answer
  if (command.type === 'RequestUserRegroup' && answer.code === 'below-security-floor') {
    return unnamed(viewer, answer)
  }
  const lender = answer.field === 'preconfiguredGroup' ? answer.group : undefined
  const unseenIn = (...fields: unknown[]): string[] =>
    fields
      .flat()
      .filter((id) => typeof id === 'string')
      .map(normaliseUri)
      .filter((id) => !visibleGroup(viewer, id))
  const constituents = unseenIn(command.groups)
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

/** These refusals come before any group is looked up. */
function isSameForAnyGroup({ type }: JsonObject, { code }: Refused): boolean {
  const defines = type === 'CreateGroup' || type === 'SyncGroup'
  return defines || code === 'invalid-command' || code === 'command-id-reused'
}

function isAtPartner({ system }: Viewer, id: string): boolean {
  return system.settings.partners.some(({ domain }) => domain === domainOf(id))
}
