// Plain values that remember where they were written, so that a codec's fault gets a line.
import * as E from 'fp-ts/lib/Either.js'
import { type Problem, decode } from '../../domain/codec/decode.js'
import { type JsonObject, same } from '../../domain/codec/json.js'
import type { Codec } from '../../domain/codec/struct.js'
import { type Place, mistake } from './input-file.js'

type Key = string | number
type Container = Record<Key, unknown>

export interface Origin extends Place {
  /** YAML guesses types: unquoted, `00001234` may be a number or text, and `no` text or false. */
  readonly otherReading?: string | boolean
}

export interface Located<Value = unknown> {
  readonly value: Value
  readonly place: Place
}

const origins = new WeakMap<object, ReadonlyMap<Key, Origin>>()

export function withOrigins<Value extends object>(
  container: Value,
  ofEntries: ReadonlyMap<Key, Origin>,
): Value {
  origins.set(container, ofEntries)
  return container
}

export function originOf(container: unknown, key: Key): Origin | undefined {
  return origins.get(container as object)?.get(key)
}

/** The value at this path. If it is not there, its place is that of the nearest that is. */
export function within(whole: Located, ...path: readonly Key[]): Located {
  return path.reduce(
    ({ value, place }: Located, key) => ({
      value: (value as Container | null | undefined)?.[key],
      place: originOf(value, key) ?? place,
    }),
    whole,
  )
}

/** Other fields in an object's stead. Those that it had too keep their places. */
export function replaced(object: Located, fields: JsonObject): Located<JsonObject> {
  const known = origins.get(object.value as object) ?? new Map<Key, Origin>()
  return { value: withOrigins({ ...fields }, known), place: object.place }
}

type Decoder<Value> = (input: unknown) => E.Either<Problem, Value>

/** Decodes, or throws the fault with its file and line. `what` goes before the message. */
export function decodeLocated<Value>(
  input: Located,
  by: Codec<Value> | Decoder<Value>,
  what = '',
): Value {
  const decoder = typeof by === 'function' ? by : (value: unknown) => decode(by, value)
  for (;;) {
    const result = decoder(input.value)
    if (E.isRight(result)) return result.right
    const { path, message } = result.left
    if (!otherReadingFits(input, path, decoder)) {
      throw mistake(within(input, ...path).place, what + message)
    }
    readOtherwiseAlong(input.value, path)
  }
}

function otherReadingFits(
  input: Located,
  path: readonly Key[],
  decoder: Decoder<unknown>,
): boolean {
  const key = path.at(-1) ?? ''
  const container = within(input, ...path.slice(0, -1)).value as Container
  const other = originOf(container, key)?.otherReading
  if (other === undefined || container[key] === other) return false
  const first = container[key]
  container[key] = other
  const result = decoder(input.value)
  container[key] = first
  return E.isRight(result) || !same(result.left.path, path)
}

/** What holds for one entry of a list holds for all, and a long list is not decoded once for each. */
function readOtherwiseAlong(value: unknown, [step, ...rest]: readonly Key[]): void {
  if (step === undefined || typeof value !== 'object' || value === null) return
  const container = value as Container
  for (const key of Array.isArray(value) ? value.keys() : [step]) {
    const other = originOf(container, key)?.otherReading
    if (rest.length > 0) readOtherwiseAlong(container[key], rest)
    else if (other !== undefined) container[key] = other
  }
}
