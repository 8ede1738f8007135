import { Uri } from '../../domain/codec/ids.js'
import { copy, same } from '../../domain/codec/json.js'
import { text } from '../../domain/codec/values.js'
import type { Member } from '../../domain/configuration/policy.js'
import { keepAttributes, readExtensions, restoreAttributes, writeExtensions } from './extensions.js'
import { passesForSetting, readSettings, writeSettings } from './settings.js'
import { type Children, childrenOf, valueOf } from './syntax/children.js'
import { type Element, attributeOf, element, isStandard, ns } from './syntax/element.js'
import { limits } from './syntax/parse.js'
import { type Warn, checked, invalid, stop } from './syntax/problem.js'
import { memberTable } from './table.js'

export function readMembers(list: Element, warn: Warn): readonly Member[] {
  const children = childrenOf(list, warn)
  const entries = children.all(ns.ls, 'entry')
  if (entries.length > limits.members) {
    stop('too-large', `The list has more than ${limits.members} members.`, entries[limits.members])
  }
  for (const other of children.rest()) {
    warn(
      'not-kept',
      `<${other.name}> in the list is not followed, so any members behind it are missing.`,
      other,
    )
  }
  const members = new Map<string, Member>()
  for (const entry of entries) {
    const member = readMember(entry, warn)
    const earlier = members.get(member.user)
    if (!earlier) members.set(member.user, member)
    else if (same(earlier, member)) warn('repeated', `${member.user} is listed twice.`, entry)
    else invalid(entry, `lists ${member.user} a second time, with other settings.`)
  }
  return [...members.values()]
}

function readMember(entry: Element, warn: Warn): Member {
  const uri = attributeOf(entry, 'uri') ?? invalid(entry, 'has no uri attribute.')
  const user = checked(Uri, uri, entry, 'uri')
  const children = childrenOf(entry, warn)
  const name = readName(children, ns.rl, warn)
  const { settings, rest } = readSettings(memberTable, children.rest(), warn)
  const extensions = readExtensions([...keepAttributes(entry, warn), ...rest], warn)
  const all = extensions ? { ...settings, extensions } : settings
  return copy({ user, name, settings: Object.keys(all).length > 0 ? all : undefined })
}

const Name = text()

export function readName(children: Children, namespace: string, warn: Warn): string | undefined {
  const [first, second] = children.all(namespace, 'display-name')
  if (second) warn('not-kept', 'Only the first <display-name> is kept.', second)
  return first && checked(Name, valueOf(first), first)
}

export function writeMembers(members: readonly Member[]): Element {
  return element(ns.ls, 'list', members.map(writeMember))
}

function writeMember({ user, name, settings = {} }: Member): Element {
  const [attributes, extensions] = restoreAttributes(settings.extensions)
  return {
    namespace: ns.ls,
    name: 'entry',
    attributes: [{ name: 'uri', value: user }, ...attributes],
    children: [
      ...(name === undefined ? [] : [element(ns.rl, 'display-name', name)]),
      ...writeSettings(memberTable, settings),
      ...writeExtensions(extensions, fitsInEntry),
    ],
  }
}

function fitsInEntry(node: Element): boolean {
  const isName = node.name === 'display-name' && isStandard(node)
  return node.namespace !== ns.rl && !isName && !passesForSetting(memberTable, node)
}
