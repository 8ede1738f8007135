// When two spellings are one ID: RFC 3261 19.1.4 for sip: and sips:, and RFC 3966 4 for tel:.
import { maxUriLength, plainUri } from './ids.js'

const sipParts = /^(sips?:)([^@]*@)?([^;?]*)([^?]*)\??(.*)$/is
/** These count even where only one URI has them. Any other counts only where both do. */
const alwaysCompared = /^(?:user|ttl|method|maddr|transport)(?:=|$)/

interface Compared {
  readonly key: string
  readonly otherParameters?: readonly string[]
}

/** Equal for all spellings of an ID. IDs with one key can still differ in a parameter. */
export function uriKey(uri: string): string {
  return plainUri.test(uri) ? uri : read(uri).key
}

/**
 * Whether two user or group IDs are the same, as RFC 3261 19.1.4 and RFC 3966 compare them:
 * `tel:+1-555-0100` is `tel:+15550100`, and `sip:Ann@fire.example` is not `sip:ann@fire.example`.
 */
export function sameUri(a: string, b: string): boolean {
  if (a === b) return true
  if (uriKey(a) !== uriKey(b)) return false
  const [ours = [], theirs = []] = [read(a).otherParameters, read(b).otherParameters]
  return ours.every(
    (one) => theirs.includes(one) || !theirs.some((other) => nameOf(other) === nameOf(one)),
  )
}

const indexes = new WeakMap<readonly string[], Map<string, string[]>>()

/** An ID as this list spells it. The list must never change, since its index is kept. */
export function findUri(list: readonly string[] | undefined, uri: string): string | undefined {
  if (!list?.length) return undefined
  let index = indexes.get(list)
  if (!index) indexes.set(list, (index = byKey(list)))
  const alike = index.get(uriKey(uri))
  return alike?.includes(uri) ? uri : alike?.find((one) => sameUri(one, uri))
}

export function includesUri(list: readonly string[] | undefined, uri: string): boolean {
  return findUri(list, uri) !== undefined
}

function byKey(list: readonly string[]): Map<string, string[]> {
  const index = new Map<string, string[]>()
  for (const uri of list) {
    const key = uriKey(uri)
    if (!index.get(key)?.push(uri)) index.set(key, [uri])
  }
  return index
}

function read(uri: string): Compared {
  if (uri.length > maxUriLength) return { key: uri }
  if (/^tel:/i.test(uri)) return { key: telKey(uri) }
  const [, scheme, user = '', host = '', parameters = '', headers = ''] = sipParts.exec(uri) ?? []
  if (!scheme) return { key: uri }
  const all = fieldsOf(parameters, ';')
  const compared = all.filter((one) => alwaysCompared.test(one))
  const address = scheme.toLowerCase() + unescaped(user) + host.toLowerCase()
  return {
    key: [address, ...compared].join(';') + (headers && `?${fieldsOf(headers, '&').join('&')}`),
    otherParameters: all.filter((one) => !alwaysCompared.test(one)),
  }
}

function telKey(uri: string): string {
  const [number = '', ...parameters] = unescaped(uri.slice('tel:'.length)).toLowerCase().split(';')
  const tidied = parameters.map((one) =>
    one.replace(/(?<=^ext=|^phone-context=\+).*/s, withoutSeparators),
  )
  return [`tel:${withoutSeparators(number)}`, ...tidied.sort()].join(';')
}

/** Real systems have IDs such as `tel:g-101`, which are no numbers and have no visual separators. */
function withoutSeparators(text: string): string {
  return /^\+?(?:[\da-f*#().-]|%23)+$/.test(text) ? text.replace(/[().-]/g, '') : text
}

function fieldsOf(text: string, separator: string): string[] {
  return unescaped(text).toLowerCase().split(separator).filter(Boolean).sort()
}

function nameOf(parameter: string): string | undefined {
  return parameter.split('=', 1)[0]
}

/** A character equals its escape unless it is reserved. Those past ASCII stay escaped, as UTF-8. */
function unescaped(text: string): string {
  return text.toWellFormed().replace(/%([\da-f]{2})?|[^\p{ASCII}]+/giu, (found, hex?: string) => {
    if (!hex) return encodeURIComponent(found)
    const character = String.fromCharCode(parseInt(hex, 16))
    return /[!-~]/.test(character) && !/[;/?:@&=+$,%]/.test(character)
      ? character
      : found.toUpperCase()
  })
}
