import { uriKey } from '../codec/same-uri.js'
import { table } from '../core.js'
import type { EventOf } from '../events/types.js'

const on = [
  'GroupCreated',
  'MembersStaged',
  'MembersUpdated',
  'GroupPolicySet',
  'GroupsHeld',
  'RegroupValidated',
  'ProfileStored',
  'UserBarred',
] as const
type Naming = EventOf<(typeof on)[number]>

/**
 * Keyed by `uriKey` and ID; the row is the ID. Only one that is not its own key has a row, so most
 * systems have none. A row outlives its ID, which may have been a user's in several groups.
 */
export const spellings = table({
  name: 'spellings',
  on,
  keys: (event) => oddIdsIn(event).map((id) => [uriKey(id), id]),
  evolve: (row: string | undefined, event, _stamp, index): string | undefined =>
    row ?? oddIdsIn(event)[index],
})

/** Remembered, since `evolve` asks again for each of them. */
const found = new WeakMap<Naming, readonly string[]>()

function oddIdsIn(event: Naming): readonly string[] {
  const ids = found.get(event) ?? idsIn(event).filter((id) => uriKey(id) !== id)
  if (ids.length > 0) found.set(event, ids)
  return ids
}

function idsIn(event: Naming): readonly string[] {
  if ('temporaryGroup' in event) return [event.temporaryGroup]
  if ('user' in event) return [event.user]
  const members = 'members' in event ? event.members.map(({ user }) => user) : []
  return [event.group, ...members, ...(('policy' in event && event.policy?.dispatchers) || [])]
}
