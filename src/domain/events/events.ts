import type { OneOf } from '../codec/tagged.js'
import { answerEvents } from './answers.js'
import { callEvents } from './calls.js'
import { deliveryEvents } from './deliveries.js'
import { groupEvents } from './groups.js'
import { managementEvents } from './management.js'
import { partnerEvents, regroupEvents } from './regroups.js'

export const eventCodecs: typeof groupEvents &
  typeof regroupEvents &
  typeof partnerEvents &
  typeof callEvents &
  typeof managementEvents &
  typeof deliveryEvents &
  typeof answerEvents = {
  ...groupEvents,
  ...regroupEvents,
  ...partnerEvents,
  ...callEvents,
  ...managementEvents,
  ...deliveryEvents,
  ...answerEvents,
}

/** A fact in a system's history. Later releases may add types, and optional fields. */
export type Event = OneOf<typeof eventCodecs>
export type EventType = Event['type']
/** The event of one type, such as `EventOf<'RegroupMerged'>`. */
export type EventOf<Type extends EventType> = Extract<Event, { type: Type }>
