import * as E from 'fp-ts/lib/Either.js'
import type { CommandOf } from '../commands/commands.js'
import { type Decide, type Decision, refuse } from '../core.js'
import { keyUses } from '../tables/holds.js'
import { mustBeAdministrator, ordinaryGroup } from './checks.js'

/** The host has made new key material for a group, and subscribers must get it (TS 23.280 10.1.5.3). */
export const setKey: Decide<CommandOf<'SetGroupKey'>> = (command, state, context) => {
  const { group, groupMasterKeyId } = command
  const unauthorised = mustBeAdministrator(command, "set a group's key", context)
  if (unauthorised) return E.left(unauthorised)
  return E.flatMap(ordinaryGroup(state, group), ({ policy }): Decision => {
    if (policy.groupMasterKeyId === groupMasterKeyId) return E.right([])
    const isForRegroups =
      state.get(keyUses, groupMasterKeyId) ?? context.settings.keyPool?.includes(groupMasterKeyId)
    if (!isForRegroups) return E.right([{ type: 'GroupKeySet', group, groupMasterKeyId }])
    const message = `The key ${groupMasterKeyId} is for regroups, which ${group} could then hear.`
    return E.left(refuse('key-in-use', message, { group, field: 'groupMasterKeyId' }))
  })
}
