// Writing the MCPTT user profile of TS 24.484 8.3.
import { decodeOrThrow } from '../../../domain/codec/decode.js'
import { Uri } from '../../../domain/codec/ids.js'
import { Profile, isEnabled } from '../../../domain/configuration/profile.js'
import { wrap } from '../extensions.js'
import { type Element, element, is, ns } from '../syntax/element.js'
import { serialise } from '../syntax/serialise.js'
import { type UserProfileDocument, ownAlias } from './read.js'
import { writeRights } from './rights.js'
import { madeValid, up } from './schema.js'

/**
 * Writes a profile as an MCPTT user profile document. The host's `settings`, and of the personal part
 * all but the alias, have no place in one. Throws `invalid-input` for a faulty profile.
 */
export function writeUserProfile(document: Pick<UserProfileDocument, 'user' | 'profile'>): string {
  const user = decodeOrThrow(Uri, document.user, 'the user')
  const profile = decodeOrThrow(Profile, document.profile, 'the profile')
  const { index, name, organisation = {}, personal: { alias } = {} } = profile
  const { preselected, role, implicitAffiliations = [], extensions = [] } = organisation

  const actions = extensions.filter((node) => is(node, ns.cp, 'actions'))
  const kept = extensions.filter((one) => !actions.includes(one)).map((one) => madeValid(one, wrap))
  const namesUser = kept.some((node) => node.children?.some((one) => is(one, up, 'MCPTTUserID')))
  const aliases = [element(up, 'alias-entry', alias, { index: ownAlias })]
  const common = [
    ...(alias ? [element(up, 'UserAlias', aliases)] : []),
    ...(namesUser ? [] : [entryOf('MCPTTUserID', user)]),
    ...(role === undefined ? [] : [element(up, 'ParticipantType', role)]),
  ]
  const groups = implicitAffiliations.map((group, place) => entryOf('entry', group, place))
  const implicit = groups.length > 0 ? [element(up, 'ImplicitAffiliations', groups)] : []

  const children = [
    element(up, 'Status', String(isEnabled(profile))),
    ...(name ? [element(up, 'ProfileName', name)] : []),
    ...(preselected ? [element(up, 'Pre-selected-indication')] : []),
    ...addedTo('OnNetwork', implicit, addedTo('Common', common, kept)),
    writeRights(
      organisation,
      actions.flatMap(({ children = [] }) => children),
    ),
  ]
  const attributes = { 'XUI-URI': user, 'user-profile-index': String(index) }
  return serialise(element(up, 'mcptt-user-profile', children, attributes))
}

function entryOf(name: string, uri: string, place?: number): Element {
  return element(up, name, [element(up, 'uri-entry', uri)], { index: place?.toString() })
}

/** Puts our parts at the head of the first such section, or in a new one. */
function addedTo(
  name: string,
  parts: readonly Element[],
  sections: readonly Element[],
): readonly Element[] {
  if (parts.length === 0) return sections
  const found = sections.find((node) => is(node, up, name))
  if (!found) return [...sections, element(up, name, parts, { index: '0' })]
  const filled = { ...found, children: [...parts, ...(found.children ?? [])] }
  return sections.map((node) => (node === found ? filled : node))
}
