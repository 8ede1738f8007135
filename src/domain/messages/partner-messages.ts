import type { Codecs } from '../codec/tagged.js'
import { partnerShapes } from './partner-shapes.js'
import { PartnerMessage } from './types.js'

export type { PartnerMessage }
export const partnerMessages: Codecs<PartnerMessage, keyof typeof partnerShapes> = partnerShapes
export type PartnerMessageOf<T extends PartnerMessage['type']> = Extract<
  PartnerMessage,
  { type: T }
>
export type Reason = NonNullable<PartnerMessageOf<'RegroupResponse'>['reason']>
