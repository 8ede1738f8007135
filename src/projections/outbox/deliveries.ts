// Recording that a message arrived, and what that takes off the outbox.
import { findUri } from '../../domain/codec/same-uri.js'
import type { State } from '../../domain/core.js'
import { refOf } from '../../domain/events/regroup-values.js'
import type { Event, EventOf } from '../../domain/events/types.js'
import { rulesOf } from '../../domain/kinds.js'
import type { Message } from '../../domain/messages/types.js'
import {
  type Regroup,
  hearersOf,
  isUsable,
  memberGroupsOf,
  memberships,
  regroupAround,
  regroups,
} from '../../domain/tables/index.js'
import { known, server } from './endings.js'
import { type Outbox, topics } from './outbox.js'
import { type Owed, namedIn, owed, owedOn } from './owed.js'
import { afterServerWasTold } from './messages/regroup.js'

/** What `deliver` may resolve with for a message to members. Anyone in neither list was sent to. */
export interface DeliveryReport {
  /** Their handsets confirmed the message. */
  readonly acknowledged?: readonly string[]
  /** They were not reached, and are tried again. */
  readonly failed?: readonly string[]
}

/** There is no event if nobody was reached: failed attempts are not history. */
export function deliveryEvent(
  { topic, message }: Owed,
  report: DeliveryReport = {},
): Delivered | undefined {
  const delivery = { messageId: message.id, to: message.to }
  const recipients =
    message.to === 'members'
      ? reached(message.users, report)
      : { system: message.to === 'partner' ? message.system : undefined }
  if ('users' in recipients && recipients.users.length === 0) return undefined
  switch (message.type) {
    case 'RegroupNotify':
    case 'RegroupNotification':
      return { type: 'RegroupNotified', ...refOf(message), ...delivery, ...recipients }
    case 'TeardownNotify':
    case 'TeardownNotification':
      return { type: 'TeardownNotified', ...refOf(message), ...delivery, ...recipients }
    default:
      return { type: 'MessageDelivered', message: message.type, topic, ...delivery, ...recipients }
  }
}

function reached(
  addressed: readonly string[],
  report: DeliveryReport,
): { users: readonly string[]; acknowledged?: readonly string[] } {
  if (!report.failed && !report.acknowledged) return { users: addressed }
  const named = new Set(addressed)
  const asAddressed = (user: string): string | undefined =>
    named.has(user) ? user : findUri(addressed, user)
  const failed = new Set(report.failed?.map(asAddressed))
  const confirmed = new Set(report.acknowledged?.map(asAddressed))
  const users = addressed.filter((user) => !failed.has(user))
  const acknowledged = users.filter((user) => confirmed.has(user))
  return acknowledged.length > 0 ? { users, acknowledged } : { users }
}

/** For answers that came after their attempt had ended. There is no event if none is news. */
export function acknowledgementEvent(
  state: State,
  messageId: string,
  users: readonly string[],
): Delivered | undefined {
  const row = state.get(owed, messageId)
  if (row && row.message.to !== 'members') return undefined
  const waiting = new Set(row && namedIn(row.message))
  // Of a message that is recorded as sent, only a live regroup's notify is remembered.
  let regroup: Regroup | undefined
  const wasSent = (user: string): boolean =>
    [...state.under(memberships, user)].some((group) => {
      const around = regroupAround(state, group)
      const knowledge = around && state.get(known, [topics.regroup(around.regroupId), user])
      if (knowledge?.messageId !== messageId || knowledge.acknowledged) return false
      regroup = around
      return true
    })
  const acknowledged = [...new Set(users)].filter((user) => waiting.has(user) || wasSent(user))
  if (acknowledged.length === 0) return undefined
  const recipients = { users: acknowledged, acknowledged }
  if (row) return { ...deliveryEvent(row), ...recipients } as Delivered
  return (
    regroup && {
      type: 'RegroupNotified',
      ...refOf(regroup),
      messageId,
      to: 'members',
      ...recipients,
    }
  )
}

export function settle(event: Delivered, outbox: Outbox): void {
  // There is no row if it was superseded on its way, or if two processes delivered it.
  const row = outbox.rows.get(owed, event.messageId)
  const users = row ? outbox.strike(row, event.users, true) : []
  if (row && event.to === server && serverStarts.includes(row.message.type))
    outbox.rows.set(known, [row.topic, server], { messageId: event.messageId })
  if (event.type === 'RegroupNotified') {
    if (event.to === 'members') noteNotified(event, users, outbox)
    else if (row?.message.to === 'service-server' && !('version' in row.message))
      afterServerWasTold(event.regroupId, outbox)
  } else if (row?.message.to === 'members') {
    const { topic, message } = row
    const isAllClear = message.type === 'GroupStatusNotify' && message.status === 'normal'
    if (!starts.includes(message.type)) return
    const knowledge = isAllClear ? undefined : { messageId: message.id }
    for (const user of users) outbox.rows.set(known, [topic, user], knowledge)
  }
}

type Delivered = Extract<Event, { messageId: string }>

const serverStarts: readonly Message['type'][] = ['CallSetup', 'RegroupNotify']
const starts: readonly Message['type'][] = [
  'CallInvitation',
  'CallNotification',
  'GroupStatusNotify',
]

/** `owedUntilNow` are those for whom this notify is the latest. */
function noteNotified(
  { regroupId, messageId, users = [], acknowledged = [] }: EventOf<'RegroupNotified'>,
  owedUntilNow: readonly string[],
  { rows }: Outbox,
): void {
  if (!rows.get(regroups, regroupId)) return
  const topic = topics.regroup(regroupId)
  const [sent, confirmed] = [{ messageId }, { messageId, acknowledged: true } as const]
  for (const user of owedUntilNow) rows.set(known, [topic, user], sent)
  for (const user of users.length > owedUntilNow.length ? users : []) {
    if (!rows.get(known, [topic, user])) rows.set(known, [topic, user], sent)
  }
  for (const user of acknowledged) {
    if (rows.get(known, [topic, user])?.messageId === messageId)
      rows.set(known, [topic, user], confirmed)
  }
}

/** How far a regroup's latest notify has got with one member. */
export interface Reach {
  readonly user: string
  /** `sent` is what the transport reported, and `acknowledged` what the handset answered. */
  readonly notify: 'acknowledged' | 'sent' | 'owed'
}

export function reach(state: State, group: string): Reach[] | undefined {
  const regroup = regroupAround(state, group)
  if (!isUsable(regroup)) return undefined
  if (!rulesOf(regroup).tellsMembers) return []
  const topic = topics.regroup(regroup.regroupId)
  const waiting = new Set(
    owedOn(state, topic, 'members').flatMap(({ message }) =>
      message.type === 'RegroupNotify' ? namedIn(message) : [],
    ),
  )
  const groups = group === regroup.temporaryGroup ? memberGroupsOf(regroup) : [group]
  return Array.from(hearersOf(state, groups, regroup), (user) => {
    const knowledge = waiting.has(user) ? undefined : state.get(known, [topic, user])
    return { user, notify: !knowledge ? 'owed' : knowledge.acknowledged ? 'acknowledged' : 'sent' }
  })
}
