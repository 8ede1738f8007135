import { SystemId } from '../codec/ids.js'
import { tagged } from '../codec/tagged.js'
import { Time, integer, oneOf } from '../codec/values.js'
import { regroupFields } from './regroup-values.js'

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
  RegroupCompared: [
    { ...regroupFields, partner: SystemId, found: oneOf('restored', 'gone-there', 'gone-here') },
    {
      /** With `restored`: the revision from which the partner went on. */
      asOf: integer(0),
      /** With `gone-here`: what the partner takes this system for. */
      role: oneOf('primary', 'partner'),
    },
  ],
})
