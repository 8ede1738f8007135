import * as t from 'io-ts'
import { type Codec, list, struct } from '../codec/struct.js'
import { text } from '../codec/values.js'

/** An XML element that we do not model, kept so that a document can be written back whole. */
export interface Extension {
  readonly namespace: string
  readonly name: string
  readonly attributes?: readonly ExtensionAttribute[]
  readonly text?: string
  readonly children?: readonly Extension[]
}

/** An attribute of an `Extension`. */
export interface ExtensionAttribute {
  readonly namespace?: string
  readonly name: string
  readonly value: string
}

export const maxExtensionDepth = 32

const name = text(255, 1)
const content = text(65_536)
export const ExtensionAttribute: Codec<ExtensionAttribute> = struct(
  { name, value: content },
  { namespace: text() },
)

/** Built level by level instead of recursively, so that deep or cyclic input is refused. */
function extension(levels: number): Codec<Extension> {
  const children = levels > 1 ? list(extension(levels - 1)) : list(t.unknown, { max: 0 })
  return struct(
    { namespace: text(), name },
    {
      attributes: list(ExtensionAttribute),
      text: content,
      children: children as Codec<readonly Extension[]>,
    },
  )
}

export const Extensions: Codec<readonly Extension[]> = list(extension(maxExtensionDepth))
