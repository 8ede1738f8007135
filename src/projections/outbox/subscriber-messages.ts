// What subscribers to a group's configuration are told: TS 23.280 10.1.5.3.
import type { EventOf } from '../../domain/events/events.js'
import { groups } from '../../domain/tables/groups.js'
import { regroupHolding, regroupNamed } from '../../domain/tables/lookups.js'
import type { Regroup } from '../../domain/tables/regroups.js'
import { subscriptions } from '../../domain/tables/subscriptions.js'
import { type Consequence, type Post, owed, topics } from './post.js'

type News = 'configuration' | 'key'

export const subscriberMessages: Consequence = (event, post) => {
  switch (event.type) {
    case 'Subscribed':
      return notify(event.group, [event.user], new Set(['configuration', 'key']), post)
    case 'GroupConfigurationStored':
      return notifyAll(event.group, 'configuration', post)
    case 'GroupKeySet':
      return notifyAll(event.group, 'key', post)
    case 'RegroupTornDown':
      return tellSubscribersOf(event, post)
    case 'SubscriptionsEnded':
      return end(event, post)
  }
}

/** A regroup has formed or ended. Members never hear of a broadcast's. */
export function tellSubscribersOf(
  regroup: Pick<Regroup, 'kind' | 'localGroups'>,
  post: Post,
): void {
  if (regroup.kind !== 'group') return
  for (const group of regroup.localGroups) notifyAll(group, 'configuration', post)
}

/** One notify takes the place of those still owed, and brings their news too. */
function notifyAll(group: string, latest: News, post: Post): void {
  const users = [...post.rows.under(subscriptions, group)]
  if (users.length === 0) return
  const topic = topics.subscription(group)
  const news = new Set([latest])
  for (const { message } of post.rows.under(owed, topic)) {
    if (message.type !== 'GroupConfigurationNotify') continue
    if (message.reference) news.add('configuration')
    if (message.groupMasterKeyId) news.add('key')
  }
  post.cancel(topic, ({ type }) => type === 'GroupConfigurationNotify')
  notify(group, users, news, post)
}

/** It names the key only. The material is added as the message leaves, and so is never stored. */
function notify(group: string, users: readonly string[], news: Set<News>, post: Post): void {
  const own = post.rows.get(groups, group)
  const key = (own?.policy ?? regroupNamed(post.rows, group))?.groupMasterKeyId
  const around = regroupHolding(post.rows, group)
  const isRegrouped = around?.kind === 'group' && around.serverTold
  post.toMembers(topics.subscription(group), users, {
    type: 'GroupConfigurationNotify',
    group,
    reference: news.has('configuration') ? { group, version: own?.version } : undefined,
    groupMasterKeyId: news.has('key') ? key : undefined,
    regroupedAs: isRegrouped ? around.temporaryGroup : undefined,
  })
}

function end({ group, users, cause }: EventOf<'SubscriptionsEnded'>, post: Post): void {
  const topic = topics.subscription(group)
  post.spare(topic, users, ({ type }) => type === 'GroupConfigurationNotify')
  if (cause !== 'unsubscribed')
    post.toMembers(topic, users, { type: 'SubscriptionEnd', group, cause })
}
