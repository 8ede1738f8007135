import { type Consequence, topics } from './outbox.js'

/** Downloads that the network starts (TS 23.280 10.1.1 and 10.1.4.3). A notify only says to fetch. */
export const profileMessages: Consequence = (event, outbox) => {
  switch (event.type) {
    case 'ProfileStored':
    case 'ProfileDeleted': {
      const topic = topics.profiles(event.user)
      outbox.cancel(topic, () => true)
      return outbox.toMembers(topic, [event.user], { type: 'ProfileNotify' })
    }
    case 'UeConfigurationStored':
    case 'UeConfigurationDeleted': {
      const { ue, formerUsers } = event
      const users = [...formerUsers, ...('users' in event ? event.users : [])]
      outbox.spare(topics.ue(ue), users, () => true)
      return outbox.toMembers(topics.ue(ue), users, { type: 'UeConfigurationNotify', ue })
    }
  }
}
