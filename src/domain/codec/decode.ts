import * as E from 'fp-ts/lib/Either.js'
import type * as t from 'io-ts'
import { McRegroupError } from '../errors.js'
import { hasFields, isObject, kindOf } from './json.js'
import type { Codec } from './struct.js'

/** What is wrong with a value, and where. */
export interface Problem {
  /** Such as `groups[1]` or `template.services.mcptt.priority`; empty for the whole value. */
  readonly field: string
  readonly path: readonly (string | number)[]
  readonly message: string
}

/** Gives a tidied copy of the input, or its first fault. */
export function decode<Value>(codec: Codec<Value>, input: unknown): E.Either<Problem, Value> {
  const result = codec.decode(input)
  return E.isRight(result) ? result : E.left(problemOf(result.left[0] as t.ValidationError))
}

/** Picks the codec by `type`, since a union would report a fault for each of its members. */
export function decodeByType<Codecs extends Readonly<Record<string, t.Mixed>>>(
  codecs: Codecs,
  input: unknown,
): E.Either<Problem, t.TypeOf<Codecs[keyof Codecs]>> {
  if (!hasFields(input)) return E.left(problem([], `must be an object, not ${shown(input)}`))
  const { type } = input
  if (typeof type === 'string' && Object.hasOwn(codecs, type)) {
    return decode(codecs[type] as Codec<unknown>, input)
  }
  const known = Object.keys(codecs).join(', ')
  return E.left(problem(['type'], `must be one of ${known}, not ${shown(type)}`))
}

/** For a function's arguments, where a bad value is the programmer's mistake. */
export function decodeOrThrow<Value>(codec: Codec<Value>, input: unknown, what: string): Value {
  const result = decode(codec, input)
  if (E.isRight(result)) return result.right
  throw new McRegroupError('invalid-input', `In ${what}: ${result.left.message}`)
}

export function problem(path: readonly (string | number)[], cause: string): Problem {
  const steps = path.map((step) => (typeof step === 'number' ? `[${step}]` : `.${step}`))
  const field = steps.join('').replace(/^\./, '')
  return {
    field,
    path,
    message: `${field || 'The value'} ${cause}${/[.?]$/.test(cause) ? '' : '.'}`,
  }
}

function problemOf({ context, message, value }: t.ValidationError): Problem {
  const path = context
    .slice(1)
    .map(({ key }, index) =>
      Array.isArray(context[index]?.actual) ? Number(key) : key.slice(0, 80).toWellFormed(),
    )
  return problem(path, message ?? `must be ${context.at(-1)?.type.name}, not ${shown(value)}`)
}

function shown(value: unknown): string {
  if (typeof value === 'string') {
    return JSON.stringify(value.length > 60 ? `${value.slice(0, 60)}…` : value)
  }
  if (Array.isArray(value)) return 'a list'
  if (isObject(value)) return described(kindOf(value))
  return typeof value === 'function' ? 'a function' : String(value)
}

function described(kind: string): string {
  return kind === 'Object' ? 'an object' : `${/^[AEIO]/.test(kind) ? 'an' : 'a'} ${kind}`
}
