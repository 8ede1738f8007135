import { type JsonObject, isObject } from '../../domain/codec/json.js'
import { messageOf } from '../../domain/errors.js'
import type { PartnerExchange, UserExchange, Viewer } from './endpoint.js'
import { type HttpError, forbidden, mustNotBeBarred, overTheRate, problem } from './problems.js'

type Sender = UserExchange | PartnerExchange

/** So much of a body comes with the request, so that no upload keeps its sender from an emergency. */
const freeBytes = 4096

/** Counts what arrives, since a chunked body states no length and a stated one may be false. */
export async function readBody(sender: Sender, mediaType: string): Promise<Uint8Array> {
  const { request, limits } = sender
  const isBulk = 'partner' in sender || sender.isAdministrator
  const limit = isBulk ? limits.maxBulkBodyBytes : limits.maxBodyBytes
  if (Number(request.headers.get('Content-Length')) > limit) throw tooLarge(limit)
  mustBeOfType(request, mediaType)
  if (request.bodyUsed) {
    throw new Error('The body was read before the handler got it. Mount it before any body parser.')
  }

  const chunks: Uint8Array[] = []
  const [allowance, caller] = sender.bytes
  let size = 0
  let waitMs = 0
  // Cancelling would close the connection on some servers, before the refusal has gone out.
  const arriving = request.body?.values({ preventCancel: true }) ?? []
  try {
    for await (const chunk of arriving as AsyncIterable<Uint8Array>) {
      const before = Math.max(size, freeBytes)
      size += chunk.length
      if (size > before && before === freeBytes) waitMs = allowance.waitFor(caller)
      if (waitMs > 0) break
      if (size > before) allowance.count(caller, size - before)
      if (size > limit) break
      chunks.push(chunk)
    }
  } catch {
    throw problem(400, 'incomplete-body', 'The body broke off.')
  }
  if (size > limit) throw tooLarge(limit)
  if (waitMs > 0) throw overTheRate(waitMs)
  // A body can take its time.
  if ('user' in sender) mustNotBeBarred(sender.system, sender.user)
  return Buffer.concat(chunks)
}

/** XML is slow to read. A short document is read for anyone, and its command refused as usual. */
export function mustBeWorthReading({ system, user }: Viewer, xml: { length: number }): void {
  if (xml.length <= freeBytes || system.roles(user).dispatcher) return
  throw forbidden('A long document is read only for someone who may regroup.')
}

function tooLarge(limit: number): HttpError {
  return problem(413, 'too-large', `The body is over the limit of ${limit} bytes.`)
}

function mustBeOfType({ headers }: Request, mediaType: string): void {
  const [given = ''] = (headers.get('Content-Type') ?? '').split(';')
  if (given.trim().toLowerCase() !== mediaType.toLowerCase()) {
    throw problem(415, 'unsupported-media-type', `The Content-Type must be ${mediaType}.`)
  }
  if ((headers.get('Content-Encoding') ?? 'identity').toLowerCase() !== 'identity') {
    throw problem(415, 'unsupported-media-type', 'The body must have no Content-Encoding.')
  }
}

export async function readJson(sender: Sender): Promise<JsonObject> {
  const value = parse(await readBody(sender, 'application/json'))
  if (isObject(value)) return value
  throw problem(400, 'invalid-json', 'The body must be a JSON object.')
}

function parse(bytes: Uint8Array): unknown {
  try {
    return JSON.parse(new TextDecoder('utf-8', { fatal: true }).decode(bytes))
  } catch (error) {
    throw problem(400, 'invalid-json', `The body is not JSON in UTF-8: ${messageOf(error)}`)
  }
}
