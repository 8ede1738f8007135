import * as E from 'fp-ts/lib/Either.js'
import type { CommandOf } from '../commands/types.js'
import { type Decide, type Decision, refuse } from '../core.js'
import { memberIds, regroupHolding } from '../tables/index.js'
import { mustBeAdministrator, mustBeUnchanged, ordinaryGroup } from './checks.js'
import { removalOf } from './define-group.js'

export const deleteGroup: Decide<CommandOf<'DeleteGroup'>> = (command, state, context) => {
  const unauthorised = mustBeAdministrator(command, 'delete a group', context)
  if (unauthorised) return E.left(unauthorised)
  return E.flatMap(ordinaryGroup(state, command.group), ({ group, version, policy }): Decision => {
    const changed = mustBeUnchanged(group, command.expectedRevision, state)
    if (changed) return E.left(changed)
    const regroup = regroupHolding(state, group)
    if (regroup) {
      const message = `${group} is part of ${regroup.temporaryGroup}. Tear that down first.`
      return E.left(refuse('already-regrouped', message, { group }))
    }
    const removal = removalOf(group, memberIds(state, group), state)
    const formerKeyId = policy.groupMasterKeyId
    return E.right([...removal, { type: 'GroupDeleted', group, version, formerKeyId }])
  })
}
