// Writing the regroup body: the notice to a member or a server, or a request.
import { McRegroupError } from '../../../domain/errors.js'
import type { Message } from '../../../domain/messages/types.js'
import { type Element, element } from '../syntax/element.js'
import { serialise } from '../syntax/serialise.js'
import { type RegroupBody, bodyServices, rg } from './read.js'

/** What a body needs, and a `TeardownNotify` or a service server's `RegroupNotify` does not say. */
export interface RegroupBodyOptions {
  /** By default the first of MCPTT and MCVideo that the regroup has; for a removal, MCPTT. */
  readonly service?: 'mcptt' | 'mcvideo'
  /** Without any, the regroup stands as its own preconfigured group: clients look for that element. */
  readonly preconfiguredGroup?: string
}

/**
 * Writes the body of TS 24.379 F.7 for a `RegroupNotify` or a `TeardownNotify`, or for a command such
 * as `readRegroupBody` gives. Throws `invalid-input` for anything that such a body cannot say.
 */
export function writeRegroupBody(
  message: Message | RegroupBody['command'],
  options: RegroupBodyOptions = {},
): string {
  const { action, id, lender, services, groups, users } = contentOf(message)
  const offered = bodyServices.filter((name) => services?.includes(name) ?? true)
  const service = offered.find((name) => name === (options.service ?? name))
  if (!service) throw cannot(`a regroup without ${options.service ?? 'MCPTT or MCVideo'}`)
  const holding = (name: string, item: string, values: readonly (string | undefined)[]): Element =>
    element(
      rg,
      name,
      values.flatMap((value) => (value ? element(rg, item, value) : [])),
    )
  const params = [
    holding('preconfig-group-id', 'preconfigured-group', [
      lender ?? options.preconfiguredGroup ?? id,
    ]),
    holding(`${service}-regroup-uri`, `${service}-regroup-uri`, [id]),
    ...(groups?.length ? [holding('groups-for-regroup', 'group', groups)] : []),
    ...(users?.length ? [holding('users-for-regroup', 'user', users)] : []),
    element(rg, 'regroup-action', action),
  ]
  return serialise(
    element(rg, `${service}regroup`, [element(rg, `${service}regroup-Params`, params)]),
  )
}

interface Content {
  readonly action: 'create' | 'remove'
  readonly id?: string
  readonly lender?: string
  readonly services?: readonly string[]
  readonly groups?: readonly string[]
  readonly users?: readonly string[]
}

function contentOf(message: Message | RegroupBody['command']): Content {
  switch (message.type) {
    case 'RequestTeardown':
      return { action: 'remove', id: message.group }
    case 'TeardownNotify':
      return { action: 'remove', id: message.temporaryGroup }
    case 'RequestRegroup':
    case 'RequestUserRegroup':
    case 'RegroupNotify':
      break
    default:
      throw cannot(`a ${String(message.type)}`)
  }
  const { temporaryGroup: id, services } = message
  const lender = 'preconfiguredGroup' in message ? message.preconfiguredGroup : undefined
  const creation = { action: 'create', id, lender, services } as const
  // The `users` of a notify are its receivers, who in a group regroup must not learn of each other.
  if ('groups' in message && !('kind' in message && message.kind === 'user'))
    return { ...creation, groups: message.groups }
  return { ...creation, users: 'users' in message ? message.users : message.members }
}

function cannot(what: string): McRegroupError {
  return new McRegroupError('invalid-input', `There is no regroup body for ${what}.`)
}
