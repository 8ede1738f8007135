// What a system's history says, read from the stored text. It shares no code with the reducers, so
// that a fault in them cannot hide itself.
import type { Configuration, Service } from '../../../domain/configuration/configuration.js'
import type { Member } from '../../../domain/configuration/policy.js'
import type { Profile } from '../../../domain/configuration/profile.js'
import type { Envelope } from '../../../domain/events/envelope.js'
import type { GroupStatus, Policy } from '../../../domain/events/groups.js'
import type { Event, EventOf } from '../../../domain/events/types.js'
import { systemHolding } from '../agencies.js'
import { takeAmendment } from './amendments.js'
import { RegroupFacts } from './regroup.js'

export type { RegroupFacts }

export interface GroupFacts {
  configuration: Configuration
  policy: Policy
  /** A deleted group's ID can be used again. */
  readonly createdAt: number
}

interface PlanFacts extends Pick<EventOf<'PlanSaved'>, 'request' | 'startsAt'> {
  readonly author: string
  /** Of the regroup that it started at its time. */
  readonly regroupId?: string
}

export interface CallFacts {
  readonly callId: string
  readonly group: string
  readonly service: Service
  readonly regroup: RegroupFacts | undefined
  readonly originators: readonly string[]
  readonly local: boolean
  readonly since: number
  readonly inCall: Set<string>
  waitsFor: 'the primary' | 'acceptances' | undefined
  askedToEnd?: boolean
}

interface Roster {
  readonly members: Map<string, Member>
  readonly affiliated: Set<string>
}

export const waysIn: readonly string[] = ['originated', 'accepted', 'late-entry', 'merged']

export class Facts {
  /** That of the last event. */
  revision = -1
  /** What restores have added to the revisions that partners are told. */
  skipped = 0
  readonly groups = new Map<string, GroupFacts>()
  /** Ended ones too. */
  readonly regroups = new Map<string, RegroupFacts>()
  /** Those that are forming, active or draining. */
  live: readonly RegroupFacts[] = []
  /** When each regroup ended or was released here, and after which of the primary's revisions. */
  readonly ended = new Map<string, { at: string; asOf?: number }>()
  readonly plans = new Map<string, PlanFacts>()
  /** By call ID. */
  readonly calls = new Map<string, CallFacts>()
  readonly endedCalls = new Map<string, CallFacts>()
  /** `callId user`, for everyone who was ever invited or let in. */
  readonly invited = new Set<string>()
  /** `group user`, for everyone who was ever affiliated. */
  readonly onceAffiliated = new Set<string>()
  readonly barred = new Set<string>()
  /** By user and index. */
  readonly profiles = new Map<string, Map<number, Profile>>()
  /** By user and client: the index of the active profile. */
  readonly selections = new Map<string, Map<string, number>>()
  /** By group and user. These come from the commands, and not from what the library made of them. */
  readonly declarations = new Map<string, Map<string, GroupStatus>>()
  private readonly rosters = new Map<string, Roster>()

  constructor(
    readonly system: string,
    readonly administrator: string,
  ) {}

  roster(group: string): Roster {
    return entry(this.rosters, group, () => ({ members: new Map(), affiliated: new Set() }))
  }

  groupsOf(user: string): string[] {
    return [...this.groups.keys()].filter((group) => this.roster(group).members.has(user))
  }

  /** With no group of their own, a user is in a user regroup only as a guest or a dispatcher. */
  needsNoGroup(user: string, regroup: RegroupFacts | undefined): boolean {
    const dispatches = [...this.groups.values()].some(({ policy }) =>
      policy.dispatchers?.includes(user),
    )
    return regroup?.kind === 'user' && (dispatches || regroup.guests.includes(user))
  }

  named(temporaryGroup: string): RegroupFacts | undefined {
    return this.live.find((regroup) => regroup.temporaryGroup === temporaryGroup)
  }

  /** The regroup that has taken over a service of a group. A broadcast comes first. */
  over(group: string, service: Service): RegroupFacts | undefined {
    const all = this.holding(group).filter(({ configuration }) => configuration?.services[service])
    return all.find(({ kind }) => kind === 'broadcast') ?? all[0]
  }

  holding(group: string): RegroupFacts[] {
    return this.live.filter(({ own, wasActive }) => wasActive && own.includes(group))
  }

  /** The ordinary and temporary groups that people can use. */
  talkGroups(): string[] {
    const active = this.live.filter(({ wasActive }) => wasActive)
    return [...this.groups.keys(), ...active.map(({ temporaryGroup }) => temporaryGroup)]
  }

  servicesOf(group: string): Service[] {
    const { configuration } = this.groups.get(group) ?? this.named(group) ?? {}
    return Object.keys(configuration?.services ?? {}) as Service[]
  }

  keyOf(group: string): string | undefined {
    return this.groups.get(group)?.policy.groupMasterKeyId ?? this.named(group)?.key
  }

  /** The groups whose members a call on this group is for. */
  groupsBehind(group: string): readonly string[] {
    const regroup = this.named(group)
    return regroup && regroup.kind !== 'user' ? regroup.own : [group]
  }

  affiliatedTo(group: string): string[] {
    return this.groupsBehind(group).flatMap((own) => [...this.roster(own).affiliated])
  }

  callOn(group: string, service: Service): CallFacts | undefined {
    for (const call of this.calls.values()) {
      if (call.group === group && call.service === service) return call
    }
    return undefined
  }

  take(event: Event, { at, by }: Envelope): void {
    if ('callId' in event) this.takeCallEvent(event, Date.parse(at))
    else if ('temporaryGroup' in event) this.takeRegroupEvent(event, at, by)
    else if ('group' in event) this.takeGroupEvent(event)
    else if (event.type.startsWith('Plan')) this.takePlanEvent(event, by)
    else if (event.type === 'ClockCorrected') this.moveBroadcasts(event.byMs)
    else this.takeUserEvent(event)
    if (event.type === 'SystemRestored') this.skipped = event.revision - event.lastRevision - 1
  }

  /** A broadcast lasts for a duration, whatever the clock does. */
  private moveBroadcasts(ms: number): void {
    for (const one of this.live) {
      if (one.kind === 'broadcast' && one.expiresAt)
        one.expiresAt = new Date(Date.parse(one.expiresAt) + ms).toISOString()
    }
  }

  private takePlanEvent(event: Event, author: string): void {
    if (event.type === 'PlanSaved') this.plans.set(event.name, { ...event, author })
    if (event.type === 'PlanDeleted') this.plans.delete(event.name)
    if (event.type !== 'PlanStarted') return
    const { name, regroupId } = event
    this.plans.set(name, { ...(this.plans.get(name) as PlanFacts), startsAt: undefined, regroupId })
  }

  private takeUserEvent(event: Event): void {
    if (event.type === 'UserBarred') this.barred.add(event.user)
    if (event.type === 'UserUnbarred') this.barred.delete(event.user)
    if (event.type === 'ProfileDeleted' || event.type === 'ProfileSelected') {
      const chosen = entry(this.selections, event.user, () => new Map<string, number>())
      if (event.type === 'ProfileDeleted') {
        this.profiles.get(event.user)?.delete(event.index)
        for (const [client, index] of chosen) if (index === event.index) chosen.delete(client)
      } else if (event.index === undefined) chosen.delete(event.client)
      else chosen.set(event.client, event.index)
    }
    if (event.type !== 'ProfileStored') return
    const { user, profile } = event
    entry(this.profiles, user, () => new Map<number, Profile>()).set(profile.index, profile)
  }

  private takeGroupEvent(event: Event): void {
    if (!('group' in event) || event.group === undefined) return
    const { group } = event
    const { members, affiliated } = this.roster(group)
    const users = 'users' in event ? event.users : 'user' in event ? [event.user] : []
    if ('members' in event) for (const member of event.members) members.set(member.user, member)
    const known = this.groups.get(group)
    switch (event.type) {
      case 'GroupCreated': {
        const { configuration, policy = {} } = event
        this.groups.set(group, { configuration, policy, createdAt: this.revision })
        break
      }
      case 'GroupConfigurationStored':
        if (known) known.configuration = event.configuration
        break
      case 'GroupPolicySet':
        if (known) known.policy = event.policy
        break
      case 'GroupKeySet':
        if (known) known.policy = { ...known.policy, groupMasterKeyId: event.groupMasterKeyId }
        break
      case 'GroupDeleted':
        this.groups.delete(group)
        break
      case 'Affiliated':
      case 'ImplicitlyAffiliated':
        for (const user of users) {
          affiliated.add(user)
          for (const { removed } of this.holding(group)) removed.delete(user)
          this.onceAffiliated.add(`${group} ${user}`)
        }
        break
      case 'MembersRemoved':
      case 'Deaffiliated':
      case 'ImplicitlyDeaffiliated':
        for (const user of users) affiliated.delete(user)
        if (event.type === 'MembersRemoved') for (const user of users) members.delete(user)
    }
  }

  private takeRegroupEvent(
    event: Extract<Event, { temporaryGroup: string }>,
    at: string,
    by: string,
  ): void {
    const { type, regroupId = '' } = event
    const now = Date.parse(at)
    if (event.type === 'RegroupRequested') {
      this.regroups.set(regroupId, {
        ...event,
        own: event.groups.filter((group) => systemHolding(group) === this.system),
        phase: 'asked',
        since: now,
        requestedAt: now,
        guests: event.request.users?.filter((user) => this.groupsOf(user).length === 0) ?? [],
        elsewhere: new Map(),
        versions: new Map(),
        offers: new Map(),
        removed: new Set(),
      })
    }
    if (type === 'RegroupRejected' || type === 'RegroupTornDown' || type === 'ReleaseRecorded')
      this.ended.set(regroupId, { at, asOf: event.tombstone?.asOf })
    const regroup = this.regroups.get(regroupId)
    if (!regroup) return
    takeAmendment(this, regroup, event, { by, now })
    const enter = (phase: RegroupFacts['phase']): void => {
      Object.assign(regroup, { phase, since: now })
      const others = this.live.filter((other) => other !== regroup)
      this.live = phase === 'ended' ? others : [...others, regroup]
    }
    switch (event.type) {
      case 'GroupsHeld':
      case 'RegroupValidated':
        return enter('forming')
      case 'RegroupMerged':
        regroup.configuration = event.configuration
        regroup.key = event.groupMasterKeyId
        regroup.lender = event.preconfiguredGroup
        return
      case 'RegroupActivated':
        regroup.wasActive = true
        regroup.expiresAt = event.expiresAt
        return enter('active')
      case 'BroadcastLeft':
        regroup.own = regroup.own.filter((group) => group !== event.group)
        return
      case 'PartnerStatusReported':
      case 'PrimaryStateReceived':
        return void regroup.elsewhere.set('partner' in event ? event.partner : '', event.status)
      case 'TeardownStarted':
        return enter('draining')
      case 'TeardownRejected':
        return event.resumes ? enter('active') : undefined
      case 'RegroupRejected':
      case 'RegroupTornDown':
        return enter('ended')
    }
  }

  private takeCallEvent(event: Extract<Event, { callId: string }>, since: number): void {
    if (!('group' in event)) return
    const { callId, group } = event
    const call = this.calls.get(callId)
    switch (event.type) {
      case 'CallRequested':
      case 'CallStarted': {
        const { service, originators } = event
        const started = event.type === 'CallStarted' ? event : undefined
        const { answers = '', local = false, awaitsAcceptances } = started ?? {}
        const inCall = this.calls.get(answers)?.inCall ?? new Set()
        for (const user of inCall) this.invited.add(`${callId} ${user}`)
        const waitsFor = !started ? 'the primary' : awaitsAcceptances ? 'acceptances' : undefined
        const about = { callId, group, service, regroup: this.named(group) }
        this.calls.delete(answers)
        this.calls.set(callId, { ...about, originators, local, since, inCall, waitsFor })
        break
      }
      case 'CallEstablished':
        if (call) call.waitsFor = undefined
        break
      case 'MembersInvited':
        for (const user of event.users) this.invited.add(`${callId} ${user}`)
        break
      case 'ParticipationChanged':
        if (event.partner !== undefined) break
        for (const { user } of event.participants) {
          if (!waysIn.includes(event.change)) call?.inCall.delete(user)
          else if (call?.inCall.add(user)) this.invited.add(`${callId} ${user}`)
        }
        break
      case 'CallEndRequested':
        if (call) call.askedToEnd = true
        break
      case 'CallEnded':
        if (call) this.endedCalls.set(callId, call)
        this.calls.delete(callId)
    }
  }
}

export function entry<Value>(map: Map<string, Value>, key: string, make: () => Value): Value {
  if (!map.has(key)) map.set(key, make())
  return map.get(key) as Value
}
