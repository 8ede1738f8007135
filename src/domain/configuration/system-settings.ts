import type * as t from 'io-ts'
import { KeyId, SystemId, Uri } from '../codec/ids.js'
import { list, struct } from '../codec/struct.js'
import { flag, integer } from '../codec/values.js'
import { McRegroupError } from '../errors.js'

/** Thirty days. */
export const Milliseconds = integer(1, 2_592_000_000)

const Partner = struct({ id: SystemId }, { domain: SystemId, trusted: flag })

export const settingFields = {
  domain: SystemId,
  administrators: list(Uri),
  /** Those who act for the MC service provider, in profiles and UE configuration. */
  providers: list(Uri),
  partners: list(Partner),
  partnerTimeoutMs: Milliseconds,
  keyPool: list(KeyId),
  strictRequests: flag,
  allowRegroupInEmergency: flag,
  maxMembers: integer(1),
  drainTimeoutMs: Milliseconds,
  maxBroadcastMs: Milliseconds,
  repeatWindowMs: Milliseconds,
}

export const SystemSettings = struct({ id: SystemId }, settingFields)
/** The rules of one MC system. All its processes must have the same. */
export type SystemSettings = t.TypeOf<typeof SystemSettings>

export type Settings = Required<Omit<SystemSettings, 'partners' | 'keyPool'>> & {
  readonly partners: readonly Required<t.TypeOf<typeof Partner>>[]
  readonly keyPool?: readonly string[]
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
