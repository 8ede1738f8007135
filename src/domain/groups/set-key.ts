import * as E from 'fp-ts/lib/Either.js'
import type { CommandOf } from '../commands/types.js'
import { type Context, type Decide, type Decision, type State, refuse } from '../core.js'
import type { Refusal } from '../events/answers.js'
import { type Group, keyUses } from '../tables/index.js'
import { mustBeAdministrator, ordinaryGroup } from './checks.js'

/** The host has made new key material for a group, and subscribers must get it (TS 23.280 10.1.5.3). */
export const setKey: Decide<CommandOf<'SetGroupKey'>> = (command, state, context) => {
  const { group, groupMasterKeyId } = command
  const unauthorised = mustBeAdministrator(command, "set a group's key", context)
  if (unauthorised) return E.left(unauthorised)
  return E.flatMap(ordinaryGroup(state, group), (row): Decision => {
    const formerKeyId = row.policy.groupMasterKeyId
    if (formerKeyId === groupMasterKeyId) return E.right([])
    const taken = mustNotBeForRegroups(groupMasterKeyId, row, state, context)
    if (taken) return E.left(taken)
    return E.right([{ type: 'GroupKeySet', group, groupMasterKeyId, formerKeyId }])
  })
}

/** A preconfigured group's key is meant for regroups, and so may be one of the pool. */
export function mustNotBeForRegroups(
  key: string | undefined,
  { group, configuration }: Pick<Group, 'group' | 'configuration'>,
  state: State,
  { settings }: Context,
): Refusal | undefined {
  if (key === undefined) return undefined
  const isPooled = !configuration.preconfiguredOnly && settings.keyPool?.includes(key)
  if (!isPooled && !state.get(keyUses, key)?.regroupId) return undefined
  const message = `The key ${key} is for regroups, which ${group} could then hear.`
  return refuse('key-in-use', message, { group, field: 'groupMasterKeyId' })
}
