import { pagesOf } from '../../domain/codec/pages.js'
import { maxUsersInMessage } from '../../domain/events/regroup-values.js'
import { memberIds } from '../../domain/tables/lookups/talk-groups.js'
import { type Consequence, topics } from './outbox.js'

/** TS 23.280 10.4.3 steps 3 and 4 */
export const groupMessages: Consequence = (event, outbox) => {
  switch (event.type) {
    case 'GroupCreated': {
      const { group, version } = event
      const topic = topics.group(group)
      const all = memberIds(outbox.rows, group)
      for (const members of all.length > 0 ? pagesOf(all, maxUsersInMessage) : [[]]) {
        outbox.toServer(topic, { type: 'GroupCreationNotify', group, members })
      }
      return outbox.toMembers(topic, all, { type: 'GroupCreationNotify', group, version })
    }
    case 'MembersRemoved':
      return outbox.spare(topics.group(event.group), event.users, () => true)
    case 'GroupDeleted':
      return outbox.cancel(topics.group(event.group), ({ type }) => type === 'GroupCreationNotify')
  }
}
