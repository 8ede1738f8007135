// Users' bearer tokens (RFC 7519).
import { type JsonWebKey, createPublicKey } from 'node:crypto'
import * as jose from 'jose'
import { messageOf } from '../../domain/errors.js'

export interface JwtRules {
  readonly issuer: string
  readonly audience: string
  readonly userClaim: string
  readonly keys: jose.JWTVerifyGetKey
}

/** Only signatures by a private key. With an HMAC, a public key could pass for the secret. */
const algorithms = ['RS', 'PS', 'ES']
  .flatMap((family) => [256, 384, 512].map((bits) => `${family}${bits}`))
  .concat('EdDSA')

/** The fault is ours or the issuer's, and says nothing of the token. */
class KeysUnavailable extends Error {}

/** The user that a valid token names. Rejects only if the keys cannot be fetched. */
export async function userOf(token: string, rules: JwtRules): Promise<string | undefined> {
  const { issuer, audience, userClaim, keys } = rules
  try {
    const options = { issuer, audience, algorithms, requiredClaims: ['exp'] }
    const user = (await verify(token, keys, options))[userClaim]
    return typeof user === 'string' ? user : undefined
  } catch (error) {
    if (error instanceof KeysUnavailable) throw error
    return undefined
  }
}

/** While an issuer changes keys, a token without a `kid` may fit several. */
async function verify(
  token: string,
  keys: jose.JWTVerifyGetKey,
  options: jose.JWTVerifyOptions,
): Promise<jose.JWTPayload> {
  try {
    return (await jose.jwtVerify(token, keys, options)).payload
  } catch (error) {
    if (!(error instanceof jose.errors.JWKSMultipleMatchingKeys)) throw error
    for await (const key of error) {
      const verified = await jose.jwtVerify(token, key, options).catch(() => undefined)
      if (verified) return verified.payload
    }
    throw error
  }
}

/** From a JWK set, or a public key or certificate in PEM. Undefined for anything else. */
export function keysIn(text: string): jose.JWTVerifyGetKey | undefined {
  try {
    if (text.includes('-----BEGIN')) {
      const key = createPublicKey(text)
      return text.includes('PRIVATE KEY') ? undefined : () => key
    }
    const set = JSON.parse(text) as jose.JSONWebKeySet
    for (const key of set.keys) createPublicKey({ key: key as JsonWebKey, format: 'jwk' })
    const isPublic = set.keys.length > 0 && set.keys.every((key) => key.d === undefined)
    return isPublic ? jose.createLocalJWKSet(set) : undefined
  } catch {
    return undefined
  }
}

export function keysAt(url: URL): jose.JWTVerifyGetKey {
  const keys = jose.createRemoteJWKSet(url)
  const { JWKSNoMatchingKey, JWKSMultipleMatchingKeys } = jose.errors
  return (header, token) =>
    keys(header, token).catch((error: unknown) => {
      if (error instanceof JWKSNoMatchingKey || error instanceof JWKSMultipleMatchingKeys)
        throw error
      throw new KeysUnavailable(`The keys at ${url.host} cannot be fetched: ${messageOf(error)}`)
    })
}
