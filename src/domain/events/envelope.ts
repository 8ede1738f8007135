import { Id } from '../codec/ids.js'
import { type Codec, type Named, struct } from '../codec/struct.js'
import { Time, flag, integer, oneOf, text } from '../codec/values.js'
import { LoggedSettings } from '../configuration/logged-settings.js'
import { Answer } from './answers.js'
import { remarks } from './regroup-values.js'
import type { Event } from './types.js'

/** What this release writes. It reads every earlier format too. */
export const formatVersion = 2

const receiptShape = struct({ digest: text(64), until: Time }, { answer: Answer })
/** Kept for a command with an `id`, so that a repeat gets the first answer. */
export type Receipt = Named<typeof receiptShape>
const Receipt: Codec<Receipt> = receiptShape

export const Envelope = struct(
  {
    version: oneOf(1, formatVersion),
    at: Time,
    /** A user's ID, or a system's for what a partner or the system itself caused. */
    by: Id,
    $causationId: Id,
  },
  {
    $correlationId: Id,
    /** The hash of the event before this one. Only the first event has none. */
    previous: text(64),
    /** This event's place among those of its command. The first has none. */
    part: integer(1),
    /** The command has more events. None of them counts until one without `more` follows. */
    more: flag,
    receipt: Receipt,
    /** On a command's first event, if the system's rules differ from the last in the log. */
    settings: LoggedSettings,
    ...remarks,
  },
)
/** Who caused an event, when, and its place in the chain. */
export type Envelope = Named<typeof Envelope>

/** An event as history holds it. */
export interface Recorded {
  readonly revision: number
  readonly hash: string
  readonly event: Event
  readonly envelope: Envelope
}
