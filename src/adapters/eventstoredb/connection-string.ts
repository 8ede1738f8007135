import type { Credentials } from '@eventstore/db-client'
import { McRegroupError } from '../../domain/errors.js'
import { prefixRule } from './names.js'

export interface ConnectionString {
  /** The client prints its string in warnings, errors and debug output, so it gets only this. */
  readonly withoutCredentials: string
  readonly credentials?: Credentials
  readonly defaultDeadline?: number
  readonly streamPrefix?: string
  /** Whether `nodePreference` names anything but the leader. */
  readonly prefersAnyNode: boolean
  readonly hasTls: boolean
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

/** The client's own defaults keep a process alive for a minute after we have given up. */
const discoveryDefaults = { maxDiscoverAttempts: '1', gossipTimeout: '2' }

/** No message quotes the string: after a typing mistake, any part of it may be the password. */
export function parseConnectionString(input: string): ConnectionString {
  const match = /^(?:esdb|kurrentdb)(\+discover)?:\/\/([^?]*)(?:\?(.*))?$/is.exec(input.trim())
  if (!match) throw invalid('must start with esdb:// or esdb+discover://')
  const [, discover = '', authority = '', query = ''] = match
  if (query.includes('@')) throw invalid('has an @ after a ?; write them as %40 and %3F in values')

  const at = authority.lastIndexOf('@')
  const hosts = authority.slice(at + 1).replace(/\/$/, '')
  if (!hosts.split(',').every(isHost)) throw invalid('needs host or host:port, with commas between')

  const { streamPrefix, ...forClient } = parseOptions(query)
  const options: Record<string, string> = { ...discoveryDefaults, ...forClient }
  const pairs = Object.entries(options).map((pair) => pair.join('='))
  return {
    withoutCredentials: `esdb${discover.toLowerCase()}://${hosts}?${pairs.join('&')}`,
    credentials: at < 0 ? undefined : parseCredentials(authority.slice(0, at)),
    defaultDeadline: options.defaultDeadline ? Number(options.defaultDeadline) : undefined,
    streamPrefix,
    prefersAnyNode: !/^leader$/i.test(options.nodePreference ?? 'leader'),
    hasTls: options.tls !== 'false',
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
