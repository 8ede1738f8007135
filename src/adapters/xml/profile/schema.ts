// Whether a part of a user profile that we only keep is valid by the schema of TS 24.484 8.3.2.3.
import { isValid, plainUri } from '../schema.js'
import type { Element } from '../syntax/element.js'
import { booleans } from '../syntax/forms.js'

export const up = 'urn:3gpp:mcptt:user-profile:1.0'

interface Model {
  /** Its children's names, each followed by a space. `*` is an `anyExt`, and `?` a foreign element. */
  readonly children?: RegExp
  /** With `children`: they come in any order and number, so one can be set aside by itself. */
  readonly isOpen?: boolean
  readonly text?: (text: string) => boolean
  /** The names of its attributes, unless it takes any. */
  readonly attributes?: readonly string[]
}

const anyOf = (names: string, count = '*'): Model => ({
  children: new RegExp(`^(?:(?:${names}|[*?]) )${count}$`),
  isOpen: true,
})
const inOrder = (names: string): Model => ({
  children: new RegExp(`^${names}(?:\\* )?(?:\\? )*$`),
})
const oneOf = (names: string): Model => ({
  children: new RegExp(`^(?:(?:${names}|\\*) |(?:\\? )*)$`),
})
const value = (pattern: RegExp, ...attributes: string[]): Model => ({
  text: (text) => pattern.test(text),
  attributes,
})
const between = (min: number, max: number): Model => ({
  text: (text) => /^\d{1,9}$/.test(text) && Number(text) >= min && Number(text) <= max,
  attributes: [],
})

const entry = inOrder('uri-entry (?:display-name )?')
const list = anyOf('entry')
const proSeUser = inOrder('(?:DiscoveryGroupID )?User-Info-ID ')
const servers = inOrder('GMS-Serv-Id IDMS-token-endpoint KMS-URI ')
const hex = value(/^(?:[\da-f]{2})*$/i)

/** These are declared globally, and so are checked wherever they stand, as the rights are. */
const globals = new Map<string, Model>([
  ['RemoteGroupSelectionURIList', list],
  ['GroupServerInfo', servers],
  ['OffNetworkGroupServerInfo', servers],
  ['PrivateCallKMSURI', inOrder('PrivateCallKMSURI ')],
  ['RelativePresentationPriority', between(0, 255)],
  ['mcptt-user-profile', { text: () => false }],
])

const locals = new Map<string, Model>(
  Object.entries({
    Name: value(/^/, 'lang'),
    Common: anyOf(
      'UserAlias|MCPTTUserID|PrivateCall|MCPTT-group-call|MissionCriticalOrganization|ParticipantType',
      '+',
    ),
    OnNetwork: anyOf(
      'MCPTTGroupInfo|MaxAffiliationsN2|MaxSimultaneousTransmissionsN7|PrivateEmergencyAlert',
    ),
    OffNetwork: anyOf('MCPTTGroupInfo|User-Info-ID'),
    UserAlias: anyOf('alias-entry'),
    'alias-entry': value(/^/, 'index', 'lang'),
    MCPTTUserID: entry,
    MissionCriticalOrganization: value(/^/),
    ParticipantType: value(/^/),
    PrivateCall: inOrder('PrivateCallList (?:EmergencyCall )?'),
    PrivateCallList: anyOf('PrivateCallURI|PrivateCallProSeUser', '+'),
    PrivateCallURI: entry,
    PrivateCallKMSURI: entry,
    PrivateCallProSeUser: proSeUser,
    'ProSeUserID-entry': proSeUser,
    DiscoveryGroupID: hex,
    'User-Info-ID': hex,
    'MCPTT-group-call': anyOf(
      'MaxSimultaneousCallsN6|EmergencyCall|ImminentPerilCall|EmergencyAlert|Priority',
    ),
    MaxSimultaneousCallsN6: between(1, Infinity),
    MaxAffiliationsN2: between(0, Infinity),
    MaxSimultaneousTransmissionsN7: between(0, Infinity),
    Priority: between(0, 65_535),
    EmergencyCall: oneOf('MCPTTGroupInitiation|MCPTTPrivateRecipient'),
    ImminentPerilCall: inOrder('MCPTTGroupInitiation '),
    EmergencyAlert: inOrder('entry '),
    PrivateEmergencyAlert: inOrder('entry '),
    MCPTTGroupInitiation: oneOf('entry'),
    MCPTTPrivateRecipient: inOrder('entry ProSeUserID-entry '),
    MCPTTGroupInfo: list,
    'GMS-Serv-Id': list,
    'IDMS-token-endpoint': list,
    'KMS-URI': list,
    entry,
    'uri-entry': {
      text: (text) => !text || plainUri.test(text.replace(/[^\0-\x7F]|&/g, 'x')),
      attributes: [],
    },
    'display-name': { text: () => true },
  }),
)

const topLevel = anyOf('Name|Common|OnNetwork|OffNetwork')
const entryInfo =
  /^(?:UseCurrentlySelectedGroup|DedicatedGroup|UsePreConfigured|LocallyDetermined)$/

function tokenOf({ namespace, name }: Element): string {
  if (namespace !== up) return namespace ? '? ' : '! '
  return name === 'anyExt' ? '* ' : `${name} `
}

function fitsModel(node: Element, { children = /^$/, text, attributes }: Model): boolean {
  const inner = node.children ?? []
  return (
    children.test(inner.map(tokenOf).join('')) &&
    (text ? text(node.text ?? '') : !node.text) &&
    (node.attributes ?? []).every(({ namespace, name, value }) =>
      attributes
        ? attributes.includes(name) && !namespace === (name !== 'lang')
        : name !== 'entry-info' || entryInfo.test(value),
    ) &&
    inner.every(fitsInPlace)
  )
}

function fitsInPlace(node: Element): boolean {
  const model = node.namespace === up ? locals.get(node.name) : undefined
  return model ? fitsModel(node, model) : fitsAnywhere(node)
}

function fitsAnywhere(node: Element): boolean {
  if (node.namespace === up) {
    const model = node.name.startsWith('allow-') ? value(booleans) : globals.get(node.name)
    if (model) return fitsModel(node, model)
    if (node.name === 'anyExt' && (node.text || node.attributes?.length)) return false
  }
  return (node.children ?? []).every(fitsAnywhere)
}

export function isValidAction(node: Element): boolean {
  return node.namespace !== '' && isValid(node) && fitsAnywhere(node)
}

/** A child of the root, with each smallest part of it that is not valid replaced by `setAside`. */
export function madeValid(
  node: Element,
  setAside: (node: Element) => Element,
  parent = topLevel,
): Element {
  if (!parent.children?.test(tokenOf(node))) return setAside(node)
  const model = node.namespace === up ? locals.get(node.name) : undefined
  const mended = model?.isOpen
    ? { ...node, children: node.children?.map((child) => madeValid(child, setAside, model)) }
    : node
  return isValid(mended) && fitsInPlace(mended) ? mended : setAside(node)
}
