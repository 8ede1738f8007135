// Questions that take more than one table to answer.
import type { Configuration } from '../../configuration/configuration.js'
import type { State } from '../../core.js'
import type { GroupStatus } from '../../events/groups.js'
import { rulesOf } from '../../kinds.js'
import { groups, statuses } from '../groups.js'
import { constituents, temporaryGroups } from '../holds.js'
import { affiliations, members } from '../members.js'
import { parts } from '../partners.js'
import { type Regroup, regroups } from '../regroups.js'

/** The regroup that has this temporary group ID, in any phase. */
export function regroupNamed(state: State, temporaryGroup: string): Regroup | undefined {
  const regroupId = state.get(temporaryGroups, temporaryGroup)
  return regroupId === undefined ? undefined : state.get(regroups, regroupId)
}

/** The regroup that holds this constituent, in any phase. */
export function regroupHolding(state: State, group: string): Regroup | undefined {
  const regroupId = state.get(constituents, group)
  return regroupId === undefined ? undefined : state.get(regroups, regroupId)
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
  /** Only for a temporary group. */
  readonly regroup?: UsableRegroup
}

export function talkGroup(state: State, group: string): TalkGroup | undefined {
  const row = state.get(groups, group)
  if (row) return { group, configuration: row.configuration, memberGroups: [group] }
  const regroup = regroupNamed(state, group)
  if (!isUsable(regroup)) return undefined
  const { configuration } = regroup.merged
  return { group, configuration, memberGroups: memberGroupsOf(regroup), regroup }
}

export function isMemberOfAny(state: State, groups: readonly string[], user: string): boolean {
  return groups.some((group) => state.get(members, [group, user]) !== undefined)
}

export function isAffiliatedToAny(state: State, groups: readonly string[], user: string): boolean {
  return groups.some((group) => state.get(affiliations, [group, user]) !== undefined)
}

export function memberIds(state: State, group: string): string[] {
  return Array.from(state.under(members, group), ({ user }) => user)
}

export function statusOf(state: State, group: string): GroupStatus {
  return state.get(statuses, group)?.status ?? 'normal'
}

export function gravest(statuses: readonly (GroupStatus | undefined)[]): GroupStatus {
  if (statuses.includes('emergency')) return 'emergency'
  return statuses.includes('imminent-peril') ? 'imminent-peril' : 'normal'
}

/** The gravest status anywhere in a regroup, leaving out what one other system has told us. */
export function regroupStatus(state: State, regroup: Regroup, except?: string): GroupStatus {
  const here = [regroup.temporaryGroup, ...regroup.localGroups].map((id) => statusOf(state, id))
  const atPartners = [...state.under(parts, regroup.regroupId)]
    .filter(({ system }) => system !== except)
    .map(({ reported }) => reported?.status)
  const asksPrimary = regroup.role === 'partner' && regroup.primary !== except
  const atPrimary = asksPrimary ? regroup.elsewhere?.status : undefined
  return gravest([...here, ...atPartners, atPrimary])
}
