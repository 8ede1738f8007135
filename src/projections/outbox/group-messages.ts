import { pagesOf } from '../../domain/codec/pages.js'
import { maxUsersInMessage } from '../../domain/events/regroup-values.js'
import { memberIds } from '../../domain/tables/lookups.js'
import { type Consequence, topics } from './post.js'

/** TS 23.280 10.4.3 steps 3 and 4 */
export const groupMessages: Consequence = (event, post) => {
  switch (event.type) {
    case 'GroupCreated': {
      const { group, version } = event
      const topic = topics.group(group)
      const all = memberIds(post.rows, group)
      for (const members of all.length > 0 ? pagesOf(all, maxUsersInMessage) : [[]]) {
        post.toServer(topic, { type: 'GroupCreationNotify', group, members })
      }
      return post.toMembers(topic, all, { type: 'GroupCreationNotify', group, version })
    }
    case 'MembersRemoved':
      return post.spare(topics.group(event.group), event.users, () => true)
    case 'GroupDeleted':
      return post.cancel(topics.group(event.group), ({ type }) => type === 'GroupCreationNotify')
  }
}
