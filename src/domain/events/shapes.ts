import { amendmentEvents } from './amendments.js'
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
  typeof amendmentEvents &
  typeof callEvents &
  typeof managementEvents &
  typeof deliveryEvents &
  typeof recoveryEvents &
  typeof answerEvents = {
  ...groupEvents,
  ...regroupEvents,
  ...partnerEvents,
  ...amendmentEvents,
  ...callEvents,
  ...managementEvents,
  ...deliveryEvents,
  ...recoveryEvents,
  ...answerEvents,
}
