import { rulesDeny } from '../../configuration/policy.js'
import { type Profile, isEnabled } from '../../configuration/profile.js'
import { type Context, type State, isAdministrator } from '../../core.js'
import { rulesOf } from '../../kinds.js'
import { groups } from '../groups.js'
import { barred, members, memberships } from '../members.js'
import { noProfiles, userProfiles } from '../profiles.js'
import { type Regroup, requesterOf } from '../regroups.js'

/** TS 23.280 10.2.4.1 step 2. Administrators aside, the right comes with membership. */
export function mayRegroup(state: State, user: string, group: string): boolean {
  const member = state.get(members, [group, user])
  if (!member || state.get(barred, user) || isDisabled(state, user)) return false
  return (
    member.mayRegroup === true ||
    profilesInForce(state, user).some((profile) => profile.organisation?.allowRegroup)
  )
}

/** Whether there is any group that the user may regroup. */
export function isDispatcher(state: State, user: string, context: Context): boolean {
  return (
    isAdministrator(user, context) ||
    [...state.under(memberships, user)].some((group) => mayRegroup(state, user, group))
  )
}

export function isProvider(user: string, { settings }: Context): boolean {
  return settings.providers.includes(user)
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

/** Whether the user asked for this regroup, and would still be allowed to ask for some of it. */
export function isInCharge(
  state: State,
  user: string,
  regroup: Regroup,
  context: Context,
): boolean {
  if (requesterOf(regroup) !== user || state.get(barred, user)) return false
  if (isAdministrator(user, context)) return true
  if (rulesOf(regroup).madeOf === 'users') return isDispatcher(state, user, context)
  return regroup.groups.some((group) => mayRegroup(state, user, group))
}

/** Those that the user's clients have selected; with no selection, the first that is enabled. */
function profilesInForce(state: State, user: string): readonly Profile[] {
  const { profiles, selections } = state.get(userProfiles, user) ?? noProfiles
  const enabled = profiles.filter(isEnabled)
  if (selections.length === 0) return enabled.slice(0, 1)
  return enabled.filter((profile) => selections.some(({ index }) => index === profile.index))
}
