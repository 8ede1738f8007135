// What a regroup holds from its first check to its end: constituents, its ID, and its key.
import { table } from '../core.js'
import type { EventOf } from '../events/types.js'

const on = ['GroupsHeld', 'RegroupValidated', 'RegroupRejected', 'RegroupTornDown'] as const

/** A rejected request names groups that another regroup may hold, and must not free those. */
function holder(row: string | undefined, event: EventOf<(typeof on)[number]>): string | undefined {
  if (event.type === 'GroupsHeld' || event.type === 'RegroupValidated') return event.regroupId
  return row === event.regroupId ? undefined : row
}

/** Keyed by each constituent held here, and regroup. The row is the regroup's ID. */
export const constituents = table({
  name: 'constituents',
  on: [...on, 'BroadcastLeft'],
  keys(event) {
    const held =
      'localGroups' in event ? event.localGroups : 'group' in event ? [event.group] : event.groups
    return held.map((group) => [group, event.regroupId])
  },
  evolve: (row: string | undefined, event) =>
    event.type === 'BroadcastLeft' ? undefined : holder(row, event),
})

/** The regroup's ID, by its temporary group. */
export const temporaryGroups = table({
  name: 'temporaryGroups',
  on,
  keys: (event) => [event.temporaryGroup],
  evolve: holder,
})

export interface KeyUse {
  readonly regroupId?: string
  /** For a key of the pool, the revision since which it has been in use or at rest. */
  readonly since?: number
}

export const keyUses = table({
  name: 'keyUses',
  on: ['GroupsHeld', 'RegroupMerged', 'RegroupRejected', 'RegroupTornDown'],
  keys: ({ groupMasterKeyId }) => (groupMasterKeyId === undefined ? [] : [groupMasterKeyId]),
  evolve(row: KeyUse | undefined, event, { revision }): KeyUse | undefined {
    const { regroupId } = event
    switch (event.type) {
      case 'GroupsHeld':
        return { ...row, regroupId }
      case 'RegroupMerged':
        return event.keyIsPooled ? { regroupId, since: revision } : { regroupId }
      case 'RegroupRejected':
      case 'RegroupTornDown':
        if (row?.regroupId !== regroupId) return row
        return row.since === undefined ? undefined : { since: revision }
    }
  },
})
