import type { Recorded } from '../domain/events/envelope.js'

/** That a member was sent a notify, or confirmed it, and the first event that says so. */
export interface Delivery {
  readonly outcome: 'sent' | 'acknowledged'
  readonly at: string
  readonly revision: number
}

/** By user. A delivery only ever improves: a repeat does not undo an acknowledgement. */
export type Deliveries = Map<string, Delivery>

export function noteDeliveries(deliveries: Deliveries, recorded: Recorded): void {
  const { event, envelope, revision } = recorded
  if (!('messageId' in event)) return
  const sent: Delivery = { outcome: 'sent', at: envelope.at, revision }
  const acknowledged: Delivery = { ...sent, outcome: 'acknowledged' }
  for (const user of event.users ?? []) if (!deliveries.has(user)) deliveries.set(user, sent)
  for (const user of event.acknowledged ?? []) {
    if (deliveries.get(user)?.outcome !== 'acknowledged') deliveries.set(user, acknowledged)
  }
}
