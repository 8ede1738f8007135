import { tagged } from '../codec/tagged.js'
import { integer } from '../codec/values.js'

export const recoveryEvents = tagged({
  ClockCorrected: [{ byMs: integer(Number.MIN_SAFE_INTEGER) }],
})
