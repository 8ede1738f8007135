import { Id, SystemId, Uri } from '../codec/ids.js'
import { tagged } from '../codec/tagged.js'
import { oneOf, text } from '../codec/values.js'
import { Users, regroupFields } from './regroup-values.js'

const delivery = { messageId: Id, to: oneOf('service-server', 'members', 'partner') }
/** `users` were sent the message; those of them in `acknowledged` also confirmed it. */
const recipients = { system: SystemId, users: Users, acknowledged: Users }

export const deliveryEvents = tagged({
  RegroupNotified: [{ ...regroupFields, ...delivery }, recipients],
  TeardownNotified: [{ ...regroupFields, ...delivery }, recipients],
  MessageDelivered: [{ ...delivery, message: text(), topic: text() }, recipients],
  RadioWoken: [{ user: Uri }],
})
