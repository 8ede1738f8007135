import { type Profile, isEnabled } from '../../configuration/profile.js'
import { type Context, type State, isAdministrator } from '../../core.js'
import { members, memberships } from '../members.js'
import { noProfiles, userProfiles } from '../profiles.js'

/** TS 23.280 10.2.4.1 step 2. Administrators aside, the right comes with membership. */
export function mayRegroup(state: State, user: string, group: string): boolean {
  const member = state.get(members, [group, user])
  if (!member) return false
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

/** Those that the user's clients have selected; with no selection, the first that is enabled. */
function profilesInForce(state: State, user: string): readonly Profile[] {
  const { profiles, selections } = state.get(userProfiles, user) ?? noProfiles
  const enabled = profiles.filter(isEnabled)
  if (selections.length === 0) return enabled.slice(0, 1)
  return enabled.filter((profile) => selections.some(({ index }) => index === profile.index))
}
