// Both ends of the link between partners.
import { decodeOrThrow } from '../../domain/codec/decode.js'
import { SystemId } from '../../domain/codec/ids.js'
import { list, struct } from '../../domain/codec/struct.js'
import { integer, scalar } from '../../domain/codec/values.js'
import { McRegroupError } from '../../domain/errors.js'
import type { Message } from '../../domain/messages/messages.js'
import { partnerMessages } from '../../domain/messages/partner-messages.js'
import { readJson } from './body.js'
import type { Endpoint, PartnerExchange } from './endpoint.js'
import { faultOfToken, faultOfUrl, postJson } from './post.js'
import { forbidden, refusal } from './problems.js'

const partnerPath = '/v1/partner/messages'

/** Where a partner's handler is, and how this system proves itself there. */
export interface PartnerEndpoint {
  readonly id: string
  /** The address at which the handler is mounted, such as `https://mc.police.example/regroup`. */
  readonly url: string
  /** A bearer token, or a function that gives a fresh one for each message. */
  readonly token: string | (() => string | Promise<string>)
}

/** What `partnerLink` takes. */
export interface PartnerLinkOptions {
  readonly partners: readonly PartnerEndpoint[]
  /** For one request. Default 4,000. */
  readonly timeoutMs?: number
}

/** Checked apart, because a codec would quote a secret in its complaint. */
const secret = scalar('given', () => true)
const Options = struct(
  { partners: list(struct({ id: SystemId, url: secret, token: secret })) },
  { timeoutMs: integer(1, 3_600_000) },
)

/**
 * Gives a `deliver` for messages to partners, which posts each to the partner's handler. It rejects
 * unless the partner has taken the message, and for a message to anyone else.
 */
export function partnerLink(
  options: PartnerLinkOptions,
): (message: Message, options?: { readonly signal?: AbortSignal }) => Promise<void> {
  const { partners, timeoutMs = 4000 } = checked(options)
  return async (message, { signal } = {}) => {
    const to = message.to === 'partner' ? message.system : undefined
    const partner = partners.find(({ id }) => id === to)
    if (!partner) throw new Error(`the partner link has no address for ${to ?? message.to}`)
    const url = new URL(partner.url)
    url.pathname = url.pathname.replace(/\/*$/, partnerPath)
    const token = typeof partner.token === 'function' ? await partner.token() : partner.token
    await postJson(message, { url: url.href, token, timeoutMs, signal })
  }
}

function checked(given: PartnerLinkOptions): PartnerLinkOptions {
  const what = 'the options of partnerLink'
  const options = decodeOrThrow(Options, given, what) as PartnerLinkOptions
  for (const [index, { url, token }] of options.partners.entries()) {
    const faults = {
      url: faultOfUrl(url),
      token: typeof token !== 'function' && faultOfToken(token),
    }
    for (const [field, fault] of Object.entries(faults)) {
      if (!fault) continue
      throw new McRegroupError('invalid-input', `In ${what}: partners[${index}].${field} ${fault}.`)
    }
  }
  return options
}

export const inboundEndpoint: Endpoint = {
  method: 'POST',
  path: partnerPath,
  name: 'receivePartnerMessage',
  summary: 'Takes a message from a partner. The sender is known by its credential alone.',
  access: 'partner',
  body: Object.values(partnerMessages),
  responses: { 204: ['Taken, and durable. Any reply, a refusal too, is a message of its own.'] },
  handle: receive,
}

async function receive(exchange: PartnerExchange): Promise<Response> {
  const answer = await exchange.system.receive(exchange.partner, await readJson(exchange))
  if (answer.outcome === 'refused') {
    if (answer.code === 'invalid-message') throw refusal(answer)
    if (answer.code === 'not-your-regroup') throw forbidden('That regroup is not yours.')
  }
  return new Response(null, { status: 204 })
}
