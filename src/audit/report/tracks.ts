// Reads the state after each event, and keeps what changed as spans of time.
import { same } from '../../domain/codec/json.js'
import { serviceNames, servicesOf } from '../../domain/configuration/configuration.js'
import type { Recorded } from '../../domain/events/envelope.js'
import type { Event } from '../../domain/events/types.js'
import {
  type Call,
  type CallKey,
  callNamed,
  callOn,
  calls,
  declarationsIn,
  groups,
  holdersOf,
  isInCall,
  isUsable,
  members,
  participantIn,
  participantsOf,
  partnerMembers,
  regroupNamed,
  regroupStatus,
  regroups,
  statusOf,
  statuses,
} from '../../domain/tables/index.js'
import type { Rows } from '../../projections/state/rows.js'
import type { Opening } from '../../runtime/archive/opening.js'
import { exclusionWords, ownLevels } from '../at/reach.js'
import { archivedUntil } from '../carried-over.js'
import type { Names } from '../names.js'
import { type Standing, everyGroup } from '../standings.js'
import { linesByService, named } from '../wording.js'
import type { Person, Span, Track } from './data.js'
import type { Directory } from './directory.js'

type Kind = Exclude<keyof Track, 'system' | 'group'>
type ValueOf<One extends Kind> = Omit<Track[One][number], keyof Span>

export class Tracks {
  /** How many spans there are, to hold against the report's limit. */
  size = 0
  private readonly tracks = new Map<string, Track>()
  /** By kind and group, then by key. */
  private readonly open = new Map<string, Map<string, { value: object; since: number }>>()
  private now = 0
  private by = ''
  private format = 0
  private ending?: Omit<Span, 'from'>

  constructor(
    private readonly system: string,
    private readonly state: Rows,
    private readonly names: Names,
    private readonly directory: Directory,
    private readonly period: { readonly from: number; readonly to: number },
  ) {}

  /** For a log whose archives were not given: how things stood at their end. */
  openWith(opening: Opening, standings: readonly Standing[]): void {
    const { state } = this
    this.now = Date.parse(archivedUntil(opening))
    this.readAll(opening.version)
    for (const one of standings) this.readListener(one)
    for (const [, call] of state.all(calls))
      for (const { user } of participantsOf(state, call)) this.readParticipant(call, user)
    for (const [[regroupId, group]] of state.all(partnerMembers)) {
      const temporaryGroup = state.get(regroups, regroupId)?.temporaryGroup
      if (temporaryGroup) this.readList({ regroupId, temporaryGroup, group })
    }
  }

  /** The state must have the event already. */
  take({ event, envelope }: Recorded, standings: readonly Standing[]): void {
    this.now = Date.parse(envelope.at)
    this.by = envelope.by
    if (envelope.version !== this.format) this.readAll(envelope.version)
    for (const one of standings) this.readListener(one)
    if ('messageId' in event) return
    for (const group of this.groupsTouchedBy(event)) this.readGroup(group)
    if (event.type === 'ParticipationChanged' && !event.partner) {
      for (const { user } of event.participants) this.readParticipant(event, user)
    }
    if (event.type === 'PartnerMembersListed') this.readList(event)
  }

  /** Call it once, at the end of the log or at its damage. */
  finish(isDamaged: boolean): Track[] {
    this.ending = isDamaged ? { to: this.now, isCut: true } : {}
    if (!isDamaged) this.now = Infinity
    for (const place of this.open.keys()) this.clear(...(place.split(' ') as [Kind, string]))
    return [...this.tracks.values()]
  }

  /** The rules of which group carries a service changed with the format. */
  private readAll(format: number): void {
    this.format = format
    for (const group of everyGroup(this.state)) this.readGroup(group)
  }

  private groupsTouchedBy(event: Event): string[] {
    if (event.type === 'RegroupAmended' && !event.terms.users)
      return [event.temporaryGroup, ...event.groups, ...event.removed]
    if ('temporaryGroup' in event) return [event.temporaryGroup, ...event.groups]
    if (!('group' in event) || !event.group) return []
    return [event.group, ...holdersOf(this.state, event.group).map((one) => one.temporaryGroup)]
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
    const declared = declarationsIn(set)
    this.clear('declarations', group, (user) => !declared.some((one) => one.user === user))
    for (const { user, status } of declared) {
      this.directory.numberOf(user)
      this.set('declarations', group, user, { status, by: user })
    }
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
          text: this.textOf(call),
        },
      )
      if (!call) this.clear('inCall', group, (key) => key.startsWith(service))
    }
  }

  private readListener({ group, user, standing }: Standing): void {
    const name = standing && this.state.get(members, [group, user])?.name
    const person = standing && this.directory.numberOf(user, name)
    const value = standing && {
      person: person as Person,
      name: this.directory.all[person as Person]?.name === name ? undefined : (name ?? ''),
      excluded: standing === 'hears' ? undefined : exclusionWords[standing],
    }
    this.set('listeners', group, user, value)
  }

  private readParticipant(key: CallKey, user: string): void {
    const call = callNamed(this.state, key)
    if (!call) return
    const { group, service } = call
    const value = isInCall(participantIn(this.state, call, user))
      ? { person: this.directory.numberOf(user), service }
      : undefined
    this.set('inCall', group, `${service} ${user}`, value)
  }

  private readList(event: { regroupId: string; temporaryGroup: string; group: string }): void {
    const { regroupId, temporaryGroup, group } = event
    const people = (this.state.get(partnerMembers, [regroupId, group])?.members ?? [])
      .filter(({ affiliated }) => affiliated)
      .map(({ user }) => this.directory.numberOf(user))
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
    const end = this.ending ?? {
      to: this.now,
      ...(kind === 'declarations' && { endedBy: this.by }),
    }
    ;(this.trackOf(group)[kind] as Span[]).push({ ...old.value, from: old.since, ...end })
    this.size++
  }

  private trackOf(group: string): Track {
    const empty = {
      cards: [],
      statuses: [],
      declarations: [],
      calls: [],
      stays: [],
      listeners: [],
      inCall: [],
      lists: [],
    }
    const track = this.tracks.get(group) ?? { system: this.system, group, ...empty }
    this.tracks.set(group, track)
    this.directory.numberOfGroup(group)
    return track
  }

  private textOf({ broadcast, local, service, originators }: Call): string {
    const kind = broadcast ? 'One-way broadcast' : local ? 'Local call' : 'Call'
    const callers = originators.map((user) => named(user, this.names.of(user))).join(', ')
    return `${kind} (${service})${callers && ` by ${callers}`}`
  }
}
