// What an amendment must pass. Each system runs the checks on a change for its own groups.
import { same } from '../../codec/json.js'
import { without } from '../../codec/pages.js'
import type { CommandOf } from '../../commands/types.js'
import { type Check, refuse } from '../../core.js'
import type { Refusal } from '../../events/answers.js'
import {
  type Constituent,
  maxConstituents,
  maxUsersInMessage,
} from '../../events/regroup-values.js'
import {
  mustFitMemberLimit,
  mustLieAhead,
  tooManyGroups,
  unknownGroup,
} from '../../groups/checks.js'
import { rulesOf } from '../../kinds.js'
import {
  barred,
  declarationsIn,
  mayManage,
  mayOwn,
  partsOf,
  statusOf,
  statuses,
} from '../../tables/index.js'
import { constituentChecks } from '../constituent-checks.js'
import { type Formation, partnerHolding } from '../formation.js'
import { mustBeFreeKey, mustBeInPool } from '../keys.js'
import { warningsOf } from '../merge/merge-regroup.js'
import { mustKeepFloors } from '../merge/protection.js'
import { groupsAffected, policyAllows } from '../merge/result-checks.js'
import { rightChecks } from '../request-checks.js'
import { mustBeExpected } from '../request-teardown.js'
import { type Change, heldBy, homesIfRemoved } from './terms.js'

export interface Asked extends Change {
  readonly command: CommandOf<'AmendRegroup'>
}

/** Runs checks of a formation on what a change adds. */
export function onAdded(checks: readonly Check<Formation>[]): Check<Change>[] {
  return checks.map((check) => ({
    ...check,
    refuses({ formation, added, terms }) {
      if (added.length === 0 && !formation.request.force) return undefined
      const isAdded = (id: string): boolean => added.includes(id)
      return check.refuses({
        ...formation,
        groups: formation.groups.filter(isAdded),
        localGroups: formation.localGroups.filter(isAdded),
        constituents: formation.constituents.filter(({ group }) => isAdded(group)),
        request: { ...formation.request, users: terms.users && added },
      })
    },
  }))
}

export const noEmergencyIsRemoved: Check<Change> = {
  name: 'Nobody who is in emergency or imminent peril is removed',
  codes: ['in-emergency'],
  field: /^remove$/,
  refuses(change) {
    const { regroup, terms, removed, state } = change
    const declarers = declarationsIn(state.get(statuses, regroup.temporaryGroup)).map(
      ({ user }) => user,
    )
    const atPartners = partsOf(state, regroup.regroupId)
      .filter(
        ({ groups, reported }) =>
          (reported?.status ?? 'normal') !== 'normal' && without(groups, removed).length === 0,
      )
      .flatMap(({ groups }) => groups)
    const [found] = [
      ...removed.filter((id) =>
        terms.users ? declarers.includes(id) : statusOf(state, id) !== 'normal',
      ),
      ...declarers.flatMap((user) => homesIfRemoved(user, change)),
      ...atPartners,
    ]
    if (found === undefined) return undefined
    return refuse('in-emergency', `${found} is in an emergency or imminent peril.`, {
      group: terms.users ? undefined : found,
      field: 'remove',
      warningCode: 169,
    })
  },
}

export const resultChecksOfChange: readonly Check<Change>[] = [
  {
    name: 'A new key is usable',
    codes: ['unknown-key', 'key-in-use'],
    refuses(change) {
      const key = heldBy(change).groupMasterKeyId
      return (
        mustBeInPool(key, change.context) ??
        mustBeFreeKey(key, change.regroup.regroupId, false, change)
      )
    },
  },
  {
    name: 'What it adds or changes keeps every security floor',
    codes: ['below-security-floor'],
    refuses({ formation, added, before, terms: { configuration } }) {
      if (added.length === 0 && same(configuration, before.configuration)) return undefined
      // What a partner said of its groups when they came in may be old. It checks them itself.
      const isCurrent = ({ group }: Constituent): boolean =>
        !before.groups.includes(group) || before.localGroups.includes(group)
      return mustKeepFloors(groupsAffected(formation).filter(isCurrent), configuration)
    },
  },
  {
    ...policyAllows,
    refuses({ formation, terms: { configuration, groupMasterKeyId } }) {
      if (!formation.context.settings.policy) return undefined
      const warnings = warningsOf(formation, configuration, groupMasterKeyId)
      return policyAllows.refuses({ formation, merged: { configuration, warnings } })
    },
  },
]

const senderMayManage: Check<Change> = {
  name: 'The sender may tear the regroup down',
  codes: ['not-authorised'],
  refuses({ formation: { requester = '', temporaryGroup: group }, regroup, state, context }) {
    if (!state.get(barred, requester) && mayManage(state, requester, regroup, context))
      return undefined
    return refuse('not-authorised', `${requester} may not amend ${group}.`, { group })
  },
}

function ownerMayRegroup<Facts extends Change>(
  ownerIn: (facts: Facts) => string | undefined,
): Check<Facts> {
  return {
    name: 'A new owner may regroup one of its groups',
    codes: ['not-authorised'],
    field: /^owner$/,
    refuses(facts) {
      const owner = ownerIn(facts)
      return owner === undefined || mayOwn(facts.state, owner, facts.formation, facts.context)
        ? undefined
        : refuse('not-authorised', `${owner} may regroup none of it.`, { field: 'owner' })
    },
  }
}

/** These run again at the last moment, and `changeChecks` once the partners have agreed. */
export const lastChecks = [
  senderMayManage,
  ownerMayRegroup(({ before, terms }) => (terms.owner === before.owner ? undefined : terms.owner)),
  ...onAdded(rightChecks),
  noEmergencyIsRemoved,
]
export const changeChecks = [
  noEmergencyIsRemoved,
  ...onAdded(constituentChecks),
  ...resultChecksOfChange,
]

export const isTheExpectedRegroup: Check<Pick<Asked, 'command' | 'regroup'>> = {
  name: 'It is the expected regroup',
  codes: ['version-conflict'],
  refuses: ({ command, regroup }) => mustBeExpected(command.expectedRegroupId, regroup),
}

const namesWhatIsThere: Check<Asked> = {
  name: 'What it removes is in the regroup, and is not also added',
  codes: ['invalid-command'],
  field: /^remove$/,
  refuses({ command: { add = [], remove = [] }, before }) {
    const [stray] = without(remove, without(before.users ?? before.groups, add))
    if (stray === undefined) return undefined
    const cause = add.includes(stray) ? 'is also in add' : 'is not in the regroup'
    return refuse('invalid-command', `remove has ${stray}, which ${cause}.`, { field: 'remove' })
  },
}

export const amendmentChecks: readonly Check<Asked>[] = [
  senderMayManage,
  isTheExpectedRegroup,
  {
    name: 'It is no broadcast, is not draining, and has no other amendment under way',
    codes: ['broadcast-in-progress', 'draining', 'amendment-pending'],
    refuses({ command: { group }, regroup }) {
      if (rulesOf(regroup).oneWay)
        return refuse('broadcast-in-progress', 'A broadcast cannot be amended.', { group })
      if (regroup.status === 'draining')
        return refuse('draining', `${group} is being torn down.`, { group })
      return regroup.pending && notYet(group)
    },
  },
  namesWhatIsThere,
  {
    name: 'A new expiry lies ahead',
    codes: ['invalid-command'],
    field: /^expiresAt$/,
    refuses: ({ command, context }) => mustLieAhead(command.expiresAt, 'expiresAt', context),
  },
  {
    name: 'Two groups or users are left, within the limits, and one group is held here',
    codes: [
      'too-few-groups',
      'too-many-members',
      'invalid-command',
      'unknown-group',
      'no-local-group',
    ],
    refuses({ terms: { groups, localGroups, users }, added, removed, context }) {
      if (removed.length > 0 && (users ?? groups).length < 2) {
        return refuse('too-few-groups', 'Fewer than two would be left. Tear it down instead.', {
          field: 'remove',
        })
      }
      if (users)
        return mustFitMemberLimit(
          users.length,
          Math.min(context.settings.maxMembers, maxUsersInMessage),
          'add',
        )
      if (groups.length > maxConstituents) return tooManyGroups('add')
      const unknown = added.find((id) => !localGroups.includes(id) && !partnerHolding(id, context))
      if (unknown) return unknownGroup(unknown)
      const message = 'At least one of the groups must be held by this system.'
      return localGroups.length > 0
        ? undefined
        : refuse('no-local-group', message, { field: 'remove' })
    },
  },
  {
    name: 'The pool has a key, if one is asked of it',
    codes: ['key-id-required'],
    refuses: (change) =>
      change.command.keyFromPool &&
      !change.command.groupMasterKeyId &&
      !heldBy(change).groupMasterKeyId
        ? refuse('key-id-required', 'The pool has no other key free.', {
            field: 'groupMasterKeyId',
          })
        : undefined,
  },
  ownerMayRegroup(({ command }: Asked) => command.owner),
  ...onAdded(rightChecks),
  ...changeChecks,
]

export function notYet(group: string): Refusal {
  return refuse('amendment-pending', `${group} is forming or changing. Try again.`, { group })
}
