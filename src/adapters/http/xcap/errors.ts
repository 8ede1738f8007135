// The 409 answers of XCAP (RFC 4825 11). Every other failure comes as problem details.
import { createHash } from 'node:crypto'
import * as E from 'fp-ts/lib/Either.js'
import type { DocumentProblem } from '../../xml/syntax/problem.js'
import { type XcapError, writeXcapError } from '../../xml/xcap-error.js'
import type { UserExchange } from '../endpoint.js'
import { HttpError, problem } from '../problems.js'

export const xcapErrorType = 'application/xcap-error+xml'

export function conflict(error: XcapError): HttpError {
  const headers = { 'Content-Type': xcapErrorType }
  return new HttpError(new Response(writeXcapError(error), { status: 409, headers }))
}

export function constraintFailure(phrase: string): HttpError {
  return conflict({ error: 'constraint-failure', phrase })
}

function notUnique(phrase: string, alternatives?: readonly string[]): HttpError {
  const field = 'group/list-service/@uri'
  return conflict({ error: 'uniqueness-failure', field, phrase, alternatives })
}

/** Offers a free ID: the same one to a repeat of the request, and another to any other request. */
export function idIsTaken(
  { system, user, request }: UserExchange,
  id: string,
  phrase: string,
): HttpError {
  const stem = /^sips?:([\w.+-]{1,64})@/.exec(id)?.[1] ?? 'group'
  const reserved = system.regroups({ status: 'forming' }).map((one) => one.temporaryGroup)
  for (let seed = `${user} ${new URL(request.url).pathname} ${id}`; ;) {
    seed = createHash('sha256').update(seed).digest('hex')
    const offer = `sip:${stem}-${seed.slice(0, 8)}@${system.settings.domain}`
    if (!system.group(offer) && !reserved.includes(offer)) return notUnique(phrase, [offer])
  }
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
