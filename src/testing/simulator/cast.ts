// The agencies of a run: their settings, people and groups.
import type { SystemSettings } from '../../domain/configuration/system-settings.js'
import type { Dice } from './dice.js'

export const agencies = ['fire', 'police', 'ambulance', 'coastguard']
export const pooledKeys = ['0a000001', '0a000002', '0a000003'] as const
/** Outside every pool. Preconfigured groups lend it. */
export const lentKey = '0b000001'

/** Matches whatever names a person in a run: a user's ID, a display name, a group's owner. */
export const identity = /(?:unit-\d|admin)@[a-z.]+|Crew \d/

export interface Agency {
  readonly id: string
  readonly settings: SystemSettings & { readonly repeatWindowMs: number }
  readonly administrator: string
  readonly users: readonly [string, ...string[]]
  readonly groups: readonly [string, ...string[]]
  readonly preconfiguredGroup: string | undefined
  readonly processes: number
  /** How far its clocks are from true time. */
  readonly skewMs: number
}

export function castOf(dice: Dice, count: number): Agency[] {
  const ids = agencies.slice(0, count).map((name) => `${name}.example`)
  const trust = dice.pick([0, 0.5, 0.5, 1])
  return ids.map((id) => {
    const uri = (name: string): string => `sip:${name}@${id}`
    return {
      id,
      administrator: uri('admin'),
      users: [uri('unit-1'), uri('unit-2'), uri('unit-3')],
      groups: [uri('north'), uri('south'), ...(dice.chance(0.2) ? [uri('east')] : [])],
      preconfiguredGroup: dice.chance(0.3) ? uri('spare') : undefined,
      processes: dice.pick([1, 1, 1, 1, 1, 2, 2, 3]),
      skewMs: dice.pick([0, dice.between(-3_600_000, 3_600_000)]),
      settings: {
        id,
        administrators: [uri('admin')],
        partners: ids
          .filter((other) => other !== id)
          .map((other) => ({ id: other, trusted: dice.chance(trust) })),
        partnerTimeoutMs: dice.pick([1000, 5000, 5000]),
        ...(dice.chance(0.6) && { keyPool: pooledKeys.slice(dice.pick([0, 0, 0, 1])) }),
        strictRequests: dice.chance(0.1),
        allowRegroupInEmergency: dice.chance(0.3),
        drainTimeoutMs: dice.pick([2000, 15_000]),
        maxBroadcastMs: dice.pick([3000, 20_000]),
        repeatWindowMs: dice.pick([20_000, 3_600_000]),
      },
    }
  })
}

export function systemHolding(uri: string): string {
  return uri.slice(uri.indexOf('@') + 1)
}
