import { tagged } from '../codec/tagged.js'
import { Time, integer } from '../codec/values.js'

export const recoveryEvents = tagged({
  ClockCorrected: [{ byMs: integer(Number.MIN_SAFE_INTEGER) }],
  SystemRestored: [
    {
      /** Of the event before this one, in the store. */
      lastRevision: integer(0),
      /** Of the backup's last event. What happened from then until this event is lost. */
      lastAt: Time,
      /** This event's revision, as messages and downloads give it. Later ones count on from it. */
      revision: integer(0),
      /** Of every group, from now. */
      version: integer(1),
    },
  ],
})
