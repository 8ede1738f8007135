import * as E from 'fp-ts/lib/Either.js'
import type { CommandOf } from '../commands/types.js'
import { type Context, type Decide, type Decision, type State, refuse } from '../core.js'
import type { Refusal } from '../events/answers.js'
import { type Group, groupKeys, groups, keyUses } from '../tables/index.js'
import { mustBeAdministrator, ordinaryGroup } from './checks.js'

/** The host has made new key material for a group, and subscribers must get it (TS 23.280 10.1.5.3). */
export const setKey: Decide<CommandOf<'SetGroupKey'>> = (command, state, context) => {
  const { group, groupMasterKeyId } = command
  const unauthorised = mustBeAdministrator(command, "set a group's key", context)
  if (unauthorised) return E.left(unauthorised)
  return E.flatMap(ordinaryGroup(state, group), (row): Decision => {
    const formerKeyId = row.policy.groupMasterKeyId
    if (formerKeyId === groupMasterKeyId) return E.right([])
    const taken = mustBeItsOwn(groupMasterKeyId, row, state, context)
    if (taken) return E.left(taken)
    return E.right([{ type: 'GroupKeySet', group, groupMasterKeyId, formerKeyId }])
  })
}

/** Two audiences never share a key. A preconfigured group's is for regroups, and may be of the pool. */
export function mustBeItsOwn(
  key: string | undefined,
  { group, configuration }: Pick<Group, 'group' | 'configuration'>,
  state: State,
  { settings }: Context,
): Refusal | undefined {
  const before = state.get(groups, group)
  const stopsLending = before?.configuration.preconfiguredOnly && !configuration.preconfiguredOnly
  if (key === undefined || (key === before?.policy.groupMasterKeyId && !stopsLending))
    return undefined
  const details = { group, field: 'groupMasterKeyId' }
  const isPooled = !configuration.preconfiguredOnly && settings.keyPool?.includes(key)
  if (isPooled || state.get(keyUses, key)?.regroupId) {
    return refuse(
      'key-in-use',
      `The key ${key} is for regroups, which ${group} could then hear.`,
      details,
    )
  }
  const other = [...state.under(groupKeys, key)].find((id) => id !== group)
  return other ? refuse('key-in-use', `The key ${key} is that of ${other}.`, details) : undefined
}

/** A roster that has not heard of a `SetGroupKey` must neither drop its key nor bring an old one back. */
export function keyAfterSync(
  stated: string | undefined,
  group: Group | undefined,
): string | undefined {
  const isStale =
    stated === undefined ? group?.keyIsSetByHand : group?.replacedKeys?.includes(stated)
  return isStale ? group?.policy.groupMasterKeyId : stated
}
