import type { CommandOf } from '../../domain/commands/types.js'
import {
  type Configuration,
  type ConfigurationInput,
  withDefaults,
} from '../../domain/configuration/configuration.js'
import type { Member } from '../../domain/configuration/policy.js'
import type { Policy } from '../../domain/events/groups.js'
import type { Event } from '../../domain/events/types.js'

/** The administrator of the kit's system, fire.example. */
export const administrator = 'sip:admin@fire.example'

/** What a test may say of a group. The rest is an MCPTT group without members. */
export interface GroupTraits extends Policy, Partial<ConfigurationInput> {
  readonly members?: readonly (string | Member)[]
  /** Members too, whether or not `members` lists them. */
  readonly affiliated?: readonly string[]
}

/** A whole configuration: a name, and MCPTT at priority 0 with both flags on, unless stated. */
export function aConfiguration(settings: Partial<ConfigurationInput> = {}): Configuration {
  return withDefaults({ name: 'Group', services: { mcptt: {} }, ...settings })
}

/** The events of a group that has been created, and of its members' affiliations. */
export function aGroup(group: string, traits: GroupTraits = {}): Event[] {
  const { members = [], affiliated = [], ...rest } = traits
  const {
    sharedWith,
    securityFloor,
    rules,
    dispatchers,
    groupMasterKeyId,
    documentName,
    ...settings
  } = rest
  const listed = members.map((member) => (typeof member === 'string' ? { user: member } : member))
  const others = affiliated.filter((user) => !listed.some((member) => member.user === user))
  return [
    {
      type: 'GroupCreated',
      group,
      version: 1,
      configuration: aConfiguration({ name: group.replace(/^\w+:|@.*$/g, ''), ...settings }),
      members: [...listed, ...others.map((user) => ({ user }))],
      policy: { sharedWith, securityFloor, rules, dispatchers, groupMasterKeyId, documentName },
    },
    ...affiliated.map((user): Event => ({ type: 'Affiliated', group, user })),
  ]
}

/** The administrator's request to regroup these groups, for `given` or for `when`. */
export function aRegroup(
  temporaryGroup: string,
  groups: readonly string[],
  fields: Partial<CommandOf<'RequestRegroup'>> = {},
): CommandOf<'RequestRegroup'> {
  return { type: 'RequestRegroup', by: administrator, temporaryGroup, groups, ...fields }
}
