// No answered command is lost or applied twice, and every command is answered in the end.
import { isDeepStrictEqual } from 'node:util'
import type { Command } from '../../../domain/commands/commands.js'
import type { Answer } from '../../../domain/events/answers.js'
import type { Envelope } from '../../../domain/events/envelope.js'
import type { Event } from '../../../domain/events/events.js'
import { services } from '../agencies.js'
import type { RunLog } from '../run-log.js'
import type { Ending, Site } from '../site.js'
import type { Asked } from '../model/regroup.js'
import type { CallFacts, Facts } from '../model/facts.js'

interface Sent {
  readonly site: Site
  readonly command: Command
  /** When history took it in. After the repeat window, a second time is allowed. */
  readonly appliedAt: number[]
  /** Attempts, less those that failed with the promise that they had no effect. */
  chances: number
  waiting: number
  hasShown: boolean
  regroupId?: string
  amendment?: Asked
  answer?: Answer
}

export class CommandCheck {
  private readonly byId = new Map<string, Sent>()
  private readonly unanswered = new Set<Sent>()

  constructor(private readonly log: RunLog) {}

  sent(site: Site, command: Command): { attempted(): void; ended(ending: Ending): void } {
    const sent: Sent = { site, command, appliedAt: [], chances: 0, waiting: 0, hasShown: false }
    if (command.id !== undefined) this.byId.set(command.id, sent)
    return {
      attempted: () => {
        sent.chances++
        sent.waiting++
        sent.hasShown ||= showsIn(site.facts, command)
        this.unanswered.add(sent)
      },
      ended: (ending) => {
        if (--sent.waiting === 0) this.unanswered.delete(sent)
        if (ending.answer) this.answered(sent, ending.answer)
        else if (!ending.mayHaveTakenEffect) sent.chances--
        this.mustHaveHadAChance(sent)
      },
    }
  }

  withId(id: string): Command | undefined {
    return this.byId.get(id)?.command
  }

  /** After the facts have taken the event. */
  recorded(site: Site, event: Event, { $causationId, part, at }: Envelope): void {
    const sent = this.byId.get($causationId)
    if (sent && part === undefined) {
      const since = Date.parse(at) - (sent.appliedAt.at(-1) ?? -Infinity)
      const windowMs = site.agency.settings.repeatWindowMs - site.time.uncertaintyMs
      if (since < windowMs) this.fail(sent, 'was applied twice')
      sent.appliedAt.push(Date.parse(at))
      this.mustHaveHadAChance(sent)
    }
    if (sent && event.type === 'RegroupRequested') sent.regroupId = event.regroupId
    if (sent && event.type === 'AmendmentRequested')
      sent.amendment = site.facts.regroups.get(event.regroupId)?.asked
    for (const one of sent ? [sent, ...this.unanswered] : this.unanswered) {
      if (one.site === site) one.hasShown ||= showsIn(site.facts, one.command)
    }
  }

  /** A restore takes back what it loses, and tells the rest again. */
  forget(site: Site): void {
    for (const sent of this.byId.values())
      if (sent.site === site) Object.assign(sent, { appliedAt: [], chances: Infinity })
  }

  atRest(): void {
    for (const sent of this.unanswered) if (!sent.site.gone) this.fail(sent, 'was never answered')
  }

  private answered(sent: Sent, answer: Answer): void {
    const { command, site, appliedAt } = sent
    const wasActive = (id = ''): boolean => site.facts.regroups.get(id)?.wasActive === true
    if (command.id !== undefined && appliedAt.length === 0) {
      this.fail(sent, 'was answered, and is not in the history')
    }
    if (answer.outcome === 'accepted') {
      const isRegroup = 'groups' in command || 'users' in command || command.type === 'ActivatePlan'
      if (!(isRegroup ? wasActive(answer.regroupId) : sent.hasShown)) {
        this.fail(sent, 'was accepted, and the history never showed its effect')
      }
    }
    if (appliedAt.length > 1) return
    if (
      command.type === 'AmendRegroup' &&
      answer.outcome !== (sent.amendment ? sent.amendment.outcome : 'refused')
    ) {
      this.fail(sent, `was ${answer.outcome}, and the history says otherwise`)
    }
    if (answer.outcome === 'refused' && wasActive(sent.regroupId)) {
      this.fail(sent, 'was refused, and took effect')
    }
    if (!isDeepStrictEqual((sent.answer ??= answer), answer)) this.fail(sent, 'got two answers')
  }

  private mustHaveHadAChance(sent: Sent): void {
    if (sent.appliedAt.length > sent.chances)
      this.fail(sent, 'took effect after an error ruled that out')
  }

  private fail({ site, command: { type, id, by } }: Sent, what: string): void {
    this.log.violate('exactly-once', `${type} ${id ?? `by ${by}`} at ${site.id} ${what}.`, id ?? by)
  }
}

/** Whether the facts are as an accepted command leaves them. */
function showsIn(facts: Facts, command: Command): boolean {
  if (command.type === 'BarUser' || command.type === 'UnbarUser') {
    return facts.barred.has(command.user) === (command.type === 'BarUser')
  }
  if (command.type === 'SelectProfile') {
    const { by, client, index } = command
    const listed = facts.profiles.get(by)?.get(index ?? -1)?.organisation?.implicitAffiliations
    const theirs = facts.groupsOf(by).filter((id) => listed?.includes(id))
    const isActive = facts.selections.get(by)?.get(client) === index
    return isActive && theirs.every((id) => facts.roster(id).affiliated.has(by))
  }
  if (!('group' in command) || command.group === undefined) return !('groups' in command)
  const { by, group } = command
  // Without a service, it may mean any of the group's calls. A broadcast may stand in for one.
  // A broadcast keeps its listeners, whichever group of their regroup they name.
  const broadcasts = (): CallFacts[] =>
    [...facts.calls.values()].filter(({ regroup }) => regroup?.kind === 'broadcast')
  const calls = (): (CallFacts | undefined)[] =>
    ('service' in command && command.service ? [command.service] : services).flatMap((service) =>
      facts
        .groupsBehind(group)
        .map((own) => facts.over(own, service)?.temporaryGroup ?? group)
        .concat(facts.named(group) ? group : [])
        .map((carrier) => facts.callOn(carrier, service)),
    )
  switch (command.type) {
    case 'CreateGroup':
    case 'SyncGroup':
    case 'StoreGroupConfiguration':
      return facts.groups.get(group)?.configuration.name === command.configuration.name
    case 'DeleteGroup':
      return !facts.groups.has(group)
    case 'Affiliate':
    case 'Deaffiliate':
      return facts.roster(group).affiliated.has(by) === (command.type === 'Affiliate')
    case 'RequestTeardown':
      return (facts.named(group)?.phase ?? 'draining') === 'draining'
    case 'WithdrawFromRegroup':
      return !facts.named(group)
    case 'StartCall':
    case 'JoinCall':
      return [...calls(), ...broadcasts()].some((call) => call?.inCall.has(by))
    case 'RejectCall':
    case 'LeaveCall':
      return calls().some((call) => !call?.inCall.has(by))
    case 'EndCall':
      return calls().some((call) => !call || call.askedToEnd)
    default:
      return true // The facts do not follow it. With an `id`, it must still be in the history.
  }
}
