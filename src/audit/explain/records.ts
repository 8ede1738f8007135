// One pass over a log, gathering what will explain some of its regroups.
import { type Table, byEventType } from '../../domain/core.js'
import type { Envelope, Recorded } from '../../domain/events/envelope.js'
import type { SharedMember } from '../../domain/events/regroup-values.js'
import type { Event, EventOf } from '../../domain/events/types.js'
import {
  affiliations,
  groups,
  isUsable,
  memberGroupsOf,
  members,
  partnerMembers,
  regroupAround,
  regroups,
} from '../../domain/tables/index.js'
import { type Draft, addToEntry, openEntry } from '../../projections/history/entry.js'
import { foldRecorded } from '../../projections/state/fold.js'
import { Rows } from '../../projections/state/rows.js'
import { type Deliveries, noteDeliveries } from '../notifies.js'
import { Authors, type Authorship } from './authors.js'
import { type Difference, mergeAgain } from './merge-again.js'

/** Someone who was a member while the regroup was usable. */
export interface RecordedMember {
  name?: string
  readonly groups: string[]
  wasAffiliated: boolean
}

/** All that one log has on one regroup. */
export interface RegroupRecord {
  readonly regroup: Draft
  /** Of its request's event. */
  readonly format: number
  merged?: EventOf<'RegroupMerged'>
  differences: readonly Difference[]
  readonly names: Map<string, string>
  /** Of each group held here, by its ID and version. */
  readonly authors: Map<string, Authorship>
  readonly members: Map<string, RecordedMember>
  /** The last list of each partner's group. */
  readonly lists: Map<string, readonly SharedMember[]>
  readonly notifies: Deliveries
  readonly teardownNotifies: Deliveries
}

/** Once folded, these add nothing but a step. A new event of a regroup must be noted or listed. */
type OnlyAStep =
  | 'RegroupValidated'
  | 'RegroupRejected'
  | 'RegroupMerged'
  | 'RegroupTornDown'
  | 'TeardownRequested'
  | 'TeardownRejected'
  | 'TeardownStarted'
  | 'BroadcastLeft'
  | 'RegroupCompared'
  | 'AmendmentRequested'
  | 'AmendmentHeld'
  | 'PartnerAgreedToAmend'
  | 'AmendmentValidated'
  | 'AmendmentRejected'
  | 'RegroupAmended'
  | 'PartnerAskedAgain'
  | 'GroupsHeld'
  | 'PartnerAgreed'
  | 'PartnerAcknowledged'
  | 'PartnerStatusReported'
  | 'PartnerAffiliationsChanged'
  | 'PartnerCallRequested'
  | 'PartnerInterrogated'
  | 'PrimaryStateReceived'
  | 'ReleaseRecorded'

export class RegroupRecorder {
  readonly state = new Rows()
  readonly records = new Map<string, RegroupRecord>()
  private readonly authors = new Authors()

  constructor(
    readonly system: string,
    private readonly isWanted: (event: EventOf<'RegroupRequested'>, at: string) => boolean,
  ) {}

  take(recorded: Recorded): void {
    const { event, envelope } = recorded
    if (event.type === 'RegroupRequested' && this.isWanted(event, envelope.at)) {
      this.records.set(
        event.regroupId,
        newRecord(openEntry(this.system, event, envelope.at), envelope.version),
      )
    }
    const record = this.records.get(('regroupId' in event && event.regroupId) || '')
    if (record && event.type === 'RegroupMerged') this.noteMerge(record, event, envelope)
    this.authors.take(this.system, recorded, this.state)
    foldRecorded(this.state, this.system, recorded)
    if (record) this.note(record, recorded)
    else this.noteLaterMembers(event)
  }

  private noteMerge(
    record: RegroupRecord,
    event: EventOf<'RegroupMerged'>,
    { at, version: format }: Envelope,
  ): void {
    const { system, state } = this
    const regroup = state.get(regroups, event.regroupId)
    record.merged = event
    if (regroup) record.differences = mergeAgain(event, { system, at, format, regroup, state })
    this.noteGroups(record)
  }

  private note(record: RegroupRecord, recorded: Recorded): void {
    const { event } = recorded
    addToEntry(record.regroup, recorded)
    if (!('temporaryGroup' in event)) return
    switch (event.type) {
      case 'RegroupRequested':
        return this.noteGroups(record)
      case 'PartnerGroupDescribed':
        record.names.set(event.constituent.group, event.constituent.configuration.name)
        return
      case 'PartnerMembersListed': {
        const list = this.state.get(partnerMembers, [event.regroupId, event.group])
        if (list) record.lists.set(event.group, list.members)
        return
      }
      case 'RegroupActivated': {
        const regroup = this.state.get(regroups, event.regroupId)
        for (const group of regroup ? memberGroupsOf(regroup) : []) {
          for (const { user } of this.state.under(members, group))
            this.noteMember(record, group, user)
        }
        return
      }
      case 'RegroupNotified':
        return noteDeliveries(record.notifies, recorded)
      case 'TeardownNotified':
        return noteDeliveries(record.teardownNotifies, recorded)
      default:
        return void (event.type satisfies OnlyAStep)
    }
  }

  /** At the request and at the merge, since a group can be edited while partners are asked. */
  private noteGroups({ regroup, names, authors }: RegroupRecord): void {
    const { preconfiguredGroup } = regroup.request
    for (const id of [...regroup.groups, ...(preconfiguredGroup ? [preconfiguredGroup] : [])]) {
      const group = this.state.get(groups, id)
      const authorship = this.authors.byGroup.get(id)
      if (!group || !authorship) continue
      names.set(id, group.configuration.name)
      authors.set(`${id} ${authorship.version}`, authorship)
    }
  }

  private noteLaterMembers(event: Event): void {
    for (const [group, user] of membershipsTouchedBy(event)) {
      const regroup = regroupAround(this.state, group)
      const record = isUsable(regroup) && this.records.get(regroup.regroupId)
      if (record) this.noteMember(record, group, user)
    }
  }

  private noteMember(record: RegroupRecord, group: string, user: string): void {
    const member = this.state.get(members, [group, user])
    if (!member) return
    const known = record.members.get(user) ?? { groups: [], wasAffiliated: false }
    record.members.set(user, known)
    known.name ??= member.name
    if (!known.groups.includes(group)) known.groups.push(group)
    if (this.state.get(affiliations, [group, user])) known.wasAffiliated = true
  }
}

function newRecord(regroup: Draft, format: number): RegroupRecord {
  return {
    regroup,
    format,
    differences: [],
    names: new Map(),
    authors: new Map(),
    members: new Map(),
    lists: new Map(),
    notifies: new Map(),
    teardownNotifies: new Map(),
  }
}

const membershipTables = byEventType<Table<unknown>>([members, affiliations])

export function membershipsTouchedBy(event: Event): readonly (readonly [string, string])[] {
  const table = membershipTables(event.type)[0]
  return (table?.keys(event) ?? []) as readonly (readonly [group: string, user: string])[]
}
