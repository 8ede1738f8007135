// One system's log as what happened to each radio. The command and the report both read it.
import type { Recorded } from '../../domain/events/envelope.js'
import type { GroupStatus } from '../../domain/events/groups.js'
import type { Event, EventOf, EventType } from '../../domain/events/types.js'
import { kinds } from '../../domain/kinds.js'
import {
  type Regroup,
  declarationsIn,
  hearersOf,
  isUsable,
  memberGroupsOf,
  regroupHolding,
  regroupStatus,
  regroups,
  requesterOf,
  statuses,
} from '../../domain/tables/index.js'
import { givesName } from '../../projections/history/titles.js'
import type { Rows } from '../../projections/state/rows.js'
import type { Opening } from '../../runtime/archive/opening.js'
import { exclusionWords } from '../at/reach.js'
import type { Replay } from '../at/replay.js'
import { archivedUntil, isNamed } from '../carried-over.js'
import type { Names } from '../names.js'
import { dueAgain } from '../notifies.js'
import type { Standing } from '../standings.js'
import { kindOf, named, remarksOf, statusWords } from '../wording.js'
import { type Cause, type Causes, callKey } from './causes.js'
import { type Scene, type Sentence, sentencesOf } from './sentences.js'

export interface Happening {
  readonly text: string
  readonly users: readonly string[]
  /** It also happened to all who could hear through these groups. */
  readonly groups: readonly string[]
  readonly regroupId?: string
  /** Another system's log may know who caused it. */
  readonly cause?: Cause
}

/** What the logs of one question share. */
export interface Shared {
  readonly systems: readonly string[]
  readonly causes: Causes
}

export interface Listener {
  /** From now on the user can hear through the group, or no longer. */
  hears(user: string, group: string, can: boolean): void
  happened(happening: Happening, source: Source): void
}

/** The event that shows it, or the end of the archives. */
export interface Source {
  readonly revision: number
  readonly at: string
  readonly type: EventType | 'archived'
}

export function sourceOf({ revision, envelope: { at }, event: { type } }: Recorded): Source {
  return { revision, at, type }
}

export class Happenings {
  private readonly standings = new Map<string, Standing['standing']>()
  /** By temporary group. They outlast the regroup, since deliveries do. */
  private readonly labels = new Map<string, string>()
  private readonly declarers = new Map<string, readonly string[]>()
  private readonly live = new Map<string, Live>()
  private last?: Source

  constructor(
    private readonly system: string,
    private readonly state: Rows,
    private readonly names: Names,
    private readonly shared: Shared,
    private readonly listener: Listener,
  ) {}

  /** For a log whose archives were not given: how things stood at their end. */
  openWith(opening: Opening, { notifies }: Replay, standings: readonly Standing[]): void {
    const { state } = this
    this.last = { revision: opening.revision, at: archivedUntil(opening), type: 'archived' }
    for (const [[, group], row] of state.all(statuses))
      this.declarers.set(
        group,
        declarationsIn(row).map(({ user }) => user),
      )
    for (const regroup of state.under(regroups, '')) {
      const { regroupId, kind, merged } = regroup
      const told = kinds[kind].tellsMembers ? notifies.get(regroupId) : undefined
      const status = regroupStatus(state, regroup)
      this.live.set(regroupId, {
        asker: requesterOf(regroup),
        status,
        reached: told && new Set(told.keys()),
      })
      this.label(regroup, isNamed(regroup) ? merged?.configuration.name : undefined)
    }
    for (const change of standings.flatMap((one) => this.change(one) ?? [])) {
      const { user, group, standing } = change
      this.tellRight(change)
      if (standing !== 'hears') continue
      this.listener.hears(user, group, true)
      const around = regroupHolding(state, group)
      const within = isUsable(around) ? `, which was in ${this.name(around.temporaryGroup)}` : ''
      this.say({ text: `Could by then hear ${this.name(group)}${within}.`, users: [user] })
    }
  }

  /** The state and the names must have the event already. */
  take(recorded: Recorded, touched: readonly Standing[]): void {
    const { event, envelope } = recorded
    this.last = sourceOf(recorded)
    const regroupId = 'regroupId' in event ? event.regroupId : undefined
    const regroup = regroupId === undefined ? undefined : this.state.get(regroups, regroupId)
    if (regroup) this.follow(event, regroup, envelope.by)
    if (event.type === 'GroupCreated') this.labels.delete(event.group)
    const live = this.live.get(regroupId ?? '')
    const group = ('group' in event && event.group) || ''
    const scene: Scene = {
      state: this.state,
      by: envelope.by,
      asker: live?.asker,
      declarers: this.declarers.get(group) ?? [],
      name: this.name,
      isTemporary: (id) => this.labels.has(id),
      hasLogOf: (system) => this.shared.systems.includes(system),
    }

    // Those who gain or lose their hearing by an event are both among those whom it happens to.
    const changes = touched.flatMap((one) => this.change(one) ?? [])
    for (const one of changes)
      if (one.standing === 'hears') this.listener.hears(one.user, one.group, true)
    const told = [...this.unreached(event, live), ...sentencesOf(event, scene)]
    told.forEach((one, index) => {
      const remarks = index === 0 ? remarksOf(envelope) : ''
      this.say({ ...one, text: one.text + remarks }, regroupId)
    })
    this.noteCause(recorded)
    if (regroup && live) this.tellStatus(event, regroup, live)
    for (const one of changes) {
      this.tellRight(one)
      if (one.former === 'hears') this.listener.hears(one.user, one.group, false)
    }

    const declarers = declarationsIn(this.state.get(statuses, group)).map(({ user }) => user)
    if (declarers.length > 0) this.declarers.set(group, declarers)
    else this.declarers.delete(group)
    if (regroupId && !regroup) this.live.delete(regroupId)
  }

  /** Call it at the end of a whole log. After damage, a missing delivery proves nothing. */
  finish(): void {
    for (const [regroupId, live] of this.live) {
      const regroup = this.state.get(regroups, regroupId)
      if (regroup)
        this.say(this.missed(regroup, live, 'had, at the end of the log, not'), regroupId)
    }
  }

  private readonly name = (id: string): string =>
    this.labels.get(id) ?? named(id, this.names.of(id))

  private label({ temporaryGroup, kind }: Regroup, name?: string): void {
    this.labels.set(
      temporaryGroup,
      `the ${kindOf({ kind, request: {} })} ${named(temporaryGroup, name)}`,
    )
  }

  private follow(event: Event, regroup: Regroup, by: string): void {
    const { regroupId, kind } = regroup
    const live = this.live.get(regroupId) ?? { asker: requesterOf(regroup), status: 'normal' }
    this.live.set(regroupId, live)
    const label = (name?: string): void => this.label(regroup, name)
    switch (event.type) {
      case 'RegroupRequested':
        return label(event.request.name)
      case 'RegroupMerged':
        if (event.groups.length > 0 && givesName(event)) label(event.configuration.name)
        return
      case 'RegroupActivated':
        if (kinds[kind].tellsMembers) live.reached = new Set()
        return
      case 'AmendmentRequested':
        live.asker = by
        return
      case 'RegroupAmended':
        if (regroup.isRenamed) label(event.terms.configuration.name)
        for (const user of dueAgain(event, this.state)) live.reached?.delete(user)
        return
      case 'RegroupNotified':
        for (const user of event.users ?? []) live.reached?.add(user)
    }
  }

  private unreached(event: Event, live: Live | undefined): Sentence[] {
    return event.type === 'RegroupTornDown' && live ? [this.missed(event, live, 'never')] : []
  }

  private missed(
    regroup: Pick<EventOf<'RegroupTornDown'>, 'kind' | 'temporaryGroup' | 'localGroups'>,
    { reached }: Live,
    when: string,
  ): Sentence {
    const due = reached ? [...hearersOf(this.state, memberGroupsOf(regroup), regroup)] : []
    return {
      text: `The notify of ${this.name(regroup.temporaryGroup)} ${when} reached this radio.`,
      users: due.filter((user) => !reached?.has(user)),
    }
  }

  private noteCause({ event, envelope: { at, by } }: Recorded): void {
    const note = (key: string, user: string): void =>
      this.shared.causes.note({ key, system: this.system, time: Date.parse(at) }, this.name(user))
    if (this.shared.systems.length < 2 || !('regroupId' in event && event.regroupId)) return
    if (event.type === 'GroupStatusSet') note(`${event.regroupId} ${event.status}`, by)
    if (event.type === 'CallStarted' && event.originators[0] && !event.mergedFrom)
      note(callKey(event.group, event.callId), event.originators[0])
  }

  private tellStatus(event: Event, regroup: Regroup, live: Live): void {
    const status = regroupStatus(this.state, regroup)
    const isReport = event.type === 'PartnerStatusReported' || event.type === 'PrimaryStateReceived'
    if (isReport && status !== live.status) {
      const text = `On word from another system, the status of ${this.name(regroup.temporaryGroup)} became ${statusWords[status]}.`
      const { regroupId } = regroup
      this.say(
        { text, groups: memberGroupsOf(regroup), cause: `${regroupId} ${status}` },
        regroupId,
      )
    }
    live.status = status
  }

  private change(one: Standing): Change | undefined {
    const key = `${one.group} ${one.user}`
    const former = this.standings.get(key)
    if (one.standing) this.standings.set(key, one.standing)
    else this.standings.delete(key)
    return former === one.standing ? undefined : { ...one, former }
  }

  private tellRight({ group, user, standing, former }: Change): void {
    if (!standing || (standing === 'hears' && !former)) return
    const text =
      standing === 'hears'
        ? `Could hear ${this.name(group)} again.`
        : `Could not hear ${this.name(group)}: ${exclusionWords[standing]}.`
    this.say({ text, users: [user] })
  }

  private say(
    { text, users: all = [], groups = [], cause: key }: Sentence,
    regroupId?: string,
  ): void {
    // A system is no radio, and a handle names nobody.
    const users = [...new Set(all)].filter((user): user is string =>
      /^(sips?|tel):/.test(user ?? ''),
    )
    if (!this.last || users.length + groups.length === 0) return
    const cause = key ? { key, system: this.system, time: Date.parse(this.last.at) } : undefined
    this.listener.happened({ text, users, groups, regroupId, cause }, this.last)
  }
}

type Change = Standing & { readonly former: Standing['standing'] }

interface Live {
  asker?: string
  status: GroupStatus
  /** Those who have had the last notify that was due. Absent where none is due, or it is unknown. */
  reached?: Set<string>
}
