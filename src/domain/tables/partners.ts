import type { Service } from '../configuration/configuration.js'
import { type State, produce, table } from '../core.js'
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
  /** Its revision when it last agreed. What it said before that is of no account. */
  readonly agreedAsOf?: number
  /** Our revision at the last request that it must answer, until it has agreed. */
  readonly askedAt?: number
  /** An amendment that is not yet decided would add it. */
  readonly joins?: boolean
  /** Its revision when we last knew which of its groups are in. */
  readonly leftAsOf?: number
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
    'PartnerAskedAgain',
    'AmendmentHeld',
    'PartnerAgreedToAmend',
    'AmendmentRejected',
    'RegroupAmended',
    'RegroupRejected',
    'RegroupTornDown',
  ],
  clears: endedRegroup,
  keys(event) {
    return systemsIn(event).map((system) => [event.regroupId, system])
  },
  evolve(row: Part | undefined, event, { revision }, index): Part | undefined {
    if (event.type === 'GroupsHeld') return event.partners?.[index]
    if (event.type === 'AmendmentRejected')
      return row?.joins ? undefined : row && { ...row, askedAt: undefined }
    if (event.type === 'AmendmentHeld') {
      const share = event.asked?.[index]
      return share && { trusted: false, ...(row ?? share), askedAt: revision }
    }
    if (event.type === 'RegroupAmended') {
      const groups = event.partners?.[index]?.groups
      const leftAsOf = row?.system === event.partner ? event.asOf : row?.leftAsOf
      return row && groups && { ...row, groups, joins: undefined, leftAsOf }
    }
    return produce(row, (draft) => {
      if (!draft) return
      switch (event.type) {
        case 'PartnerAgreed':
          draft.token = event.token
          draft.speaks = event.speaks
          draft.askedAt = undefined
          draft.agreedAsOf = event.asOf
          draft.sharesMembers = event.sharesMembers
          break
        case 'PartnerAskedAgain':
          draft.askedAt = revision
          break
        case 'PartnerAgreedToAmend':
          draft.askedAt = undefined
          draft.leftAsOf = event.asOf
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

function systemsIn(event: Event): readonly string[] {
  const named = (shares: readonly { system: string }[] = []): string[] =>
    shares.map(({ system }) => system)
  if (event.type === 'GroupsHeld') return named(event.partners)
  if (event.type === 'AmendmentHeld' || event.type === 'AmendmentRejected')
    return named(event.asked)
  if (event.type === 'RegroupAmended') return [...named(event.partners), ...(event.release ?? [])]
  return 'partner' in event && event.partner && !endedRegroup(event) ? [event.partner] : []
}

/** The partners that are in a regroup, or asked to form it. */
export function partsOf(state: State, regroupId: string): Part[] {
  return [...state.under(parts, regroupId)].filter(({ joins }) => !joins)
}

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

/** The lists of the groups that a partner has in a regroup now. Those of removed groups stay in the table. */
export function memberListsOf(state: State, regroupId: string, { groups }: Part): MemberList[] {
  return groups.flatMap((group) => state.get(partnerMembers, [regroupId, group]) ?? [])
}

export interface Tombstone {
  readonly key: string
  readonly until: string
  readonly asOf?: number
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
      asOf: event.tombstone.asOf,
      refusal: event.type === 'RegroupRejected' ? event.refusal : undefined,
    },
})
