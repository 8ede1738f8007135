import * as t from 'io-ts'
import { decodeOrThrow } from '../../domain/codec/decode.js'
import { Uri } from '../../domain/codec/ids.js'
import { list, struct } from '../../domain/codec/struct.js'
import { flag } from '../../domain/codec/values.js'
import {
  ConfigurationInput,
  Template,
  servicesOf,
  withDefaults,
} from '../../domain/configuration/configuration.js'
import { Member, Rule } from '../../domain/configuration/policy.js'
import type { GroupDocument } from './document.js'
import { type Element, element, is, isStandard, ns } from './syntax/element.js'
import { restoreAttributes, writeExtensions } from './extensions.js'
import { RegroupedMark, TemporaryMark, writeRegrouped, writeTemporary } from './marks.js'
import { writeMembers } from './members.js'
import { writeRules } from './rules.js'
import { isValid } from './schema.js'
import { serialise } from './syntax/serialise.js'
import { writeServices } from './services.js'
import { passesForSetting, writeSettings } from './settings.js'
import { type Row, groupTable } from './table.js'

const Writable = struct(
  { group: Uri, configuration: ConfigurationInput },
  {
    members: list(Member),
    membersOmitted: flag,
    rules: list(Rule),
    temporary: TemporaryMark,
    regrouped: RegroupedMark,
    warnings: t.unknown,
  },
)

/**
 * Writes a group document, to be stored or sent as UTF-8. It has no `list` if `members` is absent
 * or `omitMembers` is set. Throws `invalid-input` for a value that no command would accept.
 */
export function writeGroupDocument(
  document: Partial<Omit<GroupDocument, 'configuration'>> & {
    readonly group: string
    readonly configuration: ConfigurationInput
  },
  { omitMembers = false }: { readonly omitMembers?: boolean } = {},
): string {
  const given = omitMembers ? { ...document, members: undefined } : document
  const decoded = decodeOrThrow(Writable, given, 'the group document')
  const {
    group,
    configuration,
    members,
    membersOmitted,
    rules = [],
    temporary,
    regrouped,
  } = decoded
  const offered = servicesOf(configuration)
  return write(withDefaults(configuration), {
    group,
    applies: ({ service }) => !service || offered.includes(service),
    list: members && !membersOmitted ? [writeMembers(members)] : [],
    policy: [
      ...(rules.length > 0 ? [writeRules(rules)] : []),
      ...(temporary ? [writeTemporary(temporary)] : []),
      ...(regrouped ? [writeRegrouped(regrouped)] : []),
    ],
  })
}

/** Writes only what a template, or a configuration, states. The `uri` is empty. */
export function writeTemplate(template: Template): string {
  return write(decodeOrThrow(Template, template, 'the template'), {})
}

interface Surroundings {
  readonly group?: string
  readonly applies?: (row: Row) => boolean
  readonly list?: readonly Element[]
  readonly policy?: readonly Element[]
}

function write(
  stated: Template,
  { group = '', applies, list = [], policy = [] }: Surroundings,
): string {
  const [attributes, extensions] = restoreAttributes(stated.extensions)
  // OMA's own two settings have a fixed place, before all other namespaces.
  const oma = ['invite-members', 'max-participant-count'].flatMap(
    (name) => extensions.find((node) => is(node, ns.ls, name) && isValid(node)) ?? [],
  )
  const listService: Element = {
    namespace: ns.ls,
    name: 'list-service',
    attributes: [{ name: 'uri', value: group }, ...attributes],
    children: [
      ...(stated.name === undefined ? [] : [element(ns.ls, 'display-name', stated.name)]),
      ...list,
      ...oma,
      ...policy,
      ...writeServices(stated),
      ...writeSettings(groupTable, stated),
      ...writeExtensions(
        extensions.filter((node) => !oma.includes(node)),
        (node) =>
          node.namespace !== ns.ls &&
          !passesForPart(node) &&
          !passesForSetting(groupTable, node, applies),
      ),
    ],
  }
  return serialise(element(ns.ls, 'group', [listService]))
}

const parts =
  /^(?:display-name|list|ruleset|supported-services|on-network-(?:temporary|regrouped))$/

function passesForPart(node: Element): boolean {
  return isStandard(node) && parts.test(node.name)
}
