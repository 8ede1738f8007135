import { table } from '../core.js'
import type { Refusal } from '../events/answers.js'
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
  /** A partner's own clock began the drain, and the primary has spoken of none. */
  readonly drainsAlone?: boolean
  /** Counts the primary's amendments; `version` counts from 1 each change here. */
  readonly amendments?: number
  readonly version?: number
  readonly isRenamed?: boolean
  /** The amendment that is not yet decided. */
  readonly pending?: EventOf<'AmendmentHeld'> & {
    readonly revision: number
    readonly isValidated?: boolean
  }
}

/** At the system that formed it. */
export interface PrimaryRegroup extends AnyRegroup {
  readonly role: 'primary'
  readonly requester: string
  /** Whom the requester's rights were handed to. */
  readonly owner?: string
}

export interface PartnerRegroup extends AnyRegroup {
  readonly role: 'partner'
  readonly primary: string
  /** The primary's revision at its request, and at its last word on amendments. */
  readonly asOf?: number
  readonly amendedAsOf?: number
  /** Why we refused the amendment of that last word. */
  readonly declined?: Refusal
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

export function ownerOf(regroup: Regroup): string | undefined {
  return regroup.role === 'primary' ? (regroup.owner ?? regroup.requester) : undefined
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

const resumed = { status: 'active', drainsAlone: undefined } as const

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
    'AmendmentHeld',
    'AmendmentValidated',
    'AmendmentRejected',
    'RegroupAmended',
    'MergeRequested',
    'PrimaryStateReceived',
    'TeardownRejected',
    'TeardownStarted',
    'RegroupRejected',
    'RegroupTornDown',
  ],
  keys: ({ regroupId }) => (regroupId === undefined ? [] : [regroupId]),
  evolve(row: Regroup | undefined, event, { at, by, revision }): Regroup | undefined {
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
        const { expiresAt, speaks, amendments } = event
        return { ...row, status: 'active', expiresAt, ...(speaks && { speaks, amendments }) }
      }
      case 'AmendmentHeld':
        return { ...heard(row, event), pending: { ...event, revision } }
      case 'AmendmentValidated':
        return row.pending ? { ...row, pending: { ...row.pending, isValidated: true } } : row
      case 'AmendmentRejected':
        return { ...heard(row, event), pending: event.held ? undefined : row.pending }
      case 'RegroupAmended':
        return amended(heard(row, event), event)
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
        if (event.cause === 'request') return row
        return { ...row, ...(event.resumes && resumed), overdue: event.cause }
      case 'TeardownStarted':
        return { ...row, status: 'draining', overdue: undefined, drainsAlone: event.alone }
      case 'RegroupRejected':
      case 'RegroupTornDown':
        return undefined
    }
  },
})

function heard(row: Regroup, { asOf, refusal }: { asOf?: number; refusal?: Refusal }): Regroup {
  if (row.role === 'primary' || asOf === undefined) return row
  return { ...row, amendedAsOf: asOf, declined: refusal }
}

function amended(row: Regroup, event: EventOf<'RegroupAmended'>): Regroup {
  const {
    groups,
    localGroups,
    configuration,
    groupMasterKeyId,
    preconfiguredGroup,
    expiresAt,
    owner,
    users,
  } = event.terms
  const { notifies, warnings, number: amendments } = event
  const settings = {
    groups,
    configuration,
    groupMasterKeyId,
    preconfiguredGroup,
    notifies,
    warnings,
  }
  return {
    ...row,
    ...(owner && { owner }),
    groups,
    localGroups,
    request: users ? { ...row.request, users } : row.request,
    merged: row.merged && { ...row.merged, ...settings },
    groupMasterKeyId,
    expiresAt,
    overdue: expiresAt === row.expiresAt ? row.overdue : undefined,
    amendments,
    version: (row.version ?? 1) + 1,
    isRenamed: row.isRenamed || configuration.name !== row.merged?.configuration.name,
    // A partner that takes its own groups out still owes the primary what it has agreed to.
    pending: row.role === 'partner' && event.asOf === undefined ? row.pending : undefined,
  }
}
