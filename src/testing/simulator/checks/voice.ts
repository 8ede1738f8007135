// A crew can always talk. Only a broadcast or a drain suspends that, for a bounded time, and never
// for a group in emergency.
import type { Service } from '../../../domain/configuration/configuration.js'
import type { RegroupFacts } from '../model/facts.js'
import { termsTold } from '../model/amendments.js'
import { Rights } from '../model/rights.js'
import { statusOf } from '../model/statuses.js'
import type { RunLog } from '../run-log.js'
import type { Site } from '../site.js'
import type { Probe } from './probe.js'
import type { Written } from './regroups.js'

export function probeVoice(probe: Probe): void {
  const { facts } = probe.site
  for (const group of facts.talkGroups()) {
    const regroup = facts.named(group)
    const { configuration } = facts.groups.get(group) ?? {}
    if ((regroup && regroup.kind !== 'user') || configuration?.preconfiguredOnly) continue
    const { members, affiliated } = facts.roster(group)
    // A user regroup's first call affiliates its users.
    const isIdle = regroup && ![...facts.calls.values()].some((call) => call.group === group)
    const users = isIdle ? members.keys() : affiliated
    for (const user of users) {
      for (const service of facts.servicesOf(group)) {
        const fault = whyNotHeard(user, group, service, probe)
        if (fault) probe.log.violate('voice', `On ${service} of ${group}, ${user} ${fault}.`, user)
      }
    }
  }
}

function whyNotHeard(
  by: string,
  own: string,
  service: Service,
  { site: { facts }, system, ask, log }: Probe,
): string | undefined {
  const rights = new Rights(facts, by)
  const group = facts.over(own, service)?.temporaryGroup ?? own
  const regroup = facts.named(group)
  const call = facts.callOn(group, service)
  if (!rights.may(call ? 'join' : 'start', own) || !rights.maySend(own, service)) return undefined

  const route = system.route(own, by, service)
  if (route?.group !== group) return `is routed to ${route?.group}, and not to ${group}`
  if (route.groupMasterKeyId !== facts.keyOf(group)) return 'is routed with the wrong key'
  if (regroup?.kind === 'broadcast') {
    const below = facts.holding(own).filter((one) => one !== regroup)
    const all = [own, ...below.map(({ temporaryGroup }) => temporaryGroup)]
    const isCalm = all.every((id) => statusOf(facts, id) === 'normal')
    return isCalm ? undefined : 'is held in a broadcast, in an emergency'
  }
  const needsHelp = statusOf(facts, group) !== 'normal'
  if (call?.waitsFor === 'acceptances' && needsHelp) return 'waits for acceptances, in an emergency'
  if (call?.inCall.has(by)) return call.waitsFor || route.mayTransmit ? undefined : 'is muted'

  const drains = regroup?.phase === 'draining'
  if (drains && !needsHelp && (!call || call.waitsFor === 'the primary')) return undefined
  if (drains && needsHelp) log.outcome('probe: a call in a drain, in an emergency')
  const type = drains && !needsHelp ? 'JoinCall' : 'StartCall'
  const { refused, events = [] } = ask({ type, by, group, service })
  if (refused) return `is refused ${type} with ${refused}`
  const isRight = events.some((event) =>
    call
      ? 'callId' in event && event.callId === call.callId
      : 'service' in event && event.service === service,
  )
  return isRight ? undefined : 'gets no call of that service'
}

/** Before the facts take the event. */
export function checkCallEnd({ site: { id, facts, agency }, event, log }: Written): void {
  if (event.type !== 'CallEnded') return
  const { callId, cause, refusal } = event
  const call = facts.calls.get(callId)
  if (!call) return
  const fail = (how: string): void => log.violate('voice', `${id} ends ${callId} ${how}.`, callId)
  const givesWay = !call.regroup && (cause === 'merged' || cause === 'pre-empted')
  if (givesWay && !facts.over(call.group, call.service)) {
    fail(`for a regroup that lacks ${call.service}`)
  }
  if (cause !== 'failed' || agency.settings.whenCutOff === 'refuse') return
  if (refusal?.code === 'partner-unreachable') fail('instead of running it for its own members')
}

/** No call waits longer than this for acceptances, at the primary. */
const acceptancesMs = 30_000

/** Only when the systems have been healthy for a while, as a dead process meets no deadline. */
export function checkNoWaitIsOverdue(site: Site, sites: readonly Site[], log: RunLog): void {
  const { id, facts, agency } = site
  const { partnerTimeoutMs } = agency.settings
  const mustEnd = (what: string, subject: string, since: number, ms: number): void => {
    // A partner gives the primary two timeouts to act first, and storing the end takes a moment.
    const overMs = site.time.steadyNow() - since - (ms + 2 * partnerTimeoutMs + 1000)
    if (overMs > 0) log.violate('voice', `At ${id}, ${what} is ${overMs} ms overdue.`, subject)
  }
  for (const regroup of facts.live) {
    const { regroupId, kind, phase, since, temporaryGroup, primary = id } = regroup
    const controller = sites.find((one) => one.id === primary) as Site
    if (phase === 'forming') continue
    if (kind === 'broadcast') {
      mustEnd(`the broadcast ${regroupId}`, regroupId, since, agency.settings.maxBroadcastMs)
    } else if (statusOf(facts, temporaryGroup) !== 'normal') {
      continue
    } else if (phase === 'draining') {
      const limits = [site, controller].map((one) => one.agency.settings.drainTimeoutMs)
      mustEnd(`the drain of ${regroupId}`, regroupId, since, Math.max(...limits))
    } else if (controller.time.hasJumped) {
      // The primary looks at its clock once a minute.
      const left = Date.parse((regroup.primary ? undefined : regroup.expiresAt) ?? '') - site.now()
      mustEnd(`the expiry of ${regroupId}`, regroupId, site.time.steadyNow(), left + 60_000)
    } else if (regroup.primary && controller.wasRestored && !regroup.expiresAt) {
      continue // The primary may have lost the amendment that lifted the expiry here.
    } else {
      const atPrimary = controller.facts.regroups.get(regroupId)
      mustEnd(
        `the expiry of ${regroupId}`,
        regroupId,
        regroup.toldAt ?? since,
        lifetimeOf(atPrimary, regroup),
      )
    }
  }
  for (const { callId, waitsFor, since } of facts.calls.values()) {
    const ms = waitsFor === 'acceptances' ? acceptancesMs : 0
    if (waitsFor) mustEnd(`the wait of ${callId} for ${waitsFor}`, callId, since, ms)
  }
}

function lifetimeOf(atPrimary: RegroupFacts | undefined, here: RegroupFacts): number {
  const { expiresAt } = termsTold(atPrimary, here)
  return expiresAt && atPrimary ? Date.parse(expiresAt) - atPrimary.requestedAt : Infinity
}
