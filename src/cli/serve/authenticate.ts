import { createHash, timingSafeEqual } from 'node:crypto'
import type { Authenticate } from '../../adapters/http/options.js'
import type { Config } from './config.js'
import { userOf } from './jwt.js'

/** A partner is known by its own token, and never by a JWT's claim. */
export function bearerTokens(
  { partners, jwt }: Config,
  onError?: (error: Error) => void,
): Authenticate {
  const known = partners.map(({ id, receiveToken }) => ({ id, digest: digestOf(receiveToken) }))
  return async ({ headers }) => {
    const token = /^Bearer +(\S+)$/i.exec(headers.get('Authorization') ?? '')?.[1]
    if (token === undefined) return undefined
    const given = digestOf(token)
    const partner = known.find(({ digest }) => timingSafeEqual(digest, given))
    if (partner) return { partner: partner.id }
    const user = await userOf(token, jwt, (cause) =>
      onError?.(new Error(`A token with a good signature was refused: ${cause}.`)),
    )
    return user === undefined ? undefined : { user }
  }
}

/** Digests have one length, so comparing them shows nothing of a token's. */
function digestOf(token: string): Buffer {
  return createHash('sha256').update(token).digest()
}
