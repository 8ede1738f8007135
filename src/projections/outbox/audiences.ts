// Which members get which notify of a regroup.
import type { State } from '../../domain/core.js'
import type { ConstituentNotify } from '../../domain/events/regroup-values.js'
import { flagsLost } from '../../domain/regroup/merge/protection.js'
import {
  type Group,
  type UsableRegroup,
  groups,
  groupsOfUser,
  members,
  memberships,
} from '../../domain/tables/index.js'

export interface Audience {
  readonly notify: ConstituentNotify
  readonly users: string[]
}

/** In the order of each audience's first user, which gives the messages their IDs. */
export function audiences(
  regroup: UsableRegroup,
  users: Iterable<string>,
  state: State,
): readonly Audience[] {
  const notifiesOf = notifyFinder(regroup.merged.notifies, state)
  const found: Audience[] = []
  for (const user of users) {
    const notify = oneNotify(notifiesOf(user)) ?? toNamedUser(regroup, user, state)
    const known = found.findLast((audience) => isAlike(audience.notify, notify))
    if (known) known.users.push(user)
    else found.push({ notify, users: [user] })
  }
  return found
}

const fewConstituents = 4

/** Gives the notifies of a user's own constituents, in the order of the request. */
function notifyFinder(
  notifies: readonly ConstituentNotify[],
  state: State,
): (user: string) => readonly ConstituentNotify[] {
  if (notifies.length <= fewConstituents) {
    return (user) => notifies.filter(({ constituent }) => state.get(members, [constituent, user]))
  }
  // Asking every constituent about every user would cost their product.
  const places = new Map(notifies.map(({ constituent }, place) => [constituent, place]))
  return (user) =>
    [...state.under(memberships, user)]
      .map((group) => places.get(group))
      .filter((place) => place !== undefined)
      .sort((a, b) => a - b)
      .map((place) => notifies[place] as ConstituentNotify)
}

/** A member of several constituents could merge a template into any of them, so gets none. */
function oneNotify(theirs: readonly ConstituentNotify[]): ConstituentNotify | undefined {
  const first = theirs[0]
  if (!first) return undefined
  if (theirs.length === 1) return first
  return {
    constituent: first.constituent,
    baseVersion: first.baseVersion,
    securityLowered: theirs.some(({ securityLowered }) => securityLowered),
    carries: first.carries === 'nothing' ? 'nothing' : 'configuration',
  }
}

/** A user regroup has no constituent but itself. */
function toNamedUser(
  { temporaryGroup, merged }: UsableRegroup,
  user: string,
  state: State,
): ConstituentNotify {
  const loses = (group: string): boolean =>
    flagsLost((state.get(groups, group) as Group).configuration, merged.configuration).length > 0
  const isWarnedOf = merged.warnings.some(({ code }) => code === 'security-lowered')
  const securityLowered = isWarnedOf && groupsOfUser(state, user).some(loses)
  return { constituent: temporaryGroup, baseVersion: 1, securityLowered, carries: 'configuration' }
}

function isAlike(a: ConstituentNotify, b: ConstituentNotify): boolean {
  return (
    a.constituent === b.constituent &&
    a.carries === b.carries &&
    a.securityLowered === b.securityLowered
  )
}
