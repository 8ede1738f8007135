// GET, PUT and DELETE of a document or of a part of it (RFC 4825 8), each under its conditions.
import { setImmediate } from 'node:timers/promises'
import type { System } from '../../../runtime/system.js'
import { textOf } from '../../xml/syntax/decode-text.js'
import { attempt } from '../../xml/syntax/problem.js'
import { asUri } from '../../xml/xcap-diff.js'
import { readBody } from '../body.js'
import type { Exchange, UserExchange } from '../endpoint.js'
import { HttpError, problem, unavailable } from '../problems.js'
import { conflict, mustBeUsable } from './errors.js'
import { type Edit, deleteNode, putNode, readNode, typeOf } from './nodes.js'
import { type Name, type Selector, type Step, readSelector } from './selector.js'
import type { Usage, Writing, XcapDocument } from './usage.js'

export type Writable = Usage & { readonly writing: Writing }

/** The request's node selector, if it has one. */
export function selectorOf({ request, param }: Exchange, usage: Usage): Selector | undefined {
  const text = param('selector')
  if (text === undefined) return undefined
  return readSelector(text, decoded(new URL(request.url).search.slice(1)), usage.namespaces)
}

function decoded(query: string): string {
  try {
    return decodeURIComponent(query)
  } catch {
    throw problem(400, 'invalid-selector', 'The query has a % that does not encode UTF-8.')
  }
}

export function get(usage: Usage, exchange: UserExchange): Response {
  const selector = selectorOf(exchange, usage)
  const document = mustFind(usage, exchange)
  // A part that is not there is 404, whatever the conditions (RFC 9110 13.2.1).
  const part = selector && readNode(document.text(), selector)
  mustMeetConditions(exchange.request, document.etag)
  const type = selector ? typeOf(selector) : usage.mediaType
  const headers = { 'Content-Type': `${type}; charset=utf-8`, ETag: document.etag }
  return new Response(part ?? document.text(), { headers })
}

function mustFind(usage: Usage, exchange: UserExchange): XcapDocument {
  const document = usage.find(exchange)
  if (document) return document
  throw usage.missing?.() ?? problem(404, 'unknown-document', 'There is no such document.')
}

export async function putDocument(usage: Writable, exchange: UserExchange): Promise<Response> {
  const draft = usage.writing.draft(exchange, await readBody(exchange, usage.mediaType))
  return inTurn(usage, exchange, () => {
    mustMeetConditions(exchange.request, usage.find(exchange)?.etag)
    return draft.store()
  })
}

export function deleteDocument(usage: Writable, exchange: UserExchange): Promise<Response> {
  return retryOnConflict(() => {
    mustMeetConditions(exchange.request, mustFind(usage, exchange).etag)
    return usage.writing.remove(exchange)
  })
}

export async function putPart(usage: Writable, exchange: UserExchange): Promise<Response> {
  const selector = writableSelector(exchange, usage)
  const bytes = await readBody(exchange, typeOf(selector))
  const body = mustBeUsable(attempt(() => textOf(bytes, { utf8Only: true })))
  return inTurn(usage, exchange, () => {
    const document = usage.find(exchange)
    if (!document) throw conflict({ error: 'no-parent', phrase: 'There is no such document.' })
    mustMeetConditions(exchange.request, document.etag)
    const edit = putNode(document.text(), selector, body, (steps) => uriOf(exchange, steps))
    return apply(edit, usage, exchange)
  })
}

export function deletePart(usage: Writable, exchange: UserExchange): Promise<Response> {
  const selector = writableSelector(exchange, usage)
  return inTurn(usage, exchange, () => {
    const document = mustFind(usage, exchange)
    const edit = deleteNode(document.text(), selector)
    mustMeetConditions(exchange.request, document.etag)
    return apply(edit, usage, exchange)
  })
}

function writableSelector(exchange: Exchange, usage: Usage): Selector<Name> {
  const { steps, terminal } = selectorOf(exchange, usage) as Selector
  if (terminal !== 'namespaces') return { steps, terminal }
  const headers = { Allow: 'GET' }
  throw problem(405, 'method-not-allowed', 'Namespace bindings can only be read.', { headers })
}

/** The edited text goes the way of a whole document, and so meets the same checks. */
async function apply(
  edit: Edit,
  { writing }: Writable,
  exchange: UserExchange,
): Promise<Response | undefined> {
  const draft = writing.draft(exchange, edit.text)
  edit.mustShowIn(draft.preview())
  const stored = await draft.store()
  return stored && new Response(null, { status: edit.isNew ? 201 : 200, headers: stored.headers })
}

/** Relative to the document, because the handler may be mounted anywhere. */
function uriOf({ request }: Exchange, steps: readonly Step[]): string {
  const { pathname, search } = new URL(request.url)
  const name = pathname.replace(/\/(?:~|%7e){2}\/.*/i, '').replace(/.*\//, '')
  const path = steps.map(({ text }) => encodeURIComponent(text.toWellFormed()))
  return asUri(steps.length > 0 ? `./${name}/~~/${path.join('/')}${search}` : `./${name}`)
}

/** RFC 9110 13. `etag` is undefined where there is no document. */
function mustMeetConditions({ headers, method }: Request, etag: string | undefined): void {
  const [ifMatch, ifNoneMatch] = ['If-Match', 'If-None-Match'].map((name) =>
    headers
      .get(name)
      ?.split(',')
      .map((tag) => tag.trim()),
  )
  const holds = (tag: string): boolean => etag !== undefined && (tag === '*' || tag === etag)
  if (ifMatch && !ifMatch.some(holds)) throw failed('If-Match')
  if (etag === undefined || !ifNoneMatch?.some((tag) => holds(tag.replace(/^W\//, '')))) return
  if (method !== 'GET' && method !== 'HEAD') throw failed('If-None-Match')
  throw new HttpError(new Response(null, { status: 304, headers: { ETag: etag } }))
}

function failed(header: string): HttpError {
  return problem(412, 'precondition-failed', `The condition in ${header} does not hold.`)
}

type Write = () => Promise<Response | undefined>

const maxAttempts = 16

/**
 * A write names the state that its conditions were checked on, and the system refuses it if another
 * writer came first. `write` then gives undefined, and everything is checked again.
 */
async function retryOnConflict(write: Write): Promise<Response> {
  for (let count = 0; count < maxAttempts; count++) {
    const response = await write()
    if (response) return response
  }
  throw unavailable('contention', 'Others keep changing the document. Nothing was changed.')
}

const turns = new WeakMap<System, Map<string, Promise<unknown>>>()

/** Of writers who race, one wins each round. So within a process they queue for a document. */
function inTurn(usage: Usage, exchange: UserExchange, write: Write): Promise<Response> {
  const { system, request } = exchange
  const queues = turns.get(system) ?? new Map<string, Promise<unknown>>()
  turns.set(system, queues)
  const key = `${usage.auid} ${usage.find(exchange)?.about[0] ?? new URL(request.url).pathname}`
  const run = (): Promise<Response> => retryOnConflict(write)
  // Other requests get in between, however long the queue is.
  const result =
    queues
      .get(key)
      ?.then(() => setImmediate())
      .then(run) ?? run()
  const ended: Promise<unknown> = result
    .catch(() => undefined)
    .then(() => queues.get(key) === ended && queues.delete(key))
  queues.set(key, ended)
  return result
}
