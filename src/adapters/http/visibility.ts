// What a user may see. Every route that shows a group, or a person in one, asks here.
import { Uri, domainOf } from '../../domain/codec/ids.js'
import { includesUri, sameUri } from '../../domain/codec/same-uri.js'
import { type Member, type Rule, rulesDeny } from '../../domain/configuration/policy.js'
import { kinds, rulesOf } from '../../domain/kinds.js'
import type { SavedPlan } from '../../domain/tables/index.js'
import type { GroupDefinition, GroupView } from '../../projections/views/groups.js'
import type { RegroupView } from '../../projections/views/regroups.js'
import type { UserExchange, Viewer } from './endpoint.js'
import { noSuchGroup } from './problems.js'

/** Undefined alike for a group that does not exist and for one that is not the viewer's. */
export function visibleGroup(viewer: Viewer, id: string): GroupView | undefined {
  const view = viewer.system.group(id)
  if (!view || viewer.isAdministrator) return view
  const { regroup, ...rest } = view
  const isTemporary = regroup?.temporaryGroup === view.group
  const shown = regroup && visibleRegroup(viewer, regroup)
  if (isTemporary ? !shown : !isMember(viewer, id) && !dispatches(viewer, id)) return undefined
  return shown ? { ...rest, regroup: shown } : rest
}

export const groupInPath = (exchange: UserExchange): GroupView =>
  mustSee(exchange, exchange.param('group'))

export function mustSee(viewer: Viewer, id = ''): GroupView {
  const view = visibleGroup(viewer, id)
  if (!view) throw noSuchGroup()
  return view
}

/** Members learn of a regroup once it has formed, and never of a broadcast (TS 23.379 10.6.2.5.3). */
export function visibleRegroup(viewer: Viewer, regroup: RegroupView): RegroupView | undefined {
  const { requester, owner, incident, reason, ...rest } = regroup
  if (oversees(viewer, regroup)) return regroup
  if (!kinds[regroup.kind].tellsMembers || regroup.status === 'forming') return undefined
  return isMember(viewer, regroup.temporaryGroup) ? rest : undefined
}

/** Administrators, whoever is in charge of it now, and its groups' `dispatchers` see all of a regroup. */
export function oversees(viewer: Viewer, { regroupId, groups }: RegroupView): boolean {
  return (
    viewer.isAdministrator ||
    viewer.system.isInCharge(viewer.user, regroupId) ||
    groups.some((id) => dispatches(viewer, id))
  )
}

function dispatches(viewer: Viewer, id: string): boolean {
  const { system, user } = viewer
  return system.mayRegroup(user, id) && includesUri(ownPart(viewer, id)?.dispatchers, user)
}

/** A plan names groups and people, so it is for its keepers and for those who may ask for them. */
export function maySeePlan(viewer: Viewer, { owner, author, request }: SavedPlan): boolean {
  const { system, user, isAdministrator } = viewer
  if (isAdministrator || user === owner || user === author) return true
  const hasRight = (id: string): boolean => system.mayRegroup(user, id)
  if (request.users)
    return request.users.every((member) => system.groups({ member }).some(hasRight))
  const here = (request.groups ?? []).filter((id) => !isAtPartner(viewer, id))
  return request.type === 'StartBroadcast'
    ? here.some(hasRight)
    : here.length > 0 && here.every(hasRight)
}

export function isAtPartner({ system }: Viewer, id: string): boolean {
  return system.settings.partners.some(({ domain }) => domain === domainOf(id))
}

/** The broadcast on a group, if the viewer is not to know of its temporary group. */
export function hiddenBroadcast(viewer: Viewer, id: string): RegroupView | undefined {
  const regroup = viewer.system.group(id)?.regroup
  return regroup && !kinds[regroup.kind].tellsMembers && !visibleRegroup(viewer, regroup)
    ? regroup
    : undefined
}

function isMember(viewer: Viewer, id: string): boolean {
  return (ownPart(viewer, id)?.members.length ?? 0) > 0
}

/** A group's policy, with no member but the viewer. */
export function ownPart({ system, user }: Viewer, id: string): GroupDefinition | undefined {
  return system.definition(id, user)
}

/** The groups whose members make up this one. */
export function partsOf({ group, regroup }: GroupView): readonly string[] {
  return regroup?.temporaryGroup === group && rulesOf(regroup).madeOf === 'groups'
    ? regroup.groups
    : [group]
}

const affiliationList = ['', 'mcvideo-', 'mcdata-'].map(
  (service) => `${service}on-network-allow-getting-affiliation-list`,
)
const conferenceState = ['', 'on-network-', 'mcvideo-on-network-'].map(
  (prefix) => `${prefix}allow-conference-state`,
)

/** Each comes with the member list, unless the rules deny one of its rights. A call shows who is affiliated. */
export const rightsTo = {
  members: [],
  affiliations: [affiliationList],
  participants: [affiliationList, conferenceState],
} as const satisfies Record<string, readonly (readonly string[])[]>

/** The viewer's own entry, and the lists that they may get. Each constituent decides for its own. */
export function visibleMembers(
  viewer: Viewer,
  view: GroupView,
  what: keyof typeof rightsTo = 'members',
): { readonly members: readonly Member[]; readonly complete: boolean } {
  const { system, user } = viewer
  if (seesEveryone(viewer, view)) {
    return { members: system.definition(view.group)?.members ?? [], complete: true }
  }
  const byUser = new Map<string, Member>()
  let complete = true
  for (const { own, mayList } of listsOf(viewer, view, what)) {
    complete &&= mayList
    const members = (mayList ? system.definition(own.group)?.members : own.members) ?? []
    for (const member of members) {
      const { mayRegroup, ...entry } = member
      if (!byUser.has(member.user)) byUser.set(member.user, member.user === user ? member : entry)
    }
  }
  return { members: [...byUser.values()], complete }
}

function seesEveryone(viewer: Viewer, { regroup }: GroupView): boolean {
  return (
    viewer.isAdministrator ||
    (!!regroup && rulesOf(regroup).madeOf === 'users' && oversees(viewer, regroup))
  )
}

function listsOf(
  viewer: Viewer,
  view: GroupView,
  what: keyof typeof rightsTo,
): { readonly own: GroupDefinition; readonly mayList: boolean }[] {
  return partsOf(view)
    .flatMap((id) => ownPart(viewer, id) ?? [])
    .map((own) => {
      const isDenied = rightsTo[what].some((names) => rulesDeny(own.rules, viewer.user, names))
      return { own, mayList: mayGetList(viewer, own) && !isDenied }
    })
}

/** The people in a group whom a viewer may know by their IDs. */
export interface Known {
  /** It walks no list. */
  readonly has: (user: string) => boolean
  /** Undefined if they are all the members. */
  readonly only: () => readonly string[] | undefined
}

export function knownTo(
  viewer: Viewer,
  view: GroupView,
  what: keyof typeof rightsTo = 'members',
): Known {
  const { system, user } = viewer
  const lists = listsOf(viewer, view, what)
  const open = new Set(lists.filter(({ mayList }) => mayList).map(({ own }) => own.group))
  const seesAll = seesEveryone(viewer, view)
  const isListed = (member: string): boolean =>
    seesAll
      ? viewer.isAdministrator || isMember({ ...viewer, user: member }, view.group)
      : Uri.is(member) && system.groups({ member }).some((group) => open.has(group))
  return {
    has: (other) => other === user || isListed(other),
    only: () =>
      seesAll || open.size === lists.length
        ? undefined
        : [
            ...new Set([
              ...visibleMembers(viewer, view, what).members.map((one) => one.user),
              user,
            ]),
          ],
  }
}

/** Any rule that holds can grant an action, and none can take it away (RFC 4745 10.2). */
function mayGetList(viewer: Viewer, own: GroupDefinition): boolean {
  return (
    own.members.length > 0 &&
    rulesFor(viewer, own).some(({ actions }) =>
      actions.some(({ name, allowed }) => allowed && name === memberListAction),
    )
  )
}

const memberListAction = 'on-network-allow-getting-member-list'

/** A rule can name people, so those who may not get the list get only their own rules. */
export function visibleRules(viewer: Viewer, own: GroupDefinition): readonly Rule[] {
  if (viewer.isAdministrator || mayGetList(viewer, own)) return own.rules ?? []
  return rulesFor(viewer, own).map((rule) =>
    rule.users ? { ...rule, users: rule.users.filter((user) => sameUri(user, viewer.user)) } : rule,
  )
}

/** A rule with a condition that we do not evaluate holds for nobody. */
function rulesFor({ user }: Viewer, { rules = [] }: GroupDefinition): readonly Rule[] {
  return rules.filter(
    ({ conditions = [], everyone, members, users }) =>
      conditions.length === 0 &&
      (everyone === true || members === true || includesUri(users, user)),
  )
}
