// An emergency is never lost or unheard.
import type { EventOf } from '../../../domain/events/types.js'
import type { Message } from '../../../domain/messages/types.js'
import type { Facts } from '../model/facts.js'
import { Rights } from '../model/rights.js'
import { declarationsOn, declare, declaredIn, gravestOf, statusOf } from '../model/statuses.js'
import type { RunLog } from '../run-log.js'
import type { Site } from '../site.js'
import type { Probe } from './probe.js'
import { type Written, partnersIn } from './regroups.js'

/** At a command's first event, before the facts take it. */
export function followDeclaration({ site: { facts }, event, command, log }: Written): void {
  if (command?.type !== 'SetGroupStatus') return
  const { by, group, status } = command
  const isAccepted = event.type !== 'CommandRefused'
  const rights = new Rights(facts, by)
  const declared = declarationsOn(facts, group)
  const own = declared.get(by) ?? 'normal'
  const isStuck = gravestOf([own, status]) !== status && !rights.mayTakeBack(own)
  const isEntitled =
    !isStuck &&
    (status === 'normal'
      ? by === facts.administrator ||
        declared.has(by) ||
        rights.mayCancelForAll(gravestOf([...declared.values()]), group)
      : rights.mayDeclare(status, group))
  if (isAccepted && !isEntitled && (status !== 'normal' || isStuck)) {
    log.violate('rights', `${by} declares ${status} on ${group}, without the right.`, by)
  }
  if (!isAccepted && isEntitled && !facts.barred.has(by) && facts.talkGroups().includes(group)) {
    log.violate('emergencies', `${by} is refused ${status} on ${group}.`, by)
  }
  if (isAccepted) declare(facts, command)
}

/**
 * After each whole command, with its events. What was declared on a group that has ended must now
 * stand on one of the declarer's own groups, or, if they have none there, on those of the others.
 */
export function followEndings(site: Site, events: readonly Written['event'][], log: RunLog): void {
  const { facts } = site
  for (const ending of events) {
    if (ending.type === 'RegroupAmended') followRemoval(site, ending, events, log)
    if (ending.type !== 'RegroupTornDown' && ending.type !== 'GroupDeleted') continue
    const from = 'group' in ending ? ending.group : ending.temporaryGroup
    const regroup = 'regroupId' in ending ? facts.regroups.get(ending.regroupId) : undefined
    const isForced = events.some((event) => event.type === 'TeardownRequested' && event.force)
    const listed = events.flatMap((event) => (event.type === 'MembersRemoved' ? event.users : []))
    for (const [user, status] of declarationsOn(facts, from)) {
      const heirs = events.flatMap((event) =>
        event.type === 'EmergencyPassed' &&
        event.from === from &&
        event.declarations.some((one) => one.user === user)
          ? event.group
          : [],
      )
      const theirs = facts.groupsOf(user)
      const own = regroup?.own.length ? theirs.filter((id) => regroup.own.includes(id)) : theirs
      // With no group to pass to, an administrator who forces the end has cleared it.
      if (
        isForced &&
        !regroup?.own.length &&
        [user, ...listed].every((one) => facts.groupsOf(one).length === 0)
      )
        continue
      const stray = own.length > 0 && heirs.find((group) => !own.includes(group))
      if (heirs.length === 0 || stray) {
        const message = `The ${status} of ${user} on ${from} passes to ${stray || 'no group'}.`
        log.violate('emergencies', message, from)
      }
      for (const declared of heirs.map((group) => declarationsOn(facts, group))) {
        declared.set(user, gravestOf([status, declared.get(user) ?? 'normal']))
      }
    }
    facts.declarations.delete(from)
  }
}

type StatusNotify = Extract<Message, { type: 'GroupStatusNotify' }>

/** The newest word that each receiver has on each group's status. */
export class StatusNews {
  private readonly latest = new Map<string, StatusNotify>()
  /** By user: the revision of their last `PresentNotify`, and the groups that it lists. */
  private readonly present = new Map<string, { revision: number; statuses: readonly string[] }>()

  add(system: string, message: Message, users = 'users' in message ? message.users : []): void {
    if (message.type === 'PresentNotify' && message.restored)
      this.forget(system, message.restored.revision)
    for (const user of users) {
      if (
        message.type === 'PresentNotify' &&
        message.revision > (this.present.get(user)?.revision ?? 0)
      )
        this.present.set(user, message)
    }
    // Whoever is taken out of a regroup forgets its status, and may be added again.
    const news: StatusNotify | Message =
      message.type === 'TeardownNotify'
        ? { ...message, type: 'GroupStatusNotify', group: '', status: 'normal', declaredBy: [] }
        : message
    if (news.type !== 'GroupStatusNotify') return
    for (const receiver of news.to === 'members' ? users : [system]) {
      const key = `${receiver} ${news.regroupId ?? news.group}`
      if (news.revision >= (this.latest.get(key)?.revision ?? 0)) this.latest.set(key, news)
    }
  }

  /** What a system said before it was restored no longer holds. */
  forget(system: string, before: number): void {
    for (const [key, { revision, id }] of this.latest)
      if (id.startsWith(system) && revision < before) this.latest.delete(key)
  }

  /** The service server and each affiliated member have the status, and who declared it. */
  check({ id, facts }: Site, verb: string, log: RunLog, isBehind?: Probe['isBehind']): void {
    for (const group of groupsWithStatus(facts)) {
      const declarers = new Set(declaredIn(facts, group).map(([user]) => user))
      const truth = describe(statusOf(facts, group), declarers)
      const subject = facts.named(group)?.regroupId ?? group
      for (const receiver of [id, ...facts.affiliatedTo(group)]) {
        const news = this.latest.get(`${receiver} ${subject}`)
        const present = this.present.get(receiver)
        const isVoid =
          news && present && news.revision < present.revision && !present.statuses.includes(group)
        const counts = news && !isVoid && news.revision > (facts.groups.get(group)?.createdAt ?? -1)
        const told = counts ? describe(news.status, news.declaredBy) : 'normal'
        if (told === truth || (truth === 'normal' && isBehind?.(receiver))) continue
        const message = `${group} is in ${truth}, and ${receiver} ${verb} ${told}.`
        log.violate('emergencies', message, group)
      }
    }
  }
}

function describe(status: string, declarers: Iterable<string>): string {
  return [status, ...[...declarers].sort()].join(' by ')
}

/** A broadcast has none of its own. */
function groupsWithStatus(facts: Facts): string[] {
  return facts.talkGroups().filter((group) => facts.named(group)?.kind !== 'broadcast')
}

/** `sent` has all that was ever handed to the transport. */
export function probeEmergencies(probe: Probe, sent: StatusNews): void {
  const { site, system, owed, log, isBehind } = probe
  for (const group of groupsWithStatus(site.facts)) {
    const [status, shown] = [statusOf(site.facts, group), system.group(group)?.status]
    if (shown === status) continue
    log.violate('emergencies', `${group} is in ${status}, and ${site.id} shows ${shown}.`, group)
  }
  for (const message of owed) sent.add(site.id, message)
  sent.check(site, 'is sent', log, isBehind)
}

/** At rest, every system of a regroup has heard of the gravest declaration in any of them. */
export function checkStatusIsShared(site: Site, sites: readonly Site[], log: RunLog): void {
  for (const regroup of site.facts.live.filter(({ kind }) => kind === 'group')) {
    const { regroupId, temporaryGroup: group } = regroup
    const all = partnersIn(regroup, sites).flatMap(({ facts }) => declaredIn(facts, group))
    const [truth, heard] = [gravestOf(all.map(([, one]) => one)), statusOf(site.facts, group)]
    if (heard === truth) continue
    log.violate(
      'emergencies',
      `${regroupId} is in ${truth}, and ${site.id} has ${heard}.`,
      regroupId,
    )
  }
}

/** A declaration that crossed an amendment goes with its declarer, and stands on the regroup too. */
function followRemoval(
  { facts }: Site,
  { temporaryGroup: from, terms, removed }: EventOf<'RegroupAmended'>,
  events: readonly Written['event'][],
  log: RunLog,
): void {
  for (const [user, status] of declarationsOn(facts, from)) {
    const isIn = (group: string): boolean => facts.roster(group).affiliated.has(user)
    const heirs = events.flatMap((event) =>
      event.type === 'EmergencyPassed' &&
      event.from === from &&
      event.declarations.some((one) => one.user === user) &&
      facts.groupsOf(user).includes(event.group)
        ? event.group
        : [],
    )
    if (heirs.length === 0 && !terms.users && removed.some(isIn) && !terms.localGroups.some(isIn))
      log.violate('emergencies', `The ${status} of ${user} stays behind on ${from}.`, from)
    for (const declared of heirs.map((group) => declarationsOn(facts, group)))
      declared.set(user, gravestOf([status, declared.get(user) ?? 'normal']))
  }
}
