// What a system's history says, read from the stored text. It shares no code with the reducers, so
// that a fault in them cannot hide itself.
import type { Configuration, Security } from '../../../domain/configuration/configuration.js'
import type { Envelope } from '../../../domain/events/envelope.js'
import type { Event, EventOf } from '../../../domain/events/events.js'
import { systemHolding } from '../agencies.js'

export interface GroupFacts {
  configuration: Configuration
  floor: Security | undefined
}

export interface RegroupFacts extends EventOf<'RegroupRequested'> {
  /** Its constituents in this system. */
  readonly own: readonly string[]
  phase: 'asked' | 'forming' | 'active' | 'draining' | 'ended'
  wasActive?: boolean
  configuration?: Configuration
  key?: string
}

export interface CallFacts {
  readonly callId: string
  readonly regroup: RegroupFacts | undefined
  /** False while a partner waits for the primary. */
  readonly started: boolean
  readonly inCall: Set<string>
  askedToEnd?: boolean
}

export const waysIn: readonly string[] = ['originated', 'accepted', 'late-entry', 'merged']

export class Facts {
  readonly groups = new Map<string, GroupFacts>()
  readonly statuses = new Map<string, string>()
  /** Ended ones too. */
  readonly regroups = new Map<string, RegroupFacts>()
  /** When each regroup ended or was released here. */
  readonly endedAt = new Map<string, string>()
  /** By group. */
  readonly calls = new Map<string, CallFacts>()
  /** `callId user`, for everyone who was ever invited or let in. */
  readonly invited = new Set<string>()
  /** `group user`, for everyone who was ever affiliated. */
  readonly onceAffiliated = new Set<string>()
  /** By `group user`: what a user stands by, where another's declaration sets the group's status. */
  readonly declared = new Map<string, string>()
  hadBroadcast = false
  private readonly rosters = new Map<string, { members: Set<string>; affiliated: Set<string> }>()

  constructor(readonly system: string) {}

  roster(group: string): { readonly members: Set<string>; readonly affiliated: Set<string> } {
    const roster = this.rosters.get(group) ?? { members: new Set(), affiliated: new Set() }
    this.rosters.set(group, roster)
    return roster
  }

  live(): RegroupFacts[] {
    return [...this.regroups.values()].filter(({ phase }) => phase !== 'asked' && phase !== 'ended')
  }

  named(temporaryGroup: string): RegroupFacts | undefined {
    return this.live().find((regroup) => regroup.temporaryGroup === temporaryGroup)
  }

  /** The regroup that a group's members talk in, if there is one. */
  over(group: string): RegroupFacts | undefined {
    return this.live().find(({ own, wasActive }) => wasActive && own.includes(group))
  }

  /** The groups whose members a call on this group is for. */
  groupsBehind(group: string): readonly string[] {
    const regroup = this.named(group)
    return regroup && regroup.kind !== 'user' ? regroup.own : [group]
  }

  take(event: Event, { at, by }: Envelope): void {
    if ('callId' in event) this.takeCallEvent(event)
    else if ('temporaryGroup' in event) this.takeRegroupEvent(event, at)
    else this.takeGroupEvent(event, by)
  }

  private takeGroupEvent(event: Event, by: string): void {
    if (!('group' in event) || event.group === undefined) return
    const { group } = event
    const { members, affiliated } = this.roster(group)
    const users = 'users' in event ? event.users : 'user' in event ? [event.user] : []
    if ('members' in event) for (const { user } of event.members) members.add(user)
    const known = this.groups.get(group)
    switch (event.type) {
      case 'GroupCreated':
      case 'GroupConfigurationStored': {
        const { configuration } = event
        const floor = event.type === 'GroupCreated' ? event.policy?.securityFloor : known?.floor
        this.groups.set(group, { configuration, floor })
        break
      }
      case 'GroupPolicySet':
        if (known) known.floor = event.policy.securityFloor
        break
      case 'GroupDeleted':
        this.groups.delete(group)
        this.statuses.delete(group)
        break
      case 'StatusSeconded':
      case 'StatusWithdrawn':
        this.declared.set(
          `${group} ${by}`,
          event.type === 'StatusSeconded' ? event.status : 'normal',
        )
        break
      case 'GroupStatusSet':
        // Clearing an emergency can uncover another's imminent peril.
        if (this.statuses.get(group) === 'emergency') this.declared.set(`${group} ${by}`, 'normal')
        else this.declared.delete(`${group} ${by}`)
        this.statuses.set(group, event.status)
        break
      case 'Affiliated':
      case 'ImplicitlyAffiliated':
        for (const user of users) {
          affiliated.add(user)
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

  private takeRegroupEvent(event: Extract<Event, { temporaryGroup: string }>, at: string): void {
    const { type, regroupId = '' } = event
    if (event.type === 'RegroupRequested') {
      const own = event.groups.filter((group) => systemHolding(group) === this.system)
      this.regroups.set(regroupId, { ...event, own, phase: 'asked' })
    }
    const ends = type === 'RegroupRejected' || type === 'RegroupTornDown'
    if (ends || type === 'ReleaseRecorded') this.endedAt.set(regroupId, at)
    const regroup = this.regroups.get(regroupId)
    if (!regroup) return
    switch (event.type) {
      case 'GroupsHeld':
      case 'RegroupValidated':
        regroup.phase = 'forming'
        break
      case 'RegroupMerged':
        regroup.configuration = event.configuration
        regroup.key = event.groupMasterKeyId
        break
      case 'RegroupActivated':
        regroup.phase = 'active'
        regroup.wasActive = true
        this.hadBroadcast ||= regroup.kind === 'broadcast'
        break
      case 'TeardownStarted':
        regroup.phase = 'draining'
        break
      case 'RegroupTornDown':
        this.statuses.delete(event.temporaryGroup)
    }
    if (ends) regroup.phase = 'ended'
  }

  private takeCallEvent(event: Extract<Event, { callId: string }>): void {
    if (!('group' in event)) return
    const { callId, group } = event
    const call = this.calls.get(group)
    switch (event.type) {
      case 'CallRequested':
      case 'CallStarted': {
        const started = event.type === 'CallStarted'
        const inCall = call?.inCall ?? new Set()
        for (const user of inCall) this.invited.add(`${callId} ${user}`)
        this.calls.set(group, { callId, regroup: this.named(group), started, inCall })
        break
      }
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
        if (call?.callId === callId) this.calls.delete(group)
    }
  }
}
