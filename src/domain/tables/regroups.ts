import { table } from '../core.js'
import type { GroupStatus } from '../events/groups.js'
import type { RegroupKind, RegroupRef, RegroupRequest } from '../events/regroup-values.js'
import type { TeardownCause } from '../events/regroups.js'
import type { EventOf } from '../events/types.js'

/** A live regroup of any kind. An ended one has no row. */
export type Regroup = PrimaryRegroup | PartnerRegroup

interface AnyRegroup extends RegroupRef {
  readonly kind: RegroupKind
  readonly status: 'forming' | 'active' | 'draining'
  /** A partner is not told what was asked, so its request is empty. */
  readonly request: RegroupRequest
  readonly requestedAt: string
  readonly localGroups: readonly string[]
  readonly merged?: EventOf<'RegroupMerged'>
  readonly groupMasterKeyId?: string
  readonly expiresAt?: string
  /** Members are told only after the service server. */
  readonly serverTold?: boolean
  /** A deadline passed during an emergency, and is met when the emergency ends. */
  readonly overdue?: Exclude<TeardownCause, 'request'>
}

/** At the system that formed it. */
export interface PrimaryRegroup extends AnyRegroup {
  readonly role: 'primary'
  readonly requester: string
}

export interface PartnerRegroup extends AnyRegroup {
  readonly role: 'partner'
  readonly primary: string
  /** Both come with the hold. */
  readonly token?: string
  readonly sharesMembers?: boolean
  /** The primary's version of the protocol, if it is past 1. */
  readonly speaks?: number
  /** A call request went unanswered, and nothing has come from the primary since. */
  readonly isCutOff?: boolean
  /** The gravest status in the other systems, as the primary last gave it. */
  readonly elsewhere?: { readonly asOf: number; readonly status: GroupStatus }
}

export function primaryOf(regroup: Regroup | undefined): string | undefined {
  return regroup?.role === 'partner' ? regroup.primary : undefined
}

export function requesterOf(regroup: Regroup | undefined): string | undefined {
  return regroup?.role === 'primary' ? regroup.requester : undefined
}

/** On Node 20, `{ ...row, field }` is a hundred times as slow for a field that the row lacks. */
const notYet = {
  merged: undefined,
  groupMasterKeyId: undefined,
  expiresAt: undefined,
  serverTold: undefined,
}

export const regroups = table({
  name: 'regroups',
  on: [
    'RegroupRequested',
    'GroupsHeld',
    'RegroupValidated',
    'RegroupMerged',
    'RegroupActivated',
    'RegroupNotified',
    'BroadcastLeft',
    'MergeRequested',
    'PrimaryStateReceived',
    'TeardownRejected',
    'TeardownStarted',
    'RegroupRejected',
    'RegroupTornDown',
  ],
  keys: ({ regroupId }) => (regroupId === undefined ? [] : [regroupId]),
  evolve(row: Regroup | undefined, event, { at, by }): Regroup | undefined {
    if (event.type === 'RegroupRequested') {
      const { type, requester = by, primary, ...asked } = event
      const side = primary
        ? ({ role: 'partner', primary } as const)
        : ({ role: 'primary', requester } as const)
      return { status: 'forming', requestedAt: at, localGroups: [], ...notYet, ...asked, ...side }
    }
    if (!row) return undefined // A delivery can be recorded after the end.
    switch (event.type) {
      case 'GroupsHeld': {
        const { localGroups, groupMasterKeyId, token, sharesMembers } = event
        return row.role === 'primary'
          ? { ...row, localGroups, groupMasterKeyId }
          : { ...row, localGroups, token, sharesMembers }
      }
      case 'RegroupValidated':
        return { ...row, localGroups: event.localGroups }
      case 'RegroupMerged':
        return { ...row, merged: event, groupMasterKeyId: event.groupMasterKeyId }
      case 'RegroupActivated': {
        const { expiresAt, speaks } = event
        return { ...row, status: 'active', expiresAt, ...(speaks && { speaks }) }
      }
      case 'BroadcastLeft':
        return { ...row, localGroups: row.localGroups.filter((group) => group !== event.group) }
      case 'MergeRequested':
        return row.role === 'partner' ? { ...row, isCutOff: true } : row
      case 'RegroupNotified':
        return event.to === 'service-server' ? { ...row, serverTold: true } : row
      case 'PrimaryStateReceived':
        if (row.role === 'primary') return row
        return { ...row, isCutOff: false, elsewhere: { asOf: event.asOf, status: event.status } }
      case 'TeardownRejected':
        return event.cause === 'request' ? row : { ...row, overdue: event.cause }
      case 'TeardownStarted':
        return { ...row, status: 'draining', overdue: undefined }
      case 'RegroupRejected':
      case 'RegroupTornDown':
        return undefined
    }
  },
})
