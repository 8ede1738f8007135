// The ruleset (RFC 4745). Neither reading nor writing may make a rule hold for more people.
import * as E from 'fp-ts/lib/Either.js'
import { Uri } from '../../domain/codec/ids.js'
import { copy } from '../../domain/codec/json.js'
import { flag } from '../../domain/codec/values.js'
import { Rule } from '../../domain/configuration/policy.js'
import { readExtensions, wrap, writeExtensions } from './extensions.js'
import { isValid, isValidCondition, typeOf } from './schema.js'
import { childrenOf, itemsOf, means } from './syntax/children.js'
import { type Element, attributeOf, element, is, isStandard, ns } from './syntax/element.js'
import { boolean, booleans } from './syntax/forms.js'
import { type Warn, checked } from './syntax/problem.js'

type Action = Rule['actions'][number]

/** These are in the list-service namespace, and all other actions in 3GPP's. */
export const omaActions = new Set([
  'join-handling',
  'allow-initiate-conference',
  'allow-conference-state',
  'allow-invite-users-dynamically',
  'allow-anonymity',
  'is-key-participant',
])
const namespaceOf = (action: string): string => (omaActions.has(action) ? ns.ls : ns.gi)

export function readRules(ruleset: Element, warn: Warn): readonly Rule[] {
  return itemsOf(ruleset, ns.cp, 'rule', warn).map((node, index) => {
    const given = attributeOf(node, 'id')
    if (!given) warn('odd-value', 'A <rule> has no id, and is given one.', node)
    const id = given || `rule-${index + 1}`
    const children = childrenOf(node, warn)
    const part = (name: string): readonly Element[] => children.one(ns.cp, name)?.children ?? []
    const conditions = part('conditions')
    const actions = part('actions')
    const others = actions.filter((action) => !isAction(action))
    const transformations = part('transformations')
    // A stray element of the standards may be a misplaced condition, which must not be lost.
    const stray = withoutVendors(children.rest(), warn)
    const rule = copy({
      id,
      ...readConditions(id, [...conditions, ...stray], warn),
      actions: actions.filter(isAction).map((action) => readAction(action, warn)),
      extensions: readExtensions(others, warn),
      transformations: readExtensions(transformations, warn),
    })
    return checked(Rule, rule, node)
  })
}

function readConditions(id: string, nodes: readonly Element[], warn: Warn): Partial<Rule> {
  const [first] = nodes
  if (!first) return { members: true, everyone: true }
  if (nodes.length === 1) {
    if (is(first, ns.mcr, 'nobody')) return {}
    if (!first.text && means(first, ns.ls, 'is-list-member', warn)) return { members: true }
    // The parts of an identity are alternatives, and an unknown one holds for nobody (7.1).
    const parts = means(first, ns.cp, 'identity', warn) ? first.children : undefined
    const users = parts?.filter(isStandard).map(userOf)
    if (users?.length && users.every((user) => user !== undefined)) {
      withoutVendors(parts ?? [], warn)
      return { users }
    }
  }
  const message = `The conditions of rule ${id} are kept but not evaluated, so it grants nothing here.`
  warn('rule-not-evaluated', message, first)
  return { conditions: readExtensions(nodes, warn) }
}

function withoutVendors(nodes: readonly Element[], warn: Warn): readonly Element[] {
  for (const node of nodes) {
    if (!isStandard(node)) warn('not-kept', `<${node.name}> in a rule is not kept.`, node)
  }
  return nodes.filter(isStandard)
}

function userOf(node: Element): string | undefined {
  if (!is(node, ns.cp, 'one') || node.children) return undefined
  const user = Uri.decode(attributeOf(node, 'id'))
  return E.isRight(user) ? user.right : undefined
}

function isAction(node: Element): boolean {
  if (is(node, ns.mcr, 'action')) return true
  if (!isStandard(node)) return false
  if (omaActions.has(node.name) || typeOf({ ...node, namespace: ns.gi })?.form === boolean) {
    return node.namespace === ns.gi || !node.name.startsWith('allow-') || isKnownOutside(node)
  }
  return (
    node.namespace === ns.gi &&
    !node.attributes?.length &&
    booleans.test(node.text ?? '') &&
    !node.children
  )
}

/** OMA has more `allow-` actions than TS 24.481 uses, and they must stay in their namespace. */
function isKnownOutside({ name }: Element): boolean {
  return omaActions.has(name) || /^allow-(?:MCPTT-|imminent-peril-call$)/.test(name)
}

function readAction(node: Element, warn: Warn): Action {
  const allowed = checked(flag, boolean.read(node, warn), node)
  if (node.namespace === ns.mcr) return { name: attributeOf(node, 'name') ?? '', allowed }
  means(node, namespaceOf(node.name), node.name, warn)
  return { name: node.name, allowed }
}

const isOutside = (node: Element): boolean => node.namespace !== ns.cp

export function writeRules(rules: readonly Rule[]): Element {
  const idFor = idMaker()
  const nodes = rules.flatMap((rule) => {
    const actions = [
      ...rule.actions.map(writeAction),
      ...writeExtensions(rule.extensions, (node) => isOutside(node) && !isAction(node)),
    ]
    const transformations = writeExtensions(rule.transformations, isOutside)
    return alternativesOf(rule).map((conditions) => {
      const parts = Object.entries({ conditions, actions, transformations })
        .filter(([, children]) => children.length > 0)
        .map(([name, children]) => element(ns.cp, name, children))
      return element(ns.cp, 'rule', parts, { id: idFor(rule.id) })
    })
  })
  return element(ns.cp, 'ruleset', nodes)
}

/** A rule's conditions must all hold, so "members or these users" takes two rules. */
function alternativesOf({ everyone, members, users = [], conditions = [] }: Rule): Element[][] {
  const kept = conditions.flatMap((node) => {
    if (node.namespace !== ns.cp) return writeExtensions([node], () => true)
    return isValidCondition(node) ? node : wrap(node)
  })
  if (everyone) return [kept]
  const ones = users.map((id) => element(ns.cp, 'one', [], { id }))
  const who = [
    ...(members ? [element(ns.ls, 'is-list-member')] : []),
    ...(ones.length > 0 ? [element(ns.cp, 'identity', ones)] : []),
  ]
  if (who.length > 0) return who.map((condition) => [condition, ...kept])
  // No condition would mean everyone. An unknown one is false (RFC 4745 7).
  return [kept.length > 0 ? kept : [element(ns.mcr, 'nobody')]]
}

function writeAction({ name, allowed }: Action): Element {
  const node = element(namespaceOf(name), name, String(allowed))
  return isValid(node) ? node : element(ns.mcr, 'action', String(allowed), { name })
}

/** A rule's id is an xs:ID: an XML name that no other rule has. */
function idMaker(): (wanted: string) => string {
  const lastSuffix = new Map<string, number>()
  return (wanted) => {
    const base = wanted
      .replace(/[^\w.-]/g, '_')
      .replace(/^(?![a-z_])/i, '_')
      .slice(0, 240)
    let id = base
    let suffix = lastSuffix.get(base) ?? 1
    while (lastSuffix.has(id)) id = `${base}-${++suffix}`
    lastSuffix.set(id, 1).set(base, suffix)
    return id
  }
}
