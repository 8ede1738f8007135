// What each user may do now, by the facts alone. Every right comes through one of their own groups.
import type { Service } from '../../../domain/configuration/configuration.js'
import type { Right } from '../../../domain/configuration/profile.js'
import type { GroupStatus } from '../../../domain/events/groups.js'
import { actions } from '../agencies.js'
import { isOn, verdictOn } from './profiles.js'
import type { Asked } from './regroup.js'
import type { CallFacts, Facts, RegroupFacts } from './facts.js'

type Action = keyof typeof actions
type Trouble = Exclude<GroupStatus, 'normal'>

const toDeclare: Record<Trouble, Right[]> = {
  emergency: ['allowEmergencyCall', 'allowEmergencyAlert'],
  'imminent-peril': ['allowImminentPeril'],
}
const toCancel = {
  emergency: 'allowCancelEmergency',
  'imminent-peril': 'allowCancelImminentPeril',
} as const

export class Rights {
  constructor(
    private readonly facts: Facts,
    private readonly user: string,
  ) {}

  isMemberOf(group: string): boolean {
    const { facts, user } = this
    if (facts.barred.has(user)) return false
    return facts.groupsBehind(group).some((own) => facts.roster(own).members.has(user))
  }

  may(action: 'start' | 'join', group: string): boolean {
    return this.through(group, (own) => !this.isDenied(action, own))
  }

  /** One and the same group must let the user into the call, and let them send. */
  maySend(group: string, service: Service): boolean {
    return this.through(
      group,
      (own) =>
        !(this.isDenied('start', own) && this.isDenied('join', own)) &&
        !this.isListener(own) &&
        !(service === 'mcdata' && this.isDenied('data', own)),
    )
  }

  /** Whether the call of this service on a regroup is the user's, with no broadcast in its way. */
  mayJoinOn(group: string, service: Service): boolean {
    return this.may('join', group) && !this.isInBroadcastOver(group, service)
  }

  private isInBroadcastOver(group: string, service: Service): boolean {
    const { facts, user } = this
    if (facts.named(group)?.kind !== 'group') return false
    return facts
      .groupsBehind(group)
      .filter((id) => facts.roster(id).affiliated.has(user))
      .every((id) => facts.over(id, service)?.kind === 'broadcast')
  }

  mayBeIn({ group, service, regroup, originators }: CallFacts): boolean {
    const began = originators.includes(this.user)
    if (began && regroup?.kind === 'broadcast') return this.mayBroadcast(regroup)
    if (this.isInBroadcastOver(group, service)) return false
    return this.may('join', group) || (began && this.may('start', group))
  }

  mayTransmitIn(call: CallFacts): boolean {
    const { group, service, regroup, inCall, waitsFor } = call
    if (!inCall.has(this.user) || waitsFor || !this.mayBeIn(call)) return false
    return regroup?.kind === 'broadcast' ? this.mayBroadcast(regroup) : this.maySend(group, service)
  }

  mayEnd(call: CallFacts): boolean {
    const { regroup, originators } = call
    if (this.administrates || (originators.includes(this.user) && this.mayBeIn(call))) return true
    return regroup?.kind === 'user' && this.isInChargeOf(regroup)
  }

  mayForm(regroup: RegroupFacts): boolean {
    const { kind, own, request } = regroup
    const reaches = (user: string): boolean =>
      user === this.user || this.facts.groupsOf(user).some((id) => this.mayRegroup(id))
    if (this.administrates) return true
    if (request.force) return false
    if (kind === 'broadcast') return this.mayBroadcast(regroup)
    return kind === 'user'
      ? request.users?.every(reaches) === true
      : own.every((id) => this.mayRegroup(id))
  }

  mayAmend(regroup: RegroupFacts, asked: Asked): boolean {
    const { force, owner } = asked
    const add = asked.add?.filter((id) => ![...regroup.groups, ...asked.users].includes(id)) ?? []
    const own = add.filter((id) => this.facts.groups.has(id))
    const added = { ...regroup, own, request: { users: add, force } }
    const mayOwn = !owner || new Rights(this.facts, owner).mayOwn(regroup, add)
    return this.mayTearDown(regroup) && this.mayForm(added) && mayOwn
  }

  mayTearDown(regroup: RegroupFacts): boolean {
    const { own } = regroup
    const mayRegroupAll = own.length > 0 && own.every((group) => this.mayRegroup(group))
    return this.administrates || mayRegroupAll || this.isInChargeOf(regroup)
  }

  /** A disabled profile or group does not stop a call for help. */
  mayDeclare(status: Trouble, group: string): boolean {
    const { facts, user } = this
    if (this.administrates) return true
    if (!this.isMemberOf(group) || verdictOn(facts, user, ...toDeclare[status]) === 'denied')
      return false
    const behind = facts.groupsBehind(group)
    const own = facts.groupsOf(user).filter((id) => this.namesUsers(group) || behind.includes(id))
    const hasVoice = facts.servicesOf(group).includes('mcptt')
    return !hasVoice || own.length === 0 || own.some((id) => !this.isDenied(status, id))
  }

  mayTakeBack(status: GroupStatus): boolean {
    if (status === 'normal' || this.administrates) return true
    return verdictOn(this.facts, this.user, toCancel[status]) !== 'denied'
  }

  mayCancelForAll(status: GroupStatus, group: string): boolean {
    if (status === 'normal') return false
    return this.facts.groupsBehind(group).some((id) => this.isGranted(toCancel[status], id))
  }

  mayAffiliateOthers(group: string): boolean {
    return this.administrates || this.isGranted('allowAffiliateOthers', group)
  }

  private isGranted(right: Right, group: string): boolean {
    const { facts, user } = this
    const isTheirs =
      facts.roster(group).members.has(user) ||
      facts.groups.get(group)?.policy.dispatchers?.includes(user) === true
    return isTheirs && !this.isShutOut && verdictOn(facts, user, right) === 'granted'
  }

  private get administrates(): boolean {
    return this.user === this.facts.administrator
  }

  private get isShutOut(): boolean {
    const profiles = [...(this.facts.profiles.get(this.user)?.values() ?? [])]
    const allAreOff = !profiles.some(isOn)
    return this.facts.barred.has(this.user) || (profiles.length > 0 && allAreOff)
  }

  /** Whether one of the groups by which the user is in `group` is in service, and `allows` it. */
  private through(group: string, allows: (own: string) => boolean): boolean {
    const { facts, user } = this
    if (this.isShutOut || !this.isMemberOf(group)) return false
    const own = this.namesUsers(group)
      ? facts.groupsOf(user)
      : facts.groupsBehind(group).filter((id) => facts.roster(id).affiliated.has(user))
    if (own.length === 0) return facts.needsNoGroup(user, facts.named(group))
    return own.some((id) => !facts.groups.get(id)?.configuration.onNetworkDisabled && allows(id))
  }

  private namesUsers(group: string): boolean {
    return this.facts.named(group)?.kind === 'user'
  }

  private isDenied(action: Action, group: string): boolean {
    let isDenied = false
    for (const rule of this.facts.groups.get(group)?.policy.rules ?? []) {
      if (!rule.members && !rule.users?.includes(this.user)) continue
      const stated = rule.actions.find(({ name }) => name === actions[action])
      if (stated?.allowed) return false
      if (stated) isDenied = true
    }
    return isDenied
  }

  private isListener(group: string): boolean {
    return this.facts.roster(group).members.get(this.user)?.settings?.receiveOnly === true
  }

  private mayRegroup(group: string): boolean {
    const { facts, user } = this
    const isListed = facts.groups.get(group)?.policy.dispatchers?.includes(user) === true
    if (facts.groups.has(group) && this.isGranted('allowRegroup', group)) return true
    return (
      !this.isShutOut && (isListed || facts.roster(group).members.get(user)?.mayRegroup === true)
    )
  }

  private mayBroadcastIn(group: string, all: readonly string[]): boolean {
    if (all.length === 1 && this.isGranted('allowUserBroadcast', group)) return true
    const verdict = verdictOn(this.facts, this.user, 'allowGroupBroadcast')
    if (verdict === 'unstated') return this.mayRegroup(group)
    return this.isGranted('allowGroupBroadcast', group)
  }

  private isInChargeOf(regroup: RegroupFacts): boolean {
    return (regroup.owner ?? regroup.requester) === this.user && this.mayOwn(regroup)
  }

  private mayOwn({ kind, groups }: RegroupFacts, added: readonly string[] = []): boolean {
    const theirs = kind === 'user' ? [...this.facts.groups.keys()] : [...groups, ...added]
    const may = (id: string): boolean =>
      kind === 'broadcast' ? this.mayBroadcastIn(id, groups) : this.mayRegroup(id)
    return this.administrates || theirs.some(may)
  }

  private mayBroadcast(regroup: RegroupFacts): boolean {
    const isData = Object.keys(regroup.configuration?.services ?? {}).join() === 'mcdata'
    const speaksIn = (group: string): boolean =>
      this.mayBroadcastIn(group, regroup.groups) &&
      !this.isListener(group) &&
      !this.isDenied('start', group) &&
      !(isData && this.isDenied('data', group))
    return this.isInChargeOf(regroup) && (this.administrates || regroup.groups.some(speaksIn))
  }
}
