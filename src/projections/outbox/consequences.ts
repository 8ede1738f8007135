import type { Stamp } from '../../domain/core.js'
import type { Event } from '../../domain/events/events.js'
import type { Writable } from '../state/rows.js'
import { callMessages } from './call-messages.js'
import { deliveries } from './deliveries.js'
import { groupMessages } from './group-messages.js'
import { partnerCallMessages } from './partner-call-messages.js'
import { partnerMessages } from './partner-messages.js'
import { type Consequence, Outbox } from './outbox.js'
import { profileMessages } from './profile-messages.js'
import { regroupMessages } from './regroup-messages.js'
import { subscriberMessages } from './subscriber-messages.js'

/** The order gives messages their IDs, so a new consequence goes last. */
const consequences: readonly Consequence[] = [
  deliveries,
  groupMessages,
  regroupMessages,
  partnerMessages,
  callMessages,
  partnerCallMessages,
  subscriberMessages,
  profileMessages,
]

/** Unlike a table, the outbox reads other rows: who is owed a notify depends on who is affiliated. */
export function updateOutbox(rows: Writable, event: Event, stamp: Stamp): void {
  const outbox = new Outbox(rows, stamp)
  for (const consequence of consequences) consequence(event, outbox)
}
