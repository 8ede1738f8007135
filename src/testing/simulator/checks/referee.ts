// Sees every event and message of a run, and calls each check at its time.
import { claimType } from '../../../decider/stamped.js'
import type { Envelope } from '../../../domain/events/envelope.js'
import type { Event } from '../../../domain/events/events.js'
import type { Message } from '../../../domain/messages/messages.js'
import type { StoredEvent } from '../../../runtime/log/store.js'
import { identity } from '../agencies.js'
import type { RunLog } from '../run-log.js'
import type { Site } from '../site.js'
import { checkAgreement, checkNothingIsLeft } from './at-rest.js'
import {
  checkAllWereCalled,
  checkCallEvent,
  checkCallsHaveGroups,
  checkInvitation,
} from './calls.js'
import { CommandCheck } from './commands.js'
import { checkRegroupEvent } from './regroups.js'
import { checkReplay } from './replay.js'

export class Referee {
  readonly commands: CommandCheck

  constructor(
    private readonly sites: readonly Site[],
    private readonly log: RunLog,
  ) {
    this.commands = new CommandCheck(log)
  }

  written(site: Site, stored: Pick<StoredEvent, 'type' | 'data' | 'envelope'>): void {
    if (stored.type === claimType) return // It only settles whose turn it is to append.
    const { sites, log } = this
    const event = Object.assign(JSON.parse(stored.data) as object, { type: stored.type }) as Event
    const envelope = JSON.parse(stored.envelope) as Envelope
    log.note(site.id, 'event', event)
    log.outcome(`event ${outcomeOf(event, site)}`)

    const written = { site, sites, event, envelope, log }
    checkRegroupEvent(written)
    checkCallEvent(written)
    site.facts.take(event, envelope)
    this.commands.recorded(site, event, envelope)
    if (!envelope.more) checkCallsHaveGroups(site, log)
  }

  sent(site: Site, message: Message): void {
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
    }
    for (const site of left) {
      checkAllWereCalled(site, log)
      for (const server of site.servers) checkNothingIsLeft(site, server, sites, log)
    }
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
  if (event.type === 'CommandRefused') return type
  if ('refusal' in event && event.refusal) return `${type}: ${event.refusal.code}`
  if ('cause' in event) return `${type}: ${event.cause}`
  return 'change' in event ? `${type}: ${event.change}` : type
}
