import type { Codecs } from '../codec/tagged.js'
import { memberShapes, serverShapes } from './local-shapes.js'
import type { MemberMessage, ServerMessage } from './types.js'

export type { MemberMessage, ServerMessage }
export const serverMessages: Codecs<ServerMessage, keyof typeof serverShapes> = serverShapes
export const memberMessages: Codecs<MemberMessage, keyof typeof memberShapes> = memberShapes
