// Shutting out a user, as for a stolen radio. The calls drop them as they follow these events.
import * as E from 'fp-ts/lib/Either.js'
import { sameUri } from '../codec/same-uri.js'
import type { CommandOf } from '../commands/types.js'
import { type Context, type Decide, type State, after, nothing, refuse } from '../core.js'
import type { Event } from '../events/types.js'
import {
  barred,
  groups,
  groupsOfUser,
  holdersOf,
  isAffiliatedToAny,
  isDispatcher,
  lastVersions,
  memberships,
  storedSpellings,
  talkGroup,
} from '../tables/index.js'
import { mustBeAdministrator } from './checks.js'
import { removalOf } from './define-group.js'
import { endingOf } from './subscribe.js'

export const barUser: Decide<CommandOf<'BarUser'>> = (command, state, context) => {
  const { by, user } = command
  const unauthorised = mustBeAdministrator(command, 'bar a user', context)
  if (unauthorised) return E.left(unauthorised)
  if (sameUri(user, by)) {
    return E.left(refuse('not-authorised', 'Nobody may bar themselves.', { field: 'user' }))
  }
  return E.right(spellingsOf(user, state).flatMap((one) => barring(one, state)))
}

/** A stolen radio must not get in under another spelling that release 1.0 has stored. */
function spellingsOf(user: string, state: State): string[] {
  return [...new Set([user, ...storedSpellings(state, user)])]
}

function barring(user: string, state: State): readonly Event[] {
  const own = [...state.under(memberships, user)]
  const over = own.flatMap((group) => holdersOf(state, group).map((one) => one.temporaryGroup))
  const all = [...new Set([...own, ...over])]
  const keyed = all.filter((group) => talkGroup(state, group)?.groupMasterKeyId !== undefined)
  return [
    { type: 'UserBarred', user, groups: keyed },
    ...own
      .filter((group) => isAffiliatedToAny(state, [group], user))
      .map((group): Event => ({ type: 'Deaffiliated', group, user })),
    ...all.flatMap((group) => endingOf(group, [user], 'not-a-member', state)),
    ...leaveUserRegroups(user, state),
  ]
}

export const unbarUser: Decide<CommandOf<'UnbarUser'>> = (command, state, context) => {
  const { user } = command
  const unauthorised = mustBeAdministrator(command, 'unbar a user', context)
  if (unauthorised) return E.left(unauthorised)
  const all = spellingsOf(user, state).filter((one) => state.get(barred, one))
  return E.right(all.map((one) => ({ type: 'UserUnbarred', user: one })))
}

/** Being named in a user regroup gives no right that outlasts a user's last group. */
export const removeTheGroupless = after(['MembersRemoved'], (event, state, context) => {
  // A deleted group has left its version behind. A user regroup leaves nothing.
  if (!state.get(groups, event.group) && !state.get(lastVersions, event.group)) return nothing
  return event.users.flatMap((user) => leaveIfGroupless(user, state, context))
})

/** Nor does it outlast the office of a dispatcher who is in no group. */
export const removeFormerDispatchers = after(
  ['GroupPolicySet', 'GroupDeleted'],
  (event, state, context) =>
    (event.formerDispatchers ?? []).flatMap((user) => leaveIfGroupless(user, state, context)),
)

function leaveIfGroupless(user: string, state: State, context: Context): readonly Event[] {
  const stays = groupsOfUser(state, user).length > 0 || isDispatcher(state, user, context)
  return stays ? nothing : leaveUserRegroups(user, state)
}

function leaveUserRegroups(user: string, state: State): readonly Event[] {
  return [...state.under(memberships, user)]
    .filter((group) => !state.get(groups, group))
    .flatMap((group) => removalOf(group, [user], state))
}
