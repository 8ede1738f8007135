import type { State } from '../domain/core.js'
import type { Recorded } from '../domain/events/envelope.js'
import type { EventOf } from '../domain/events/types.js'
import { hearersOf } from '../domain/tables/index.js'

/** That a member was sent a notify, or confirmed it, and the first event that says so. */
export interface Delivery {
  readonly outcome: 'sent' | 'acknowledged'
  readonly at: string
  readonly revision: number
  /** Earlier than `at` if only a repeat was acknowledged. */
  readonly sentAt: string
}

/** By user. A delivery only ever improves: a repeat does not undo an acknowledgement. */
export type Deliveries = Map<string, Delivery>

/** Those for whom an amendment outdates any earlier notify. */
export function dueAgain(event: EventOf<'RegroupAmended'>, state: State): Iterable<string> {
  const { terms, added, settingsChanged } = event
  if (terms.users) return settingsChanged ? terms.users : added
  return hearersOf(
    state,
    terms.localGroups.filter((id) => settingsChanged || added.includes(id)),
  )
}

export function noteDeliveries(deliveries: Deliveries, recorded: Recorded): void {
  const { event, envelope, revision } = recorded
  if (!('messageId' in event)) return
  const sent: Delivery = { outcome: 'sent', at: envelope.at, revision, sentAt: envelope.at }
  for (const user of event.users ?? []) if (!deliveries.has(user)) deliveries.set(user, sent)
  for (const user of event.acknowledged ?? []) {
    const { outcome, sentAt } = deliveries.get(user) ?? sent
    if (outcome === 'sent') deliveries.set(user, { ...sent, outcome: 'acknowledged', sentAt })
  }
}
