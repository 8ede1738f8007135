import type { Service } from '../configuration/configuration.js'
import { produce, table } from '../core.js'
import type { Refusal } from '../events/answers.js'
import type { GroupStatus } from '../events/groups.js'
import type { Constituent, SharedMember } from '../events/regroup-values.js'
import type { Event } from '../events/types.js'

function endedRegroup(event: Event): string | undefined {
  const ended = event.type === 'RegroupRejected' || event.type === 'RegroupTornDown'
  return ended ? event.regroupId : undefined
}

/** What the primary knows of one partner in one regroup. Each `asOf` is the partner's revision. */
export interface Part {
  readonly system: string
  readonly groups: readonly string[]
  /** Whether we trusted the partner when the regroup was requested. */
  readonly trusted: boolean
  readonly token?: string
  /** Trusted mode (TS 23.379 10.6.2.4.2), which takes trust both ways: we invite by name. */
  readonly sharesMembers?: boolean
  readonly acknowledged?: boolean
  readonly reported?: { readonly asOf: number; readonly status: GroupStatus }
  readonly affiliationsChangedAsOf?: number
  /** Its version of the protocol, if that is past 1. */
  readonly speaks?: number
  /** Its last request for each service, the newest last. Version 1 has one for all. */
  readonly callRequests?: readonly CallRequest[]
}

interface CallRequest {
  readonly asOf: number
  readonly callId: string
  readonly service?: Service
  readonly refusal?: Refusal
}

/** Keyed by regroup and partner. */
export const parts = table({
  name: 'parts',
  on: [
    'GroupsHeld',
    'PartnerAgreed',
    'PartnerAcknowledged',
    'PartnerStatusReported',
    'PartnerAffiliationsChanged',
    'PartnerCallRequested',
    'RegroupRejected',
    'RegroupTornDown',
  ],
  clears: endedRegroup,
  keys(event) {
    if (event.type === 'RegroupRejected' || event.type === 'RegroupTornDown') return []
    if (event.type !== 'GroupsHeld') return [[event.regroupId, event.partner]]
    return (event.partners ?? []).map(({ system }) => [event.regroupId, system])
  },
  evolve(row: Part | undefined, event, _stamp, index): Part | undefined {
    if (event.type === 'GroupsHeld') return event.partners?.[index]
    return produce(row, (draft) => {
      if (!draft) return
      switch (event.type) {
        case 'PartnerAgreed':
          draft.token = event.token
          draft.speaks = event.speaks
          draft.sharesMembers = event.sharesMembers
          break
        case 'PartnerAcknowledged':
          draft.acknowledged = true
          break
        case 'PartnerStatusReported':
          draft.reported = { asOf: event.asOf, status: event.status }
          break
        case 'PartnerAffiliationsChanged':
          draft.affiliationsChangedAsOf = event.asOf
          break
        case 'PartnerCallRequested': {
          const { asOf, callId, service, refusal } = event
          const others = row?.callRequests?.filter((one) => one.service !== service) ?? []
          draft.callRequests = [...others, { asOf, callId, service, refusal }]
        }
      }
    })
  },
})

/** Keyed by regroup and group. */
export const partnerGroups = table({
  name: 'partnerGroups',
  on: ['PartnerGroupDescribed', 'RegroupRejected', 'RegroupTornDown'],
  clears: endedRegroup,
  keys: (event) =>
    event.type === 'PartnerGroupDescribed' ? [[event.regroupId, event.constituent.group]] : [],
  evolve: (_: Constituent | undefined, event): Constituent | undefined =>
    event.type === 'PartnerGroupDescribed' ? event.constituent : undefined,
})

export interface MemberList {
  readonly group: string
  readonly asOf: number
  readonly members: readonly SharedMember[]
}

/** Keyed by regroup and group. Only a partner in trusted mode has rows here. */
export const partnerMembers = table({
  name: 'partnerMembers',
  on: ['PartnerMembersListed', 'RegroupRejected', 'RegroupTornDown'],
  clears: endedRegroup,
  keys: (event) => (event.type === 'PartnerMembersListed' ? [[event.regroupId, event.group]] : []),
  evolve(row: MemberList | undefined, event): MemberList | undefined {
    if (event.type !== 'PartnerMembersListed') return undefined
    const { group, asOf, page, members } = event
    return { group, asOf, members: row && page > 0 ? [...row.members, ...members] : members }
  },
})

export interface Tombstone {
  readonly key: string
  readonly until: string
  readonly refusal?: Refusal
}

/** By sender too, so that one primary cannot bury another's regroup. */
export function tombstoneKey(primary: string, regroupId: string): string {
  return `${primary} ${regroupId}`
}

/** Regroups that ended here, at a partner. Rows are swept once their time has passed. */
export const tombstones = table({
  name: 'tombstones',
  on: ['RegroupRejected', 'RegroupTornDown', 'ReleaseRecorded'],
  keys: ({ tombstone, regroupId }) =>
    tombstone ? [tombstoneKey(tombstone.primary, regroupId)] : [],
  evolve: (_: Tombstone | undefined, event): Tombstone | undefined =>
    event.tombstone && {
      key: tombstoneKey(event.tombstone.primary, event.regroupId),
      until: event.tombstone.until,
      refusal: event.type === 'RegroupRejected' ? event.refusal : undefined,
    },
})
