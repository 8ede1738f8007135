// Downloads that the network starts (TS 23.280 10.1.1 and 10.1.4.3). A notify only says to fetch.
import type { EventOf } from '../../domain/events/types.js'
import { type Outbox, topics } from './outbox.js'

export function tellUser({ user }: { readonly user: string }, outbox: Outbox): void {
  outbox.cancel(topics.profiles(user), () => true)
  outbox.toMembers(topics.profiles(user), [user], { type: 'ProfileNotify' })
}

export function tellUsersOfUe(
  event: EventOf<'UeConfigurationStored' | 'UeConfigurationDeleted'>,
  outbox: Outbox,
): void {
  const { ue, formerUsers } = event
  const users = [...formerUsers, ...('users' in event ? event.users : [])]
  outbox.spare(topics.ue(ue), users, () => true)
  outbox.toMembers(topics.ue(ue), users, { type: 'UeConfigurationNotify', ue })
}
