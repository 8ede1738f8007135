import * as E from 'fp-ts/lib/Either.js'
import { decode } from '../../../domain/codec/decode.js'
import { copy } from '../../../domain/codec/json.js'
import type { Codec } from '../../../domain/codec/struct.js'
import type { Element } from './element.js'

/** Why a document cannot be used. The first four codes are XCAP's (RFC 4825 11). */
export interface DocumentProblem {
  readonly code:
    | 'not-well-formed'
    | 'not-utf-8'
    | 'schema-validation-error'
    | 'constraint-failure'
    | 'too-large'
    | 'temporary-group'
    | 'no-member-list'
  readonly message: string
  readonly line?: number
  readonly column?: number
}

/** Something odd in a document whose meaning is still clear. */
export interface DocumentWarning {
  readonly code:
    | 'no-service-list'
    | 'no-member-list'
    | 'service-not-offered'
    | 'unknown-element'
    | 'wrong-namespace'
    | 'odd-value'
    | 'repeated'
    | 'not-kept'
    | 'rule-not-evaluated'
    | 'regrouped'
    | 'more-warnings'
  readonly message: string
  readonly line?: number
}

export type Place = Pick<Element, 'line' | 'column'>
export type Warn = (code: DocumentWarning['code'], message: string, place?: Place) => void

export function placeOf(text: string, offset: number): Place {
  const before = text.slice(0, offset)
  let [line, lineStart] = [1, 0]
  for (const breaks = /\r\n?|\n/g; breaks.test(before); line++) lineStart = breaks.lastIndex
  return { line, column: offset - lineStart + 1 }
}

/** Leaves the parser's callbacks and the tree walk at once. It never passes `attempt`. */
class Stop extends Error {
  constructor(readonly problem: DocumentProblem) {
    super(problem.message)
  }
}

export function stop(code: DocumentProblem['code'], message: string, place: Place = {}): never {
  const { line, column } = place
  throw new Stop(copy({ code, message: printable(message), line, column }))
}

export function invalid(node: Element, cause: string): never {
  return stop('schema-validation-error', `<${node.name}> ${cause}`, node)
}

export function attempt<Value>(read: () => Value): E.Either<DocumentProblem, Value> {
  try {
    return E.right(read())
  } catch (error) {
    if (error instanceof Stop) return E.left(error.problem)
    throw error
  }
}

const maxWarnings = 100

/** Adds the warnings to what was read. An oddity of every member is reported once. */
export function withWarnings<Value>(
  read: (warn: Warn) => Value,
): Value & { readonly warnings: readonly DocumentWarning[] } {
  const found = new Map<string, DocumentWarning>()
  const value = read((code, message, place) => {
    if (found.has(message)) return
    if (found.size < maxWarnings) {
      found.set(message, copy({ code, message: printable(message), line: place?.line }))
    } else {
      found.set('', { code: 'more-warnings', message: `Only ${maxWarnings} warnings are listed.` })
    }
  })
  return { ...value, warnings: [...found.values()] }
}

/** The value as the domain keeps it, or a refusal at the element that gave it. */
export function checked<Value>(
  codec: Codec<Value>,
  value: unknown,
  node: Element,
  part = '',
): Value {
  if (codec.is(value)) return value
  const result = decode(codec, value)
  if (E.isRight(result)) return result.right
  const cause = result.left.message.replace(/^The value /, '')
  return invalid(node, part ? `${part} ${cause}` : cause)
}

/** Messages quote the document and end up in terminals, logs and error bodies. */
function printable(message: string): string {
  const short = message.length > 500 ? `${message.slice(0, 240)}…${message.slice(-240)}` : message
  return short.toWellFormed().replace(/[\p{Cc}\p{Cf}]/gu, '\uFFFD')
}
