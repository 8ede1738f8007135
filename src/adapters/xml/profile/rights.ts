// The ruleset of a user profile. In a document an absent right is denied. In a stored profile it is
// unstated, and mostly means more. So the writer gives every right a value, and notes which of them
// were unstated, for our own reader.
import { sameUri } from '../../../domain/codec/same-uri.js'
import { flag } from '../../../domain/codec/values.js'
import {
  type Profile,
  type Right,
  rightsTo,
  statedIn,
} from '../../../domain/configuration/profile.js'
import { wrap } from '../extensions.js'
import { type Element, attributeOf, element, is, ns } from '../syntax/element.js'
import { boolean } from '../syntax/forms.js'
import { type Warn, checked } from '../syntax/problem.js'
import { isValidAction, up } from './schema.js'

const actions: Readonly<Record<Right, string>> = {
  allowEmergencyCall: 'allow-emergency-group-call',
  allowCancelEmergency: 'allow-cancel-group-emergency',
  allowImminentPeril: 'allow-imminent-peril-call',
  allowCancelImminentPeril: 'allow-cancel-imminent-peril',
  allowEmergencyAlert: 'allow-activate-emergency-alert',
  allowAffiliateOthers: 'allow-request-to-affiliate-other-users',
  allowRegroup: 'allow-regroup',
  allowGroupBroadcast: 'allow-create-group-broadcast-group',
  allowUserBroadcast: 'allow-create-user-broadcast-group',
}
const rights = Object.keys(actions) as Right[]

type Stated = Partial<Record<Right, boolean>>

/** What a peer may safely take an unstated right for. */
function implied(right: Right, organisation: Stated): boolean {
  const profile: Profile = { index: 0, organisation }
  const declaring = Object.values(rightsTo.declare).find((all) => all.some((one) => one === right))
  if (declaring) return statedIn(profile, declaring) !== false
  return right === 'allowGroupBroadcast' && organisation.allowRegroup === true
}

/** Real writers put the ruleset and its actions in either namespace. */
export function isNamed(node: Element, name: string): boolean {
  return node.name === name && [up, ns.cp, ''].includes(node.namespace)
}

const rightOf = (node: Element): Right | undefined =>
  rights.find((right) => isNamed(node, actions[right]))
const isNote = (node: Element): boolean => is(node, ns.mcr, 'unstated')

function within(parents: readonly Element[], name: string): Element[] {
  return parents.flatMap(({ children = [] }) => children.filter((node) => isNamed(node, name)))
}

/** Gives the rights, and the other actions. One rule that grants a right is enough (RFC 4745 10.2). */
export function readRights(
  rulesets: readonly Element[],
  user: string,
  warn: Warn,
): { stated: Stated; others: readonly Element[] } {
  const rules = within(rulesets, 'rule').filter((rule) => holdsFor(user, rule, warn))
  const nodes = within(rules, 'actions').flatMap(({ children = [] }) => children)
  const given: Stated = Object.fromEntries(rights.map((right) => [right, false]))
  for (const node of nodes) {
    const right = rightOf(node)
    if (right && checked(flag, boolean.read(node, warn), node)) given[right] = true
    const isHidden =
      !right &&
      [node, ...(node.children ?? [])].some(({ name }) => Object.values(actions).includes(name))
    if (isHidden)
      warn(
        'wrong-namespace',
        `<${node.name}> is no right of ${up}, or hides one, and grants nothing.`,
        node,
      )
  }
  const noted = nodes.filter(isNote).flatMap(({ text = '' }) => text.split(/\s+/))
  const others = nodes.filter((node) => !rightOf(node) && !isNote(node))
  return { stated: withoutUnstated(given, noted), others }
}

/** A value that someone has changed since we wrote it is stated, whatever the note says. */
function withoutUnstated(given: Stated, noted: readonly string[]): Stated {
  const isNoted = (right: Right): boolean => noted.includes(actions[right])
  const stated = Object.fromEntries(
    rights.filter((right) => !isNoted(right)).map((right) => [right, given[right]]),
  )
  const changed = rights.find((right) => isNoted(right) && implied(right, stated) !== given[right])
  return changed
    ? withoutUnstated(
        given,
        noted.filter((name) => name !== actions[changed]),
      )
    : stated
}

function holdsFor(user: string, rule: Element, warn: Warn): boolean {
  // A stray element may be a misplaced condition.
  const conditions = (rule.children ?? []).flatMap((node) => {
    if (isNamed(node, 'actions') || isNamed(node, 'transformations')) return []
    return isNamed(node, 'conditions') ? (node.children ?? []) : node
  })
  const namesUser = (node: Element): boolean =>
    isNamed(node, 'identity') &&
    within([node], 'one').some((one) => sameUri(attributeOf(one, 'id') ?? '', user))
  if (conditions.every(namesUser)) return true
  const message = `A rule has a condition other than being ${user}. It grants nothing, and is not kept.`
  warn('rule-not-evaluated', message, rule)
  return false
}

export function writeRights(stated: Stated, others: readonly Element[]): Element {
  const unstated = rights.filter((right) => stated[right] === undefined).map((one) => actions[one])
  const fits = (node: Element): boolean =>
    node.namespace !== ns.cp && !rightOf(node) && !isNote(node) && isValidAction(node)
  const all = [
    ...rights.map((one) => element(up, actions[one], String(stated[one] ?? implied(one, stated)))),
    ...others.map((node) => (fits(node) ? node : wrap(node))),
    ...(unstated.length > 0 ? [element(ns.mcr, 'unstated', unstated.join(' '))] : []),
  ]
  const rule = element(ns.cp, 'rule', [element(ns.cp, 'actions', all)], { id: 'rights' })
  return element(ns.cp, 'ruleset', [rule])
}
