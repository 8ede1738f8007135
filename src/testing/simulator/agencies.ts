// The agencies of a run: their settings, people and groups, and the regroups that they ask for.
import type { CommandOf } from '../../domain/commands/commands.js'
import type {
  ConfigurationInput,
  Level,
  Security,
} from '../../domain/configuration/configuration.js'
import type { SystemSettings } from '../../domain/configuration/system-settings.js'
import type { Random } from './random.js'

export const agencyNames = ['fire', 'police', 'ambulance', 'coastguard']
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

export function agenciesOf(random: Random, count: number): Agency[] {
  const ids = agencyNames.slice(0, count).map((name) => `${name}.example`)
  const trust = random.pick([0, 0.5, 0.5, 1])
  return ids.map((id) => {
    const uri = (name: string): string => `sip:${name}@${id}`
    return {
      id,
      administrator: uri('admin'),
      users: [uri('unit-1'), uri('unit-2'), uri('unit-3')],
      groups: [uri('north'), uri('south'), ...(random.chance(0.2) ? [uri('east')] : [])],
      preconfiguredGroup: random.chance(0.3) ? uri('spare') : undefined,
      processes: random.pick([1, 1, 1, 1, 1, 2, 2, 3]),
      skewMs: random.pick([0, random.between(-3_600_000, 3_600_000)]),
      settings: {
        id,
        administrators: [uri('admin')],
        partners: ids
          .filter((other) => other !== id)
          .map((other) => ({ id: other, trusted: random.chance(trust) })),
        partnerTimeoutMs: random.pick([1000, 5000, 5000]),
        ...(random.chance(0.6) && { keyPool: pooledKeys.slice(random.pick([0, 0, 0, 1])) }),
        strictRequests: random.chance(0.1),
        allowRegroupInEmergency: random.chance(0.3),
        drainTimeoutMs: random.pick([2000, 15_000]),
        maxBroadcastMs: random.pick([3000, 20_000]),
        repeatWindowMs: random.pick([20_000, 3_600_000]),
      },
    }
  })
}

export function systemHolding(uri: string): string {
  return uri.slice(uri.indexOf('@') + 1)
}

type Definition = Omit<CommandOf<'SyncGroup'>, 'type'>
type Options = Omit<CommandOf<'RequestRegroup'>, 'type' | 'by' | 'groups'>

export function definitionOf(random: Random, agency: Agency, group: string): Definition {
  const by = agency.administrator
  const configuration = configurationOf(random, agency)
  if (group === agency.preconfiguredGroup) {
    const lends = { ...configuration, preconfiguredOnly: true }
    return { by, group, members: [], configuration: lends, groupMasterKeyId: lentKey }
  }
  return {
    by,
    group,
    configuration,
    members: random.some(agency.users, random.pick([1, 2, 2, 3])).map((user, index) => ({
      user,
      name: `Crew ${index}`,
      mayRegroup: random.chance(0.7),
    })),
    sharedWith: agency.settings.partners?.map(({ id }) => id).filter(() => random.chance(0.97)),
    securityFloor: random.maybe(0.15, () => securityOf(random)),
  }
}

export function configurationOf(random: Random, agency: Agency): ConfigurationInput {
  return {
    name: `Channel ${random.between(1, 999_999)}`,
    owner: random.maybe(0.3, () => agency.administrator),
    offNetwork: random.maybe(0.1, () => ({ layer2GroupId: random.pick(['0000a1', '0000b2']) })),
    services: {
      mcptt: random.maybe(0.99, () => ({
        ...levelOf(random),
        inviteMembers: random.maybe(0.6, () => random.chance(0.7)),
        minimumToStart: random.maybe(0.15, () => random.between(1, 2)),
        hangTimer: random.maybe(0.15, () => random.pick(['PT5S', 'PT30S'])),
        forbiddenDeaffiliationAliases: random.maybe(0.1, () => [agency.users[0]]),
      })),
      mcvideo: random.maybe(0.25, () => levelOf(random)),
    },
  }
}

export function regroupOptionsOf(random: Random, agency: Agency, now: number): Options {
  const groupMasterKeyId = random.pick(pooledKeys)
  const { preconfiguredGroup } = agency
  const template = { name: 'Incident', services: { mcptt: levelOf(random) } }
  return {
    // Few IDs, so that they collide and get used again.
    temporaryGroup: random.maybe(0.4, () => `sip:incident-${random.between(1, 2)}@${agency.id}`),
    priority: random.maybe(0.2, () => random.pick([0, 100, 250])),
    security: random.maybe(0.15, () => securityOf(random)),
    services: random.maybe(0.2, () => ['mcptt']),
    expiresAt: random.maybe(0.2, () => new Date(now + random.between(500, 20_000)).toISOString()),
    ...random.weighted<Options>([
      [3, {}],
      [1, { groupMasterKeyId }],
      [3, { groupMasterKeyId, template }],
      [1.5, { groupMasterKeyId, configuration: configurationOf(random, agency) }],
      [preconfiguredGroup ? 5 : 0, { preconfiguredGroup }],
    ]),
  }
}

function levelOf(random: Random): Partial<Level> {
  return {
    priority: random.maybe(0.7, () => random.pick([10, 100, 200])),
    ...securityOf(random, 0.3),
  }
}

function securityOf(random: Random, stated = 0.7): Security {
  const flag = (): boolean | undefined => random.maybe(stated, () => random.chance(0.6))
  return { protectMedia: flag(), protectControl: flag() }
}
