import * as E from 'fp-ts/lib/Either.js'
import type { CommandOf } from '../commands/types.js'
import { type Decide, type Decision, refuse } from '../core.js'
import {
  declarationsIn,
  groupsOfUser,
  memberIds,
  regroupHolding,
  regroups,
  reserved,
  statusOf,
  statuses,
} from '../tables/index.js'
import { mustBeAdministrator, mustBeUnchanged, ordinaryGroup } from './checks.js'
import { removalOf } from './define-group.js'
import { passOn } from './set-status.js'

export const deleteGroup: Decide<CommandOf<'DeleteGroup'>> = (command, state, context) => {
  const unauthorised = mustBeAdministrator(command, 'delete a group', context)
  if (unauthorised) return E.left(unauthorised)
  return E.flatMap(ordinaryGroup(state, command.group), ({ group, version, policy }): Decision => {
    const changed = mustBeUnchanged(group, command.expectedRevision, state)
    if (changed) return E.left(changed)
    const regroup =
      regroupHolding(state, group) ?? state.get(regroups, state.get(reserved, group) ?? '')
    if (regroup) {
      const message = `${group} is part of ${regroup.temporaryGroup}. Tear that down first.`
      return E.left(refuse('already-regrouped', message, { group }))
    }
    const homesOf = (user: string): string[] =>
      groupsOfUser(state, user).filter((id) => id !== group)
    if (declarationsIn(state.get(statuses, group)).some(({ user }) => homesOf(user).length === 0)) {
      const message = `${group} is in the state ${statusOf(state, group)}, and a declarer has no other group. Clear it first.`
      return E.left(refuse('in-emergency', message, { group }))
    }
    return E.right([
      ...removalOf(group, memberIds(state, group), state),
      {
        type: 'GroupDeleted',
        group,
        version,
        formerKeyId: policy.groupMasterKeyId,
        formerDispatchers: policy.dispatchers,
      },
      ...passOn(group, homesOf, state),
    ])
  })
}
