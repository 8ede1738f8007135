// Subscription to a group's configuration: TS 23.280 10.1.5.3.
import * as E from 'fp-ts/lib/Either.js'
import { pagesOf } from '../codec/pages.js'
import type { CommandOf } from '../commands/types.js'
import { type Decide, type State, after, nothing } from '../core.js'
import { maxUsersInMessage } from '../events/regroup-values.js'
import type { Event, EventOf } from '../events/types.js'
import { rulesOf } from '../kinds.js'
import {
  isMemberOfAny,
  memberIds,
  regroupHolding,
  subscriptions,
  talkGroup,
} from '../tables/index.js'
import { notAMember, unknownGroup } from './checks.js'

export const subscribe: Decide<CommandOf<'Subscribe'>> = ({ by: user, group }, state) => {
  const target = talkGroup(state, group)
  if (!target || !rulesOf(target.regroup).tellsMembers) return E.left(unknownGroup(group))
  if (!isMemberOfAny(state, target.memberGroups, user)) return E.left(notAMember(user, group))
  if (state.get(subscriptions, [group, user])) return E.right(nothing)
  return E.right([{ type: 'Subscribed', group, user }])
}

export const unsubscribe: Decide<CommandOf<'Unsubscribe'>> = ({ by, group }, state) =>
  E.right(endingOf(group, [by], 'unsubscribed', state))

/** A subscription lasts only while its group does, and its user is a member. */
export const endSubscriptions = after(['RegroupTornDown', 'MembersRemoved'], (event, state) => {
  if (event.type === 'RegroupTornDown') {
    const group = event.temporaryGroup
    return endingOf(group, [...state.under(subscriptions, group)], 'torn-down', state)
  }

  const own = endingOf(event.group, event.users, 'not-a-member', state)
  const regroup = regroupHolding(state, event.group)
  if (!regroup) return own
  const outsiders = event.users.filter((user) => !isMemberOfAny(state, regroup.localGroups, user))
  return [...own, ...endingOf(regroup.temporaryGroup, outsiders, 'not-a-member', state)]
})

export const endSubscriptionsOfRemoved = after(
  ['RegroupAmended'],
  ({ temporaryGroup, terms, removed }, state) => {
    const theirs = terms.users ? [] : removed.flatMap((group) => memberIds(state, group))
    const outsiders = [...new Set(theirs)].filter(
      (user) => !isMemberOfAny(state, terms.localGroups, user),
    )
    return endingOf(temporaryGroup, outsiders, 'not-a-member', state)
  },
)

export function endingOf(
  group: string,
  candidates: readonly string[],
  cause: EventOf<'SubscriptionsEnded'>['cause'],
  state: State,
): readonly Event[] {
  const subscribed = candidates.filter((user) => state.get(subscriptions, [group, user]))
  return pagesOf(subscribed, maxUsersInMessage).map((users) => ({
    type: 'SubscriptionsEnded',
    group,
    users,
    cause,
  }))
}
