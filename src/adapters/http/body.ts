import { type JsonObject, isObject } from '../../domain/codec/json.js'
import { messageOf } from '../../domain/errors.js'
import type { PartnerExchange, UserExchange } from './endpoint.js'
import { type HttpError, mustNotBeBarred, problem } from './problems.js'

type Sender = UserExchange | PartnerExchange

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
  let size = 0
  // Cancelling would close the connection on some servers, before the refusal has gone out.
  const arriving = request.body?.values({ preventCancel: true }) ?? []
  try {
    for await (const chunk of arriving as AsyncIterable<Uint8Array>) {
      size += chunk.length
      if (size > limit) break
      chunks.push(chunk)
    }
  } catch {
    throw problem(400, 'incomplete-body', 'The body broke off.')
  }
  if (size > limit) throw tooLarge(limit)
  // A body can take its time.
  if ('user' in sender) mustNotBeBarred(sender.system, sender.user)
  return Buffer.concat(chunks)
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
