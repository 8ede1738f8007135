import * as t from 'io-ts'
import { shaped } from './shape.js'
import type { Codec } from './struct.js'

/** A single value. `tidy` maps other spellings to the one that `accepts` takes and we keep. */
export function scalar<Value>(
  expected: string,
  accepts: (input: unknown) => boolean,
  tidy: (input: unknown) => unknown = t.identity,
): Codec<Value> {
  const is = accepts as (input: unknown) => input is Value
  const validate: t.Validate<unknown, Value> = (input, context) => {
    if (is(input)) return t.success(input)
    const tidied = tidy(input)
    return is(tidied) ? t.success(tidied) : t.failure(input, context)
  }
  return new t.Type(expected, is, validate, t.identity)
}

/** Half a surrogate pair has no canonical JSON (RFC 8785), so it could not be hashed. */
export function text(max = 1024, min = 0): Codec<string> {
  const codec = scalar<string>(
    `${min > 0 ? 'non-empty ' : ''}text of at most ${max} characters`,
    (input) =>
      typeof input === 'string' &&
      input.length >= min &&
      input.length <= max &&
      input.isWellFormed(),
  )
  return shaped(codec, () => ({
    type: 'string',
    ...(min > 0 && { minLength: min }),
    maxLength: max,
  }))
}

export function matching(
  expected: string,
  pattern: RegExp,
  tidy: (input: string) => string = t.identity,
): Codec<string> {
  const codec = scalar<string>(
    expected,
    (input) => typeof input === 'string' && input.length <= 1024 && pattern.test(input),
    (input) => (typeof input === 'string' ? tidy(input) : input),
  )
  const isWholeRule = tidy === t.identity && pattern.flags === ''
  return shaped(codec, () => ({
    type: 'string',
    description: expected,
    ...(isWholeRule && { pattern: pattern.source }),
  }))
}

export function integer(min: number, max = Number.MAX_SAFE_INTEGER): Codec<number> {
  const codec = scalar<number>(
    `a whole number from ${min}${max === Number.MAX_SAFE_INTEGER ? '' : ` to ${max}`}`,
    (input) =>
      Number.isInteger(input) &&
      !Object.is(input, -0) &&
      (input as number) >= min &&
      (input as number) <= max,
    (input) => (input === 0 ? 0 : input),
  )
  return shaped(codec, () => ({ type: 'integer', minimum: min, maximum: max }))
}

export function oneOf<const Value extends string | number>(
  ...values: readonly Value[]
): Codec<Value> {
  const allowed = new Set<unknown>(values)
  const expected = values.length > 1 ? `one of ${values.join(', ')}` : String(values[0])
  const codec = scalar<Value>(expected, (input) => allowed.has(input))
  return shaped(codec, () => ({ enum: values }))
}

export const flag: Codec<boolean> = shaped(
  scalar<boolean>('true or false', (input) => typeof input === 'boolean'),
  () => ({ type: 'boolean' }),
)

const isoTime =
  /^(\d{4}-\d\d-\d\d)T([01]\d|2[0-3]):[0-5]\d(:[0-5]\d(\.\d{1,9})?)?(Z|[+-]\d\d:?\d\d)$/

function inUtc(input: string): string {
  const day = isoTime.exec(input)?.[1]
  const time = Date.parse(input)
  // Date.parse would roll 30 February over into March.
  const isReal = day && !Number.isNaN(time) && new Date(day).toISOString().startsWith(day)
  return isReal ? new Date(time).toISOString() : ''
}

/** Kept in UTC with milliseconds, so that times compare as text. */
export const Time: Codec<string> = matching(
  'an ISO 8601 time with an offset, such as 2026-03-01T14:30:00+01:00',
  /^\d{4}-(?:(?:0[1-9]|1[0-2])-(?:0[1-9]|1\d|2[0-8])|(?:0[13-9]|1[0-2])-(?:29|30)|(?:0[13578]|1[02])-31|(?<=(?:0[48]|[2468][048]|[13579][26]|(?:[02468][048]|[13579][26])00)-)02-29)T(?:[01]\d|2[0-3]):[0-5]\d:[0-5]\d\.\d{3}Z$/,
  inUtc,
)

export function timeAfter(time: string, ms: number): string {
  return new Date(Date.parse(time) + ms).toISOString()
}
