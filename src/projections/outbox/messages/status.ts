// An emergency is never unheard: the service server and the members are told of each change.
import { same } from '../../../domain/codec/json.js'
import type { Collection, State } from '../../../domain/core.js'
import { maxUsersInMessage } from '../../../domain/events/regroup-values.js'
import type { EventOf } from '../../../domain/events/types.js'
import { rulesOf } from '../../../domain/kinds.js'
import type { Message, ServerMessage } from '../../../domain/messages/types.js'
import {
  type TalkGroup,
  declarationsIn,
  hearersOf,
  hears,
  holdersOf,
  isAffiliatedToAny,
  regroupNamed,
  regroupStatus,
  regroups,
  statusOf,
  statuses,
  talkGroup,
} from '../../../domain/tables/index.js'
import { known } from '../endings.js'
import { type Live, type Outbox, topics } from '../outbox.js'

type News = Omit<Extract<ServerMessage, { type: 'GroupStatusNotify' }>, 'id' | 'revision' | 'to'>

/** By group: what was last made known, unless that was `normal`. */
const announced: Collection<News> = { name: 'announced' }
/** Keyed by group and user: those who may have heard of its status, and have left since. */
const absent: Collection<string> = { name: 'absent' }

/** A status shows on the group, and on the temporary group that it is part of. */
export function announce(
  event: { readonly group?: string; readonly regroupId?: string },
  outbox: Outbox,
): void {
  const regroup = outbox.rows.get(regroups, event.regroupId ?? '')
  for (const group of new Set([event.group, regroup?.temporaryGroup])) {
    const target = group === undefined ? undefined : talkGroup(outbox.rows, group)
    if (target && rulesOf(target.regroup).tellsMembers) announceOn(target, outbox)
  }
}

function announceOn({ group, memberGroups, regroup }: TalkGroup, outbox: Outbox): void {
  const { rows } = outbox
  const status = regroup ? regroupStatus(rows, regroup) : statusOf(rows, group)
  if (status === 'normal' && !rows.get(announced, group)) return
  const declared = [group, ...(regroup?.localGroups ?? [])].flatMap((id) =>
    declarationsIn(rows.get(statuses, id)),
  )
  const declaredBy = [...new Set(declared.map(({ user }) => user))].slice(0, maxUsersInMessage)
  const news = {
    type: 'GroupStatusNotify',
    group,
    status,
    declaredBy,
    regroupId: regroup?.regroupId,
  } as const
  const standing = status === 'normal' ? undefined : news
  if (same(standing, rows.get(announced, group))) return
  rows.set(announced, group, standing)
  tell(news, hearersOf(rows, memberGroups, regroup), outbox)
}

function tell(news: News, users: Set<string>, outbox: Outbox): void {
  const { rows } = outbox
  const topic = topics.status(news.group)
  const clears = news.status === 'normal'
  if (clears) {
    for (const user of rows.under(absent, news.group)) users.add(user)
    rows.clear(absent, news.group)
  }
  if (!outbox.isCurrent) return
  // Whoever has left is still owed an earlier all-clear.
  outbox.cancel(topic, (message) => message.to !== 'members' || !isAllClear(message))
  outbox.spare(topic, [...users], () => true)
  outbox.toServer(topic, news)
  if (clears) {
    outbox.endFor(topic, [...users], news)
    outbox.finish(topic)
  } else {
    outbox.begin(topic)
    outbox.toMembers(topic, [...users], news)
  }
}

function isAllClear(message: Message): boolean {
  return message.type === 'GroupStatusNotify' && message.status === 'normal'
}

export function tellServer(group: string, outbox: Outbox): void {
  const news = outbox.rows.get(announced, group)
  if (!news) return
  outbox.cancel(topics.status(group), () => true, 'service-server')
  outbox.toServer(topics.status(group), news)
}

export function tellLatecomer({ group, user }: EventOf<'Affiliated'>, outbox: Outbox): void {
  if (outbox.isCurrent)
    for (const news of standingOn(group, outbox.rows)) tellSome(news, [user], outbox)
}

/** Those added learn of what stands, and those removed are owed no more of it. */
export function followAmendment(event: EventOf<'RegroupAmended'>, outbox: Outbox): void {
  const { rows } = outbox
  const { temporaryGroup, terms, added, removed } = event
  const before = rows.get(announced, temporaryGroup)
  const gone = [...hearersOf(rows, removed)].filter(
    (user) => !isAffiliatedToAny(rows, terms.localGroups, user),
  )
  outbox.spare(topics.status(temporaryGroup), gone, () => true)
  // They may come back before their handset has heard that they were out.
  for (const user of before ? gone : []) rows.set(absent, [temporaryGroup, user], user)
  announce({ regroupId: event.regroupId }, outbox)
  if (!before || before !== rows.get(announced, temporaryGroup)) return
  tellSome(before, terms.users ? added : [...hearersOf(rows, added)], outbox)
}

function tellSome(news: News, users: readonly string[], outbox: Outbox): void {
  outbox.spare(topics.status(news.group), users, () => true)
  outbox.toMembers(topics.status(news.group), users, news)
}

export function isStanding(group: string, state: State): boolean {
  return state.get(announced, group) !== undefined
}

export function liveFor(user: string, groups: readonly string[], state: State): Live[] {
  return groups
    .filter((group) => hears(state, group, user, regroupNamed(state, group)))
    .flatMap((group) => standingOn(group, state))
    .map((news) => ({
      list: 'statuses',
      id: news.group,
      topic: topics.status(news.group),
      isToldBy: () => true,
      tell: (users, outbox) => tellSome(news, users, outbox),
    }))
}

/** They are owed no more of it, but a handset that shows an emergency must get the all-clear. */
export function noteAbsent(
  event: EventOf<'Deaffiliated' | 'MembersRemoved'>,
  outbox: Outbox,
): void {
  const { rows } = outbox
  for (const { group } of standingOn(event.group, rows)) {
    const { memberGroups = [], regroup } = talkGroup(rows, group) ?? {}
    const byName = rulesOf(regroup).madeOf === 'users'
    const users = 'user' in event ? [event.user] : byName ? event.users : event.deaffiliated
    const gone = users.filter((user) => !memberGroups.some((id) => hears(rows, id, user, regroup)))
    for (const user of gone) rows.set(absent, [group, user], user)
    outbox.spare(topics.status(group), gone, () => true)
  }
}

/** Its declarations have passed on. Members hear of a teardown, but not of a deletion. */
export function forget(event: EventOf<'GroupDeleted' | 'RegroupTornDown'>, outbox: Outbox): void {
  const { rows } = outbox
  const group = 'group' in event ? event.group : event.temporaryGroup
  const [topic, news] = [topics.status(group), rows.get(announced, group)]
  outbox.cancel(topic, (message) => message.to !== 'members' || !isAllClear(message))
  if (event.type === 'RegroupTornDown') {
    outbox.cancel(topic, () => true)
    rows.clear(known, topic)
  } else if (news && outbox.isCurrent) {
    outbox.endFor(topic, [...rows.under(absent, group)], {
      ...news,
      status: 'normal',
      declaredBy: [],
    })
  }
  outbox.finish(topic)
  rows.set(announced, group, undefined)
  rows.clear(absent, group)
}

function standingOn(group: string, rows: State): News[] {
  const over = holdersOf(rows, group).map(({ temporaryGroup }) => temporaryGroup)
  return [group, ...over].map((id) => rows.get(announced, id)).filter((news) => news !== undefined)
}
