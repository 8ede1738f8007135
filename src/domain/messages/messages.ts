import type { MemberMessage, ServerMessage } from './local-messages.js'
import type { PartnerMessage } from './partner-messages.js'

/** What `deliver` is handed. It is plain JSON, and may come more than once and in any order. */
export type Message = ServerMessage | MemberMessage | PartnerMessage

/** `Omit`, applied to each member of a union. */
export type Without<Union, Field extends string> = Union extends unknown
  ? Omit<Union, Field>
  : never
