import type * as t from 'io-ts'
import { KeyId, SystemId, Uri } from '../codec/ids.js'
import { type Fields, list, struct } from '../codec/struct.js'
import { flag, integer, oneOf, scalar } from '../codec/values.js'
import { McRegroupError } from '../errors.js'
import type { OperatorPolicy } from './proposal.js'

/** Thirty days. */
const Milliseconds = integer(1, 2_592_000_000)

const Partner = struct({ id: SystemId }, { domain: SystemId, trusted: flag, standard: flag })

export const settingFields = {
  /** The host part of the group IDs that the system makes. By default its `id`. */
  domain: SystemId,
  /** The users who manage groups, and may regroup and tear down anything. */
  administrators: list(Uri),
  /** Those who act for the MC service provider, in profiles and UE configuration. */
  providers: list(Uri),
  /** Other systems to regroup with. Only a `trusted` one learns who our users are. A `standard` one speaks GMOP. */
  partners: list(Partner),
  /** How long a partner gets for each answer. Default 5,000. */
  partnerTimeoutMs: Milliseconds,
  /** The identifiers of the keys that all handsets hold for regroups. */
  keyPool: list(KeyId),
  /** Lets a preconfigured group lend its key to several regroups at once, as TS 23.280 10.15 does. */
  sharePreconfiguredKeys: flag,
  /** Refuses a request whose priority or protection the merge would undo, instead of warning. */
  strictRequests: flag,
  /** Lets a group in emergency or imminent peril be regrouped. */
  allowRegroupInEmergency: flag,
  /** In one group. Default 100,000. */
  maxMembers: integer(1),
  /** How long a teardown waits for a call to end. Default 60,000. */
  drainTimeoutMs: Milliseconds,
  /** How long a broadcast may last. Default 300,000. */
  maxBroadcastMs: Milliseconds,
  /** How long a repeated command gets its first answer, and a tombstone is kept. Default one hour. */
  repeatWindowMs: Milliseconds,
  /** Whether a partner that cannot reach the primary runs a call by itself. Default `local`. */
  whenCutOff: oneOf('local', 'refuse'),
  /** The operator's own rule on which regroups may form. */
  policy: scalar<OperatorPolicy>('a function', (input) => typeof input === 'function'),
}

const identity = {
  /** The system's name, such as fire.example. It names its stream too. */
  id: SystemId,
}

export const SystemSettings = struct(identity, settingFields)
/** The rules of one MC system. All its processes must have the same. */
export type SystemSettings = Fields<typeof identity, typeof settingFields>

/** A system's rules, with their defaults filled in. */
export type Settings = Required<
  Omit<SystemSettings, 'partners' | 'keyPool' | 'policy' | 'sharePreconfiguredKeys'>
> & {
  readonly partners: readonly (Required<Omit<t.TypeOf<typeof Partner>, 'standard'>> & {
    readonly standard?: boolean
  })[]
  readonly keyPool?: readonly string[]
  readonly sharePreconfiguredKeys?: boolean
  readonly policy?: OperatorPolicy
}

export function isStandardServer(system: string, { partners }: Settings): boolean {
  return partners.some(({ id, standard }) => id === system && standard)
}

export function completeSettings(given: SystemSettings): Settings {
  const settings: Settings = {
    domain: given.id,
    administrators: [],
    providers: [],
    partnerTimeoutMs: 5000,
    strictRequests: false,
    allowRegroupInEmergency: false,
    maxMembers: 100_000,
    drainTimeoutMs: 60_000,
    maxBroadcastMs: 300_000,
    repeatWindowMs: 3_600_000,
    whenCutOff: 'local',
    ...given,
    partners: (given.partners ?? []).map((one) => ({ domain: one.id, trusted: false, ...one })),
  }
  for (const field of ['id', 'domain'] as const) {
    const taken = [settings, ...settings.partners].map((system) => system[field])
    const repeat = taken.findIndex((value, index) => taken.indexOf(value) < index)
    if (repeat > 0) {
      const cause = `partners[${repeat - 1}].${field} is ${taken[repeat]}, which another system has`
      throw new McRegroupError('invalid-input', `In the settings: ${cause}.`)
    }
  }
  return settings
}
