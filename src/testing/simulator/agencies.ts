// The agencies of a run: their settings, people and groups, and the regroups that they ask for.
import type { CommandOf } from '../../domain/commands/commands.js'
import type {
  Configuration,
  ConfigurationInput,
  Level,
  Security,
} from '../../domain/configuration/configuration.js'
import type { Rule } from '../../domain/configuration/policy.js'
import type { SystemSettings } from '../../domain/configuration/system-settings.js'
import type { Random } from './random.js'

export const agencyNames = ['fire', 'police', 'ambulance', 'coastguard']
export const services = ['mcptt', 'mcvideo', 'mcdata'] as const
export const pooledKeys = ['0a000001', '0a000002', '0a000003'] as const
/** Outside every pool. Preconfigured groups lend it. */
export const lentKey = '0b000001'
export const allKeys = [...pooledKeys, lentKey, '0c000001', '0c000002'] as const

/** The actions that groups' rules name. */
export const actions = {
  start: 'allow-initiate-conference',
  join: 'join-handling',
  data: 'mcdata-allow-transmit-data-in-this-group',
  emergency: 'allow-MCPTT-emergency-call',
  'imminent-peril': 'allow-imminent-peril-call',
}

/** Each run dwells on some of these, since a short run of everything would reach little. */
const allThemes = ['churn', 'services', 'emergencies', 'rights', 'keys', 'changes'] as const
export type Theme = (typeof allThemes)[number]

/** Matches whatever names a person in a run: a user's ID, a display name, a group's owner. */
export const identity = /(?:unit-\d|admin)@[a-z.]+|Crew \d/

type TimeLimit = 'partnerTimeoutMs' | 'drainTimeoutMs' | 'maxBroadcastMs' | 'repeatWindowMs'

export interface Agency {
  readonly id: string
  readonly settings: SystemSettings & Required<Pick<SystemSettings, TimeLimit>>
  readonly themes: ReadonlySet<Theme>
  /** What its operator's policy refuses, if it has one. */
  readonly forbids: typeof hasTopPriority | undefined
  readonly administrator: string
  readonly provider: string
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
  const themes = new Set(allThemes.filter(() => random.chance(0.4)))
  return ids.map((id) => {
    const forbids = random.maybe(0.15, () => hasTopPriority)
    const uri = (name: string): string => `sip:${name}@${id}`
    return {
      id,
      themes,
      forbids,
      administrator: uri('admin'),
      provider: uri('provider'),
      users: [uri('unit-1'), uri('unit-2'), uri('unit-3')],
      groups: [uri('north'), uri('south'), ...(random.chance(0.2) ? [uri('east')] : [])],
      preconfiguredGroup: random.chance(themes.has('keys') ? 0.6 : 0.2) ? uri('spare') : undefined,
      processes: random.pick([1, 1, 1, 1, 1, 2, 2, 3]),
      skewMs: random.pick([0, random.between(-3_600_000, 3_600_000)]),
      settings: {
        id,
        administrators: [uri('admin')],
        providers: [uri('provider')],
        partners: ids
          .filter((other) => other !== id)
          .map((other) => ({ id: other, trusted: random.chance(trust) })),
        partnerTimeoutMs: random.pick([1000, 5000, 5000]),
        ...(random.chance(0.6) && { keyPool: pooledKeys.slice(random.pick([0, 0, 0, 1])) }),
        sharePreconfiguredKeys: random.chance(0.3),
        strictRequests: random.chance(0.1),
        allowRegroupInEmergency: random.chance(0.3),
        drainTimeoutMs: random.pick([2000, 15_000]),
        maxBroadcastMs: random.pick([3000, 20_000]),
        repeatWindowMs: random.pick([20_000, 3_600_000]),
        whenCutOff: random.chance(0.15) ? 'refuse' : 'local',
        ...(forbids && {
          policy: ({ configuration }) =>
            forbids(configuration) ? { code: 'too-high', message: 'It outranks us.' } : undefined,
        }),
      },
    }
  })
}

function hasTopPriority({ services }: Configuration): boolean {
  return Object.values(services).some(({ priority }) => priority === 250)
}

export function systemHolding(uri: string): string {
  return uri.slice(uri.indexOf('@') + 1)
}

export type Definition = Omit<CommandOf<'SyncGroup'>, 'type'>
type Options = Omit<CommandOf<'RequestRegroup'>, 'type' | 'by' | 'groups'>

export function definitionOf(random: Random, agency: Agency, group: string): Definition {
  const by = agency.administrator
  const configuration = configurationOf(random, agency)
  if (group === agency.preconfiguredGroup) {
    const lends = { ...configuration, preconfiguredOnly: true }
    return { by, group, members: [], configuration: lends, groupMasterKeyId: lentKey }
  }
  const restricts = agency.themes.has('rights')
  return {
    by,
    group,
    groupMasterKeyId: random.maybe(0.4, () => ownKeyOf(agency, group)),
    rules: random.maybe(restricts ? 0.4 : 0, () => rulesOf(random, agency)),
    dispatchers: random.maybe(0.2, () => random.some(agency.users, 1)),
    configuration,
    members: random.some(agency.users, random.pick([1, 2, 2, 3])).map((user, index) => ({
      user,
      name: `Crew ${index}`,
      mayRegroup: random.chance(0.7),
      settings: random.maybe(restricts ? 0.25 : 0, () => ({ receiveOnly: true })),
    })),
    sharedWith: agency.settings.partners?.map(({ id }) => id).filter(() => random.chance(0.97)),
    securityFloor: random.maybe(0.15, () => securityOf(random)),
  }
}

export function ownKeyOf({ groups }: Agency, group: string): string {
  return `0d00000${groups.indexOf(group) + 1}`
}

/** A denial for all or for one, and at times an exception to it. */
export function rulesOf(random: Random, { users }: Agency): Rule[] {
  const names = random.some(Object.values(actions), random.between(1, 3))
  const saying = (allowed: boolean): Rule['actions'] => names.map((name) => ({ name, allowed }))
  const whom = random.chance(0.5) ? { members: true } : { users: [random.pick(users)] }
  const exception = { id: 'but', users: [random.pick(users)], actions: saying(true) }
  return [{ id: 'no', ...whom, actions: saying(false) }, ...(random.chance(0.3) ? [exception] : [])]
}

export function configurationOf(random: Random, agency: Agency): ConfigurationInput {
  const [video, data] = agency.themes.has('services') ? [0.6, 0.9] : [0.15, 0]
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
      mcvideo: random.maybe(video, () => levelOf(random)),
      mcdata: random.maybe(data, () => levelOf(random)),
    },
  }
}

export function regroupOptionsOf(random: Random, agency: Agency, now: number): Options {
  const { preconfiguredGroup, themes } = agency
  const groupMasterKeyId = random.pick(
    themes.has('keys') && random.chance(0.4) ? allKeys : pooledKeys,
  )
  const template = { name: 'Incident', services: { mcptt: levelOf(random) } }
  return {
    // Few IDs, so that they collide and get used again.
    temporaryGroup: themes.has('churn')
      ? `sip:incident-1@${agency.id}`
      : random.maybe(0.3, () => `sip:incident-${random.between(1, 2)}@${agency.id}`),
    priority: random.maybe(0.2, () => random.pick([0, 100, 250])),
    security: random.maybe(0.15, () => securityOf(random)),
    services: themes.has('services')
      ? random.maybe(0.6, () => random.some(['mcptt', 'mcdata'] as const, random.pick([1, 1, 2])))
      : random.maybe(0.2, () => ['mcptt']),
    expiresAt: random.maybe(0.2, () => new Date(now + random.between(500, 20_000)).toISOString()),
    ...random.weighted<Options>([
      [3, {}],
      [1, { groupMasterKeyId }],
      [themes.has('keys') ? 3 : 0.3, { keyFromPool: true }],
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

export function securityOf(random: Random, stated = 0.7): Security {
  const flag = (): boolean | undefined => random.maybe(stated, () => random.chance(0.6))
  return { protectMedia: flag(), protectControl: flag() }
}
