// Events with their envelopes, in each form that a user may hold them.
import * as E from 'fp-ts/lib/Either.js'
import { type Problem, decode, decodeByType } from '../domain/codec/decode.js'
import { isObject } from '../domain/codec/json.js'
import { struct } from '../domain/codec/struct.js'
import { Envelope, type Recorded } from '../domain/events/envelope.js'
import { eventCodecs } from '../domain/events/events.js'
import type { Event } from '../domain/events/types.js'

/** An event as `decide` gives it: plain JSON, with the `envelope` that says when and by whom. */
export type StampedEvent = Event & { readonly envelope: Envelope }

/** One line of an export in JSON Lines, parsed. */
export interface ExportedEvent extends Omit<Recorded, 'event'> {
  readonly stream: string
  readonly type: string
  readonly data: object
}

/** Asks other processes not to append for a while. It is in the chain, and is no part of history. */
export const claimType = 'TurnClaimed'

const Enveloped = struct({ envelope: Envelope })

/**
 * Checks an event from `decide`, `follow` or an export, and gives a copy in the form of the first.
 * A bare event passes too, though `evolve` needs its envelope.
 */
export function decodeEvent(input: unknown): E.Either<Problem, Event | StampedEvent> {
  if (!isObject(input)) return decodeByType(eventCodecs, input)
  const { envelope, ...own } = input
  const fields = isObject(own.data) ? { ...own.data, type: own.type } : (own.event ?? own)
  const event = decodeByType(eventCodecs, fields)
  if (envelope === undefined || E.isLeft(event)) return event
  return E.map((stamp: object) => ({ ...event.right, ...stamp }))(decode(Enveloped, { envelope }))
}
