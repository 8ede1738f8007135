// Sees every event and message of a run, and calls each check at its time.
import { claimType } from '../../../decider/stamped.js'
import type { Envelope } from '../../../domain/events/envelope.js'
import type { Event } from '../../../domain/events/events.js'
import type { Message } from '../../../domain/messages/messages.js'
import type { StoredEvent } from '../../../runtime/log/store.js'
import { identity } from '../agencies.js'
import type { RunLog } from '../run-log.js'
import type { Server, Site } from '../site.js'
import { checkAmendmentEvent, checkCallsGoOn, checkTermsAreShared } from './amendments.js'
import { checkAgreement, checkNothingIsLeft } from './at-rest.js'
import {
  checkAllWereCalled,
  checkCallEvent,
  checkCallsHaveGroups,
  checkInvitation,
} from './calls.js'
import { CommandCheck } from './commands.js'
import {
  StatusNews,
  checkStatusIsShared,
  followDeclaration,
  followEndings,
  probeEmergencies,
} from './emergencies.js'
import { KeyChanges, checkKeys } from './keys.js'
import { checkPlanEvent, checkPlansAtRest } from './plans.js'
import { probeOf } from './probe.js'
import { checkRegroupEvent } from './regroups.js'
import { checkReplay } from './replay.js'
import { checkListings, checkRequester, probeRights } from './rights.js'
import { checkCallEnd, checkNoWaitIsOverdue, probeVoice } from './voice.js'

/** Leaving out the checks after them keeps a run cheap. */
const changesNothing = ['MessageDelivered', 'TeardownNotified', 'CommandRefused']

export class Referee {
  readonly commands: CommandCheck
  /** What has arrived, as against what has been sent or is owed. */
  readonly heard = new StatusNews()
  private readonly addressed = new StatusNews()
  private readonly keyChanges = new KeyChanges()
  /** The events so far of the command that is being stored. */
  private events: Event[] = []
  /** The sites whose facts have changed since they were last probed. */
  private readonly changed = new Set<Site>()
  /** Once a history has lost events, the systems need agree only when they are at rest again. */
  private hasGap = false

  constructor(
    private readonly sites: readonly Site[],
    private readonly log: RunLog,
  ) {
    this.commands = new CommandCheck(log)
  }

  written(site: Site, stored: Pick<StoredEvent, 'type' | 'data' | 'envelope'>): void {
    site.facts.revision++
    if (stored.type === claimType) return // It only settles whose turn it is to append.
    const { sites, log } = this
    const event = Object.assign(JSON.parse(stored.data) as object, { type: stored.type }) as Event
    const stamped = JSON.parse(stored.envelope) as Envelope
    const at = site.time.steadyTimeOf(
      site.facts.revision,
      stamped.at,
      event.type === 'ClockCorrected',
    )
    if (!at) log.violate('time', `${site.id} dates ${event.type} ${stamped.at}, against its clock.`)
    const envelope = { ...stamped, at: at ?? stamped.at }
    log.note(site.id, 'event', event)
    log.outcome(`event ${outcomeOf(event, site)}`)

    const command = this.commands.withId(envelope.$causationId)
    const written = { site, sites, event, envelope, command, log }
    // A radio that is back is noted ahead of what its command does.
    const isPreamble = event.type === 'RadioWoken' && envelope.more
    if (!isPreamble && this.events.every(({ type }) => type === 'RadioWoken'))
      followDeclaration(written)
    if (!this.hasGap) checkRegroupEvent(written)
    if (!this.hasGap) checkAmendmentEvent(written)
    checkPlanEvent(written)
    checkCallEvent(written)
    checkCallEnd(written)
    checkRequester(written)
    this.keyChanges.check(written)
    site.facts.take(event, envelope)
    this.commands.recorded(site, event, envelope)
    if (changesNothing.includes(event.type) && envelope.part === undefined && !envelope.more) return
    this.events.push(event)
    if (!envelope.more) this.afterCommand(site)
  }

  /** Before a restore, which then tells the backup's events again. */
  forget(site: Site): void {
    this.hasGap = true
    this.addressed.forget(site.id, Infinity)
    this.commands.forget(site)
    this.keyChanges.forget(site)
  }

  private afterCommand(site: Site): void {
    const { events, log } = this
    this.events = []
    this.changed.add(site)
    followEndings(site, events, log)
    checkCallsHaveGroups(site, log)
    checkCallsGoOn(site, events, log)
    checkListings(site, log)
    checkKeys(site, log)
  }

  /** After a step, for a process that has read all of its system's history. */
  probe(site: Site, server: Server): void {
    if (!this.changed.delete(site)) return
    const probe = probeOf(site, server, this.log)
    probeEmergencies(probe, this.addressed)
    probeVoice(probe)
    probeRights(probe)
  }

  /** When no fault has struck for a while, though links may still be down. */
  whenHealthy(): void {
    const { sites, log } = this
    for (const site of sites) if (!site.gone) checkNoWaitIsOverdue(site, sites, log)
  }

  sent(site: Site, message: Message): void {
    this.addressed.add(site.id, message)
    if (message.to === 'members') checkInvitation(site, message, this.log)
    if (message.to !== 'partner') return
    const partner = site.agency.settings.partners?.find(({ id }) => id === message.system)
    const [name] = (!partner?.trusted && identity.exec(JSON.stringify(message))) || []
    if (!name) return
    const text = `${site.id} names ${name} in ${message.type} to ${message.system}, which it does not trust.`
    this.log.violate('privacy', text, message.regroupId)
  }

  async atRest(): Promise<void> {
    const { sites, log } = this
    const left = sites.filter(({ gone }) => !gone)
    for (const site of left) await checkReplay(site, log)
    for (const site of left) {
      if (site.servers.length === 0) log.violate('replay', `${site.id} does not start again.`)
      checkAgreement(site, sites, log)
      checkTermsAreShared(site, sites, log)
      checkPlansAtRest(site, log)
    }
    for (const site of left) {
      checkAllWereCalled(site, log)
      checkStatusIsShared(site, sites, log)
      this.heard.check(site, 'has heard', log)
      for (const server of site.servers) checkNothingIsLeft(site, server, sites, log)
    }
    this.whenHealthy()
    this.commands.atRest()
  }
}

function outcomeOf(event: Event, { facts }: Site): string {
  const regroup = 'regroupId' in event ? facts.regroups.get(event.regroupId ?? '') : undefined
  const { primary } = (event.type === 'RegroupRequested' ? event : regroup) ?? {}
  const type = primary === undefined ? event.type : `${event.type} at a partner`
  if (event.type === 'RegroupActivated') {
    const lends = regroup?.request.preconfiguredGroup ? ', preconfigured' : ''
    const spans = regroup && regroup.own.length < regroup.groups.length ? ', across systems' : ''
    return `${type}: ${regroup?.kind}${lends}${spans}`
  }
  if (event.type === 'RegroupAmended') {
    const { added, removed, partner, release } = event
    const did = { adds: added[0], removes: removed[0], releases: release?.[0], follows: partner }
    return `${type}: ${regroup?.kind}, ${
      Object.entries(did)
        .flatMap(([verb, it]) => (it ? verb : []))
        .join(' ') || 'settings'
    }`
  }
  if (event.type === 'CommandRefused') return type
  if (event.type === 'CallStarted') return `${type}: ${event.local ? 'local' : event.service}`
  if (event.type === 'CallEnded' && facts.calls.get(event.callId)?.local) {
    return `${type}: local, ${event.cause}`
  }
  if ('refusal' in event && event.refusal) return `${type}: ${event.refusal.code}`
  if ('cause' in event) return `${type}: ${event.cause}`
  return 'change' in event ? `${type}: ${event.change}` : type
}
