// What a codec accepts, as JSON Schema. It is kept beside the codec, and decoding never reads it.
import * as t from 'io-ts'

export interface Schema {
  readonly properties?: Readonly<Record<string, Schema>>
  readonly required?: readonly string[]
  readonly items?: Schema
  readonly [keyword: string]: unknown
}

/** `part` gives the schema of a field or an item, or a reference to it. */
type Shape = (part: (codec: t.Mixed) => Schema) => Schema

const shapes = new WeakMap<t.Mixed, Shape>()

export function shaped<Codec extends t.Mixed>(codec: Codec, shape: Shape): Codec {
  shapes.set(codec, shape)
  return codec
}

/** A schema takes all that its codec takes. It may take more, where it has only a description. */
export function schemaOf(codec: t.Mixed, part: (codec: t.Mixed) => Schema): Schema {
  if (codec instanceof t.UnionType) return { anyOf: (codec.types as t.Mixed[]).map(part) }
  return shapes.get(codec)?.(part) ?? { description: codec.name }
}
