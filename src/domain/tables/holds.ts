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
  on: [...on, 'BroadcastLeft', 'RegroupAmended'],
  keys: (event) => constituentsIn(event).map((group) => [group, event.regroupId]),
  evolve(row: string | undefined, event, _stamp, index): string | undefined {
    if (event.type === 'BroadcastLeft') return undefined
    if (event.type !== 'RegroupAmended') return holder(row, event)
    return index < event.terms.localGroups.length ? event.regroupId : undefined
  },
})

function constituentsIn(
  event: EventOf<(typeof on)[number] | 'BroadcastLeft' | 'RegroupAmended'>,
): readonly string[] {
  if (event.type === 'RegroupAmended') return [...event.terms.localGroups, ...event.removed]
  return 'localGroups' in event
    ? event.localGroups
    : 'group' in event
      ? [event.group]
      : event.groups
}

/** The regroup's ID, by each group that an undecided amendment would add. It still talks by itself. */
export const reserved = table({
  name: 'reserved',
  on: ['AmendmentHeld', 'AmendmentRejected', 'RegroupAmended'],
  keys: ({ held }) => held?.groups ?? [],
  evolve(row: string | undefined, { type, regroupId }): string | undefined {
    if (type === 'AmendmentHeld') return regroupId
    return row === regroupId ? undefined : row
  },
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
  /** Further regroups that borrow the same preconfigured group's key. */
  readonly others?: readonly string[]
  /** For a key of the pool, the revision since which it has been in use or at rest. */
  readonly since?: number
}

export const keyUses = table({
  name: 'keyUses',
  on: [
    'GroupsHeld',
    'RegroupMerged',
    'RegroupRejected',
    'RegroupTornDown',
    'AmendmentHeld',
    'AmendmentRejected',
    'RegroupAmended',
  ],
  keys: keysIn,
  evolve(row: KeyUse | undefined, event, { revision }, index): KeyUse | undefined {
    const { type, regroupId } = event
    const rest = usersOfKey(row).filter((id) => id !== regroupId)
    const all = heldBy([regroupId, ...rest])
    if (type === 'GroupsHeld' || type === 'AmendmentHeld') return { ...row, ...all }
    const isTaken =
      type === 'RegroupMerged' ||
      (type === 'RegroupAmended' && keysIn(event)[index] === event.terms.groupMasterKeyId)
    if (isTaken) return event.keyIsPooled ? { ...all, since: revision } : all
    if (!row || !usersOfKey(row).includes(regroupId)) return row
    if (rest.length > 0) return { ...heldBy(rest), ...(row.since && { since: row.since }) }
    return row.since === undefined ? undefined : { since: revision }
  },
})

export function usersOfKey(row: KeyUse | undefined): readonly string[] {
  return row?.regroupId ? [row.regroupId, ...(row.others ?? [])] : []
}

function heldBy([regroupId, ...others]: readonly string[]): KeyUse {
  return others.length > 0 ? { regroupId, others } : { regroupId }
}

function keysIn(
  event: Partial<Pick<EventOf<'RegroupAmended'>, 'terms' | 'held' | 'formerKeyId'>> & {
    type: string
    groupMasterKeyId?: string
  },
): string[] {
  const taken =
    event.type === 'RegroupAmended' ? event.terms?.groupMasterKeyId : event.groupMasterKeyId
  return [taken, event.held?.groupMasterKeyId, event.formerKeyId].filter((key) => key !== undefined)
}
