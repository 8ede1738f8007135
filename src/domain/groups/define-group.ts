// Group creation (TS 23.280 10.4.3), and its twin for hosts that keep groups in their own database.
import * as E from 'fp-ts/lib/Either.js'
import { pipe } from 'fp-ts/lib/function.js'
import { copy, same, sizeOf } from '../codec/json.js'
import { maxPageSize, pagesBySize, pagesOf } from '../codec/pages.js'
import { sameUri, uriKey } from '../codec/same-uri.js'
import type { CommandOf } from '../commands/types.js'
import { type Configuration, withDefaults } from '../configuration/configuration.js'
import type { Member } from '../configuration/policy.js'
import { type Check, type Context, type Decide, type State, checkInOrder, refuse } from '../core.js'
import type { Policy } from '../events/groups.js'
import { maxUsersInMessage } from '../events/regroup-values.js'
import type { Event } from '../events/types.js'
import {
  type Group,
  affiliations,
  groups,
  lastRestore,
  lastVersions,
  memberIds,
  members,
  temporaryGroups,
} from '../tables/index.js'
import {
  groupIdInUse,
  mustBeAdministrator,
  mustBeUnchanged,
  mustBeValid,
  mustFitMemberLimit,
} from './checks.js'
import { keyAfterSync, mustBeItsOwn } from './set-key.js'

type Definition = CommandOf<'CreateGroup' | 'SyncGroup'>

interface Facts {
  readonly command: Definition
  readonly state: State
  readonly context: Context
  readonly group: string
  readonly configuration: Configuration
  readonly policy: Policy
  readonly existing: Group | undefined
}

export const defineGroup: Decide<Definition> = (command, state, context) =>
  pipe(
    checkInOrder(definitionChecks, readFacts(command, state, context)),
    E.map((facts) => (facts.existing ? differences(facts, facts.existing) : creation(facts))),
  )

function readFacts(command: Definition, state: State, context: Context): Facts {
  const { sharedWith, securityFloor, rules, dispatchers, documentName } = command
  const group = command.group ?? `sip:group-${context.newId()}@${context.settings.domain}`
  const existing = state.get(groups, group)
  const groupMasterKeyId = keyAfterSync(command.groupMasterKeyId, existing)
  const policy = copy({
    sharedWith,
    securityFloor,
    rules,
    dispatchers,
    groupMasterKeyId,
    documentName,
  })
  const configuration = withDefaults(command.configuration)
  return { command, state, context, group, configuration, policy, existing }
}

export const definitionChecks: readonly Check<Facts>[] = [
  {
    name: 'The sender is an administrator',
    codes: ['not-authorised'],
    refuses: ({ command, context }) =>
      mustBeAdministrator(command, 'create or sync a group', context),
  },
  {
    name: "The group's ID is free",
    codes: ['group-id-in-use'],
    refuses: ({ command, state, group, existing }) =>
      (existing && command.type === 'CreateGroup') ||
      state.get(temporaryGroups, group) !== undefined
        ? groupIdInUse(group)
        : undefined,
  },
  {
    name: 'The group is at the expected revision',
    codes: ['version-conflict'],
    refuses: ({ command, group, state }) =>
      command.type === 'SyncGroup'
        ? mustBeUnchanged(group, command.expectedRevision, state)
        : undefined,
  },
  {
    name: 'The members are within the limit',
    clause: 'TS 23.280 10.4.3 step 2',
    codes: ['too-many-members'],
    refuses: ({ command, context }) =>
      mustFitMemberLimit(command.members.length, context.settings.maxMembers, 'members'),
  },
  {
    // Two entries for one user could disagree on `mayRegroup`, so neither is picked.
    name: 'No user is listed twice',
    codes: ['invalid-command'],
    refuses: ({ command, group, state }) => {
      // Release 1.0 could store two spellings of one user, and its rosters must still pass.
      const isMember = (user: string): boolean => !!state.get(members, [group, user])
      const seen = new Map<string, readonly string[]>()
      const index = command.members.findIndex(({ user }) => {
        const earlier = seen.get(uriKey(user)) ?? []
        seen.set(uriKey(user), [...earlier, user])
        return earlier.some(
          (one) => one === user || (sameUri(one, user) && !(isMember(one) && isMember(user))),
        )
      })
      if (index < 0) return undefined
      const field = `members[${index}].user`
      const message = `${field} lists ${command.members[index]?.user} a second time.`
      return refuse('invalid-command', message, { field })
    },
  },
  {
    name: 'No member or policy is too large',
    codes: ['invalid-command'],
    refuses: ({ command, policy }) => {
      const limit = maxPageSize / 2
      const index = command.members.findIndex((member) => member.settings && sizeOf(member) > limit)
      if (index < 0 && sizeOf(policy) <= limit) return undefined
      const field = index < 0 ? 'rules' : `members[${index}]`
      return refuse('invalid-command', `${field} is over ${limit} characters of JSON.`, { field })
    },
  },
  {
    name: 'The configuration is valid',
    codes: ['invalid-configuration'],
    refuses: ({ configuration }) => mustBeValid(configuration, 'configuration'),
  },
  {
    name: "The key is no other group's, and not for regroups",
    codes: ['key-in-use'],
    refuses: (facts) =>
      mustBeItsOwn(facts.policy.groupMasterKeyId, facts, facts.state, facts.context),
  },
]

function creation({ command, state, group, configuration, policy }: Facts): readonly Event[] {
  const pages = pagesBySize(command.members)
  const isLong = pages.length > 1
  const created: Event = {
    type: 'GroupCreated',
    group,
    version: Math.max(state.get(lastVersions, group) ?? 0, lastRestore(state)?.version ?? 0) + 1,
    configuration,
    members: isLong ? [] : command.members,
    ...(Object.keys(policy).length > 0 && { policy }),
  }
  if (!isLong) return [created]
  return [...pages.map((members): Event => ({ type: 'MembersStaged', group, members })), created]
}

function differences(facts: Facts, existing: Group): readonly Event[] {
  const { command, state, group, configuration, policy } = facts
  const listed = new Set(command.members.map(({ user }) => user))
  const removed = memberIds(state, group).filter((user) => !listed.has(user))
  const updated = command.members.filter((one) => !same(one, state.get(members, [group, one.user])))
  return [
    ...configurationChange(existing, configuration),
    ...policyChange(existing, policy, command.groupMasterKeyId),
    ...removalOf(group, removed, state),
    ...updateOf(group, updated),
  ]
}

function policyChange(
  existing: Group,
  policy: Policy,
  statedKey: string | undefined,
): readonly Event[] {
  const { group, policy: before, keyIsSetByHand } = existing
  const { groupMasterKeyId } = policy
  const keyIsKept = statedKey !== groupMasterKeyId || undefined
  const catchesUp = keyIsSetByHand && !keyIsKept
  if (same(policy, before) && !catchesUp) return []
  const formerDispatchers = before.dispatchers
  const set = { type: 'GroupPolicySet', group, policy, keyIsKept, formerDispatchers } as const
  const formerKeyId = before.groupMasterKeyId
  if (groupMasterKeyId === formerKeyId) return [set]
  if (groupMasterKeyId === undefined) return [{ ...set, formerKeyId }]
  return [set, { type: 'GroupKeySet', group, groupMasterKeyId, formerKeyId }]
}

export function configurationChange(
  existing: Group,
  configuration: Configuration,
): readonly Event[] {
  if (same(configuration, existing.configuration)) return []
  const { group, version } = existing
  return [{ type: 'GroupConfigurationStored', group, version: version + 1, configuration }]
}

export function removalOf(
  group: string,
  removed: readonly string[],
  state: State,
): readonly Event[] {
  return pagesOf(removed, maxUsersInMessage).map((users) => ({
    type: 'MembersRemoved',
    group,
    users,
    deaffiliated: users.filter((user) => state.get(affiliations, [group, user])),
  }))
}

export function updateOf(group: string, updated: readonly Member[]): readonly Event[] {
  if (updated.length === 0) return []
  return pagesBySize(updated).map((members) => ({ type: 'MembersUpdated', group, members }))
}
