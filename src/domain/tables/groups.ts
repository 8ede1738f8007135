import type { Configuration } from '../configuration/configuration.js'
import { produce, table } from '../core.js'
import type { GroupStatus, Policy } from '../events/groups.js'
import type { EventOf } from '../events/types.js'

export interface Group {
  readonly group: string
  /** Counts configurations. A handset merges a template only into the version it was made for. */
  readonly version: number
  readonly configuration: Configuration
  readonly policy: Policy
  /** The last event that changed the group's configuration, policy or members. */
  readonly revision: number
}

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
      if (event.type === 'GroupPolicySet') Object.assign(draft, { policy: event.policy })
      if (event.type === 'GroupKeySet') draft.policy.groupMasterKeyId = event.groupMasterKeyId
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

export interface Status {
  readonly status: GroupStatus
  readonly by: string
  readonly at: string
  /** Those who have declared this status, and not taken it back. */
  readonly declarers: readonly string[]
  /** Under an emergency: those whose imminent peril resumes when it is cleared. */
  readonly inPeril: readonly string[]
}

/** For ordinary and temporary groups alike. A group without a row is normal. */
export const statuses = table({
  name: 'statuses',
  on: ['GroupStatusSet', 'StatusSeconded', 'StatusWithdrawn', 'GroupDeleted', 'RegroupTornDown'],
  keys: (event) => [event.type === 'RegroupTornDown' ? event.temporaryGroup : event.group],
  evolve(row: Status | undefined, event, { by, at }): Status | undefined {
    if (event.type === 'GroupStatusSet') return changed(row, event.status, by, at)
    if (!row || event.type === 'GroupDeleted' || event.type === 'RegroupTornDown') return undefined
    const declarers = row.declarers.filter((user) => user !== by)
    const inPeril = row.inPeril.filter((user) => user !== by)
    if (event.type === 'StatusSeconded')
      (event.status === row.status ? declarers : inPeril).push(by)
    return { ...row, declarers, inPeril }
  },
})

function changed(row: Status | undefined, status: GroupStatus, by: string, at: string): Status {
  const escalates = row?.status === 'imminent-peril' && status === 'emergency'
  const inPeril = escalates ? row.declarers.filter((user) => user !== by) : []
  const resumes = status === 'imminent-peril' && row !== undefined && row.inPeril.length > 0
  return { status, by, at, declarers: resumes ? row.inPeril : [by], inPeril }
}
