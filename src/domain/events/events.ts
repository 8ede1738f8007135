import type { Codecs } from '../codec/tagged.js'
import { shapes } from './shapes.js'
import type { Event } from './types.js'

export type { Event, EventOf, EventType } from './types.js'
/** The io-ts codec of each event, by its `type`. */
export const eventCodecs: Codecs<Event, keyof typeof shapes> = shapes
