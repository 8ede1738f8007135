// Reading the body of a preconfigured regroup's SIP MESSAGE: TS 24.379 F.7, and TS 24.281 for MCVideo.
import { Uri } from '../../../domain/codec/ids.js'
import { copy } from '../../../domain/codec/json.js'
import type {
  RequestRegroup,
  RequestTeardown,
  RequestUserRegroup,
} from '../../../domain/commands/types.js'
import { maxConstituents, maxUsersInMessage } from '../../../domain/events/regroup-values.js'
import { type Read, type ReadOptions, readingShort } from '../read.js'
import { valueOf } from '../syntax/children.js'
import { type Element, attributeOf, is } from '../syntax/element.js'
import { type Warn, checked, invalid, stop } from '../syntax/problem.js'

export const rg = 'urn:3gpp:ns:preconfiguredRegroup:1.0'
export const bodyServices = ['mcptt', 'mcvideo'] as const

/** What a regroup body asks for. */
export interface RegroupBody {
  readonly service: 'mcptt' | 'mcvideo'
  /** It lacks only `by`, which must be the sender that SIP has authenticated. */
  readonly command:
    Omit<RequestRegroup, 'by'> | Omit<RequestUserRegroup, 'by'> | Omit<RequestTeardown, 'by'>
}

/** Reads an `application/vnd.3gpp.mcptt-regroup+xml` body, or MCVideo's. */
export function readRegroupBody(
  input: Uint8Array | string,
  options?: ReadOptions,
): Read<RegroupBody> {
  return readingShort(input, options, (root, warn) => {
    const service = bodyServices.find((name) => is(root, rg, `${name}regroup`))
    if (!service) {
      const found = root.namespace || 'no namespace'
      invalid(
        root,
        `in ${found} is not a regroup body, which is a <mcpttregroup> or <mcvideoregroup> in ${rg}.`,
      )
    }
    const [params] = partsOf(root, [`${service}regroup-Params`], warn)
    if (!params) invalid(root, `has no <${service}regroup-Params>.`)
    return { service, command: copy(commandIn(params, service, warn)) }
  })
}

function commandIn(
  params: Element,
  service: RegroupBody['service'],
  warn: Warn,
): RegroupBody['command'] {
  const idName = `${service}-regroup-uri`
  const names = [
    'preconfig-group-id',
    idName,
    'groups-for-regroup',
    'users-for-regroup',
    'regroup-action',
  ]
  const [lender, id, groups, users, action] = partsOf(params, names, warn)
  if (!action) invalid(params, 'has no <regroup-action>.')
  const verb = valueOf(action).toLowerCase()
  if (verb !== 'create' && verb !== 'remove') invalid(action, 'must be create or remove.')
  if (verb !== action.text)
    warn('odd-value', `<regroup-action> has ${action.text}, read as ${verb}.`, action)
  const group = id && uriIn(id, idName, warn)
  if (verb === 'remove')
    return {
      type: 'RequestTeardown',
      group: group ?? invalid(id ?? params, 'does not name the regroup to remove.'),
    }

  const preconfiguredGroup = lender && uriIn(lender, 'preconfigured-group', warn)
  if (!preconfiguredGroup)
    stop('constraint-failure', 'A creation must name its <preconfigured-group>.', lender ?? params)
  const request = { temporaryGroup: group, preconfiguredGroup, services: [service] }
  if (groups && !users)
    return {
      type: 'RequestRegroup',
      groups: urisIn(groups, 'group', maxConstituents, warn),
      ...request,
    }
  if (users && !groups)
    return {
      type: 'RequestUserRegroup',
      users: urisIn(users, 'user', maxUsersInMessage, warn),
      ...request,
    }
  const message =
    'A creation has either <groups-for-regroup> or <users-for-regroup>. Criteria are not supported.'
  return stop('constraint-failure', message, users ?? params)
}

/** Extensions change nothing, and are passed over. */
function standardChildren(parent: Element, warn: Warn): Element[] {
  return (parent.children ?? []).filter((node) => {
    if (node.namespace === rg ? node.name !== 'anyExt' : isWrapper(node)) return true
    if (node.name !== 'anyExt' || node.children)
      warn('not-kept', `<${node.name}> inside <${parent.name}> is not read.`, node)
    return false
  })
}

function partsOf(parent: Element, names: readonly string[], warn: Warn): (Element | undefined)[] {
  const parts = new Map<string, Element>()
  for (const node of standardChildren(parent, warn)) {
    if (parts.has(node.name)) invalid(node, `may appear only once in <${parent.name}>.`)
    if (names.includes(node.name)) parts.set(node.name, node)
    else warn('unknown-element', `<${node.name}> is not known in <${parent.name}>.`, node)
  }
  return names.map((name) => parts.get(name))
}

/** Peers disagree on whether a URI stands in the element that the info body has for one. */
function isWrapper({ name }: Element): boolean {
  return name === 'mcpttURI' || name === 'mcvideoURI'
}

function uriIn(node: Element, inner: string, warn: Warn): string | undefined {
  if (attributeOf(node, 'type') === 'Encrypted')
    invalid(node, 'is encrypted. Decrypt the body first.')
  const [child, second] = standardChildren(node, warn)
  if (!child) return node.text ? checked(Uri, node.text, node) : undefined
  if (second || node.text || (child.name !== inner && !isWrapper(child)))
    invalid(node, 'must hold one URI.')
  return uriIn(child, '', warn)
}

/** Whoever is left out in silence would not hear the others, so nothing in a list is passed over. */
function urisIn(list: Element, item: string, limit: number, warn: Warn): string[] {
  const nodes = (list.children ?? []).filter((node) => node.name === item || isWrapper(node))
  const stray = standardChildren(list, warn).find((node) => node.name !== item && !isWrapper(node))
  if (stray ?? list.text)
    invalid(stray ?? list, `does not fit: each URI of the list stands in a <${item}>.`)
  if (nodes.length > limit)
    stop('too-large', `<${list.name}> has more than ${limit} entries.`, nodes[limit])
  return nodes.map((node) => uriIn(node, '', warn) ?? invalid(node, 'is empty.'))
}
