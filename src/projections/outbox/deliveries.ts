// Recording that a message arrived, and what that takes off the outbox.
import { refOf } from '../../domain/events/regroup-values.js'
import type { Event } from '../../domain/events/types.js'
import { type Outbox, type Owed, owed, topics } from './outbox.js'
import { afterServerWasTold } from './regroup-messages.js'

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
): Event | undefined {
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
  const failed = new Set(report.failed)
  const confirmed = new Set(report.acknowledged)
  const users = addressed.filter((user) => !failed.has(user))
  const acknowledged = users.filter((user) => confirmed.has(user))
  return acknowledged.length > 0 ? { users, acknowledged } : { users }
}

export function settle(event: Extract<Event, { messageId: string }>, outbox: Outbox): void {
  const topic = 'topic' in event ? event.topic : topics.regroup(event.regroupId)
  const row = outbox.rows.get(owed, [topic, event.messageId])
  if (!row) return // It was superseded on its way, or two processes delivered it.
  if (event.users) return outbox.strike(row, event.users)
  outbox.rows.set(owed, [topic, event.messageId], undefined)
  if (event.type === 'RegroupNotified' && event.to === 'service-server') {
    afterServerWasTold(event.regroupId, outbox)
  }
}
