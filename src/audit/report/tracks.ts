// Reads the state after each event, and keeps what changed as spans of time.
import { same } from '../../domain/codec/json.js'
import { serviceNames, servicesOf } from '../../domain/configuration/configuration.js'
import type { State } from '../../domain/core.js'
import type { Recorded } from '../../domain/events/envelope.js'
import type { Event } from '../../domain/events/types.js'
import {
  type Call,
  type CallKey,
  callNamed,
  callOn,
  groups,
  holdersOf,
  isInCall,
  isUsable,
  memberIds,
  members,
  memberships,
  participantIn,
  partnerMembers,
  regroupNamed,
  regroupStatus,
  regroups,
  statusOf,
  statuses,
} from '../../domain/tables/index.js'
import { groupIds } from '../../projections/views/listings.js'
import { exclusionWords, ownLevels, standingOf } from '../at/reach.js'
import { membershipsTouchedBy } from '../explain/records.js'
import { linesByService } from '../wording.js'
import type { Person, ReportData, Span, Track } from './data.js'

type Kind = Exclude<keyof Track, 'system' | 'group'>
type ValueOf<One extends Kind> = Omit<Track[One][number], keyof Span>

export class Tracks {
  /** How many spans there are, to hold against the report's limit. */
  size = 0
  private readonly tracks = new Map<string, Track>()
  /** By kind and group, then by key. */
  private readonly open = new Map<string, Map<string, { value: object; since: number }>>()
  private now = 0
  private format = 1

  constructor(
    private readonly system: string,
    private readonly state: State,
    private readonly people: People,
    private readonly period: { readonly from: number; readonly to: number },
  ) {}

  /** The state must have the event already. */
  take({ event, envelope }: Recorded): void {
    if ('messageId' in event) return
    this.now = Date.parse(envelope.at)
    if (envelope.version !== this.format) this.readAllAs(envelope.version)
    for (const group of this.groupsTouchedBy(event)) this.readGroup(group)
    for (const [group, user] of this.rightsTouchedBy(event)) this.readListener(group, user)
    if (event.type === 'ParticipationChanged' && !event.partner) {
      for (const { user } of event.participants) this.readParticipant(event, user)
    }
    if (event.type === 'PartnerMembersListed') this.readList(event)
  }

  /** Call it once, at the end of the log. */
  finish(): Track[] {
    this.now = Infinity
    for (const place of this.open.keys()) this.clear(...(place.split(' ') as [Kind, string]))
    return [...this.tracks.values()]
  }

  /** The rules of who hears what changed with the format. */
  private readAllAs(format: number): void {
    this.format = format
    const temporary = Array.from(this.state.under(regroups, ''), (one) => one.temporaryGroup)
    for (const group of [...groupIds(this.state), ...temporary]) {
      this.readGroup(group)
      for (const user of memberIds(this.state, group)) this.readListener(group, user)
    }
  }

  private groupsTouchedBy(event: Event): string[] {
    if (event.type === 'RegroupAmended' && !event.terms.users)
      return [event.temporaryGroup, ...event.groups, ...event.removed]
    if ('temporaryGroup' in event) return [event.temporaryGroup, ...event.groups]
    if (!('group' in event) || !event.group) return []
    return [event.group, ...holdersOf(this.state, event.group).map((one) => one.temporaryGroup)]
  }

  private rightsTouchedBy(event: Event): readonly (readonly [group: string, user: string])[] {
    const { state } = this
    const all = (user: string): [string, string][] =>
      Array.from(state.under(memberships, user), (group) => [group, user])
    const ofGroup = (group: string): [string, string][] =>
      memberIds(state, group).map((user) => [group, user])
    let touched = membershipsTouchedBy(event)
    switch (event.type) {
      case 'ProfileStored':
      case 'ProfileDeleted':
      case 'UserBarred':
      case 'UserUnbarred':
        return all(event.user)
      case 'RegroupActivated':
        return ofGroup(event.temporaryGroup)
      case 'GroupCreated':
      case 'GroupPolicySet':
      case 'GroupConfigurationStored':
        touched = ofGroup(event.group)
    }
    // A right in a user regroup comes from the user's own groups.
    const named = touched.flatMap(([, user]) => all(user)).filter(([id]) => !state.get(groups, id))
    return [...touched, ...named]
  }

  private readGroup(group: string): void {
    const { state } = this
    const own = state.get(groups, group)?.configuration
    const levels = own ? linesByService(ownLevels(state, group, this.format)) : {}
    const regroupedFor = own ? servicesOf(own).filter((service) => !levels[service]) : []
    const card = own && { name: own.name, levels, regroupedFor, isSpare: own.preconfiguredOnly }
    this.set('cards', group, '', card)

    const regroup = regroupNamed(state, group)
    const status = isUsable(regroup) ? regroupStatus(state, regroup) : statusOf(state, group)
    const set = state.get(statuses, group)
    const by = set?.status === status ? set.by : undefined
    this.set('statuses', group, '', status === 'normal' ? undefined : { status, by })
    if (!regroup) this.clear('lists', group)

    const stays = (regroup ? [regroup] : holdersOf(state, group))
      .filter(isUsable)
      .map((one) => one.regroupId)
    this.clear('stays', group, (regroupId) => !stays.includes(regroupId))
    for (const regroupId of stays) this.set('stays', group, regroupId, { regroupId })

    for (const service of serviceNames) {
      const call = callOn(state, group, service)
      this.set(
        'calls',
        group,
        service,
        call?.commencement && {
          callId: call.callId,
          service,
          local: call.local,
          text: textOf(call),
        },
      )
      if (!call) this.clear('inCall', group, (key) => key.startsWith(service))
    }
  }

  private readListener(group: string, user: string): void {
    const standing = standingOf(this.state, group, user, this.format)
    const value = standing && {
      person: this.people.numberOf(user, this.state.get(members, [group, user])?.name),
      excluded: standing === 'hears' ? undefined : exclusionWords[standing],
    }
    this.set('listeners', group, user, value)
  }

  private readParticipant(key: CallKey, user: string): void {
    const call = callNamed(this.state, key)
    if (!call) return
    const { group, service } = call
    const value = isInCall(participantIn(this.state, call, user))
      ? { person: this.people.numberOf(user), service }
      : undefined
    this.set('inCall', group, `${service} ${user}`, value)
  }

  private readList(event: { regroupId: string; temporaryGroup: string; group: string }): void {
    const { regroupId, temporaryGroup, group } = event
    const people = (this.state.get(partnerMembers, [regroupId, group])?.members ?? [])
      .filter(({ affiliated }) => affiliated)
      .map(({ user }) => this.people.numberOf(user))
    this.set('lists', temporaryGroup, group, { group, people })
  }

  private clear(kind: Kind, group: string, which?: (key: string) => boolean): void {
    for (const key of this.open.get(`${kind} ${group}`)?.keys() ?? []) {
      if (which?.(key) ?? true) this.set(kind, group, key)
    }
  }

  private set<One extends Kind>(kind: One, group: string, key: string, value?: ValueOf<One>): void {
    const place = `${kind} ${group}`
    const open = this.open.get(place) ?? new Map<string, { value: object; since: number }>()
    const old = open.get(key)
    if (same(old?.value, value)) return
    if (value) this.open.set(place, open.set(key, { value, since: this.now }))
    else if (open.delete(key) && open.size === 0) this.open.delete(place)
    if (!old || old.since > this.period.to || this.now < this.period.from) return
    const to = this.now === Infinity ? undefined : this.now
    ;(this.trackOf(group)[kind] as Span[]).push({ ...old.value, from: old.since, to })
    this.size++
  }

  private trackOf(group: string): Track {
    const empty = {
      cards: [],
      statuses: [],
      calls: [],
      stays: [],
      listeners: [],
      inCall: [],
      lists: [],
    }
    const track = this.tracks.get(group) ?? { system: this.system, group, ...empty }
    this.tracks.set(group, track)
    return track
  }
}

function textOf({ broadcast, local, service, originators }: Call): string {
  const kind = broadcast ? 'One-way broadcast' : local ? 'Local call' : 'Call'
  return `${kind} (${service})${originators.length > 0 ? ` by ${originators.join(', ')}` : ''}`
}

/** Numbers each user, so that the page holds them once. */
export class People {
  readonly all: ReportData['people'][number][] = []
  private readonly numbers = new Map<string, Person>()

  numberOf(user: string, name?: string): Person {
    const number = this.numbers.get(user) ?? this.all.length
    this.numbers.set(user, number)
    this.all[number] = { user, name: this.all[number]?.name ?? name }
    return number
  }
}
