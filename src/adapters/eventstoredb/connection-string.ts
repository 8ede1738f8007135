import type { Credentials } from '@eventstore/db-client'
import { McRegroupError } from '../../domain/errors.js'
import { prefixRule } from './names.js'
import { type Discovery, defaultDiscovery } from './nodes.js'

export interface ConnectionString extends Discovery {
  /** The scheme and the hosts, for messages. */
  readonly location: string
  /** The client prints its string in warnings, errors and debug output, so it gets only these options. */
  readonly query: string
  readonly credentials?: Credentials
  readonly defaultDeadline?: number
  readonly streamPrefix?: string
  /** What `nodePreference` names, unless that is the leader. */
  readonly preference?: 'follower' | 'replica' | 'any'
  readonly hasTls: boolean
  /** The files that options name, by option. */
  readonly files: Readonly<Record<'tlsCAFile' | 'userCertFile' | 'userKeyFile', string | undefined>>
}

type Rule = readonly [pattern: RegExp, expected: string]
const text: Rule = [/^[^?]+$/, 'some text']
const flag: Rule = [/^(true|false)$/, 'true or false']
const count: Rule = [/^[1-9]\d{0,8}$/, 'a whole number above 0']
const countOrOff: Rule = [/^(-1|\d{1,9})$/, 'a whole number, or -1']

const rules: Record<string, Rule> = {
  connectionName: text,
  defaultDeadline: count,
  discoveryInterval: count,
  gossipTimeout: count,
  keepAliveInterval: countOrOff,
  keepAliveTimeout: countOrOff,
  maxDiscoverAttempts: count,
  nodePreference: [
    /^(leader|follower|random|read[_-]?only[_-]?replica)$/i,
    'leader, follower, random or readOnlyReplica',
  ],
  streamPrefix: prefixRule,
  throwOnAppendFailure: flag,
  tls: flag,
  tlsCAFile: text,
  tlsVerifyCert: [/^true$/, 'true, as the client always verifies; name your CA with tlsCAFile'],
  userCertFile: text,
  userKeyFile: text,
}

const defaultPort = 2113
const preferences = { leader: undefined, follower: 'follower', random: 'any' } as const

/** No message quotes the string: after a typing mistake, any part of it may be the password. */
export function parseConnectionString(input: string): ConnectionString {
  const match = /^(?:esdb|kurrentdb)(\+discover)?:\/\/([^?]*)(?:\?(.*))?$/is.exec(input.trim())
  if (!match) throw invalid('must start with esdb:// or esdb+discover://')
  const [, discover = '', authority = '', query = ''] = match
  if (query.includes('@')) throw invalid('has an @ after a ?; write them as %40 and %3F in values')

  const at = authority.lastIndexOf('@')
  const hosts = authority.slice(at + 1).replace(/\/$/, '')
  if (!hosts.split(',').every(isHost)) throw invalid('needs host or host:port, with commas between')

  const { streamPrefix, ...options } = parseOptions(query)
  const addresses = hosts
    .split(',')
    .map((host) => (host.includes(':') ? host : `${host}:${defaultPort}`))
  const preferred = (options.nodePreference ?? 'leader').toLowerCase() as keyof typeof preferences
  const { tlsCAFile, userCertFile, userKeyFile } = options
  return {
    location: `esdb${discover.toLowerCase()}://${hosts}`,
    hosts: addresses,
    query: Object.entries({ tls: 'true', ...options })
      .map((pair) => pair.join('='))
      .join('&'),
    credentials: at < 0 ? undefined : parseCredentials(authority.slice(0, at)),
    defaultDeadline: options.defaultDeadline ? Number(options.defaultDeadline) : undefined,
    streamPrefix,
    preference: preferred in preferences ? preferences[preferred] : 'replica',
    hasTls: options.tls !== 'false',
    files: { tlsCAFile, userCertFile, userKeyFile },
    usesGossip: discover !== '' || addresses.length > 1,
    maxDiscoverAttempts: Number(
      options.maxDiscoverAttempts ?? defaultDiscovery.maxDiscoverAttempts,
    ),
    discoveryIntervalMs: Number(options.discoveryInterval ?? defaultDiscovery.discoveryIntervalMs),
    gossipTimeoutMs: 1000 * Number(options.gossipTimeout ?? 0) || defaultDiscovery.gossipTimeoutMs,
  }
}

function isHost(host: string): boolean {
  const match = /^[\w.-]+(?::(\d{1,5}))?$/.exec(host)
  return match !== null && Number(match[1] ?? 1) >= 1 && Number(match[1] ?? 1) <= 65_535
}

function parseOptions(query: string): Record<string, string> {
  const flat = (name: string): string => name.toLowerCase().replace(/[_-]/g, '')
  const options: Record<string, string> = {}
  for (const [index, pair] of query.split('&').filter(Boolean).entries()) {
    const [key = '', ...values] = pair.split('=')
    const known = Object.entries(rules).find(([name]) => flat(name) === flat(key))
    if (!known) {
      const names = Object.keys(rules).join(', ')
      throw invalid(`has an unknown option in place ${index + 1}; the options are ${names}`)
    }
    const [name, [pattern, expected]] = known
    const value = values.join('=')
    if (!pattern.test(value)) throw invalid(`needs ${name} to be ${expected}`)
    options[name] = value
  }
  return options
}

function parseCredentials(pair: string): Credentials {
  const [username, ...password] = pair.split(':')
  if (!username || password.length === 0) throw invalid('needs user:password before the @')
  try {
    return {
      username: decodeURIComponent(username),
      password: decodeURIComponent(password.join(':')),
    }
  } catch {
    throw invalid('has a % in the user or password that starts no escape; write it as %25')
  }
}

function invalid(what: string): McRegroupError {
  return new McRegroupError('invalid-input', `The EventStoreDB connection string ${what}.`)
}
