// What an amendment makes of a regroup, and the events by which it takes effect in one system.
import { same } from '../../codec/json.js'
import { without } from '../../codec/pages.js'
import { type Level, byService, servicesOf } from '../../configuration/configuration.js'
import type { Context, State } from '../../core.js'
import type { Amendment, Terms } from '../../events/amendments.js'
import { refOf } from '../../events/regroup-values.js'
import type { Event, EventOf } from '../../events/types.js'
import { removalOf, updateOf } from '../../groups/define-group.js'
import { passOn } from '../../groups/set-status.js'
import { rulesOf } from '../../kinds.js'
import {
  type UsableRegroup,
  callsOn,
  groups,
  isAffiliatedToAny,
  memberIds,
  ownGroupsIn,
  primaryOf,
  temporaryGroups,
} from '../../tables/index.js'
import { type Formation, localConstituents, readFormation } from '../formation.js'
import { freePoolKey, keyFields } from '../keys.js'
import { constituentNotifies } from '../merge/constituent-notifies.js'
import { warningsOf } from '../merge/merge-regroup.js'

export function termsOf(regroup: UsableRegroup, state: State): Terms {
  const { groups, localGroups, expiresAt, temporaryGroup } = regroup
  const { configuration, groupMasterKeyId, preconfiguredGroup } = regroup.merged
  const owner = regroup.role === 'primary' ? regroup.owner : undefined
  const users = rulesOf(regroup).madeOf === 'users' ? memberIds(state, temporaryGroup) : undefined
  return {
    groups,
    localGroups,
    configuration,
    groupMasterKeyId,
    preconfiguredGroup,
    expiresAt,
    owner,
    users,
  }
}

/** An added group takes the stored configuration: it neither lowers protection nor raises priority. */
export function termsAfter(
  before: Terms,
  amendment: Amendment,
  state: State,
  context: Context,
): Terms {
  const { add = [], remove = [], priority, security, name = before.configuration.name } = amendment
  const changed = (all: readonly string[]): string[] =>
    without([...new Set([...all, ...add])], remove)
  const services = byService(servicesOf(before.configuration), (service) => ({
    ...(before.configuration.services[service] as Level),
    ...security,
    ...(priority !== undefined && { priority }),
  }))
  const key =
    amendment.groupMasterKeyId ??
    (amendment.keyFromPool ? freePoolKey(state, context) : undefined) ??
    before.groupMasterKeyId
  const all = before.users ? [] : changed(before.groups)
  const isHere = (id: string): boolean =>
    before.localGroups.includes(id) ||
    (!before.groups.includes(id) && !!(state.get(groups, id) ?? state.get(temporaryGroups, id)))
  return {
    groups: all,
    localGroups: all.filter(isHere),
    configuration: { ...before.configuration, name, services },
    groupMasterKeyId: key,
    preconfiguredGroup: key === before.groupMasterKeyId ? before.preconfiguredGroup : undefined,
    expiresAt: amendment.expiresAt === null ? undefined : (amendment.expiresAt ?? before.expiresAt),
    owner: amendment.owner ?? before.owner,
    users: before.users && changed(before.users),
  }
}

/** The step from a regroup's present terms to others. Every check of an amendment reads it. */
export interface Change {
  readonly regroup: UsableRegroup
  readonly before: Terms
  readonly terms: Terms
  /** Groups; for a user regroup, users. */
  readonly added: readonly string[]
  readonly removed: readonly string[]
  /** The regroup as it would be, as if it were being formed. */
  readonly formation: Formation
  readonly state: State
  readonly context: Context
}

export function changeTo(
  terms: Terms,
  regroup: UsableRegroup,
  state: State,
  context: Context,
  { requester, force }: { readonly requester?: string; readonly force?: boolean } = {},
): Change {
  const before = termsOf(regroup, state)
  const [was, is] = [before.users ?? before.groups, terms.users ?? terms.groups]
  const amendment = { added: without(is, was), removed: without(was, is) }
  const { groups, localGroups, users, configuration } = terms
  const request = { services: servicesOf(configuration), users, force }
  const plan = {
    ...refOf(regroup),
    kind: regroup.kind,
    primary: primaryOf(regroup),
    requester,
    groups,
    localGroups,
    request,
  }
  const formation = { ...readFormation(plan, state, context), amendment }
  return { regroup, before, terms, ...amendment, formation, state, context }
}

/** What must be kept from others until the amendment is decided. */
export function heldBy({ before, terms }: Change): EventOf<'AmendmentHeld'>['held'] {
  const key = terms.groupMasterKeyId
  return {
    groups: without(terms.localGroups, before.localGroups),
    groupMasterKeyId: key === before.groupMasterKeyId ? undefined : key,
  }
}

export function changesSettings({ before, terms }: Change): boolean {
  return (
    terms.groupMasterKeyId !== before.groupMasterKeyId ||
    !same(terms.configuration, before.configuration)
  )
}

type Amended = EventOf<'RegroupAmended'>

export function amendedBy(
  change: Change,
  fields: Pick<
    Amended,
    'number' | 'held' | 'partners' | 'release' | 'formedWith' | 'asOf' | 'partner'
  >,
): readonly Event[] {
  const { regroup, before, terms, added, removed, formation, state, context } = change
  const { configuration, groupMasterKeyId: key } = terms
  const isRekeyed = key !== before.groupMasterKeyId
  const group = regroup.temporaryGroup
  const amended: Amended = {
    type: 'RegroupAmended',
    ...refOf(formation),
    terms,
    added,
    removed,
    settingsChanged: changesSettings(change),
    notifies: constituentNotifies(localConstituents(formation), configuration, 'configuration'),
    warnings: warningsOf(formation, configuration, key),
    formerKeyId: isRekeyed ? before.groupMasterKeyId : undefined,
    keyIsPooled: keyFields(key, context).keyIsPooled,
    levelChanged:
      !same(configuration.services.mcptt, before.configuration.services.mcptt) || undefined,
    ...fields,
  }
  // An emergency that is declared while a removal is on its way goes with its declarer.
  const passed = passOn(group, (user) => homesIfRemoved(user, change), state, regroup.regroupId)
  if (!terms.users) return [amended, ...passed]
  const isInCall = added.length > 0 && callsOn(state, group).length > 0
  return [
    ...removalOf(group, removed, state),
    ...updateOf(
      group,
      added.map((user) => ({ user })),
    ),
    ...(isInCall ? [{ type: 'ImplicitlyAffiliated', group, users: added } as const] : []),
    amended,
  ]
}

/** The removed groups with which a user leaves the regroup; none for one who stays. */
export function homesIfRemoved(user: string, { before, terms, state }: Change): readonly string[] {
  if (isAffiliatedToAny(state, terms.localGroups, user)) return []
  return ownGroupsIn(without(before.localGroups, terms.localGroups), user, state)
}
