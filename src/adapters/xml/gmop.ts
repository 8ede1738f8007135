// Group management operations (TS 24.481 7.3).
import { copy } from '../../domain/codec/json.js'
import type { Service, Template } from '../../domain/configuration/configuration.js'
import type { Rule } from '../../domain/configuration/policy.js'
import { type RegroupedMark, readRegrouped, readTemporary, writeRegrouped } from './marks.js'
import { mustBeUnderstood } from './must-understand.js'
import { type Read, type ReadOptions, partsOf, reading } from './read.js'
import { readRules } from './rules.js'
import { childrenOf } from './syntax/children.js'
import { type Element, element, is, ns } from './syntax/element.js'
import { type Warn, invalid, stop } from './syntax/problem.js'
import { serialise } from './syntax/serialise.js'

export const gmopType = 'application/vnd.3gpp.GMOP+xml'

export interface RegroupCreation {
  readonly operation: 'group-regroup-creation'
  /** The proposed ID, unless the `uri` is absent or empty. */
  readonly temporaryGroup?: string
  /** The constituents as given: the regroup's own checks judge them. */
  readonly groups: readonly string[]
  /** Those in `supported-services`. The template also has a key for any service with a setting. */
  readonly services?: readonly Service[]
  readonly template: Template
  readonly rules?: readonly Rule[]
}

/** What the server that forms a regroup asks of the one that holds a constituent. */
export interface MarkRequest {
  readonly operation: 'group-regroup-check' | 'group-regroup-notification'
  readonly mark: RegroupedMark
}

export interface DocumentRequest {
  readonly operation: 'get-excluding-memberlist'
}

export type GmopRequest =
  | RegroupCreation
  | MarkRequest
  | DocumentRequest
  | { readonly operation: 'unknown'; readonly name: string }

const readers = new Map<string, (node: Element, warn: Warn) => GmopRequest>([
  ['get-excluding-memberlist', () => ({ operation: 'get-excluding-memberlist' })],
  ['group-regroup-creation', readCreation],
  ['group-regroup-check', readMarkRequest],
  ['group-regroup-notification', readMarkRequest],
])

/** Elements that we do not know are passed over (7.3.4.1). */
export function readGmopRequest(
  input: Uint8Array | string,
  options?: ReadOptions,
): Read<GmopRequest> {
  return reading(input, options, (root, warn): GmopRequest => {
    mustBeUnderstood(root)
    const node = operationOf(root)
    const unknown = { operation: 'unknown', name: node.name.slice(0, 255).toWellFormed() } as const
    return (isOperation(node) && readers.get(node.name)?.(node, warn)) || unknown
  })
}

function isOperation({ namespace, name }: Element): boolean {
  return namespace === ns.gmop && readers.has(name)
}

function operationOf(root: Element): Element {
  if (!is(root, ns.gmop, 'document')) invalid(root, `is not a <document> in ${ns.gmop}.`)
  const kinds = ['request', 'response', 'indication', 'command']
  const [request, extra] = (root.children ?? []).filter((node) =>
    kinds.some((kind) => is(node, ns.gmop, kind)),
  )
  if (request?.name !== 'request' || extra) invalid(root, 'must hold exactly one <request>.')
  const nodes = request.children ?? []
  const [first, second] = nodes.filter(isOperation)
  if (second) invalid(second, 'is a second operation, and a request holds one.')
  return first ?? nodes[0] ?? invalid(request, 'holds no operation.')
}

function onlyChild(node: Element, namespace: string, name: string, warn: Warn): Element {
  const children = childrenOf(node, warn)
  const child = children.one(namespace, name) ?? invalid(node, `needs a <${name}> in ${namespace}.`)
  children.dropRest()
  return child
}

function readCreation(node: Element, warn: Warn): RegroupCreation {
  const root = onlyChild(node, ns.ls, 'group', warn)
  const { group, stated, listed, temporary, list, ruleset } = partsOf(root, 'template', warn)
  if (!temporary) {
    const message = 'The group has no <on-network-temporary> to name its constituents.'
    stop('constraint-failure', message, root)
  }
  if (list) warn('not-kept', '<list> is not kept: the constituents decide it.', list)
  return copy({
    operation: 'group-regroup-creation',
    temporaryGroup: group,
    groups: readTemporary(temporary, warn).groups,
    services: listed,
    template: stated,
    rules: ruleset && readRules(ruleset, warn),
  })
}

function readMarkRequest(node: Element, warn: Warn): MarkRequest {
  const mark = readRegrouped(onlyChild(node, ns.gi, 'on-network-regrouped', warn), warn)
  return { operation: node.name as MarkRequest['operation'], mark }
}

export function writeGmopRequest(request: MarkRequest | DocumentRequest): string {
  const content = 'mark' in request ? [writeRegrouped(request.mark)] : []
  return documentOf('request', element(ns.gmop, request.operation, content))
}

/** The standard has no place for warnings, so they follow in our own namespace. */
export function writeRegroupCreationResponse(
  etag: string,
  warnings: readonly { readonly code: string; readonly message: string }[] = [],
): string {
  const content = [
    element(ns.gmop, 'temporary-group-document-ETag', etag),
    ...warnings.map(({ code, message }) => element(ns.mcr, 'warning', message, { code })),
  ]
  return documentOf('response', element(ns.gmop, 'group-regroup-creation-response', content))
}

function documentOf(kind: 'request' | 'response', operation: Element): string {
  return serialise(element(ns.gmop, 'document', [element(ns.gmop, kind, [operation])]))
}
