// What is told of groups and users. Of profiles and UEs, a notify only says to fetch them
// (TS 23.280 10.1.1 and 10.1.4.3).
import { pagesOf } from '../../../domain/codec/pages.js'
import { maxUsersInMessage } from '../../../domain/events/regroup-values.js'
import type { EventOf } from '../../../domain/events/types.js'
import {
  type Group,
  barred,
  memberIds,
  memberships,
  talkGroup,
} from '../../../domain/tables/index.js'
import { type Outbox, topics } from '../outbox.js'

/** TS 23.280 10.4.3 steps 3 and 4 */
export function announce(
  { group, version }: Pick<Group, 'group' | 'version'>,
  outbox: Outbox,
): void {
  const topic = topics.group(group)
  const all = memberIds(outbox.rows, group)
  for (const members of all.length > 0 ? pagesOf(all, maxUsersInMessage) : [[]]) {
    outbox.toServer(topic, { type: 'GroupCreationNotify', group, members })
  }
  const users = all.filter((user) => !outbox.rows.get(barred, user))
  outbox.toMembers(topic, users, { type: 'GroupCreationNotify', group, version })
}

export function spareRemoved({ group, users }: EventOf<'MembersRemoved'>, outbox: Outbox): void {
  outbox.spare(topics.group(group), users, () => true)
}

export function tellOfMembers(
  event: EventOf<'MembersUpdated' | 'MembersRemoved'>,
  outbox: Outbox,
): void {
  const { group } = event
  if (!outbox.isCurrent || !talkGroup(outbox.rows, group)) return
  const users = 'users' in event ? event.users : event.members.map(({ user }) => user)
  outbox.spare(topics.members(group), users, () => true, 'service-server')
  for (const page of pagesOf(users, maxUsersInMessage)) {
    const change = 'users' in event ? { removed: page } : { added: page }
    outbox.toServer(topics.members(group), { type: 'GroupMembersNotify', group, ...change })
  }
}

export function tellOfDeletion({ group }: EventOf<'GroupDeleted'>, outbox: Outbox): void {
  outbox.cancel(topics.group(group), () => true)
  outbox.cancel(topics.members(group), () => true)
  if (outbox.isCurrent) outbox.toServer(topics.group(group), { type: 'GroupDeletionNotify', group })
}

export function tellOfBar(
  { type, user }: Pick<EventOf<'UserBarred' | 'UserUnbarred'>, 'type' | 'user'>,
  outbox: Outbox,
): void {
  for (const group of outbox.rows.under(memberships, user))
    outbox.spare(topics.group(group), [user], () => true)
  outbox.cancel(topics.bar(user), () => true)
  outbox.toServer(topics.bar(user), { type: 'UserBarNotify', user, barred: type === 'UserBarred' })
}

export function tellOfProfiles({ user }: { readonly user: string }, outbox: Outbox): void {
  outbox.cancel(topics.profiles(user), () => true, 'members')
  outbox.toMembers(topics.profiles(user), [user], { type: 'ProfileNotify' })
}

export function tellUsersOfUe(
  event: EventOf<'UeConfigurationStored' | 'UeConfigurationDeleted'>,
  outbox: Outbox,
): void {
  tellOfUe(event.ue, [...event.formerUsers, ...('users' in event ? event.users : [])], outbox)
}

export function tellOfUe(ue: string, users: readonly string[], outbox: Outbox): void {
  outbox.spare(topics.ue(ue), users, () => true)
  outbox.toMembers(topics.ue(ue), users, { type: 'UeConfigurationNotify', ue })
}

export function tellOfPlan(
  event: EventOf<'PlanFailed' | 'PlanSaved' | 'PlanDeleted'>,
  outbox: Outbox,
): void {
  const topic = topics.plan(event.name)
  outbox.cancel(topic, () => true)
  if (event.type !== 'PlanFailed') return
  const { name, author, regroupId, refusal } = event
  outbox.toMembers(topic, [author], { type: 'PlanFailureNotify', name, regroupId, refusal })
}
