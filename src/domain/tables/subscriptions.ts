import { table } from '../core.js'

/** Keyed by group and user. The row is the user's ID. */
export const subscriptions = table({
  name: 'subscriptions',
  on: ['Subscribed', 'SubscriptionsEnded'],
  keys: (event) =>
    (event.type === 'Subscribed' ? [event.user] : event.users).map((user) => [event.group, user]),
  evolve: (_: string | undefined, event): string | undefined =>
    event.type === 'Subscribed' ? event.user : undefined,
})
