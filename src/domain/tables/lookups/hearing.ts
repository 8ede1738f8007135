// Who can hear a group. Calls, notifies, routes and the audit all ask here.
import { type Service, servicesOf } from '../../configuration/configuration.js'
import type { State } from '../../core.js'
import { rulesOf } from '../../kinds.js'
import { type Call, callsOn } from '../calls.js'
import { affiliations, members } from '../members.js'
import type { Regroup } from '../regroups.js'
import { type TalkGroup, holdersOf, isUsable, talkGroup } from './talk-groups.js'

/**
 * The group that carries one service of a group now: a broadcast's, a regroup's, or its own. A
 * broadcast takes a temporary group's place only for a `user` whose own groups it all covers.
 */
export function carrierOf(state: State, own: TalkGroup, service: Service, user = ''): TalkGroup {
  const over = (group: string): Regroup[] =>
    holdersOf(state, group).filter(
      (one) => isUsable(one) && one.merged.configuration.services[service],
    )
  const theirs = own.memberGroups.filter((group) => state.get(affiliations, [group, user]))
  const covering = (theirs.length > 0 ? theirs : own.memberGroups).map((group) =>
    over(group).find((one) => rulesOf(one).oneWay),
  )
  const carrier =
    (covering.every(Boolean) && covering[0]) || (own.regroup ? undefined : over(own.group)[0])
  return (carrier && talkGroup(state, carrier.temporaryGroup)) ?? own
}

/** MCPTT if the group has it, else its first. */
export function defaultServiceOf({ configuration }: TalkGroup): Service {
  return servicesOf(configuration)[0] as Service
}

/** A program that names no service means the default one, or else the only call that there is. */
export function serviceMeant(state: State, own: TalkGroup, named: Service | undefined): Service {
  if (named) return named
  const service = defaultServiceOf(own)
  const [only, other] = callsOn(state, carrierOf(state, own, service).group)
  return only && !other ? only.service : service
}

/** The calls that a group's members may be in: its own, and those of whatever holds it. */
export function callsAround(state: State, group: string): Call[] {
  const carriers = [group, ...holdersOf(state, group).map((one) => one.temporaryGroup)]
  return carriers.flatMap((carrier) => callsOn(state, carrier))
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
