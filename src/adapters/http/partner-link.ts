// Both ends of the link between partners.
import { decodeOrThrow } from '../../domain/codec/decode.js'
import { SystemId } from '../../domain/codec/ids.js'
import { list, struct } from '../../domain/codec/struct.js'
import { integer, scalar } from '../../domain/codec/values.js'
import { isStandardServer } from '../../domain/configuration/system-settings.js'
import { McRegroupError } from '../../domain/errors.js'
import type { Message } from '../../domain/messages/messages.js'
import { partnerMessages } from '../../domain/messages/partner-messages.js'
import { aFunction } from '../../runtime/options.js'
import type { System } from '../../runtime/system.js'
import { readJson } from './body.js'
import type { Endpoint, PartnerExchange } from './endpoint.js'
import { faultOfToken, faultOfUrl, postJson } from './post.js'
import { forbidden, refusal } from './problems.js'
import { StandardLink } from './standard-link.js'

const partnerPath = '/v1/partner/messages'

/** Where a partner's handler is, and how this system proves itself there. */
export interface PartnerEndpoint {
  readonly id: string
  /** The address at which the handler is mounted, such as `https://mc.police.example/regroup`. For a standard server, its XCAP root. */
  readonly url: string
  /** A bearer token, or a function that gives a fresh one for each message. */
  readonly token: string | (() => string | Promise<string>)
}

/** What `partnerLink` takes. */
export interface PartnerLinkOptions {
  readonly partners: readonly PartnerEndpoint[]
  /** Gives the system whose messages these are. It is needed if a partner is a standard server. */
  readonly system?: () => System | Promise<System>
  /** For one request. Default 4,000. */
  readonly timeoutMs?: number
}

/** Checked apart, because a codec would quote a secret in its complaint. */
const secret = scalar('given', () => true)
const Options = struct(
  { partners: list(struct({ id: SystemId, url: secret, token: secret })) },
  { system: aFunction, timeoutMs: integer(1, 3_600_000) },
)

/**
 * Gives a `deliver` for messages to partners, which posts each to the partner's handler. It rejects
 * unless the partner has taken the message, and for a message to anyone else.
 */
export function partnerLink(
  options: PartnerLinkOptions,
): (message: Message, options?: { readonly signal?: AbortSignal }) => Promise<void> {
  const { partners, system: systemOf, timeoutMs = 4000 } = checked(options)
  const links = partners.map((partner) => ({ ...partner, standard: new StandardLink() }))
  return async (message, { signal } = {}) => {
    if (message.to !== 'partner')
      throw new Error(`the partner link has no address for ${message.to}`)
    const link = links.find(({ id }) => id === message.system)
    if (!link) throw new Error(`the partner link has no address for ${message.system}`)
    const token = typeof link.token === 'function' ? await link.token() : link.token
    const system = await systemOf?.()
    if (system && isStandardServer(link.id, system.settings))
      return link.standard.send(message, system, { url: link.url, token, timeoutMs, signal })
    const url = new URL(link.url)
    url.pathname = url.pathname.replace(/\/*$/, partnerPath)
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
  if (isStandardServer(exchange.partner, exchange.system.settings))
    throw forbidden('You are marked here as a standard server, which speaks GMOP.')
  const answer = await exchange.system.receive(exchange.partner, await readJson(exchange))
  if (answer.outcome === 'refused') {
    if (answer.code === 'invalid-message') throw refusal(answer)
    if (answer.code === 'not-your-regroup') throw forbidden('That regroup is not yours.')
  }
  return new Response(null, { status: 204 })
}
