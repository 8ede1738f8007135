import { produce, table } from '../core.js'
import type { EventOf } from '../events/events.js'
import type { GroupStatus } from '../events/groups.js'
import type { RegroupKind, RegroupRef, RegroupRequest } from '../events/regroup-values.js'
import type { TeardownCause } from '../events/regroups.js'

/** A live regroup of any kind, at its primary or at a partner. An ended one has no row. */
export interface Regroup extends RegroupRef {
  readonly kind: RegroupKind
  readonly status: 'forming' | 'active' | 'draining'
  readonly request: RegroupRequest
  readonly requestedAt: string
  readonly localGroups: readonly string[]
  readonly requester?: string
  readonly merged?: EventOf<'RegroupMerged'>
  readonly groupMasterKeyId?: string
  readonly expiresAt?: string
  /** Members are told only after the service server. */
  readonly serverTold?: boolean
  /** A deadline passed during an emergency, and is met when the emergency ends. */
  readonly overdue?: Exclude<TeardownCause, 'request'>

  // Only at a partner.
  readonly primary?: string
  readonly token?: string
  readonly sharesMembers?: boolean
  readonly elsewhere?: { readonly asOf: number; readonly status: GroupStatus }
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
    'PrimaryStateReceived',
    'TeardownRejected',
    'TeardownStarted',
    'RegroupRejected',
    'RegroupTornDown',
  ],
  keys: ({ regroupId }) => (regroupId === undefined ? [] : [regroupId]),
  evolve(row: Regroup | undefined, event, { at }): Regroup | undefined {
    if (event.type === 'RegroupRequested') {
      const { type, ...requested } = event
      return { status: 'forming', requestedAt: at, localGroups: [], ...notYet, ...requested }
    }
    if (!row) return undefined // A delivery can be recorded after the end.
    switch (event.type) {
      case 'GroupsHeld': {
        const { localGroups, groupMasterKeyId, token, sharesMembers } = event
        return { ...row, localGroups, groupMasterKeyId, token, sharesMembers }
      }
      case 'RegroupValidated':
        return { ...row, localGroups: event.localGroups }
      case 'RegroupMerged':
        return { ...row, merged: event, groupMasterKeyId: event.groupMasterKeyId }
      case 'RegroupActivated':
        return { ...row, status: 'active', expiresAt: event.expiresAt }
      case 'RegroupNotified':
        return event.to === 'service-server' ? { ...row, serverTold: true } : row
      case 'PrimaryStateReceived':
        return { ...row, elsewhere: { asOf: event.asOf, status: event.status } }
      case 'TeardownRejected':
        return event.cause === 'request' ? row : { ...row, overdue: event.cause }
      case 'TeardownStarted':
        return produce(row, (draft) => {
          draft.status = 'draining'
          delete draft.overdue
        })
      case 'RegroupRejected':
      case 'RegroupTornDown':
        return undefined
    }
  },
})
