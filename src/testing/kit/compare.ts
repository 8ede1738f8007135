import { deepStrictEqual } from 'node:assert'
import { types } from 'node:util'
import { isObject } from '../../domain/codec/json.js'

/** A matcher of jest or Vitest, such as `expect.any(String)`. */
export interface Matcher {
  asymmetricMatch(actual: unknown): boolean
}

/** A value in which a `RegExp`, or a matcher such as `expect.any(String)`, may stand for any part. */
export type Expected<Value> =
  | Matcher
  | (Value extends string
      ? Value | RegExp
      : Value extends object
        ? { readonly [Key in keyof Value]: Expected<Value[Key]> }
        : Value)

/** As `Expected`, but with only the fields that matter. `undefined` asks for an absent field. */
export type Part<Value> =
  | Matcher
  | (Value extends string
      ? Value | RegExp
      : Value extends object
        ? { readonly [Key in keyof Value]?: Part<Value[Key]> }
        : Value)

/** Throws Node's `AssertionError`, which every test runner shows with a diff. */
export function compare(actual: unknown, expected: unknown, extent: 'whole' | 'part'): void {
  deepStrictEqual(...aligned(actual, expected, extent))
}

/** Both sides as plain values of one realm, with what matches made equal and the rest cut away. */
function aligned(actual: unknown, expected: unknown, extent: 'whole' | 'part'): [unknown, unknown] {
  if (matches(actual, expected)) return [actual, actual]
  if (Array.isArray(actual) && Array.isArray(expected)) {
    const pair = (_: unknown, i: number): unknown[] => aligned(actual[i], expected[i], extent)
    return [
      Array.from(actual, (_, i) => pair(_, i)[0]),
      Array.from(expected, (_, i) => pair(_, i)[1]),
    ]
  }
  if (!isObject(actual) || !isObject(expected) || isPattern(expected)) return [actual, expected]
  const left: Record<string, unknown> = {}
  const right: Record<string, unknown> = {}
  for (const key of Object.keys(extent === 'whole' ? { ...actual, ...expected } : expected)) {
    const [found, wanted] = aligned(actual[key], expected[key], extent)
    if (found !== undefined) left[key] = found
    if (wanted !== undefined) right[key] = wanted
  }
  return [left, right]
}

function isPattern(expected: unknown): expected is RegExp | Matcher {
  return types.isRegExp(expected) || (isObject(expected) && 'asymmetricMatch' in expected)
}

function matches(actual: unknown, expected: unknown): boolean {
  if (!isPattern(expected)) return false
  if (!types.isRegExp(expected)) return expected.asymmetricMatch(actual)
  return typeof actual === 'string' && actual.search(expected) >= 0
}
