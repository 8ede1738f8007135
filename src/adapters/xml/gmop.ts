// Group management operations (TS 24.481 7.3).
import { copy } from '../../domain/codec/json.js'
import type { Service, Template } from '../../domain/configuration/configuration.js'
import { readTemporary } from './marks.js'
import { type Read, type ReadOptions, partsOf, reading } from './read.js'
import { childrenOf } from './syntax/children.js'
import { type Element, element, is, ns } from './syntax/element.js'
import { type Warn, invalid, stop } from './syntax/problem.js'
import { serialise } from './syntax/serialise.js'

export interface RegroupCreation {
  readonly operation: 'group-regroup-creation'
  /** The proposed ID, unless the `uri` is absent or empty. */
  readonly temporaryGroup?: string
  /** The constituents as given: the regroup's own checks judge them. */
  readonly groups: readonly string[]
  /** Those in `supported-services`. The template also has a key for any service with a setting. */
  readonly services?: readonly Service[]
  readonly template: Template
}

export type GmopRequest =
  | RegroupCreation
  | { readonly operation: 'get-excluding-memberlist' }
  | { readonly operation: 'unknown'; readonly name: string }

export function readGmopRequest(
  input: Uint8Array | string,
  options?: ReadOptions,
): Read<GmopRequest> {
  return reading(input, options, (root, warn): GmopRequest => {
    const node = operationOf(root)
    if (is(node, ns.gmop, 'group-regroup-creation')) return readCreation(node, warn)
    if (is(node, ns.gmop, 'get-excluding-memberlist'))
      return { operation: 'get-excluding-memberlist' }
    return { operation: 'unknown', name: node.name.slice(0, 255).toWellFormed() }
  })
}

function operationOf(root: Element): Element {
  if (!is(root, ns.gmop, 'document')) invalid(root, `is not a <document> in ${ns.gmop}.`)
  const [request, extra] = root.children ?? []
  if (!request || extra || !is(request, ns.gmop, 'request'))
    invalid(root, 'must hold exactly one <request>.')
  const nodes = request.children ?? []
  const [first, second] = nodes.filter(
    (node) => node.namespace === ns.gmop && node.name !== 'anyExt',
  )
  if (second) invalid(second, 'is a second operation, and a request holds one.')
  return first ?? nodes[0] ?? invalid(request, 'holds no operation.')
}

function readCreation(node: Element, warn: Warn): RegroupCreation {
  const children = childrenOf(node, warn)
  const root = children.one(ns.ls, 'group') ?? invalid(node, `needs a <group> in ${ns.ls}.`)
  children.dropRest()
  const { group, stated, listed, temporary, list, ruleset } = partsOf(root, 'template', warn)
  if (!temporary) {
    stop(
      'constraint-failure',
      'The group has no <on-network-temporary> to name its constituents.',
      root,
    )
  }
  for (const part of [list, ruleset]) {
    if (part) warn('not-kept', `<${part.name}> is not kept: the constituents decide it.`, part)
  }
  return copy({
    operation: 'group-regroup-creation',
    temporaryGroup: group,
    groups: readTemporary(temporary, warn).groups,
    services: listed,
    template: stated,
  })
}

export function writeRegroupCreationResponse(etag: string): string {
  const tag = element(ns.gmop, 'temporary-group-document-ETag', etag)
  const response = element(ns.gmop, 'group-regroup-creation-response', [tag])
  return serialise(element(ns.gmop, 'document', [element(ns.gmop, 'response', [response])]))
}
