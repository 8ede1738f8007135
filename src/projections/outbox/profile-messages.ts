import { type Consequence, topics } from './post.js'

/** Downloads that the network starts (TS 23.280 10.1.1 and 10.1.4.3). A notify only says to fetch. */
export const profileMessages: Consequence = (event, post) => {
  switch (event.type) {
    case 'ProfileStored':
    case 'ProfileDeleted': {
      const topic = topics.profiles(event.user)
      post.cancel(topic, () => true)
      return post.toMembers(topic, [event.user], { type: 'ProfileNotify' })
    }
    case 'UeConfigurationStored':
    case 'UeConfigurationDeleted': {
      const { ue, formerUsers } = event
      const users = [...formerUsers, ...('users' in event ? event.users : [])]
      post.spare(topics.ue(ue), users, () => true)
      return post.toMembers(topics.ue(ue), users, { type: 'UeConfigurationNotify', ue })
    }
  }
}
