// The configuration of `serve`, with its files read and its secrets fetched.
import { createSecureContext } from 'node:tls'
import type { HandlerLimits } from '../../adapters/http/options.js'
import { faultOfToken, faultOfUrl } from '../../adapters/http/post.js'
import { looksLikeUrl } from '../../adapters/location.js'
import { completeSettings } from '../../domain/configuration/system-settings.js'
import { messageOf } from '../../domain/errors.js'
import type { SystemOptions } from '../../runtime/options.js'
import { within } from '../files/located.js'
import { loadPolicy } from '../files/policy-module.js'
import { ConfigFile } from './config-file.js'
import { type JwtRules, keysIn } from './jwt.js'
import { ProviderKeys } from './provider-keys.js'

export interface PartnerConfig {
  readonly id: string
  readonly url: string
  /** What we show to the partner. */
  readonly sendToken: string
  /** What the partner shows to us. */
  readonly receiveToken: string
}

export interface Config {
  readonly system: Omit<SystemOptions, 'store'>
  readonly store: string
  readonly host: string
  readonly port: number
  readonly tls?: { readonly cert: string; readonly key: string }
  readonly jwt: JwtRules & { readonly provider?: ProviderKeys }
  readonly partners: readonly PartnerConfig[]
  readonly serviceServer?: { readonly url: string; readonly token?: string }
  readonly limits?: HandlerLimits
}

const minTokenLength = 32

export function readConfig(name: string): Config {
  const file = new ConfigFile(name)
  const { store, listen, tls, jwt, partners, serviceServer, limits, policy, ...rules } = file.fields
  const location = file.secret(['store'], store)
  const system = {
    ...rules,
    ...(policy && { policy: loadPolicy(within(file.located, 'policy')) }),
    partners: partners?.map(({ url, sendToken, receiveToken, ...partner }) => partner),
  }
  try {
    completeSettings(system)
  } catch (error) {
    file.fail(['partners'], `are not distinct: ${messageOf(error).replace(/^.*?: /, '')}`)
  }
  return {
    system,
    store: looksLikeUrl(location) ? location : file.resolve(location),
    host: listen?.host ?? '127.0.0.1',
    port: listen?.port ?? 8080,
    tls: tls && tlsOf(file, tls),
    jwt: jwtOf(file),
    partners: partnersOf(file),
    serviceServer: serviceServerOf(file),
    limits,
  }
}

export function isLoopback(host: string): boolean {
  return /^(?:localhost|127(?:\.\d{1,3}){3}|::1|\[::1\])$/i.test(host)
}

function tlsOf(file: ConfigFile, names: { certificate: string; key: string }): Config['tls'] {
  const cert = file.textOf(['tls', 'certificate'], names.certificate)
  const key = file.textOf(['tls', 'key'], names.key)
  try {
    createSecureContext({ cert, key })
  } catch (error) {
    const { code } = error as { code?: string }
    file.fail(['tls'], `needs a PEM certificate and its own key, without a passphrase (${code})`)
  }
  return { cert, key }
}

/** TS 33.180 B.2.1: a user has the IDs of their own services only. */
const standardClaims = ['mcptt_id', 'mcvideo_id', 'mcdata_id']
const aShiftMs = 12 * 3_600_000

function jwtOf(file: ConfigFile): Config['jwt'] {
  const {
    keys,
    keepKeysMs = aShiftMs,
    userClaim,
    scope,
    requiredClaims = [],
    ...rest
  } = file.fields.jwt
  if (rest.audience === undefined && scope === undefined) {
    file.fail(
      ['jwt', 'audience'],
      "is missing. Give it or jwt.scope, or any service's token would do",
    )
  }
  const rules = {
    ...rest,
    userClaims: [userClaim ?? standardClaims].flat(),
    scopes: scope === undefined ? undefined : [scope].flat(),
    requiredClaims: [requiredClaims].flat(),
  }
  const path = ['jwt', 'keys']
  if (!keys.includes('://')) {
    const cause = 'must name a file with a JWK set of public keys, or one in PEM'
    return { ...rules, keys: keysIn(file.textOf(path, keys)) ?? file.fail(path, cause) }
  }
  const url = new URL(urlOf(file, path, keys))
  // Whoever could change the keys on their way could be any user.
  if (url.protocol !== 'https:' && !isLoopback(url.hostname)) {
    file.fail(path, 'must be an https: URL, unless it is on this machine')
  }
  const provider = new ProviderKeys(url, keepKeysMs)
  return { ...rules, keys: provider.keyFor, provider }
}

function partnersOf(file: ConfigFile): readonly PartnerConfig[] {
  const inUse = new Set<string>()
  return (file.fields.partners ?? []).map((partner, index) => {
    const token = (field: 'sendToken' | 'receiveToken'): string => {
      const path = ['partners', index, field]
      const value = file.secret(path, partner[field])
      const fault = faultOfToken(value)
      if (fault) file.fail(path, fault)
      if (value.length < minTokenLength)
        file.fail(path, `needs ${minTokenLength} characters or more`)
      // A partner that knew another's token could speak for it.
      if (inUse.has(value)) file.fail(path, 'repeats another token, and each must be different')
      inUse.add(value)
      return value
    }
    const url = urlOf(file, ['partners', index, 'url'], partner.url)
    return {
      id: partner.id,
      url,
      sendToken: token('sendToken'),
      receiveToken: token('receiveToken'),
    }
  })
}

function serviceServerOf(file: ConfigFile): Config['serviceServer'] {
  const given = file.fields.serviceServer
  if (!given) return undefined
  const path = ['serviceServer', 'token']
  const token = given.token && file.secret(path, given.token)
  const fault = token && faultOfToken(token)
  if (fault) file.fail(path, fault)
  return { url: urlOf(file, ['serviceServer', 'url'], given.url), token }
}

function urlOf(file: ConfigFile, path: readonly (string | number)[], url: string): string {
  const fault = faultOfUrl(url)
  return fault ? file.fail(path, fault) : url
}
