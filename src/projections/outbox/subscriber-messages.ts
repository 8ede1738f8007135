// What subscribers to a group's configuration are told: TS 23.280 10.1.5.3.
import type { EventOf } from '../../domain/events/types.js'
import { rulesOf } from '../../domain/kinds.js'
import {
  type Regroup,
  groups,
  regroupHolding,
  subscriptions,
  talkGroup,
} from '../../domain/tables/index.js'
import { type Outbox, owed, topics } from './outbox.js'

type News = 'configuration' | 'key'

export function welcome({ group, user }: EventOf<'Subscribed'>, outbox: Outbox): void {
  notify(group, [user], new Set(['configuration', 'key']), outbox)
}

export function tellOfChange(
  event: EventOf<'GroupConfigurationStored' | 'GroupKeySet'>,
  outbox: Outbox,
): void {
  notifyAll(event.group, event.type === 'GroupKeySet' ? 'key' : 'configuration', outbox)
}

/** A regroup has formed or ended. Members never hear of a broadcast's. */
export function tellSubscribersOf(
  regroup: Pick<Regroup, 'kind' | 'localGroups'>,
  outbox: Outbox,
): void {
  if (!rulesOf(regroup).redirects) return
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
  const key = talkGroup(outbox.rows, group)?.groupMasterKeyId
  const around = regroupHolding(outbox.rows, group)
  const isRegrouped = around?.serverTold && rulesOf(around).redirects
  outbox.toMembers(topics.subscription(group), users, {
    type: 'GroupConfigurationNotify',
    group,
    reference: news.has('configuration') ? { group, version: own?.version } : undefined,
    groupMasterKeyId: news.has('key') ? key : undefined,
    regroupedAs: isRegrouped ? around.temporaryGroup : undefined,
  })
}

export function end({ group, users, cause }: EventOf<'SubscriptionsEnded'>, outbox: Outbox): void {
  const topic = topics.subscription(group)
  outbox.spare(topic, users, ({ type }) => type === 'GroupConfigurationNotify')
  if (cause !== 'unsubscribed')
    outbox.toMembers(topic, users, { type: 'SubscriptionEnd', group, cause })
}
