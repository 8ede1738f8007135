// Who can hear a group. Calls, notifies, routes and the audit all ask here.
import type { State } from '../../core.js'
import { rulesOf } from '../../kinds.js'
import { affiliations, members } from '../members.js'
import type { Regroup } from '../regroups.js'
import { type TalkGroup, isUsable, regroupHolding, talkGroup } from './talk-groups.js'

/** The group that carries a group's calls now: for a constituent, its temporary group. */
export function carrierOf(state: State, group: string): TalkGroup | undefined {
  const around = regroupHolding(state, group)
  return talkGroup(state, isUsable(around) ? around.temporaryGroup : group)
}

type Around = Pick<Regroup, 'kind'> | undefined

/** A call on a user regroup affiliates all its users (TS 23.379 10.6.2.8.1). */
const hearers = (regroup: Around): typeof members | typeof affiliations =>
  rulesOf(regroup).madeOf === 'users' ? members : affiliations

/** Those who hear these groups, which are ordinary or part of `regroup`. */
export function hearersOf(state: State, groups: readonly string[], regroup?: Around): Set<string> {
  const users = new Set<string>()
  for (const group of groups) {
    for (const { user } of state.under<{ user: string }>(hearers(regroup), group)) users.add(user)
  }
  return users
}

export function hears(state: State, group: string, user: string, regroup?: Around): boolean {
  return state.get<{ user: string }>(hearers(regroup), [group, user]) !== undefined
}
