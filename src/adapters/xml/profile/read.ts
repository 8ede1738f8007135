// Reading the MCPTT user profile of TS 24.484 8.3.
import { Uri } from '../../../domain/codec/ids.js'
import { sameUri } from '../../../domain/codec/same-uri.js'
import { copy, sizeOf } from '../../../domain/codec/json.js'
import { flag, text } from '../../../domain/codec/values.js'
import type { StoreProfile } from '../../../domain/commands/types.js'
import { maxConfigurationSize } from '../../../domain/configuration/configuration.js'
import {
  type Profile,
  ProfileIndex,
  maxImplicitAffiliations,
  profileParts,
  rightsTo,
  statedIn,
} from '../../../domain/configuration/profile.js'
import { readExtensions } from '../extensions.js'
import { type Read, type ReadOptions, readingShort } from '../read.js'
import { valueOf } from '../syntax/children.js'
import { type Element, attributeOf, element, is, ns, unlessEmpty } from '../syntax/element.js'
import { boolean, number, presence } from '../syntax/forms.js'
import { type Warn, checked, invalid, stop } from '../syntax/problem.js'
import { isNamed, readRights } from './rights.js'
import { madeValid, up } from './schema.js'

/** A user profile document of TS 24.484, as plain JSON. */
export interface UserProfileDocument {
  readonly user: string
  readonly profile: Profile
  /** Stores it, once it has a `by`. */
  readonly command: Omit<StoreProfile, 'by'>
}

/** The `index` of the alias that the user chose, which is no part of what an administrator stores. */
export const ownAlias = 'personal'

/** Reads an MCPTT user profile. A right that the document does not grant is denied. */
export function readUserProfile(
  input: Uint8Array | string,
  options?: ReadOptions,
): Read<UserProfileDocument> {
  return readingShort(input, options, (root, warn) => {
    if (!is(root, up, 'mcptt-user-profile')) {
      const found = root.namespace || 'no namespace'
      invalid(root, `in ${found} is not a user profile, which is a <mcptt-user-profile> in ${up}.`)
    }
    const needed = (name: string): string =>
      attributeOf(root, name) ?? invalid(root, `has no ${name} attribute.`)
    const user = checked(Uri, needed('XUI-URI'), root, 'XUI-URI')
    const written = number.read(element('', '', needed('user-profile-index')), warn)
    const index = checked(ProfileIndex, written, root, 'user-profile-index')
    const profile = copy({ index, ...partsIn(root, user, warn) })
    if (statedIn(profile, rightsTo.declare.emergency) === false)
      warn('odd-value', `The profile does not let ${user} declare an emergency.`, root)
    return { user, profile, command: { type: 'StoreProfile', user, ...copy(profile) } }
  })
}

const named = (name: string) => (node: Element) => is(node, up, name)

function partsIn(root: Element, user: string, warn: Warn): Omit<Profile, 'index'> {
  const taken = new Set<Element>()
  const take = (nodes: readonly Element[]): readonly Element[] => {
    for (const node of nodes) taken.add(node)
    return nodes
  }
  const top = root.children ?? []
  const under = (parent: string, name: string): Element[] =>
    top.filter(named(parent)).flatMap(({ children = [] }) => children.filter(named(name)))

  const [status, again] = take(top.filter(named('Status')))
  if (again) invalid(again, 'may appear only once.')
  const [name, translation] = take(top.filter(named('ProfileName')))
  if (translation) warn('not-kept', 'Only the first <ProfileName> is kept.', translation)
  const [preselected] = take(top.filter(named('Pre-selected-indication')))
  const [role] = take(under('Common', 'ParticipantType').slice(0, 1))
  const implicit = take(under('OnNetwork', 'ImplicitAffiliations'))
  const rulesets = take(top.filter((node) => isNamed(node, 'ruleset')))
  const { stated, others } = readRights(rulesets, user, warn)
  take(under('Common', 'MCPTTUserID').filter((node) => saysOnly(user, node, warn)))
  take(under('Common', 'UserAlias').filter(isOwnAlias))

  const rest = top.filter((node) => !taken.has(node)).flatMap((node) => remainderOf(node, taken))
  for (const node of rest) madeValid(node, (part) => (warnOfInvalid(part, warn), part))
  const actions = others.length > 0 ? [element(ns.cp, 'actions', others)] : []
  const extensions = readExtensions([...rest, ...actions], warn)
  if (sizeOf(extensions ?? []) > maxConfigurationSize) {
    const message = `The parts that are only kept come to more than ${maxConfigurationSize} characters of JSON.`
    stop('too-large', message, root)
  }
  return {
    name: name?.text ? checked(profileParts.name, valueOf(name), name) : undefined,
    organisation: {
      ...stated,
      disabled: (status && !checked(flag, boolean.read(status, warn), status)) || undefined,
      preselected:
        (preselected && checked(flag, presence.read(preselected, warn), preselected)) || undefined,
      implicitAffiliations: unlessEmpty(groupsIn(implicit, warn)),
      role: role && checked(text(255), valueOf(role), role),
      extensions,
    },
  }
}

function remainderOf(node: Element, taken: ReadonlySet<Element>): Element[] {
  const children = node.children?.filter((child) => !taken.has(child))
  return node.children?.length && !children?.length ? [] : [{ ...node, children }]
}

function warnOfInvalid(node: Element, warn: Warn): void {
  const message = `<${node.name}> does not fit the schema there. It is kept, has no effect, and is hidden from other readers.`
  warn('unknown-element', message, node)
}

function saysOnly(user: string, node: Element, warn: Warn): boolean {
  const id = node.children?.find(named('uri-entry'))?.text ?? ''
  if (sameUri(id, user)) return node.children?.length === 1
  warn('odd-value', `<MCPTTUserID> has ${id}. The profile is taken as that of ${user}.`, node)
  return false
}

function isOwnAlias({ children = [] }: Element): boolean {
  return children.length === 1 && children.every((one) => attributeOf(one, 'index') === ownAlias)
}

function groupsIn(lists: readonly Element[], warn: Warn): string[] {
  const groups = new Set<string>()
  for (const node of lists.flatMap(({ children = [] }) => children)) {
    if (node.namespace !== up || node.name === 'anyExt') {
      warn('not-kept', `<${node.name}> inside <ImplicitAffiliations> is not kept.`, node)
      continue
    }
    const [id, second] = node.children?.filter(named('uri-entry')) ?? []
    if (node.name !== 'entry' || !id || second)
      invalid(node, 'must be an <entry> with one <uri-entry>.')
    groups.add(checked(Uri, valueOf(id), id))
    if (groups.size > maxImplicitAffiliations)
      stop(
        'too-large',
        `There are more than ${maxImplicitAffiliations} implicit affiliations.`,
        node,
      )
  }
  return [...groups]
}
