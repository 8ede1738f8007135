import type * as E from 'fp-ts/lib/Either.js'
import { Uri } from '../../domain/codec/ids.js'
import { copy, sizeOf } from '../../domain/codec/json.js'
import {
  type Configuration,
  type Service,
  type Template,
  byService,
  faultOf,
  maxConfigurationSize,
  servicesOf,
  withDefaults,
} from '../../domain/configuration/configuration.js'
import type { GroupDocument } from './document.js'
import { keepAttributes, readExtensions } from './extensions.js'
import { readRegrouped, readTemporary } from './marks.js'
import { readMembers, readName } from './members.js'
import { mustBeUnderstood } from './must-understand.js'
import { readRules } from './rules.js'
import { readServices } from './services.js'
import { readSettings } from './settings.js'
import { childrenOf, itemsOf } from './syntax/children.js'
import { type Element, attributeOf, is, ns } from './syntax/element.js'
import { limits, parse } from './syntax/parse.js'
import {
  type DocumentProblem,
  type Warn,
  attempt,
  checked,
  invalid,
  stop,
  withWarnings,
} from './syntax/problem.js'
import { groupTable } from './table.js'

/** How to read a document. */
export interface ReadOptions {
  /** Refuses other encodings with `not-utf-8`, as XCAP asks of a server (RFC 4825 8.2.2). */
  readonly utf8Only?: boolean
}

/** What was read, with its warnings, or the first fault in the document. */
export type Read<Value> = E.Either<DocumentProblem, Value & Pick<GroupDocument, 'warnings'>>

/** Reads a group document of TS 24.481, from bytes in any common encoding or from text. */
export function readGroupDocument(
  input: Uint8Array | string,
  options?: ReadOptions,
): E.Either<DocumentProblem, GroupDocument> {
  return reading(input, options, (root, warn) => {
    const parts = partsOf(root, 'configuration', warn)
    const { node, list, ruleset, temporary, regrouped } = parts
    const group = parts.group ?? invalid(node, 'has no uri attribute.')
    if (!list) warn('no-member-list', 'The document has no member list.', node)
    return copy({
      group,
      members: list ? readMembers(list, warn) : [],
      membersOmitted: list ? undefined : true,
      configuration: configurationOf(parts),
      rules: ruleset ? readRules(ruleset, warn) : [],
      temporary: temporary && readTemporary(temporary, warn),
      regrouped: regrouped && readRegrouped(regrouped, warn),
    })
  })
}

/** Reads only the configuration of a group document, with defaults. The `uri` may be absent. */
export function readConfiguration(
  input: Uint8Array | string,
  options?: ReadOptions,
): Read<{ readonly configuration: Configuration }> {
  return reading(input, options, (root, warn) => ({
    configuration: configurationOf(partsOf(root, 'configuration', warn)),
  }))
}

/** Reads a group document as a template: absent means not stated, and the `uri` may be absent. */
export function readTemplate(
  input: Uint8Array | string,
  options?: ReadOptions,
): Read<{ readonly template: Template }> {
  return reading(input, options, (root, warn) => {
    const { stated, list, ruleset, temporary, regrouped } = partsOf(root, 'template', warn)
    for (const node of [list, ruleset, temporary, regrouped]) {
      if (node) warn('not-kept', `<${node.name}> is no part of a template, and is not kept.`, node)
    }
    return { template: stated }
  })
}

export function reading<Value>(
  input: Uint8Array | string,
  options: ReadOptions | undefined,
  read: (root: Element, warn: Warn) => Value,
): Read<Value> {
  return attempt(() =>
    withWarnings((warn) => read(parse(input, { utf8Only: options?.utf8Only }, warn), warn)),
  )
}

/** Bytes of a user profile or a regroup body, or characters when text is given. */
export const maxShortSize = 1024 * 1024

export const readingShort: typeof reading = (input, options, read) =>
  input?.length > maxShortSize
    ? attempt(() => stop('too-large', `The document is larger than ${maxShortSize} bytes.`))
    : reading(input, options, read)

/** A `list-service`, with its settings read and its other parts found. */
interface Parts {
  readonly node: Element
  readonly group?: string
  readonly stated: Template
  /** The services in `supported-services`, if it is there. */
  readonly listed?: readonly Service[]
  readonly list?: Element
  readonly ruleset?: Element
  readonly temporary?: Element
  readonly regrouped?: Element
}

export function partsOf(root: Element, as: 'template' | 'configuration', warn: Warn): Parts {
  const node = listServiceOf(root, warn)
  mustBeUnderstood(root)
  const uri = attributeOf(node, 'uri')
  const group = uri ? checked(Uri, uri, node, 'uri') : undefined
  const children = childrenOf(node, warn)
  const name = readName(children, ns.ls, warn)
  const list = children.one(ns.ls, 'list')
  const ruleset = children.one(ns.cp, 'ruleset')
  const temporary = children.one(ns.gi, 'on-network-temporary')
  const [regrouped, another] = children.all(ns.gi, 'on-network-regrouped')
  if (another) warn('not-kept', 'Only the first <on-network-regrouped> is kept.', another)

  const serviceList = children.one(ns.oxe, 'supported-services')
  const inList = serviceList && readServices(serviceList, warn)
  if (!inList && as === 'configuration') {
    warn('no-service-list', 'The document lists no services, and is read as MCPTT only.', node)
  }
  const offered = inList ?? (as === 'configuration' ? { mcptt: {} } : {})
  const { settings, rest } = readSettings(
    groupTable,
    children.rest(),
    warn,
    ({ service }) => as === 'template' || !service || service in offered,
  )
  const { services: values, ...common }: Template = settings
  const names = servicesOf({ services: { ...offered, ...values } })
  const services = byService(names, (each) => ({ ...offered[each], ...values?.[each] }))
  const stated = copy({
    name,
    ...common,
    services: names.length > 0 ? services : undefined,
    extensions: readExtensions([...keepAttributes(node, warn), ...rest], warn),
  })
  checkSize(stated, node)
  const listed = inList && servicesOf({ services: inList })
  return { node, group, stated, listed, list, ruleset, temporary, regrouped }
}

function listServiceOf(root: Element, warn: Warn): Element {
  if (!is(root, ns.ls, 'group')) {
    const found = root.namespace || 'no namespace'
    invalid(root, `in ${found} is not a group document, which is a <group> in ${ns.ls}.`)
  }
  const [node, second] = itemsOf(root, ns.ls, 'list-service', warn)
  if (second) invalid(second, 'may appear only once: a document describes one group.')
  if (!node) invalid(root, 'has no <list-service>.')
  const excess = node.children?.[limits.settings]
  if (excess) stop('too-large', `The group has more than ${limits.settings} settings.`, excess)
  return node
}

function configurationOf({ node, group, stated }: Parts): Configuration {
  const name = stated.name ?? group ?? invalid(node, 'needs a uri attribute or a <display-name>.')
  const configuration = withDefaults({ name, services: {}, ...stated })
  checkSize(configuration, node)
  const fault = faultOf(configuration)
  if (fault) stop('constraint-failure', `The group's ${fault.field} ${fault.cause}.`, node)
  return configuration
}

function checkSize(settings: Template, node: Element): void {
  if (sizeOf(settings) <= maxConfigurationSize) return
  const message = `The settings and extensions come to more than ${maxConfigurationSize} characters of JSON.`
  stop('too-large', message, node)
}
