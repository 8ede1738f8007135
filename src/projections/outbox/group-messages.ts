import { pagesOf } from '../../domain/codec/pages.js'
import { maxUsersInMessage } from '../../domain/events/regroup-values.js'
import type { EventOf } from '../../domain/events/types.js'
import { memberIds } from '../../domain/tables/index.js'
import { type Outbox, topics } from './outbox.js'

/** TS 23.280 10.4.3 steps 3 and 4 */
export function announce({ group, version }: EventOf<'GroupCreated'>, outbox: Outbox): void {
  const topic = topics.group(group)
  const all = memberIds(outbox.rows, group)
  for (const members of all.length > 0 ? pagesOf(all, maxUsersInMessage) : [[]]) {
    outbox.toServer(topic, { type: 'GroupCreationNotify', group, members })
  }
  outbox.toMembers(topic, all, { type: 'GroupCreationNotify', group, version })
}

export function spareRemoved({ group, users }: EventOf<'MembersRemoved'>, outbox: Outbox): void {
  outbox.spare(topics.group(group), users, () => true)
}

export function forget({ group }: EventOf<'GroupDeleted'>, outbox: Outbox): void {
  outbox.cancel(topics.group(group), ({ type }) => type === 'GroupCreationNotify')
}
