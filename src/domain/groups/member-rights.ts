// What a user's profile and own groups let them do in calls.
import { type State, refuse } from '../core.js'
import type { Refusal } from '../events/answers.js'
import { callActions, denies, groups, isDisabled } from '../tables/index.js'
import { groupDisabled } from './checks.js'

export function isOnNetwork(group: string, state: State): boolean {
  return !state.get(groups, group)?.configuration.onNetworkDisabled
}

export function mustHaveTheRightIn(
  action: keyof typeof callActions,
  own: readonly string[],
  user: string,
  state: State,
): Refusal | undefined {
  if (isDisabled(state, user)) return refuse('profile-disabled', `${user} has no enabled profile.`)
  const [group] = own
  if (group === undefined) return undefined
  const enabled = own.filter((id) => isOnNetwork(id, state))
  if (enabled.length === 0) return groupDisabled(group)
  if (!enabled.every((id) => denies(state, id, user, [callActions[action]]))) return undefined
  return refuse('not-authorised', `The rules of ${group} deny ${user} ${callActions[action]}.`, {
    group,
  })
}
