import { includesUri, sameUri } from '../../codec/same-uri.js'
import type { Service } from '../../configuration/configuration.js'
import { rulesDeny } from '../../configuration/policy.js'
import { type Right, isEnabled, preselectedOf, statedIn } from '../../configuration/profile.js'
import { type Context, type State, isAdministrator } from '../../core.js'
import { rulesOf } from '../../kinds.js'
import { groups } from '../groups.js'
import { barred, dispatched, members, memberships } from '../members.js'
import { noProfiles, userProfiles } from '../profiles.js'
import { type Regroup, ownerOf } from '../regroups.js'

type Audience = Pick<Regroup, 'groups'>

/** As a group document's rules name them. */
export const callActions = { start: 'allow-initiate-conference', join: 'join-handling' }

/** TS 23.280 10.2.4.1 step 2. Administrators aside, it is for a group's dispatchers and some members. */
export function mayRegroup(state: State, user: string, group: string): boolean {
  if (state.get(barred, user) || isDisabled(state, user)) return false
  if (state.get(dispatched, [user, group])) return true
  const member = state.get(members, [group, user])
  if (!member || !state.get(groups, group)) return false
  return member.mayRegroup === true || profileSays(state, user, ['allowRegroup']) === true
}

/** A right that a profile grants reaches the groups that the user is in, or dispatches. */
export function isGrantedIn(
  state: State,
  user: string,
  group: string,
  rights: readonly Right[],
): boolean {
  const isTheirs = state.get(members, [group, user]) ?? state.get(dispatched, [user, group])
  return !!isTheirs && !state.get(barred, user) && profileSays(state, user, rights) === true
}

/** A broadcast to one group is one to a set of users, so either broadcast right allows it. */
function mayBroadcast(state: State, user: string, group: string, audience: Audience): boolean {
  const rights: Right[] = ['allowGroupBroadcast']
  if (audience.groups.length === 1) rights.push('allowUserBroadcast')
  if (state.get(groups, group) && isGrantedIn(state, user, group, rights)) return true
  return (
    mayRegroup(state, user, group) && profileSays(state, user, ['allowGroupBroadcast']) !== false
  )
}

/** Whether there is any group that the user may regroup. */
export function isDispatcher(state: State, user: string, context: Context): boolean {
  const theirs = [...state.under(dispatched, user), ...state.under(memberships, user)]
  return isAdministrator(user, context) || theirs.some((group) => mayRegroup(state, user, group))
}

export function isProvider(user: string, { settings }: Context): boolean {
  return includesUri(settings.providers, user)
}

/** Administrators and the provider both provision profiles and UEs. */
export function provisions(user: string, context: Context): boolean {
  return isAdministrator(user, context) || isProvider(user, context)
}

/** A user who has profiles needs one that is enabled. */
export function isDisabled(state: State, user: string): boolean {
  const profiles = state.get(userProfiles, user)?.profiles
  return profiles !== undefined && profiles.length > 0 && !profiles.some(isEnabled)
}

export function denies(
  state: State,
  group: string,
  user: string,
  names: readonly string[],
): boolean {
  return rulesDeny(state.get(groups, group)?.policy.rules, user, names)
}

export function isListener(state: State, user: string, group: string, service?: Service): boolean {
  return (
    state.get(members, [group, user])?.settings?.receiveOnly === true ||
    (service === 'mcdata' &&
      denies(state, group, user, ['mcdata-allow-transmit-data-in-this-group']))
  )
}

/** TS 23.379 10.6.2.11. One such group is enough for a broadcast. */
export function mayAnnounce(
  state: State,
  user: string,
  group: string,
  audience: Audience,
  service?: Service,
): boolean {
  return (
    mayBroadcast(state, user, group, audience) &&
    !isListener(state, user, group, service) &&
    !denies(state, group, user, [callActions.start])
  )
}

/** Whether the user asked for this regroup or was handed it, and still has the right. */
export function isInCharge(
  state: State,
  user: string,
  regroup: Regroup,
  context: Context,
): boolean {
  return sameUri(ownerOf(regroup) ?? '', user) && mayOwn(state, user, regroup, context)
}

/** Whether the user may end or change a regroup of this system's. */
export function mayManage(state: State, user: string, regroup: Regroup, context: Context): boolean {
  const { localGroups } = regroup
  const mayRegroupAll =
    localGroups.length > 0 && localGroups.every((id) => mayRegroup(state, user, id))
  return (
    isAdministrator(user, context) || isInCharge(state, user, regroup, context) || mayRegroupAll
  )
}

/** Whether the user would be allowed to ask for some of a regroup. */
export function mayOwn(
  state: State,
  user: string,
  regroup: Pick<Regroup, 'kind' | 'groups'>,
  context: Context,
): boolean {
  if (state.get(barred, user)) return false
  if (isAdministrator(user, context)) return true
  if (rulesOf(regroup).madeOf === 'users') return isDispatcher(state, user, context)
  const may = rulesOf(regroup).oneWay ? mayBroadcast : mayRegroup
  return regroup.groups.some((group) => may(state, user, group, regroup))
}

/**
 * True if a profile in force grants one of these rights, false if all deny them, else undefined. In
 * force are those that the user's clients have selected; with no selection, the pre-selected one, or
 * the first that is enabled.
 */
export function profileSays(
  state: State,
  user: string,
  rights: readonly Right[],
): boolean | undefined {
  const { profiles, selections } = state.get(userProfiles, user) ?? noProfiles
  const enabled = profiles.filter(isEnabled)
  const byDefault = statedIn(preselectedOf(enabled) ?? enabled[0], rights)
  if (selections.length === 0) return byDefault
  const stated = enabled
    .filter((profile) => selections.some(({ index }) => index === profile.index))
    .map((profile) => statedIn(profile, rights))
  // Holding on to a disabled profile grants nothing, and escapes no denial.
  if (stated.length === 0) return byDefault && undefined
  return stated.includes(true) || (stated.includes(undefined) ? undefined : false)
}
