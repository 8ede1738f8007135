import { pagesOf } from '../../domain/codec/pages.js'
import { maxUsersInMessage } from '../../domain/events/regroup-values.js'
import type { EventOf } from '../../domain/events/types.js'
import { barred, memberIds, memberships, talkGroup } from '../../domain/tables/index.js'
import { type Outbox, topics } from './outbox.js'

/** TS 23.280 10.4.3 steps 3 and 4 */
export function announce({ group, version }: EventOf<'GroupCreated'>, outbox: Outbox): void {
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
  for (const page of pagesOf(users, maxUsersInMessage)) {
    const change = 'users' in event ? { removed: page } : { added: page }
    outbox.toServer(topics.group(group), { type: 'GroupMembersNotify', group, ...change })
  }
}

export function tellOfDeletion({ group }: EventOf<'GroupDeleted'>, outbox: Outbox): void {
  outbox.cancel(topics.group(group), () => true)
  if (outbox.isCurrent) outbox.toServer(topics.group(group), { type: 'GroupDeletionNotify', group })
}

export function tellOfBar(
  { type, user }: EventOf<'UserBarred' | 'UserUnbarred'>,
  outbox: Outbox,
): void {
  for (const group of outbox.rows.under(memberships, user))
    outbox.spare(topics.group(group), [user], () => true)
  outbox.cancel(topics.bar(user), () => true)
  outbox.toServer(topics.bar(user), { type: 'UserBarNotify', user, barred: type === 'UserBarred' })
}
