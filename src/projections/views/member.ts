// What a member may see: their own groups and regroups, and nobody else's identity.
import type { State } from '../../domain/core.js'
import { type RegroupRef, refOf } from '../../domain/events/regroup-values.js'
import { kinds, rulesOf } from '../../domain/kinds.js'
import type { MemberConfiguration } from '../../domain/messages/downloads.js'
import {
  affiliations,
  barred,
  groups,
  isMemberOfAny,
  isUsable,
  memberships,
  regroupAround,
  talkGroup,
} from '../../domain/tables/index.js'

/** A member's groups, and the regroups that they are in. Broadcasts are not among them. */
export interface MemberView {
  readonly groups: readonly {
    readonly group: string
    readonly name: string
    readonly version: number
    readonly affiliated: boolean
  }[]
  readonly regroups: readonly RegroupRef[]
}

export function memberView(state: State, user: string): MemberView {
  const ids = state.get(barred, user) ? [] : [...state.under(memberships, user)]
  const around = new Set(ids.map((group) => regroupAround(state, group)))
  return {
    groups: ids
      .flatMap((group) => state.get(groups, group) ?? [])
      .map(({ group, version, configuration: { name } }) => ({
        group,
        name,
        version,
        affiliated: state.get(affiliations, [group, user]) !== undefined,
      })),
    regroups: [...around]
      .filter(isUsable)
      .filter(({ kind }) => kinds[kind].tellsMembers)
      .map(refOf),
  }
}

/** TS 23.280 10.2.4.1 steps 8 and 9, and 10.1.5.2 */
export function configurationFor(
  state: State,
  group: string,
  user: string,
): MemberConfiguration | undefined {
  const target = talkGroup(state, group)
  if (!target || !isMemberOfAny(state, target.memberGroups, user)) return undefined
  if (!rulesOf(target.regroup).tellsMembers) return undefined
  const own = state.get(groups, group)
  return {
    group,
    version: (own ?? target.regroup)?.version ?? 1,
    configuration: target.configuration,
    regroupId: target.regroup?.regroupId,
    groupMasterKeyId: target.groupMasterKeyId,
  }
}
