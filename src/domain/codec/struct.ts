import * as E from 'fp-ts/lib/Either.js'
import * as t from 'io-ts'
import { hasFields } from './json.js'
import { resembles } from './resembles.js'
import { shaped } from './shape.js'

/** Every codec here reads plain JSON and writes it unchanged. */
export type Codec<Value> = t.Type<Value, Value, unknown>

export type Fields<Required extends t.Props, Optional extends t.Props> = Flat<
  { readonly [Key in keyof Required]: t.TypeOf<Required[Key]> } & {
    readonly [Key in keyof Optional]?: t.TypeOf<Optional[Key]>
  }
>
/** What an object's codec reads. Unlike `t.TypeOf`, it keeps its alias's name in an editor. */
export type Named<Of extends t.Any> = { [Key in keyof Of['_A']]: Of['_A'][Key] }
type Flat<Value> = { [Key in keyof Value]: Value[Key] } & {}

/**
 * An object with exactly these fields. Unlike `t.exact`, which drops a field that it does not know,
 * this refuses it: a misspelt `protectMedia` must never pass as an absent one.
 */
export function struct<Required extends t.Props, Optional extends t.Props = Record<never, never>>(
  required: Required,
  optional?: Optional,
): Codec<Fields<Required, Optional>> {
  type Value = Fields<Required, Optional>
  const fields = new Map<string, t.Mixed>(Object.entries({ ...required, ...optional }))
  const needed = Object.keys(required)
  const checks = new Map(
    Array.from(fields, ([key, { is }]) => [key, { is, weight: Number(needed.includes(key)) }]),
  )

  const is = (input: unknown): input is Value => {
    if (!hasFields(input)) return false
    let found = 0
    for (const key in input) {
      const value = input[key]
      if (value === undefined) continue
      const field = checks.get(key)
      if (field?.is(value) !== true) return false
      found += field.weight
    }
    return found === needed.length
  }

  const validate: t.Validate<unknown, Value> = (input, context) => {
    if (!hasFields(input)) return t.failure(input, context)
    const result: Record<string, unknown> = {}
    for (const key of Object.keys(input)) {
      const value = input[key]
      if (value === undefined) continue
      const codec = fields.get(key)
      if (codec && isFinal(codec, value)) {
        result[key] = value
        continue
      }
      const place = t.appendContext(context, key, codec ?? t.unknown, value)
      if (!codec) return t.failure(value, place, unknownField(key, [...fields.keys()]))
      const decoded = codec.validate(value, place)
      if (E.isLeft(decoded)) return decoded
      result[key] = decoded.right
    }
    const missing = needed.find((key) => result[key] === undefined)
    return missing === undefined
      ? t.success(result as Value)
      : t.failure(undefined, t.appendContext(context, missing, t.unknown), 'is missing')
  }

  return shaped(new t.Type('an object', is, validate, t.identity), (part) => ({
    type: 'object',
    properties: Object.fromEntries([...fields].map(([key, codec]) => [key, part(codec)])),
    ...(needed.length > 0 && { required: needed }),
    additionalProperties: false,
  }))
}

/** A single value that needs no tidying needs no copy either, nor a note of its place. */
function isFinal<Value>(codec: t.Type<Value, unknown>, value: unknown): value is Value {
  return typeof value !== 'object' && codec.is(value)
}

function unknownField(key: string, known: readonly string[]): string {
  const meant = known.find((name) => resembles(key, name))
  return `is not a known field; ${meant ? `did you mean ${meant}?` : `known are ${known.join(', ')}`}`
}

/** A list with bounds. It stops at the first fault, and refuses a long list before reading it. */
export function list<Item>(
  item: Codec<Item>,
  { min = 0, max = Infinity }: { min?: number; max?: number } = {},
): Codec<readonly Item[]> {
  const is = (input: unknown): input is readonly Item[] => {
    if (!Array.isArray(input) || input.length < min || input.length > max) return false
    for (const entry of input) if (!item.is(entry)) return false
    return true
  }

  const validate: t.Validate<unknown, readonly Item[]> = (input, context) => {
    if (!Array.isArray(input)) return t.failure(input, context)
    if (input.length < min) return t.failure(input, context, `needs ${min} or more entries`)
    if (input.length > max) return t.failure(input, context, `has more than ${max} entries`)
    const result: Item[] = []
    for (let index = 0; index < input.length; index++) {
      const entry: unknown = input[index]
      if (isFinal(item, entry)) {
        result.push(entry)
        continue
      }
      const decoded = item.validate(entry, t.appendContext(context, String(index), item, entry))
      if (E.isLeft(decoded)) return decoded
      result.push(decoded.right)
    }
    return t.success(result)
  }

  return shaped(new t.Type('a list', is, validate, t.identity), (part) => ({
    type: 'array',
    items: part(item),
    ...(min > 0 && { minItems: min }),
    ...(max < Infinity && { maxItems: max }),
  }))
}
