import * as t from 'io-ts'
import { Uri } from '../codec/ids.js'
import { type Codec, type Named, list, struct } from '../codec/struct.js'
import { flag, integer, oneOf, text } from '../codec/values.js'
import { Service } from './configuration.js'

const warningShape = struct(
  { code: oneOf('security-lowered', 'request-not-met', 'no-key', 'key-kept'), message: text(8192) },
  {
    group: Uri,
    /** With `security-lowered`: the flags that the group loses. */
    lost: list(text()),
    service: Service,
    field: text(),
    requested: t.union([integer(0, 255), flag]),
    actual: t.union([integer(0, 255), flag]),
  },
)
/** A command took effect, but not as safely as, or not quite as, its sender may think. */
export type Warning = Named<typeof warningShape>
export const Warning: Codec<Warning> = warningShape
