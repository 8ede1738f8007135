// Reads the state after each event, and keeps what changed as spans of time.
import { same } from '../../domain/codec/json.js'
import { levelsOf } from '../../domain/configuration/configuration.js'
import type { State } from '../../domain/core.js'
import type { Recorded } from '../../domain/events/envelope.js'
import type { Event } from '../../domain/events/types.js'
import {
  callsOn,
  groups,
  hears,
  isInCall,
  isUsable,
  members,
  participantIn,
  partnerMembers,
  regroupAround,
  regroupNamed,
  regroupStatus,
  statusOf,
  statuses,
} from '../../domain/tables/index.js'
import { membershipsTouchedBy } from '../explain/records.js'
import { levelLines } from '../wording.js'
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
    for (const group of this.groupsTouchedBy(event)) this.readGroup(group)
    for (const [group, user] of membershipsTouchedBy(event)) this.readListener(group, user)
    if (event.type === 'ParticipationChanged' && !event.partner) {
      for (const { user } of event.participants) this.readParticipant(event.group, user)
    }
    if (event.type === 'CallEnded') this.clear('inCall', event.group)
    if (event.type === 'PartnerMembersListed') this.readList(event)
  }

  /** Call it once, at the end of the log. */
  finish(): Track[] {
    this.now = Infinity
    for (const place of this.open.keys()) this.clear(...(place.split(' ') as [Kind, string]))
    return [...this.tracks.values()]
  }

  private groupsTouchedBy(event: Event): string[] {
    if ('temporaryGroup' in event) return [event.temporaryGroup]
    if (!('group' in event) || !event.group) return []
    const around = regroupAround(this.state, event.group)
    return around ? [event.group, around.temporaryGroup] : [event.group]
  }

  private readGroup(group: string): void {
    const { state } = this
    const own = state.get(groups, group)?.configuration
    const card = own && { name: own.name, levels: levelLines(levelsOf(own)) }
    this.set('cards', group, '', own?.preconfiguredOnly ? undefined : card)

    const regroup = regroupNamed(state, group)
    const status = isUsable(regroup) ? regroupStatus(state, regroup) : statusOf(state, group)
    const set = state.get(statuses, group)
    const by = set?.status === status ? set.by : undefined
    this.set('statuses', group, '', status === 'normal' ? undefined : { status, by })
    if (!regroup) this.clear('lists', group)

    const [call] = callsOn(state, group)
    const callers = call?.originators.length ? ` by ${call.originators.join(', ')}` : ''
    const text = `${call?.broadcast ? 'One-way broadcast' : 'Call'} (${call?.service})${callers}`
    this.set('calls', group, '', call?.commencement && { callId: call.callId, text })
  }

  private readListener(group: string, user: string): void {
    const member = this.state.get(members, [group, user])
    const listens = member && hears(this.state, group, user, regroupNamed(this.state, group))
    const value = listens ? { person: this.people.numberOf(user, member.name) } : undefined
    this.set('listeners', group, user, value)
  }

  private readParticipant(group: string, user: string): void {
    const isIn = callsOn(this.state, group).some((call) =>
      isInCall(participantIn(this.state, call, user)),
    )
    this.set('inCall', group, user, isIn ? { person: this.people.numberOf(user) } : undefined)
  }

  private readList(event: { regroupId: string; temporaryGroup: string; group: string }): void {
    const { regroupId, temporaryGroup, group } = event
    const people = (this.state.get(partnerMembers, [regroupId, group])?.members ?? [])
      .filter(({ affiliated }) => affiliated)
      .map(({ user }) => this.people.numberOf(user))
    this.set('lists', temporaryGroup, group, { group, people })
  }

  private clear(kind: Kind, group: string): void {
    for (const key of this.open.get(`${kind} ${group}`)?.keys() ?? []) this.set(kind, group, key)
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
    const empty = { cards: [], statuses: [], calls: [], listeners: [], inCall: [], lists: [] }
    const track = this.tracks.get(group) ?? { system: this.system, group, ...empty }
    this.tracks.set(group, track)
    return track
  }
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
