// One pass over a log, gathering what will explain some of its regroups.
import type { Recorded } from '../../domain/events/envelope.js'
import type { Event, EventOf } from '../../domain/events/events.js'
import type { SharedMember } from '../../domain/events/regroup-values.js'
import { groups } from '../../domain/tables/groups.js'
import { isUsable, memberGroupsOf, regroupAround } from '../../domain/tables/lookups/talk-groups.js'
import { affiliations, members } from '../../domain/tables/members.js'
import { partnerMembers } from '../../domain/tables/partners.js'
import { regroups } from '../../domain/tables/regroups.js'
import { foldRecorded } from '../../projections/state/fold.js'
import { type Draft, addToEntry, openEntry } from '../../projections/history/entry.js'
import { Rows } from '../../projections/state/rows.js'
import { type Deliveries, noteDeliveries } from '../notifies.js'
import { type Authorship, Authors } from './authors.js'
import { type Difference, mergeAgain } from './merge-again.js'

/** Someone who was a member while the regroup was usable. */
export interface Enrolled {
  name?: string
  readonly groups: string[]
  wasAffiliated: boolean
}

/** All that one log has on one regroup. */
export interface Dossier {
  readonly regroup: Draft
  merged?: EventOf<'RegroupMerged'>
  differences: readonly Difference[]
  readonly names: Map<string, string>
  /** Of each group held here, by its ID and version. */
  readonly authors: Map<string, Authorship>
  readonly roll: Map<string, Enrolled>
  /** The last list of each partner's group. */
  readonly lists: Map<string, readonly SharedMember[]>
  readonly notifies: Deliveries
  readonly teardownNotifies: Deliveries
}

export class Casebook {
  readonly state = new Rows()
  readonly dossiers = new Map<string, Dossier>()
  private readonly authors: Authors

  constructor(
    readonly system: string,
    private readonly isWanted: (event: EventOf<'RegroupRequested'>, at: string) => boolean,
  ) {
    this.authors = new Authors(system)
  }

  take(recorded: Recorded): void {
    const { event, envelope } = recorded
    if (event.type === 'RegroupRequested' && this.isWanted(event, envelope.at)) {
      this.dossiers.set(event.regroupId, newDossier(openEntry(this.system, event, envelope.at)))
    }
    const dossier = this.dossiers.get(('regroupId' in event && event.regroupId) || '')
    if (dossier && event.type === 'RegroupMerged') this.noteMerge(dossier, event, envelope.at)
    this.authors.take(recorded, this.state)
    foldRecorded(this.state, this.system, recorded)
    if (dossier) this.note(dossier, recorded)
    else this.noteLatecomers(event)
  }

  private noteMerge(dossier: Dossier, event: EventOf<'RegroupMerged'>, at: string): void {
    const { system, state } = this
    const regroup = state.get(regroups, event.regroupId)
    dossier.merged = event
    if (regroup) dossier.differences = mergeAgain(event, { system, at, regroup, state })
    this.noteGroups(dossier)
  }

  private note(dossier: Dossier, recorded: Recorded): void {
    const { event } = recorded
    addToEntry(dossier.regroup, recorded)
    switch (event.type) {
      case 'RegroupRequested':
        return this.noteGroups(dossier)
      case 'PartnerGroupDescribed':
        dossier.names.set(event.constituent.group, event.constituent.configuration.name)
        return
      case 'PartnerMembersListed': {
        const list = this.state.get(partnerMembers, [event.regroupId, event.group])
        if (list) dossier.lists.set(event.group, list.members)
        return
      }
      case 'RegroupActivated': {
        const regroup = this.state.get(regroups, event.regroupId)
        for (const group of regroup ? memberGroupsOf(regroup) : []) {
          for (const { user } of this.state.under(members, group)) this.enrol(dossier, group, user)
        }
        return
      }
      case 'RegroupNotified':
        return noteDeliveries(dossier.notifies, recorded)
      case 'TeardownNotified':
        return noteDeliveries(dossier.teardownNotifies, recorded)
    }
  }

  /** At the request and at the merge, since a group can be edited while partners are asked. */
  private noteGroups({ regroup, names, authors }: Dossier): void {
    const { preconfiguredGroup } = regroup.request
    for (const id of [...regroup.groups, ...(preconfiguredGroup ? [preconfiguredGroup] : [])]) {
      const group = this.state.get(groups, id)
      const authorship = this.authors.of(id)
      if (!group || !authorship) continue
      names.set(id, group.configuration.name)
      authors.set(`${id} ${authorship.version}`, authorship)
    }
  }

  private noteLatecomers(event: Event): void {
    for (const [group, user] of membershipsTouchedBy(event)) {
      const regroup = regroupAround(this.state, group)
      const dossier = isUsable(regroup) && this.dossiers.get(regroup.regroupId)
      if (dossier) this.enrol(dossier, group, user)
    }
  }

  private enrol({ roll }: Dossier, group: string, user: string): void {
    const member = this.state.get(members, [group, user])
    if (!member) return
    const enrolled = roll.get(user) ?? { groups: [], wasAffiliated: false }
    roll.set(user, enrolled)
    enrolled.name ??= member.name
    if (!enrolled.groups.includes(group)) enrolled.groups.push(group)
    if (this.state.get(affiliations, [group, user])) enrolled.wasAffiliated = true
  }
}

function newDossier(regroup: Draft): Dossier {
  return {
    regroup,
    differences: [],
    names: new Map(),
    authors: new Map(),
    roll: new Map(),
    lists: new Map(),
    notifies: new Map(),
    teardownNotifies: new Map(),
  }
}

export function membershipsTouchedBy(event: Event): readonly (readonly [string, string])[] {
  const table = [members, affiliations].find(({ on }) => on.includes(event.type))
  return (table?.keys(event) ?? []) as readonly (readonly [group: string, user: string])[]
}
