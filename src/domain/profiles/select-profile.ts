import * as E from 'fp-ts/lib/Either.js'
import type { CommandOf } from '../commands/types.js'
import { isEnabled } from '../configuration/profile.js'
import { type Decide, type State, refuse } from '../core.js'
import type { Refusal } from '../events/answers.js'
import { maxContacts } from '../groups/affiliate.js'
import { noProfiles, userProfiles } from '../tables/index.js'
import { affiliateImplicitly, implicitGroupsOf } from './implicit-affiliations.js'
import { profileOf, unknownProfile } from './store-profile.js'

/**
 * One profile is active for each client (TS 23.280 10.1.4.1). Without an index, none is. A client
 * that logs on again selects the same one, and gets its implicit affiliations back.
 */
export const selectProfile: Decide<CommandOf<'SelectProfile'>> = (command, state) => {
  const { by: user, client, index } = command
  const unusable = index === undefined ? undefined : mustBeUsable(state, user, index)
  if (unusable) return E.left(unusable)
  const { selections } = state.get(userProfiles, user) ?? noProfiles
  const current = selections.find((selection) => selection.client === client)
  const listed = index === undefined ? [] : implicitGroupsOf(profileOf(state, user, index))
  const affiliated = affiliateImplicitly(user, [client], listed, state)
  if (current?.index === index) return E.right(affiliated)
  if (!current && selections.length >= maxContacts) {
    const message = `${user} has a profile active on ${maxContacts} clients already.`
    return E.left(refuse('too-many-contacts', message, { field: 'client' }))
  }
  return E.right([{ type: 'ProfileSelected', user, client, index }, ...affiliated])
}

function mustBeUsable(state: State, user: string, index: number): Refusal | undefined {
  const profile = profileOf(state, user, index)
  if (!profile) return unknownProfile(user, index)
  if (isEnabled(profile)) return undefined
  return refuse('profile-disabled', `Profile ${index} is not enabled.`, { field: 'index' })
}
