// Random groups, configurations and regroup options.
import type { CommandOf } from '../../domain/commands/commands.js'
import type {
  ConfigurationInput,
  Level,
  Security,
} from '../../domain/configuration/configuration.js'
import { type Agency, lentKey, pooledKeys } from './cast.js'
import type { Dice } from './dice.js'

type Definition = Omit<CommandOf<'SyncGroup'>, 'type'>
type Options = Omit<CommandOf<'RequestRegroup'>, 'type' | 'by' | 'groups'>

export function definitionOf(dice: Dice, agency: Agency, group: string): Definition {
  const by = agency.administrator
  const configuration = configurationOf(dice, agency)
  if (group === agency.preconfiguredGroup) {
    const lends = { ...configuration, preconfiguredOnly: true }
    return { by, group, members: [], configuration: lends, groupMasterKeyId: lentKey }
  }
  return {
    by,
    group,
    configuration,
    members: dice.some(agency.users, dice.pick([1, 2, 2, 3])).map((user, index) => ({
      user,
      name: `Crew ${index}`,
      mayRegroup: dice.chance(0.7),
    })),
    sharedWith: agency.settings.partners?.map(({ id }) => id).filter(() => dice.chance(0.97)),
    securityFloor: maybe(dice, 0.15, () => securityOf(dice)),
  }
}

export function configurationOf(dice: Dice, agency: Agency): ConfigurationInput {
  return {
    name: `Channel ${dice.between(1, 999_999)}`,
    owner: maybe(dice, 0.3, () => agency.administrator),
    offNetwork: maybe(dice, 0.1, () => ({ layer2GroupId: dice.pick(['0000a1', '0000b2']) })),
    services: {
      mcptt: maybe(dice, 0.99, () => ({
        ...levelOf(dice),
        inviteMembers: maybe(dice, 0.6, () => dice.chance(0.7)),
        minimumToStart: maybe(dice, 0.15, () => dice.between(1, 2)),
        hangTimer: maybe(dice, 0.15, () => dice.pick(['PT5S', 'PT30S'])),
        forbiddenDeaffiliationAliases: maybe(dice, 0.1, () => [agency.users[0]]),
      })),
      mcvideo: maybe(dice, 0.25, () => levelOf(dice)),
    },
  }
}

export function regroupOptionsOf(dice: Dice, agency: Agency, now: number): Options {
  const groupMasterKeyId = dice.pick(pooledKeys)
  const { preconfiguredGroup } = agency
  const template = { name: 'Incident', services: { mcptt: levelOf(dice) } }
  return {
    // Few IDs, so that they collide and get used again.
    temporaryGroup: maybe(dice, 0.4, () => `sip:incident-${dice.between(1, 2)}@${agency.id}`),
    priority: maybe(dice, 0.2, () => dice.pick([0, 100, 250])),
    security: maybe(dice, 0.15, () => securityOf(dice)),
    services: maybe(dice, 0.2, () => ['mcptt']),
    expiresAt: maybe(dice, 0.2, () => new Date(now + dice.between(500, 20_000)).toISOString()),
    ...dice.weighted<Options>([
      [3, {}],
      [1, { groupMasterKeyId }],
      [3, { groupMasterKeyId, template }],
      [1.5, { groupMasterKeyId, configuration: configurationOf(dice, agency) }],
      [preconfiguredGroup ? 5 : 0, { preconfiguredGroup }],
    ]),
  }
}

function levelOf(dice: Dice): Partial<Level> {
  return { priority: maybe(dice, 0.7, () => dice.pick([10, 100, 200])), ...securityOf(dice, 0.3) }
}

function securityOf(dice: Dice, stated = 0.7): Security {
  const flag = (): boolean | undefined => maybe(dice, stated, () => dice.chance(0.6))
  return { protectMedia: flag(), protectControl: flag() }
}

export function maybe<Value>(dice: Dice, chance: number, make: () => Value): Value | undefined {
  return dice.chance(chance) ? make() : undefined
}
