// UE configuration (TS 23.280 10.1.1 and 10.1.3), and the provisioning of relays (10.13.1).
import * as E from 'fp-ts/lib/Either.js'
import { same } from '../codec/json.js'
import type { CommandOf } from '../commands/types.js'
import type { Relayed } from '../configuration/ue.js'
import { type Context, type Decide, type State, after, nothing, refuse } from '../core.js'
import type { Refusal } from '../events/answers.js'
import type { Event } from '../events/types.js'
import { mustBeAdministrator, ordinaryGroup } from '../groups/checks.js'
import { type Ue, groups, provisions, relays, ues } from '../tables/index.js'

type Settings = Omit<Ue, 'revision'>
type StoreUeConfiguration = CommandOf<'StoreUeConfiguration'>

/** Each part that the command has replaces that part. The others stay. */
export const storeUeConfiguration: Decide<StoreUeConfiguration> = (command, state, context) => {
  const refusal = mustProvision(command.by, context) ?? mustBeRelayable(command, state, context)
  if (refusal) return E.left(refusal)
  const before = state.get(ues, command.ue)
  const { ue, initial = before?.initial, online = before?.online, relayFor } = command
  const users = [...new Set(command.users ?? before?.users)]
  const relayed = relayFor ? withCodes(relayFor, state) : (before?.relayed ?? [])
  return E.right(change(before, { ue, users, relayed, initial, online }))
}

export const deleteUeConfiguration: Decide<CommandOf<'DeleteUeConfiguration'>> = (
  { by, ue },
  state,
  context,
) => {
  const unauthorised = mustProvision(by, context)
  if (unauthorised) return E.left(unauthorised)
  const before = state.get(ues, ue)
  if (!before) {
    return E.left(refuse('unknown-ue', `No UE is known as ${JSON.stringify(ue)}.`, { field: 'ue' }))
  }
  const formerGroups = groupsOf(before.relayed)
  return E.right([{ type: 'UeConfigurationDeleted', ue, formerUsers: before.users, formerGroups }])
}

/** A relay follows its groups' codes. A deleted group is dropped, as its ID may go to another crew. */
export const updateRelays = after(['GroupConfigurationStored', 'GroupDeleted'], (event, state) => {
  return [...state.under(relays, event.group)].flatMap((id) => {
    const before = state.get(ues, id) as Ue
    const { revision, ...settings } = before
    return change(before, { ...settings, relayed: withCodes(groupsOf(before.relayed), state) })
  })
})

function mustProvision(by: string, context: Context): Refusal | undefined {
  if (provisions(by, context)) return undefined
  return refuse('not-authorised', 'Only an administrator or the provider may configure a UE.')
}

/** A temporary group has no relays of its own: its members keep those of their own groups. */
function mustBeRelayable(
  command: StoreUeConfiguration,
  state: State,
  context: Context,
): Refusal | undefined {
  if (!command.relayFor) return undefined
  const missing = command.relayFor.map((group) => ordinaryGroup(state, group)).find(E.isLeft)
  const refusal = mustBeAdministrator(command, "choose a relay's groups", context) ?? missing?.left
  return refusal && { ...refusal, field: 'relayFor' }
}

function groupsOf(relayed: Relayed = []): string[] {
  return relayed.map(({ group }) => group)
}

function withCodes(ids: readonly string[], state: State): Relayed {
  return [...new Set(ids)]
    .flatMap((id) => state.get(groups, id) ?? [])
    .map(({ group, configuration }) => ({
      group,
      code: configuration.offNetwork?.relayServiceCode,
    }))
}

function change(before: Ue | undefined, after: Settings): readonly Event[] {
  if (before && same(before, { ...after, revision: before.revision })) return nothing
  const kept = groupsOf(after.relayed)
  return [
    {
      type: 'UeConfigurationStored',
      ...after,
      formerUsers: (before?.users ?? []).filter((user) => !after.users.includes(user)),
      formerGroups: groupsOf(before?.relayed).filter((group) => !kept.includes(group)),
    },
  ]
}
