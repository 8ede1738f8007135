import { answerEvents } from './answers.js'
import { callEvents } from './calls.js'
import { deliveryEvents } from './deliveries.js'
import { groupEvents } from './groups.js'
import { managementEvents } from './management.js'
import { recoveryEvents } from './recovery.js'
import { partnerEvents, regroupEvents } from './regroups.js'

export const shapes: typeof groupEvents &
  typeof regroupEvents &
  typeof partnerEvents &
  typeof callEvents &
  typeof managementEvents &
  typeof deliveryEvents &
  typeof recoveryEvents &
  typeof answerEvents = {
  ...groupEvents,
  ...regroupEvents,
  ...partnerEvents,
  ...callEvents,
  ...managementEvents,
  ...deliveryEvents,
  ...recoveryEvents,
  ...answerEvents,
}
