import type { Configuration } from '../configuration/configuration.js'
import { produce, table } from '../core.js'
import type { Policy } from '../events/groups.js'
import type { EventOf } from '../events/types.js'

export interface Group {
  readonly group: string
  /** Counts configurations. A handset merges a template only into the version it was made for. */
  readonly version: number
  readonly configuration: Configuration
  readonly policy: Policy
  /** The last event that changed the group's configuration, policy or members. */
  readonly revision: number
  /** Whether it has a key from `SetGroupKey` that no roster has named, and the last keys so replaced. */
  readonly keyIsSetByHand?: boolean
  readonly replacedKeys?: readonly string[]
}

const maxReplacedKeys = 64

const noPolicy: Policy = {}

export const groups = table({
  name: 'groups',
  on: [
    'GroupCreated',
    'GroupConfigurationStored',
    'GroupPolicySet',
    'GroupKeySet',
    'MembersUpdated',
    'MembersRemoved',
    'GroupDeleted',
  ],
  keys: (event) => [event.group],
  evolve(row: Group | undefined, event, { revision }): Group | undefined {
    if (event.type === 'GroupCreated') {
      const { group, version, configuration, policy = noPolicy } = event
      return { group, version, configuration, policy, revision }
    }
    if (!row || event.type === 'GroupDeleted') return undefined
    return produce(row, (draft) => {
      draft.revision = revision
      const key = row.policy.groupMasterKeyId
      if (event.type === 'GroupPolicySet') {
        Object.assign(draft, { policy: event.policy })
        if (!event.keyIsKept) delete draft.keyIsSetByHand
      }
      // After a `SyncGroup`, the policy has the key already.
      if (event.type === 'GroupKeySet' && event.groupMasterKeyId !== key) {
        draft.policy.groupMasterKeyId = event.groupMasterKeyId
        draft.keyIsSetByHand = true
        if (key) draft.replacedKeys = [...(row.replacedKeys ?? []), key].slice(-maxReplacedKeys)
      }
      if (event.type === 'GroupConfigurationStored') {
        Object.assign(draft, { version: event.version, configuration: event.configuration })
      }
    })
  },
})

/** A group created again counts on, or a handset could take its old copy for the new one. */
export const lastVersions = table({
  name: 'lastVersions',
  on: ['GroupDeleted', 'GroupCreated'],
  keys: (event) => [event.group],
  evolve: (_: number | undefined, event): number | undefined =>
    event.type === 'GroupDeleted' ? event.version : undefined,
})

type KeyEvent = EventOf<'GroupCreated' | 'GroupPolicySet' | 'GroupKeySet' | 'GroupDeleted'>

/** The key that an event takes from a group, and the one that it gives. */
function keysOf(event: KeyEvent): readonly [lost?: string, gained?: string] {
  if (event.type === 'GroupCreated') return [undefined, event.policy?.groupMasterKeyId]
  return [event.formerKeyId, event.type === 'GroupKeySet' ? event.groupMasterKeyId : undefined]
}

/** Keyed by key identifier and group. The row is the ID of a group that has the key as its own. */
export const groupKeys = table({
  name: 'groupKeys',
  on: ['GroupCreated', 'GroupPolicySet', 'GroupKeySet', 'GroupDeleted'],
  keys: (event) => keysOf(event).flatMap((key) => (key ? [[key, event.group] as const] : [])),
  evolve: (_: string | undefined, event, _stamp, index): string | undefined =>
    index === 0 && keysOf(event)[0] ? undefined : event.group,
})
