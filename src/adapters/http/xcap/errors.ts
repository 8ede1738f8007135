// The 409 answers of XCAP (RFC 4825 11). Every other failure comes as problem details.
import * as E from 'fp-ts/lib/Either.js'
import type { DocumentProblem } from '../../xml/syntax/problem.js'
import { type XcapError, writeXcapError } from '../../xml/xcap-error.js'
import { HttpError, problem } from '../problems.js'

export const xcapErrorType = 'application/xcap-error+xml'

function conflict(error: XcapError): HttpError {
  const headers = { 'Content-Type': xcapErrorType }
  return new HttpError(new Response(writeXcapError(error), { status: 409, headers }))
}

export function constraintFailure(phrase: string): HttpError {
  return conflict({ error: 'constraint-failure', phrase })
}

export function notUnique(phrase: string, alternatives?: readonly string[]): HttpError {
  const field = 'group/list-service/@uri'
  return conflict({ error: 'uniqueness-failure', field, phrase, alternatives })
}

export function mustBeUsable<Value>(read: E.Either<DocumentProblem, Value>): Value {
  if (E.isRight(read)) return read.right
  const { code } = read.left
  const phrase = describe(read.left)
  if (code === 'too-large') throw problem(413, code, phrase)
  const isOurs = code === 'temporary-group' || code === 'no-member-list'
  throw conflict({ error: isOurs ? 'constraint-failure' : code, phrase })
}

export function describe({ message, line }: DocumentProblem): string {
  return line === undefined ? message : `Line ${line}: ${message}`
}

/** XCAP and GMOP have no place for warnings, and a lowered protection must not pass unsaid. */
export function warningHeader(warnings: readonly { code: string }[]): Record<string, string> {
  const codes = new Set(warnings.map(({ code }) => code))
  return codes.size > 0 ? { 'MC-Regroup-Warnings': [...codes].join(', ') } : {}
}
