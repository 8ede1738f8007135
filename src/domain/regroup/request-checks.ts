// Checks on what was asked, and by whom. They run once, at the system that forms the regroup.

import { sizeOf } from '../codec/json.js'
import { maxConfigurationSize } from '../configuration/configuration.js'
import { type Check, isAdministrator, refuse } from '../core.js'
import type { Refusal } from '../events/answers.js'
import { maxUsersInMessage } from '../events/regroup-values.js'
import {
  mustFitMemberLimit,
  mustLieAhead,
  mustNotBeBarred,
  unknownGroup,
} from '../groups/checks.js'
import { mustHaveTheRightIn } from '../groups/member-rights.js'
import { kinds, rulesOf } from '../kinds.js'
import {
  barred,
  groupsOfUser,
  isDispatcher,
  mayAnnounce,
  mayRegroup,
  regroupNamed,
} from '../tables/index.js'
import { constituentChecks, idIsFree } from './constituent-checks.js'
import { type Formation, partnerHolding, requestedKey, servicesFor } from './formation.js'
import { mustBeFreeKey, mustBeInPool } from './keys.js'
import { unknownTemplate } from './saved-templates.js'

const preconfiguredGroupIsOne: Check<Formation> = {
  name: 'A preconfigured group exists, and is one',
  codes: ['unknown-group', 'not-preconfigured'],
  field: /^preconfiguredGroup$/,
  refuses: ({ request, preconfigured }) => {
    const group = request.preconfiguredGroup
    if (group === undefined || preconfigured?.configuration.preconfiguredOnly) return undefined
    if (!preconfigured) return { ...unknownGroup(group), field: 'preconfiguredGroup' }
    const message = `${group} is an ordinary group, whose members would hear the regroup.`
    return refuse('not-preconfigured', message, { group, field: 'preconfiguredGroup' })
  },
}

const settingsComeWithAKey: Check<Formation> = {
  name: 'Given settings come with a key identifier',
  clause: 'TS 23.280 10.2.2.3 note 5',
  codes: ['key-id-required'],
  refuses: (formation) => {
    const { template, configuration, preconfiguredGroup, keyFromPool } = formation.request
    if (!(template ?? configuration ?? preconfiguredGroup) || requestedKey(formation))
      return undefined
    const needs = preconfiguredGroup ?? `A ${template ? 'template' : 'configuration'}`
    const message = `${needs} needs a groupMasterKeyId${keyFromPool ? ', and the pool has none free' : ''}.`
    return refuse('key-id-required', message, { field: 'groupMasterKeyId' })
  },
}

const keyIsUsable: Check<Formation> = {
  name: 'The key is usable',
  codes: ['unknown-key', 'key-in-use'],
  field: /^groupMasterKeyId$/,
  refuses(formation) {
    if (formation.preconfigured) return undefined
    return (
      mustBeInPool(formation.request.groupMasterKeyId, formation.context) ??
      mustBeFreeKey(requestedKey(formation), formation.regroupId, false, formation)
    )
  },
}

/** A SIP client is told of a taken ID first, then of a taken group, and last of a taken key. */
const preconfiguredIdIsFree: Check<Formation> = {
  ...idIsFree,
  name: "A preconfigured regroup's ID is free",
  clause: 'TS 24.379 16.2.3.1',
  only: 'preconfigured',
  refuses: (formation) => formation.preconfigured && idIsFree.refuses(formation),
}

export const lentKeyIsFree: Check<Formation> = {
  name: "The preconfigured group's key is free, or may be shared",
  codes: ['key-in-use'],
  only: 'preconfigured',
  refuses(formation) {
    if (!formation.preconfigured) return undefined
    const refusal = mustBeFreeKey(requestedKey(formation), formation.regroupId, true, formation)
    return refusal && { ...refusal, field: 'preconfiguredGroup' }
  },
}

/** These run again once the partners have answered, as our own groups may have changed. */
export const keyChecks = [preconfiguredGroupIsOne, settingsComeWithAKey, keyIsUsable]

/** An amendment runs these on what it adds. */
export const rightChecks: readonly Check<Formation>[] = [
  {
    name: 'The requester may regroup them; for a broadcast, one of them',
    clause: 'TS 23.280 10.2.4.1 step 2',
    codes: ['not-authorised'],
    refuses(formation) {
      const { requester = '', localGroups, request, state, context } = formation
      if (isAdministrator(requester, context) && !state.get(barred, requester)) return undefined
      const refusal = (message: string, details: Partial<Refusal>): Refusal =>
        refuse('not-authorised', message, { ...details, warningCode: 160 })
      if (request.force) return refusal('Only an administrator may use force.', { field: 'force' })
      const hasRight = (id: string): boolean => mayRegroup(state, requester, id)
      const speaksIn = (id: string): boolean =>
        mayAnnounce(state, requester, id, formation, servicesFor(formation)[0])
      // A temporary group has no members, and the next check has a better answer.
      const group = rulesOf(formation).oneWay
        ? localGroups.some(speaksIn)
          ? undefined
          : localGroups[0]
        : localGroups.find((id) => !(regroupNamed(state, id)?.localGroups ?? [id]).some(hasRight))
      if (group) return refusal(`${requester} may not regroup ${group}.`, { group })
      const stranger =
        request.users?.find(
          (user) => user !== requester && !groupsOfUser(state, user).some(hasRight),
        ) ?? (request.users && !isDispatcher(state, requester, context) ? requester : undefined)
      return stranger
        ? refusal(`${requester} may regroup no group that ${stranger} is in.`, { field: 'users' })
        : undefined
    },
  },
  {
    name: 'A requester who starts a call with it may start calls',
    codes: ['profile-disabled', 'group-disabled', 'not-authorised'],
    field: /^startCall$/,
    only: 'users',
    refuses({ requester = '', request, state }) {
      if (!request.startCall) return undefined
      const refusal = mustHaveTheRightIn('start', groupsOfUser(state, requester), requester, state)
      return refusal && { ...refusal, field: 'startCall' }
    },
  },
  {
    name: 'The users are ours, and none is barred',
    codes: ['user-barred', 'not-a-member'],
    only: 'users',
    refuses({ request: { users = [] }, state, context }) {
      for (const user of users) {
        const partner =
          groupsOfUser(state, user).length === 0 &&
          !isAdministrator(user, context) &&
          partnerHolding(user, context)?.id
        const message = `${user} is a user of ${partner}, and a user regroup stays within one system.`
        const refusal = partner
          ? refuse('not-a-member', message, { field: 'users', partner })
          : mustNotBeBarred(user, state, 'users')
        if (refusal) return refusal
      }
      return undefined
    },
  },
]

export const requestChecks: readonly Check<Formation>[] = [
  {
    name: 'The settings are not too large',
    codes: ['invalid-configuration'],
    field: /^(template|configuration)$/,
    refuses: ({ request }) => {
      const field = oversizedPart(request)
      const message = `${field} is longer than ${maxConfigurationSize} characters of JSON.`
      return field ? refuse('invalid-configuration', message, { field }) : undefined
    },
  },
  {
    name: 'The expiry lies ahead',
    codes: ['invalid-command'],
    field: /^expiresAt$/,
    refuses: ({ request, context }) => mustLieAhead(request.expiresAt, 'expiresAt', context),
  },
  {
    name: 'There are two groups or more (for a broadcast, one), or two users within the limit',
    clause: 'TS 23.280 10.2.4.1',
    codes: ['too-few-groups', 'invalid-command', 'too-many-members'],
    refuses: ({ kind, groups, request, context }) => {
      if (kinds[kind].madeOf === 'groups') {
        const message = 'A regroup needs at least two different groups.'
        return groups.length < (kinds[kind].oneWay ? 1 : 2)
          ? refuse('too-few-groups', message, { field: 'groups' })
          : undefined
      }
      const count = request.users?.length ?? 0
      return count < 2
        ? refuse('invalid-command', 'users must name someone else.', { field: 'users' })
        : mustFitMemberLimit(
            count,
            Math.min(context.settings.maxMembers, maxUsersInMessage),
            'users',
          )
    },
  },
  {
    name: 'A saved template exists, and is the only one',
    codes: ['unknown-template', 'template-and-configuration'],
    field: /^savedTemplate$/,
    refuses: ({ request }) => {
      const { savedTemplate, template } = request
      if (!savedTemplate || savedTemplate.version !== undefined) return undefined
      if (!template) return unknownTemplate(savedTemplate.name, 'savedTemplate')
      const message = 'Give a template or the name of a saved one, not both.'
      return refuse('template-and-configuration', message, { field: 'savedTemplate' })
    },
  },
  {
    name: 'The settings have one source',
    clause: 'TS 23.280 10.2.2.3 note 4',
    codes: ['template-and-configuration'],
    refuses: ({ request }) => {
      const { template, configuration, preconfiguredGroup, groupMasterKeyId, keyFromPool } = request
      if (template && configuration) {
        const message = 'Give a template or a configuration, not both.'
        return refuse('template-and-configuration', message, { field: 'configuration' })
      }
      if (preconfiguredGroup && (template ?? configuration ?? groupMasterKeyId ?? keyFromPool)) {
        const message = 'A preconfigured group brings its own configuration and key. Give neither.'
        return refuse('template-and-configuration', message, { field: 'preconfiguredGroup' })
      }
      return undefined
    },
  },
  ...keyChecks,
  {
    name: 'The groups are known, and one is held here',
    clause: 'TS 23.280 10.2.4.1 step 1',
    codes: ['unknown-group', 'no-local-group'],
    only: 'groups',
    refuses: ({ kind, groups, localGroups, context }) => {
      const unknown = groups.find((id) => !localGroups.includes(id) && !partnerHolding(id, context))
      if (unknown) return unknownGroup(unknown)
      if (kinds[kind].madeOf === 'users' || localGroups.length > 0) return undefined
      const message = 'At least one of the groups must be held by this system.'
      return refuse('no-local-group', message, { field: 'groups' })
    },
  },
  ...rightChecks,
  preconfiguredIdIsFree,
  ...constituentChecks,
  lentKeyIsFree,
]

/** The name of the part of a request that is too large to record, if one is. */
function oversizedPart({ template, configuration }: Formation['request']): string | undefined {
  if (template && sizeOf(template) > maxConfigurationSize) return 'template'
  return configuration && sizeOf(configuration) > maxConfigurationSize ? 'configuration' : undefined
}
