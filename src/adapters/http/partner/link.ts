import { decodeOrThrow } from '../../../domain/codec/decode.js'
import { SystemId } from '../../../domain/codec/ids.js'
import { list, struct } from '../../../domain/codec/struct.js'
import { integer, scalar } from '../../../domain/codec/values.js'
import { McRegroupError } from '../../../domain/errors.js'
import type { Message } from '../../../domain/messages/messages.js'
import { faultOfToken, faultOfUrl, postJson } from '../post.js'

export const partnerPath = '/v1/partner/messages'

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
