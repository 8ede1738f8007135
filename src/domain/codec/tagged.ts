import type * as t from 'io-ts'
import { type Codec, type Fields, struct } from './struct.js'
import { oneOf } from './values.js'

type Shape = readonly [required: t.Props, optional?: t.Props]
type Optional<Of extends Shape> = Of[1] extends t.Props ? Of[1] : Record<never, never>

export type Tagged<Shapes extends Record<string, Shape>> = {
  readonly [Type in keyof Shapes & string]: Codec<
    Fields<{ type: Codec<Type> } & Shapes[Type][0], Optional<Shapes[Type]>>
  >
}

/** Codecs by `type`, each written as `[required fields, optional fields]`. */
export function tagged<const Shapes extends Record<string, Shape>>(shapes: Shapes): Tagged<Shapes> {
  const codecs = Object.entries(shapes).map(([type, [required, optional]]) => [
    type,
    struct({ type: oneOf(type), ...required }, optional),
  ])
  return Object.fromEntries(codecs) as Tagged<Shapes>
}

/** A codec for each `type`. It does not compile while the union lacks one of the `Types`. */
export type Codecs<Union extends { type: string }, Types extends Union['type'] = Union['type']> = {
  readonly [Type in Types]: Codec<Extract<Union, { type: Type }>>
}
