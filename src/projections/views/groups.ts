// The group management server's read models.
import type { Configuration } from '../../domain/configuration/configuration.js'
import type { Member } from '../../domain/configuration/policy.js'
import type { State } from '../../domain/core.js'
import type { GroupStatus, Policy } from '../../domain/events/groups.js'
import {
  barred,
  groupDocuments,
  groups,
  members,
  regroupAround,
  regroupDocuments,
  regroupStatus,
  statusOf,
  talkGroup,
} from '../../domain/tables/index.js'
import { type RegroupView, regroupView } from './regroups.js'

/** An ordinary or a temporary group. */
export interface GroupView {
  readonly group: string
  /** Counts the group's configurations; for a temporary group, from 1 its amendments. */
  readonly version: number
  readonly configuration: Configuration
  /** For a temporary group, the gravest of its own and its constituents', in any system. */
  readonly status: GroupStatus
  /** The regroup that this is the temporary group of, or a constituent of. */
  readonly regroup?: RegroupView
}

export function groupView(state: State, group: string): GroupView | undefined {
  const target = talkGroup(state, group)
  if (!target) return undefined
  const regroup = regroupAround(state, group)
  return {
    group,
    version: (state.get(groups, group) ?? target.regroup)?.version ?? 1,
    configuration: target.configuration,
    status: target.regroup ? regroupStatus(state, target.regroup) : statusOf(state, group),
    regroup: regroup && regroupView(regroup),
  }
}

export function groupByDocument(state: State, name: string): string | undefined {
  const [first] = [...state.under(groupDocuments, name), ...state.under(regroupDocuments, name)]
  return first?.id
}

/** Who is in a group, and its policy. It is for the host, and not to be shown to every member. */
export interface GroupDefinition extends Policy {
  readonly group: string
  /** For a temporary group, those of its constituents held here. */
  readonly members: readonly Member[]
  /** The last event that changed an ordinary group's configuration, policy or members. */
  readonly revision?: number
}

export function groupDefinition(
  state: State,
  group: string,
  user?: string,
): GroupDefinition | undefined {
  const target = talkGroup(state, group)
  if (!target) return undefined
  const byUser = new Map<string, Member>()
  for (const own of target.memberGroups) {
    const entries =
      user === undefined ? state.under(members, own) : [state.get(members, [own, user])]
    for (const member of entries) {
      const isShutOut = user !== undefined && state.get(barred, user)
      if (member && !isShutOut && !byUser.has(member.user)) byUser.set(member.user, member)
    }
  }
  const row = state.get(groups, group)
  return { group, members: [...byUser.values()], ...row?.policy, revision: row?.revision }
}
