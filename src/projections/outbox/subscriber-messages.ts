// What subscribers to a group's configuration are told: TS 23.280 10.1.5.3.
import type { EventOf } from '../../domain/events/events.js'
import { groups } from '../../domain/tables/groups.js'
import { regroupHolding, regroupNamed } from '../../domain/tables/lookups/talk-groups.js'
import type { Regroup } from '../../domain/tables/regroups.js'
import { subscriptions } from '../../domain/tables/subscriptions.js'
import { type Consequence, type Outbox, owed, topics } from './outbox.js'

type News = 'configuration' | 'key'

export const subscriberMessages: Consequence = (event, outbox) => {
  switch (event.type) {
    case 'Subscribed':
      return notify(event.group, [event.user], new Set(['configuration', 'key']), outbox)
    case 'GroupConfigurationStored':
      return notifyAll(event.group, 'configuration', outbox)
    case 'GroupKeySet':
      return notifyAll(event.group, 'key', outbox)
    case 'RegroupTornDown':
      return tellSubscribersOf(event, outbox)
    case 'SubscriptionsEnded':
      return end(event, outbox)
  }
}

/** A regroup has formed or ended. Members never hear of a broadcast's. */
export function tellSubscribersOf(
  regroup: Pick<Regroup, 'kind' | 'localGroups'>,
  outbox: Outbox,
): void {
  if (regroup.kind !== 'group') return
  for (const group of regroup.localGroups) notifyAll(group, 'configuration', outbox)
}

/** One notify takes the place of those still owed, and brings their news too. */
function notifyAll(group: string, latest: News, outbox: Outbox): void {
  const users = [...outbox.rows.under(subscriptions, group)]
  if (users.length === 0) return
  const topic = topics.subscription(group)
  const news = new Set([latest])
  for (const { message } of outbox.rows.under(owed, topic)) {
    if (message.type !== 'GroupConfigurationNotify') continue
    if (message.reference) news.add('configuration')
    if (message.groupMasterKeyId) news.add('key')
  }
  outbox.cancel(topic, ({ type }) => type === 'GroupConfigurationNotify')
  notify(group, users, news, outbox)
}

/** It names the key only. The material is added as the message leaves, and so is never stored. */
function notify(group: string, users: readonly string[], news: Set<News>, outbox: Outbox): void {
  const own = outbox.rows.get(groups, group)
  const key = (own?.policy ?? regroupNamed(outbox.rows, group))?.groupMasterKeyId
  const around = regroupHolding(outbox.rows, group)
  const isRegrouped = around?.kind === 'group' && around.serverTold
  outbox.toMembers(topics.subscription(group), users, {
    type: 'GroupConfigurationNotify',
    group,
    reference: news.has('configuration') ? { group, version: own?.version } : undefined,
    groupMasterKeyId: news.has('key') ? key : undefined,
    regroupedAs: isRegrouped ? around.temporaryGroup : undefined,
  })
}

function end({ group, users, cause }: EventOf<'SubscriptionsEnded'>, outbox: Outbox): void {
  const topic = topics.subscription(group)
  outbox.spare(topic, users, ({ type }) => type === 'GroupConfigurationNotify')
  if (cause !== 'unsubscribed')
    outbox.toMembers(topic, users, { type: 'SubscriptionEnd', group, cause })
}
