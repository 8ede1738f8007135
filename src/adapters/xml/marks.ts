// The two marks of a regroup. They are shown as they are, and never become settings.
import type * as t from 'io-ts'
import { normaliseUri } from '../../domain/codec/ids.js'
import { copy } from '../../domain/codec/json.js'
import { list, struct } from '../../domain/codec/struct.js'
import { flag, text } from '../../domain/codec/values.js'
import { ExtensionAttribute, Extensions } from '../../domain/configuration/extension.js'
import { levelFields } from '../../domain/configuration/settings.js'
import { readExtensions, writeExtensions } from './extensions.js'
import { areValidAttributes } from './schema.js'
import { passesForSetting, readSettings, writeSettings } from './settings.js'
import { type Children, childrenOf, itemsOf, valueOf } from './syntax/children.js'
import {
  type Element,
  attributeOf,
  element,
  is,
  isStandard,
  ns,
  unlessEmpty,
} from './syntax/element.js'
import { type Warn, checked, invalid } from './syntax/problem.js'
import { markTable } from './table.js'

// IDs are plain text here: a mark comes from another server, whose requester may be a bare word.
const groups = list(text())
const unmodelled = { attributes: list(ExtensionAttribute), extensions: Extensions }

export const TemporaryMark = struct({ groups }, unmodelled)
/** Says that the document is a temporary group's, and names its constituents. */
export type TemporaryMark = t.TypeOf<typeof TemporaryMark>

export const RegroupedMark = struct(
  { temporaryGroup: text(), requester: text(), groups },
  { ...levelFields, requireMulticastControl: flag, ...unmodelled },
)
/** Says that the group is a constituent. The values are the temporary group's, for MCPTT. */
export type RegroupedMark = t.TypeOf<typeof RegroupedMark>

const idAttribute = 'temporary-MCPTT-group-ID'
const requesterAttribute = 'temporary-MCPTT-group-requestor'
const listName = 'constituent-MCPTT-group-IDs'
const itemName = 'constituent-MCPTT-group-ID'

export function readTemporary(node: Element, warn: Warn): TemporaryMark {
  const children = childrenOf(node, warn)
  const mark = copy({
    groups: readConstituents(children, warn),
    attributes: unlessEmpty(node.attributes?.filter(isOther)),
    extensions: readExtensions(children.rest(), warn),
  })
  return checked(TemporaryMark, mark, node)
}

export function readRegrouped(node: Element, warn: Warn): RegroupedMark {
  const uri = (name: string): string =>
    normaliseUri(attributeOf(node, name) ?? invalid(node, `has no ${name} attribute.`))
  const children = childrenOf(node, warn)
  const groups = readConstituents(children, warn)
  const { settings, rest } = readSettings(markTable, children.rest(), warn)
  const mark = copy({
    temporaryGroup: uri(idAttribute),
    requester: uri(requesterAttribute),
    groups,
    ...settings,
    attributes: unlessEmpty(node.attributes?.filter(isOther)),
    extensions: readExtensions(rest, warn),
  })
  return checked(RegroupedMark, mark, node)
}

function readConstituents(children: Children, warn: Warn): readonly string[] {
  const wrapper = children.one(ns.gi, listName)
  if (!wrapper) return []
  return itemsOf(wrapper, ns.gi, itemName, warn).map((item) => normaliseUri(valueOf(item)))
}

function isOther({ namespace, name }: ExtensionAttribute): boolean {
  return namespace ? namespace !== ns.xsi : name !== idAttribute && name !== requesterAttribute
}

export function writeTemporary(mark: TemporaryMark): Element {
  return writeMark(element(ns.gi, 'on-network-temporary'), mark, [])
}

export function writeRegrouped(mark: RegroupedMark): Element {
  const ids = { [idAttribute]: mark.temporaryGroup, [requesterAttribute]: mark.requester }
  const node = element(ns.gi, 'on-network-regrouped', [], ids)
  return writeMark(node, mark, writeSettings(markTable, mark))
}

function writeMark(node: Element, mark: TemporaryMark, settings: readonly Element[]): Element {
  const { groups, attributes = [], extensions = [] } = mark
  const ids = groups.map((group) => element(ns.gi, itemName, group))
  // The schema has one place for more 3GPP elements: an anyExt before all other namespaces.
  const [first] = extensions
  const anyExt =
    first && is(first, ns.gi, 'anyExt') && !first.attributes && !first.text ? first : undefined
  const others = [
    ...settings,
    ...writeExtensions(extensions, (each) =>
      each.namespace === ns.gi
        ? each === anyExt
        : !passesForSetting(markTable, each) && !(isStandard(each) && each.name === listName),
    ),
  ]
  const writable = attributes.filter(isOther)
  return {
    ...node,
    attributes: [...(node.attributes ?? []), ...(areValidAttributes(writable) ? writable : [])],
    children: [
      element(ns.gi, listName, ids),
      ...others.filter((each) => each.namespace === ns.gi),
      ...others.filter((each) => each.namespace !== ns.gi),
    ],
  }
}
