// A temporary group has no rules of its own: each member keeps the rights of their own group.
// Other systems read an absent right as forbidden, so its document must spell them out.
import { canonical } from '../../../domain/codec/canonical.js'
import { includesUri } from '../../../domain/codec/same-uri.js'
import { type Rule, rulesDeny } from '../../../domain/configuration/policy.js'
import { rulesOf } from '../../../domain/kinds.js'
import { callActions } from '../../../domain/tables/index.js'
import type { GroupView } from '../../../projections/views/groups.js'
import type { Viewer } from '../endpoint.js'
import { ownPart, partsOf, visibleGroup, visibleMembers, visibleRules } from '../visibility.js'

/** Members have these unless a rule denies them. */
const usualRights = Object.values(callActions)

/** One of the members' own groups, with those of its members whom the viewer may know of. */
interface Home {
  readonly rules: readonly Rule[]
  readonly users: readonly string[]
}

type Grant = Pick<Rule, 'actions' | 'conditions' | 'extensions' | 'transformations'>

/**
 * What all groups give to all their members is a rule for the list. Any other names its users, and
 * in a document without the list only the viewer.
 */
export function temporaryRules(viewer: Viewer, view: GroupView, withList = true): readonly Rule[] {
  const { homes, areAll } = homesOf(viewer, view, withList)
  const grants = new Map<string, { grant: Grant; users: Set<string>; toAllOf: Set<Home> }>()
  for (const home of homes) {
    for (const [grant, only] of grantsIn(home)) {
      const key = canonical(grant)
      const found = grants.get(key) ?? { grant, users: new Set(), toAllOf: new Set() }
      grants.set(key, found)
      for (const user of only ?? home.users) found.users.add(user)
      if (!only) found.toAllOf.add(home)
    }
  }
  return [...grants.values()]
    .flatMap(({ grant, users, toAllOf }): Omit<Rule, 'id'>[] => {
      if (areAll && toAllOf.size === homes.length) return [{ ...grant, members: true }]
      return users.size > 0 ? [{ ...grant, users: [...users] }] : []
    })
    .map((rule, index) => ({ id: `own-group-${index + 1}`, ...rule }))
}

/** Each with the users that it is for, unless it is for every member. One action is one grant. */
function* grantsIn({ rules, users }: Home): Iterable<readonly [Grant, (readonly string[])?]> {
  for (const name of usualRights) {
    const isDeniedToSome = rules.some((rule) =>
      rule.actions.some((action) => action.name === name && !action.allowed),
    )
    const only = isDeniedToSome ? users.filter((one) => !rulesDeny(rules, one, [name])) : undefined
    yield [{ actions: [{ name, allowed: true }] }, only]
  }
  for (const { everyone, members, users: named, actions, ...rest } of rules) {
    const { conditions, extensions, transformations } = rest
    const isForAll = everyone || members || (!named && conditions?.length)
    const only = isForAll ? undefined : users.filter((one) => includesUri(named, one))
    for (const action of actions) yield [{ actions: [action], conditions }, only]
    if (extensions ?? transformations)
      yield [{ actions: [], conditions, extensions, transformations }, only]
  }
}

function homesOf(
  viewer: Viewer,
  view: GroupView,
  withList: boolean,
): { homes: Home[]; areAll: boolean } {
  const { system } = viewer
  const listOf = (one: GroupView): ReturnType<typeof visibleMembers> =>
    withList
      ? visibleMembers(viewer, one)
      : { members: ownPart(viewer, one.group)?.members ?? [], complete: false }
  if (rulesOf(view.regroup).madeOf === 'groups') {
    const here = partsOf(view).flatMap((group) => system.group(group) ?? [])
    const usersOf = (one: GroupView): string[] => listOf(one).members.map(({ user }) => user)
    return { homes: here.map((one) => homeOf(viewer, one.group, usersOf(one))), areAll: true }
  }
  const { members, complete } = listOf(view)
  const usersBy = new Map<string, string[]>()
  for (const { user } of members) {
    const own = system.groups({ member: user })
    // The dispatcher of a user regroup need not have a group.
    for (const group of own.length > 0 ? own : [''])
      if (!usersBy.get(group)?.push(user)) usersBy.set(group, [user])
  }
  const homes = Array.from(usersBy, ([group, users]) => homeOf(viewer, group, users))
  return { homes, areAll: complete }
}

/** A condition that we do not evaluate may name people, so it goes only to those who see it there. */
function homeOf(viewer: Viewer, group: string, users: readonly string[]): Home {
  const own = ownPart(viewer, group)
  const shown = own && visibleRules(viewer, own)
  const rules = own?.rules?.filter((rule) => !rule.conditions?.length || shown?.includes(rule))
  return { rules: rules ?? [], users }
}

/** An action that these rules set to false, and that members of these groups would keep. */
export function rightTakenAway(
  viewer: Viewer,
  groups: readonly string[],
  rules: readonly Rule[],
): string | undefined {
  const named = (all: readonly Rule[], allowed: boolean): string[] =>
    all.flatMap((rule) => rule.actions.flatMap((one) => (one.allowed === allowed ? one.name : [])))
  const forAll = (all: readonly Rule[]): Rule[] => all.filter((one) => one.everyone || one.members)
  const kept = new Set(
    groups.flatMap((group) => {
      if (!visibleGroup(viewer, group)) return []
      const own = ownPart(viewer, group)?.rules ?? []
      const denied = named(forAll(own), false)
      return [...named(own, true), ...usualRights.filter((name) => !denied.includes(name))]
    }),
  )
  const granted = new Set(named(forAll(rules), true))
  return named(rules, false).find((name) => kept.has(name) && !granted.has(name))
}
