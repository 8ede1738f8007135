// Problem details (RFC 9457). A route throws an `HttpError`, and the handler sends its response.
import { STATUS_CODES } from 'node:http'
import { McRegroupError } from '../../domain/errors.js'
import type { RefusalCode, Refused } from '../../domain/events/answers.js'
import type { System } from '../../runtime/system.js'

export const problemType = 'application/problem+json'

/** Ends a request early. */
export class HttpError extends Error {
  constructor(readonly response: Response) {
    super(`The request ended with ${response.status}.`)
  }
}

interface Extras {
  readonly fields?: object
  readonly headers?: Readonly<Record<string, string>>
}

export function problem(
  status: number,
  code: string,
  detail: string,
  extras: Extras = {},
): HttpError {
  const body = { title: STATUS_CODES[status], status, code, detail, ...extras.fields }
  const headers = { 'Content-Type': problemType, ...extras.headers }
  return new HttpError(new Response(JSON.stringify(body), { status, headers }))
}

export function forbidden(detail: string): HttpError {
  return problem(403, 'not-authorised', detail)
}

export function overTheRate(waitMs: number): HttpError {
  const headers = { 'Retry-After': String(Math.ceil(waitMs / 1000)) }
  return problem(429, 'too-many-requests', 'You are over the rate limit.', { headers })
}

export function mustNotBeBarred(system: System, user: string): void {
  if (system.roles(user).barred)
    throw problem(403, 'user-barred', 'You are barred from this system.')
}

/** The same for a group that does not exist and for one that the caller may not know of. */
export function noSuchGroup(): HttpError {
  return problem(404, 'unknown-group', 'There is no such group, or you are not a member of it.')
}

/** A refusal that is not listed conflicts with the present state, as naming a barred user does. */
export const statuses: Partial<Record<RefusalCode, number>> = {
  'invalid-command': 400,
  'invalid-message': 400,
  'not-authorised': 403,
  'not-a-member': 403,
  'refused-by-policy': 403,
  'unknown-group': 404,
  'unknown-plan': 404,
  'command-id-reused': 422,
  'invalid-configuration': 422,
  'key-id-required': 422,
  'template-and-configuration': 422,
  'too-few-groups': 422,
  'too-many-members': 422,
  'partner-unreachable': 504,
}

export function statusOf({ code }: Refused): number {
  return statuses[code] ?? 409
}

export function refusal(answer: Refused, status = statusOf(answer)): HttpError {
  const { code, message, ...fields } = answer
  return problem(status, code, message, { fields })
}

export function unavailable(code: string, detail: string, fields?: object): HttpError {
  return problem(503, code, detail, { fields, headers: { 'Retry-After': '1' } })
}

/** An error's own message may name a file or a host, so the caller gets only its code. */
export function failure(error: unknown): HttpError {
  if (!(error instanceof McRegroupError) || ['internal', 'invalid-input'].includes(error.code)) {
    return problem(500, 'internal', 'The server failed. Its log has the cause.')
  }
  const { code, mayHaveTakenEffect } = error
  const detail = mayHaveTakenEffect
    ? 'The outcome is not known. Repeat the request with the same Idempotency-Key to learn it.'
    : 'The system cannot take the request now. Nothing was changed.'
  return unavailable(code, detail, { mayHaveTakenEffect })
}
