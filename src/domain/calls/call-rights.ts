// Who may take part in a call. It is read each time that it is used.
import type { Service } from '../configuration/configuration.js'
import { type Context, type State, isAdministrator } from '../core.js'
import type { Refusal } from '../events/answers.js'
import { isOnNetwork, mustHaveTheRightIn } from '../groups/member-rights.js'
import { rulesOf } from '../kinds.js'
import {
  type Call,
  type TalkGroup,
  affiliations,
  callActions,
  carrierOf,
  constituents,
  denies,
  groupsOfUser,
  isAffiliatedToAny,
  isInCharge,
  isListener,
  mayAnnounce,
} from '../tables/index.js'

/** The groups by whose rights a user is in a call: being regrouped adds none. */
function groupsBehind(
  { memberGroups, regroup }: TalkGroup,
  user: string,
  state: State,
): readonly string[] {
  if (rulesOf(regroup).madeOf === 'users') return groupsOfUser(state, user)
  return memberGroups.filter((group) => state.get(affiliations, [group, user]))
}

/** For an affiliated member. Only an administrator can name a user who has no group to ask. */
export function mustHaveTheRight(
  action: keyof typeof callActions,
  target: TalkGroup,
  user: string,
  state: State,
): Refusal | undefined {
  return mustHaveTheRightIn(action, groupsBehind(target, user, state), user, state)
}

/** A broadcast has taken the user's groups out of their regroup for now. */
function isElsewhere(target: TalkGroup, user: string, service: Service, state: State): boolean {
  const isHeldTwice = (group: string): boolean => [...state.under(constituents, group)].length > 1
  return (
    target.memberGroups.some(isHeldTwice) &&
    carrierOf(state, target, service, user).group !== target.group
  )
}

export function mayJoin(target: TalkGroup, user: string, service: Service, state: State): boolean {
  return (
    isAffiliatedToAny(state, target.memberGroups, user) &&
    !isElsewhere(target, user, service, state) &&
    !mustHaveTheRight('join', target, user, state)
  )
}

/** Whoever may start a call may be in it. A broadcast's originator need not be a member. */
export function mayStay(
  call: Call,
  target: TalkGroup,
  user: string,
  state: State,
  context: Context,
): boolean {
  const { regroup, memberGroups } = target
  if (!call.originators.includes(user)) return mayJoin(target, user, call.service, state)
  if (call.broadcast && regroup) {
    const speaksIn = (id: string): boolean => mayAnnounce(state, user, id, regroup, call.service)
    const speaks = isAdministrator(user, context) || regroup.groups.some(speaksIn)
    return speaks && isInCharge(state, user, regroup, context)
  }
  const mayStart =
    isAffiliatedToAny(state, memberGroups, user) &&
    !isElsewhere(target, user, call.service, state) &&
    !mustHaveTheRight('start', target, user, state)
  return mayStart || mayJoin(target, user, call.service, state)
}

/** A listener stays a listener: one and the same group must let the user in, and let them send. */
export function maySend(target: TalkGroup, user: string, service: Service, state: State): boolean {
  const own = groupsBehind(target, user, state)
  const allows = (group: string): boolean =>
    isOnNetwork(group, state) &&
    !isListener(state, user, group, service) &&
    !Object.values(callActions).every((action) => denies(state, group, user, [action]))
  return own.length > 0 ? own.some(allows) : rulesOf(target.regroup).madeOf === 'users'
}
