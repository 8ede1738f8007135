import type { Codecs } from '../codec/tagged.js'
import { shapes } from './shapes.js'
import type { Command } from './types.js'

export type { Command, CommandOf } from './types.js'
/** The io-ts codec of each command, by its `type`. */
export const commandCodecs: Codecs<Command, keyof typeof shapes> = shapes
