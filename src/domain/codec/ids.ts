import { shaped } from './shape.js'
import type { Codec } from './struct.js'
import { matching, scalar, text } from './values.js'

export const maxUriLength = 255
const normalUri =
  /^(?:sips?:(?:[^\s\p{C}<>"@]+@)?[^\s\p{C}<>"@;?A-Z]+(?:[;?][^\s\p{C}<>"@]*)?|tel:[^\s\p{C}<>"]+)$/u
/** Most IDs are this plain, and this pattern is several times as fast. */
export const plainUri = /^(?:sip:[\w.+-]+@[a-z0-9.-]+|tel:\+\d+)$/

function isNormal(input: unknown): boolean {
  return (
    typeof input === 'string' &&
    input.length <= maxUriLength &&
    (plainUri.test(input) || (normalUri.test(input) && normaliseUri(input) === input))
  )
}

/** Lowers the scheme and the host. The user part keeps its case (RFC 3261 19.1.4). */
export function normaliseUri(uri: string): string {
  if (uri.length > maxUriLength || plainUri.test(uri)) return uri
  return uri
    .replace(/^[a-z]+:/i, (scheme) => scheme.toLowerCase())
    .replace(
      /^(sips?:(?:[^@]*@)?)([^;?]*)/,
      (_, start: string, host: string) => start + host.toLowerCase(),
    )
}

/** A user or group ID. */
export const Uri: Codec<string> = shaped(
  scalar<string>(`a sip: or tel: URI of at most ${maxUriLength} characters`, isNormal, (input) =>
    typeof input === 'string' ? normaliseUri(input) : input,
  ),
  () => ({ type: 'string', description: 'a sip: or tel: URI', maxLength: maxUriLength }),
)

/** The host of a SIP URI, without its port. A tel: URI has none. */
export function domainOf(uri: string): string | undefined {
  return /^sips?:(?:[^@]*@)?(\[[^\]]*\]|[^;?:]+)/.exec(uri)?.[1]
}

export const SystemId: Codec<string> = matching(
  'a system ID of letters, digits, dots and hyphens, such as fire.example',
  /^[a-z0-9][a-z0-9._-]{0,127}$/,
  (id) => id.toLowerCase(),
)

/** A group master key's identifier, never the key. */
export const KeyId: Codec<string> = matching(
  "8 hex digits as text, such as '0a1b2c3d'",
  /^[0-9a-f]{8}$/,
  (id) => id.toLowerCase(),
)

/** The ID of a command, regroup, call or message. */
export const Id: Codec<string> = text(255, 1)
