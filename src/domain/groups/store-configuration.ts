import * as E from 'fp-ts/lib/Either.js'
import type { CommandOf } from '../commands/types.js'
import { withDefaults } from '../configuration/configuration.js'
import { type Decide, refuse } from '../core.js'
import { mustBeAdministrator, mustBeValid, ordinaryGroup } from './checks.js'
import { configurationChange } from './define-group.js'
import { mustBeItsOwn } from './set-key.js'

/** TS 23.280 10.1.5.1. A constituent can be edited; its temporary group does not change. */
export const storeConfiguration: Decide<CommandOf<'StoreGroupConfiguration'>> = (
  command,
  state,
  context,
) => {
  const unauthorised = mustBeAdministrator(command, 'store a configuration', context)
  if (unauthorised) return E.left(unauthorised)
  return E.flatMap(ordinaryGroup(state, command.group), (existing) => {
    const { group, version } = existing
    if ((command.expectedVersion ?? version) !== version) {
      const message = `${group} is at version ${version}, not ${command.expectedVersion}.`
      return E.left(refuse('version-conflict', message, { group, field: 'expectedVersion' }))
    }
    const configuration = withDefaults(command.configuration)
    const invalid =
      mustBeValid(configuration, 'configuration') ??
      mustBeItsOwn(existing.policy.groupMasterKeyId, { group, configuration }, state, context)
    return invalid ? E.left(invalid) : E.right(configurationChange(existing, configuration))
  })
}
