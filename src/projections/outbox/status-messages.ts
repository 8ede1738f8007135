// An emergency is never unheard: the service server and the members are told of each change.
import { same } from '../../domain/codec/json.js'
import type { Collection } from '../../domain/core.js'
import { maxUsersInMessage } from '../../domain/events/regroup-values.js'
import type { EventOf } from '../../domain/events/types.js'
import { rulesOf } from '../../domain/kinds.js'
import type { ServerMessage } from '../../domain/messages/types.js'
import {
  type TalkGroup,
  declarationsIn,
  hearersOf,
  holdersOf,
  isAffiliatedToAny,
  regroupStatus,
  regroups,
  statusOf,
  statuses,
  talkGroup,
} from '../../domain/tables/index.js'
import { type Outbox, topics } from './outbox.js'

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
  const users = hearersOf(rows, memberGroups, regroup)
  if (!standing) {
    for (const user of rows.under(absent, group)) users.add(user)
    rows.clear(absent, group)
  }
  if (!outbox.isCurrent) return
  outbox.cancel(topics.status(group), () => true)
  outbox.toServer(topics.status(group), news)
  outbox.toMembers(topics.status(group), [...users], news)
}

export function tellLatecomer({ group, user }: EventOf<'Affiliated'>, outbox: Outbox): void {
  if (!outbox.isCurrent) return
  for (const news of standingOn(group, outbox)) {
    outbox.spare(topics.status(news.group), [user], () => true)
    outbox.toMembers(topics.status(news.group), [user], news)
  }
}

/** They are owed no more of it, but a handset that shows an emergency must get the all-clear. */
export function noteAbsent(
  event: EventOf<'Deaffiliated' | 'MembersRemoved'>,
  outbox: Outbox,
): void {
  const { rows } = outbox
  for (const { group } of standingOn(event.group, outbox)) {
    const memberGroups = talkGroup(rows, group)?.memberGroups ?? []
    const users = 'user' in event ? [event.user] : event.deaffiliated
    const gone = users.filter((user) => !isAffiliatedToAny(rows, memberGroups, user))
    for (const user of gone) rows.set(absent, [group, user], user)
    outbox.spare(topics.status(group), gone, () => true)
  }
}

/** The group's end is told by other messages, and its declarations have passed on. */
export function forget(event: EventOf<'GroupDeleted' | 'RegroupTornDown'>, outbox: Outbox): void {
  const group = 'group' in event ? event.group : event.temporaryGroup
  outbox.rows.set(announced, group, undefined)
  outbox.rows.clear(absent, group)
  outbox.cancel(topics.status(group), () => true)
}

function standingOn(group: string, { rows }: Outbox): News[] {
  const over = holdersOf(rows, group).map(({ temporaryGroup }) => temporaryGroup)
  return [group, ...over].flatMap((id) => rows.get(announced, id) ?? [])
}
