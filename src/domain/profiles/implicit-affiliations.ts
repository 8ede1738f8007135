import { type Profile, isEnabled } from '../configuration/profile.js'
import type { State } from '../core.js'
import type { Event } from '../events/types.js'
import { maxContacts } from '../groups/affiliate.js'
import { affiliations, barred, groups, members, storedId } from '../tables/index.js'

/** The groups that a profile affiliates its clients to (TS 24.484, `ImplicitAffiliations`). */
export function implicitGroupsOf(profile: Profile | undefined): readonly string[] {
  return (isEnabled(profile) && profile.organisation?.implicitAffiliations) || []
}

/** A profile makes nobody a member, so a group that is not the user's is passed over. */
export function affiliateImplicitly(
  user: string,
  clients: readonly string[],
  listed: readonly string[],
  state: State,
): readonly Event[] {
  if (state.get(barred, user)) return []
  return [...new Set(listed.map((id) => storedId(state, id)))]
    .filter((group) => state.get(groups, group) && state.get(members, [group, user]))
    .flatMap((group) => {
      const contacts = state.get(affiliations, [group, user])?.contacts ?? []
      return clients
        .filter((client) => !contacts.includes(client))
        .slice(0, maxContacts - contacts.length)
        .map((contact): Event => ({ type: 'Affiliated', group, user, contact }))
    })
}
