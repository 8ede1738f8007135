// After a restore, receivers may hold anything. A `PresentNotify` tells them to drop it. Handsets and
// service servers of the first release know no such message, and are told in those that they do know.
import { pagesOf } from '../../../domain/codec/pages.js'
import type { Collection, State } from '../../../domain/core.js'
import { maxConstituents } from '../../../domain/events/regroup-values.js'
import type { EventOf } from '../../../domain/events/types.js'
import { rulesOf } from '../../../domain/kinds.js'
import {
  type Group,
  type Regroup,
  barred,
  groups,
  groupsOfUser,
  isAffiliatedToAny,
  isUsable,
  lastRestore,
  memberIds,
  regroupHolding,
  subscriptions,
  userProfiles,
} from '../../../domain/tables/index.js'
import { type Outbox, topics } from '../outbox.js'

/** Stands for whatever regroup or group there was in the lost events. */
const lost = { regroupId: 'lost-in-restore', temporaryGroup: 'sip:lost@restore.invalid' }
const topic = 'restore'

/** By user: the revision of the last restore that they were told of. */
const told: Collection<number> = { name: 'toldOfRestore' }

/** Whoever joined after the backup is unknown until they come back. */
export function isUntold(user: string, state: State): boolean {
  return state.get(told, user) !== lastRestore(state)?.revision
}

export function tellEveryone({ revision }: EventOf<'SystemRestored'>, outbox: Outbox): void {
  const { rows } = outbox
  const all = [...rows.under(groups, '')]
  const free = all.map(({ group }) => group).filter((group) => !redirecting(group, rows))
  outbox.cancel(topic, () => true)
  for (const page of pagesOf(free, maxConstituents))
    outbox.toServer(topic, { type: 'TeardownNotify', ...lost, groups: page })
  const everyone = new Set<string>()
  for (const row of all) {
    const users = memberIds(rows, row.group).filter((user) => !rows.get(barred, user))
    tellOfGroup(row, users, outbox)
    for (const user of users) everyone.add(user)
  }
  tellUsers([...everyone], revision, outbox)
  const withoutProfiles = [...everyone].filter((user) => !rows.get(userProfiles, user))
  outbox.toMembers(topic, withoutProfiles, { type: 'ProfileNotify' })
}

export function tellLatecomer({ user }: EventOf<'RadioWoken'>, outbox: Outbox): void {
  const { rows } = outbox
  const restore = lastRestore(rows)
  if (!restore || !isUntold(user, rows)) return
  const own = groupsOfUser(rows, user)
  for (const id of rows.get(barred, user) ? [] : own)
    tellOfGroup(rows.get(groups, id) as Group, [user], outbox)
  // One who is in no group yet must be told again when they are.
  if (own.length > 0) tellUsers([user], restore.revision, outbox)
  outbox.toCatchUp.add(user)
}

/** Only its own name ends a lost user regroup on a handset, and we learn that when it is called. */
export function endUnknownGroup(
  { command, group, refusal }: EventOf<'CommandRefused'>,
  outbox: Outbox,
): void {
  const { rows, stamp } = outbox
  const isCall = command === 'StartCall' || command === 'JoinCall'
  if (!isCall || refusal.code !== 'unknown-group' || !group || !lastRestore(rows)) return
  const own = `${topic} ${stamp.by}`
  outbox.cancel(own, () => true)
  outbox.toMembers(own, [stamp.by], {
    type: 'TeardownNotify',
    ...lost,
    temporaryGroup: group,
    groups: [],
  })
}

/** The end of a subscription makes a handset fetch its list of groups. */
function tellUsers(users: readonly string[], revision: number, outbox: Outbox): void {
  for (const user of users) outbox.rows.set(told, user, revision)
  outbox.toMembers(topic, users, {
    type: 'SubscriptionEnd',
    group: lost.temporaryGroup,
    cause: 'torn-down',
  })
}

/** Those in the regroup and those who subscribe are told by the present. Others may have been, since. */
function tellOfGroup(
  { group, version, policy }: Group,
  users: readonly string[],
  outbox: Outbox,
): void {
  const { rows } = outbox
  const around = redirecting(group, rows)
  const outside = users.filter(
    (user) => !around || !isAffiliatedToAny(rows, around.localGroups, user),
  )
  outbox.toMembers(topics.group(group), outside, {
    type: 'TeardownNotify',
    ...lost,
    groups: [group],
  })
  const { groupMasterKeyId } = policy
  if (groupMasterKeyId === undefined) return
  outbox.toMembers(
    topics.group(group),
    users.filter((user) => !rows.get(subscriptions, [group, user])),
    { type: 'GroupConfigurationNotify', group, reference: { group, version }, groupMasterKeyId },
  )
}

function redirecting(group: string, state: State): Regroup | undefined {
  const regroup = regroupHolding(state, group)
  return isUsable(regroup) && rulesOf(regroup).redirects ? regroup : undefined
}
