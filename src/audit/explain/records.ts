// One pass over a log, gathering what will explain some of its regroups.
import { type Table, byEventType } from '../../domain/core.js'
import { levelsOf } from '../../domain/configuration/configuration.js'
import type { Warning } from '../../domain/configuration/warning.js'
import type { Terms } from '../../domain/events/amendments.js'
import type { Envelope, Recorded } from '../../domain/events/envelope.js'
import type { SharedMember } from '../../domain/events/regroup-values.js'
import type { Event, EventOf } from '../../domain/events/types.js'
import {
  affiliations,
  groups,
  isUsable,
  memberGroupsOf,
  members,
  partnerGroups,
  partnerMembers,
  regroupAround,
  regroups,
} from '../../domain/tables/index.js'
import { type Draft, addToEntry, openEntry } from '../../projections/history/entry.js'
import type { Rows } from '../../projections/state/rows.js'
import { Replay } from '../at/replay.js'
import { type Deliveries, type Delivery, dueAgain, noteDeliveries } from '../notifies.js'
import type { Authorship } from './authors.js'
import { type Difference, mergeAgain } from './merge-again.js'
import { type Right, rightIn } from './rights.js'

/** Someone who was a member while the regroup was usable. */
export interface RecordedMember {
  name?: string
  readonly groups: string[]
  wasAffiliated: boolean
}

/** A regroup as it was merged, or as an amendment left it. */
export interface Stage extends Terms {
  readonly at: string
  readonly warnings: readonly Warning[]
  readonly isNamed: boolean
  /** The primary's count of amendments, unless this one was a partner's own. */
  readonly number?: number
}

/** All that one log has on one regroup; at a partner, on one stay in it. */
export interface RegroupRecord {
  readonly regroup: Draft
  /** Of its request's event. */
  readonly format: number
  merged?: EventOf<'RegroupMerged'>
  /** The merge, and then one for each of `regroup.amendments`. */
  readonly stages: Stage[]
  /** What amendments were to make of it, whether or not they did. */
  readonly offered: Terms[]
  /** Each group as it was when it first came in. */
  readonly before: Map<string, EventOf<'RegroupMerged'>['before'][number]>
  differences: readonly Difference[]
  readonly rights: Right[]
  readonly names: Map<string, string>
  /** Of each group held here, by its ID and version. */
  readonly authors: Map<string, Authorship>
  readonly members: Map<string, RecordedMember>
  /** The last list of each partner's group. */
  readonly lists: Map<string, readonly SharedMember[]>
  /** Of the last notify that was due to each member, and of those that an amendment outdated. */
  readonly notifies: Deliveries
  readonly outdated: (Delivery & { readonly user: string; readonly until: string })[]
  readonly teardownNotifies: Deliveries
}

/** Once folded, these add nothing but a step. A new event of a regroup must be noted or listed. */
type OnlyAStep =
  | 'RegroupValidated'
  | 'RegroupRejected'
  | 'RegroupTornDown'
  | 'TeardownRequested'
  | 'TeardownRejected'
  | 'TeardownStarted'
  | 'BroadcastLeft'
  | 'RegroupCompared'
  | 'AmendmentRequested'
  | 'PartnerAgreedToAmend'
  | 'AmendmentValidated'
  | 'AmendmentRejected'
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
  readonly records = new Map<string, RegroupRecord>()

  constructor(
    readonly system: string,
    private readonly isWanted: (event: EventOf<'RegroupRequested'>, at: string) => boolean,
    /** The system before the next event. It is replaced where a part of the log is passed over. */
    public replay = new Replay(system),
  ) {}

  get state(): Rows {
    return this.replay.state
  }

  /** Goes on with a regroup that began in an archive. What held at its end is taken to begin `at`. */
  carryOver(entry: Draft, at: string): void {
    const { regroupId } = entry
    const row = this.state.get(regroups, regroupId)
    const record = newRecord(entry, this.replay.format)
    this.records.set(regroupId, record)
    for (const group of entry.groups) {
      const [name, list] = [
        this.replay.names.get(group),
        this.state.get(partnerMembers, [regroupId, group]),
      ]
      if (name !== undefined) record.names.set(group, name)
      if (list) record.lists.set(group, list.members)
    }
    for (const [user, one] of this.replay.notifies.get(regroupId) ?? [])
      record.notifies.set(user, one)
    if (!row?.merged) return
    const { localGroups, merged } = row
    record.stages.push({ ...merged, localGroups, at, isNamed: entry.title === undefined })
    if (!isUsable(row)) return
    entry.activatedAt = at
    this.noteMembersOf(memberGroupsOf(row), record)
  }

  take(recorded: Recorded): void {
    const { event, envelope } = recorded
    if (event.type === 'RegroupRequested' && this.isWanted(event, envelope.at)) {
      // A partner that is added again starts a new record.
      const former = this.records.get(event.regroupId)
      this.records.delete(event.regroupId)
      if (former) this.records.set(`${event.regroupId} ${recorded.revision}`, former)
      this.records.set(
        event.regroupId,
        newRecord(openEntry(this.system, event, envelope.at), envelope.version),
      )
    }
    const record = this.records.get(('regroupId' in event && event.regroupId) || '')
    if (record && event.type === 'RegroupMerged') this.noteMerge(record, event, envelope)
    this.replay.take(recorded)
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
    for (const one of event.before) record.before.set(one.group, one)
    if (regroup) record.differences = mergeAgain(event, { system, at, format, regroup, state })
    this.noteGroups(record)
  }

  private note(record: RegroupRecord, recorded: Recorded): void {
    const { event, envelope } = recorded
    addToEntry(record.regroup, recorded, this.replay.names)
    const right = rightIn(this.system, recorded, this.state)
    if (right) record.rights.push(right)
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
      case 'RegroupMerged': {
        const localGroups = this.state.get(regroups, event.regroupId)?.localGroups ?? []
        const isNamed = record.regroup.title === undefined
        return void record.stages.push({ ...event, localGroups, at: envelope.at, isNamed })
      }
      case 'RegroupActivated': {
        const regroup = this.state.get(regroups, event.regroupId)
        return this.noteMembersOf(regroup ? memberGroupsOf(regroup) : [], record)
      }
      case 'AmendmentHeld':
        return void record.offered.push(event.terms)
      case 'RegroupAmended':
        return this.noteAmendment(record, event, envelope.at)
      case 'RegroupNotified':
        return noteDeliveries(record.notifies, recorded)
      case 'TeardownNotified':
        return noteDeliveries(record.teardownNotifies, recorded)
      default:
        return void (event.type satisfies OnlyAStep)
    }
  }

  private noteAmendment(record: RegroupRecord, event: EventOf<'RegroupAmended'>, at: string): void {
    const { regroupId, terms, warnings, asOf } = event
    const number = record.regroup.primary && asOf === undefined ? undefined : event.number
    const isNamed = record.regroup.title === undefined
    record.stages.push({ ...terms, users: undefined, at, warnings, isNamed, number })
    this.noteGroups(record)
    for (const group of event.added.filter((id) => !record.before.has(id))) {
      const own = this.state.get(groups, group) ?? this.state.get(partnerGroups, [regroupId, group])
      if (own)
        record.before.set(group, {
          group,
          version: own.version,
          levels: levelsOf(own.configuration),
        })
    }
    this.noteMembersOf(
      terms.localGroups.filter((id) => event.added.includes(id)),
      record,
    )
    for (const user of dueAgain(event, this.state)) {
      const delivery = record.notifies.get(user)
      if (delivery) record.outdated.push({ ...delivery, user, until: at })
      record.notifies.delete(user)
      record.teardownNotifies.delete(user)
    }
  }

  private noteMembersOf(memberGroups: readonly string[], record: RegroupRecord): void {
    for (const group of memberGroups) {
      for (const { user } of this.state.under(members, group)) this.noteMember(record, group, user)
    }
  }

  /** At the request and at the merge, since a group can be edited while partners are asked. */
  private noteGroups({ regroup, names, authors }: RegroupRecord): void {
    const { preconfiguredGroup } = regroup.request
    for (const id of [...regroup.groups, ...(preconfiguredGroup ? [preconfiguredGroup] : [])]) {
      const group = this.state.get(groups, id)
      const authorship = this.replay.authors.byGroup.get(id)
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
    stages: [],
    offered: [],
    before: new Map(),
    differences: [],
    rights: [],
    names: new Map(),
    authors: new Map(),
    members: new Map(),
    lists: new Map(),
    notifies: new Map(),
    outdated: [],
    teardownNotifies: new Map(),
  }
}

const membershipTables = byEventType<Table<unknown>>([members, affiliations])

export function membershipsTouchedBy(event: Event): readonly (readonly [string, string])[] {
  const table = membershipTables(event.type)[0]
  return (table?.keys(event) ?? []) as readonly (readonly [group: string, user: string])[]
}
