// What subscribers to a group's configuration are told: TS 23.280 10.1.5.3.
import type { State } from '../../../domain/core.js'
import type { EventOf } from '../../../domain/events/types.js'
import { rulesOf } from '../../../domain/kinds.js'
import {
  type Regroup,
  groups,
  holdersOf,
  regroupHolding,
  subscriptions,
  talkGroup,
} from '../../../domain/tables/index.js'
import { type Live, type Outbox, topics } from '../outbox.js'
import { owedOn } from '../owed.js'

type News = 'configuration' | 'key'

export function welcome({ group, user }: EventOf<'Subscribed'>, outbox: Outbox): void {
  outbox.begin(topics.subscription(group))
  tellAll(group, [user], outbox)
}

function tellAll(group: string, users: readonly string[], outbox: Outbox): void {
  outbox.spare(topics.subscription(group), users, () => true)
  notify(group, users, new Set(['configuration', 'key']), outbox)
}

export function liveFor(user: string, groups: readonly string[], state: State): Live[] {
  return groups
    .flatMap((group) => [group, ...holdersOf(state, group).map((one) => one.temporaryGroup)])
    .filter((group) => state.get(subscriptions, [group, user]))
    .map((group) => ({
      list: 'subscriptions',
      id: group,
      topic: topics.subscription(group),
      isToldBy: (message) =>
        message.type === 'GroupConfigurationNotify' &&
        message.reference !== undefined &&
        message.groupMasterKeyId === talkGroup(state, group)?.groupMasterKeyId,
      tell: (users, outbox) => tellAll(group, users, outbox),
    }))
}

export function tellOfChange(
  event: EventOf<'GroupConfigurationStored' | 'GroupKeySet'>,
  outbox: Outbox,
): void {
  notifyAll(event.group, event.type === 'GroupKeySet' ? 'key' : 'configuration', outbox)
}

/** Each constituent's mark lists all the constituents, so each changes when one comes or goes. */
export function tellOfAmendment(event: EventOf<'RegroupAmended'>, outbox: Outbox): void {
  const { temporaryGroup, terms, added, removed } = event
  const isResized = added.length + removed.length > 0
  if (!terms.users && (isResized || event.levelChanged))
    for (const group of [...terms.localGroups, ...removed])
      notifyAll(group, 'configuration', outbox)
  if (event.settingsChanged)
    tellAll(temporaryGroup, [...outbox.rows.under(subscriptions, temporaryGroup)], outbox)
  else if (isResized) notifyAll(temporaryGroup, 'configuration', outbox)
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
  for (const { message } of owedOn(outbox.rows, topic, 'members')) {
    if (message.type !== 'GroupConfigurationNotify') continue
    if (message.reference) news.add('configuration')
    if (message.groupMasterKeyId) news.add('key')
  }
  outbox.cancel(topic, ({ type }) => type === 'GroupConfigurationNotify', 'members')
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
    outbox.endFor(topic, users, { type: 'SubscriptionEnd', group, cause }, true)
  const [another] = outbox.rows.under(subscriptions, group)
  if (!another) outbox.finish(topic)
}
