// Questions that take more than one table to answer.
import type { Configuration } from '../../configuration/configuration.js'
import type { State } from '../../core.js'
import type { GroupStatus } from '../../events/groups.js'
import { rulesOf } from '../../kinds.js'
import { groups } from '../groups.js'
import { constituents, temporaryGroups } from '../holds.js'
import { affiliations, barred, members, memberships } from '../members.js'
import { partsOf } from '../partners.js'
import { type Regroup, regroups } from '../regroups.js'
import { gravest, statuses } from '../statuses.js'

/** The regroup that has this temporary group ID, in any phase. */
export function regroupNamed(state: State, temporaryGroup: string): Regroup | undefined {
  const regroupId = state.get(temporaryGroups, temporaryGroup)
  return regroupId === undefined ? undefined : state.get(regroups, regroupId)
}

/** All that hold this constituent, in any phase. */
export function holdersOf(state: State, group: string): Regroup[] {
  const holders: Regroup[] = []
  for (const id of state.under(constituents, group)) {
    const regroup = state.get(regroups, id)
    if (regroup) holders.push(regroup)
  }
  return holders
}

/** The regroup that holds this constituent, in any phase; without one, the broadcast that does. */
export function regroupHolding(state: State, group: string): Regroup | undefined {
  const holders = holdersOf(state, group)
  return holders.find((one) => !rulesOf(one).oneWay) ?? holders[0]
}

/** The regroup that a group is part of, as its temporary group or as a constituent. */
export function regroupAround(state: State, group: string): Regroup | undefined {
  return regroupHolding(state, group) ?? regroupNamed(state, group)
}

export type UsableRegroup = Regroup & Required<Pick<Regroup, 'merged'>>

export function isUsable(regroup: Regroup | undefined): regroup is UsableRegroup {
  return regroup?.merged !== undefined && regroup.status !== 'forming'
}

/** The groups here whose members make up a temporary group. A user regroup has its own. */
export function memberGroupsOf(
  regroup: Pick<Regroup, 'kind' | 'temporaryGroup' | 'localGroups'>,
): readonly string[] {
  return rulesOf(regroup).madeOf === 'users' ? [regroup.temporaryGroup] : regroup.localGroups
}

/** A group that people can use now, ordinary or temporary. */
export interface TalkGroup {
  readonly group: string
  readonly configuration: Configuration
  readonly memberGroups: readonly string[]
  readonly groupMasterKeyId: string | undefined
  /** Only for a temporary group. */
  readonly regroup?: UsableRegroup
}

export function talkGroup(state: State, group: string): TalkGroup | undefined {
  const row = state.get(groups, group)
  if (row) {
    const {
      configuration,
      policy: { groupMasterKeyId },
    } = row
    return { group, configuration, memberGroups: [group], groupMasterKeyId }
  }
  const regroup = regroupNamed(state, group)
  if (!isUsable(regroup)) return undefined
  const { configuration, groupMasterKeyId } = regroup.merged
  return { group, configuration, memberGroups: memberGroupsOf(regroup), groupMasterKeyId, regroup }
}

/** The ordinary groups that a user is a member of. */
export function groupsOfUser(state: State, user: string): string[] {
  return [...state.under(memberships, user)].filter((group) => state.get(groups, group))
}

/** Those of these groups that a user is in. For a user regroup, the user's ordinary groups. */
export function ownGroupsIn(memberGroups: readonly string[], user: string, state: State): string[] {
  const [first] = memberGroups
  if (first !== undefined && !state.get(groups, first)) return groupsOfUser(state, user)
  return memberGroups.filter((group) => state.get(members, [group, user]))
}

/** A barred user counts as no member. */
export function isMemberOfAny(state: State, groups: readonly string[], user: string): boolean {
  return !state.get(barred, user) && groups.some((group) => state.get(members, [group, user]))
}

export function isAffiliatedToAny(state: State, groups: readonly string[], user: string): boolean {
  return groups.some((group) => state.get(affiliations, [group, user]) !== undefined)
}

export function memberIds(state: State, group: string): string[] {
  return [...state.under(members, group)].map(({ user }) => user)
}

export function statusOf(state: State, group: string): GroupStatus {
  return state.get(statuses, group)?.status ?? 'normal'
}

/** The gravest status anywhere in a regroup, leaving out what one other system has told us. */
export function regroupStatus(state: State, regroup: Regroup, except?: string): GroupStatus {
  const here = [regroup.temporaryGroup, ...regroup.localGroups].map((id) => statusOf(state, id))
  const atPartners = partsOf(state, regroup.regroupId)
    .filter(({ system }) => system !== except)
    .map(({ reported }) => reported?.status)
  const asksPrimary = regroup.role === 'partner' && regroup.primary !== except
  const atPrimary = asksPrimary ? regroup.elsewhere?.status : undefined
  return gravest([...here, ...atPartners, atPrimary])
}

/** Whether the group, or the regroup that it talks on, is in emergency or imminent peril. */
export function isInTrouble(state: State, group: string): boolean {
  const regroup = regroupAround(state, group)
  const isShared = isUsable(regroup) && !rulesOf(regroup).oneWay
  return (isShared ? regroupStatus(state, regroup) : statusOf(state, group)) !== 'normal'
}
