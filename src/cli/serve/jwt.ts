// Users' bearer tokens (RFC 7519), and the access tokens of TS 33.180 annex B.
import { type JsonWebKey, createPublicKey } from 'node:crypto'
import * as E from 'fp-ts/lib/Either.js'
import * as jose from 'jose'
import { Uri } from '../../domain/codec/ids.js'
import { KeysUnavailable } from './provider-keys.js'

export interface JwtRules {
  readonly issuer?: string
  readonly audience?: string
  /** The first that the token has names the user. */
  readonly userClaims: readonly string[]
  /** The token needs one of them. */
  readonly scopes?: readonly string[]
  readonly requiredClaims?: readonly string[]
  readonly leewayMs?: number
  readonly keys: jose.JWTVerifyGetKey
}

/** Only signatures by a private key. With an HMAC, a public key could pass for the secret. */
const algorithms = ['RS', 'PS', 'ES']
  .flatMap((family) => [256, 384, 512].map((bits) => `${family}${bits}`))
  .concat('EdDSA')

/**
 * The user that a valid token names. Rejects only if the keys cannot be fetched. `onRefusal` hears
 * why a token of the provider's own was refused, unless it has merely expired.
 */
export async function userOf(
  token: string,
  rules: JwtRules,
  onRefusal?: (cause: string) => void,
): Promise<string | undefined> {
  const { issuer, audience, userClaims, scopes, leewayMs = 0, keys } = rules
  const requiredClaims = ['exp', ...(rules.requiredClaims ?? [])]
  const options = { issuer, audience, algorithms, requiredClaims, clockTolerance: leewayMs / 1000 }
  try {
    const claims = await verify(token, keys, options)
    const user = userClaims.map((name) => claims[name]).find((value) => value !== undefined)
    const granted =
      typeof claims.scope === 'string' ? claims.scope.split(' ') : [claims.scope].flat()
    if (scopes && !scopes.some((scope) => granted.includes(scope)))
      onRefusal?.('no scope that jwt.scope names')
    else if (typeof user !== 'string') onRefusal?.(`no user in ${userClaims.join(' or ')}`)
    else if (E.isLeft(Uri.decode(user))) onRefusal?.('its user is no sip: or tel: URI')
    else return user
  } catch (error) {
    if (error instanceof KeysUnavailable) throw error
    if (error instanceof jose.errors.JWTClaimValidationFailed) onRefusal?.(error.message)
  }
  return undefined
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
      const verified = await jose.jwtVerify(token, key, options).catch((fault: unknown) => {
        if (fault instanceof jose.errors.JWTClaimValidationFailed) throw fault
      })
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
