// What must hold at every event of a regroup. Each check runs before the facts take the event.
import { isDeepStrictEqual } from 'node:util'
import type { Command } from '../../../domain/commands/types.js'
import type { Configuration, Level } from '../../../domain/configuration/configuration.js'
import type { Envelope } from '../../../domain/events/envelope.js'
import type { Event, EventOf } from '../../../domain/events/types.js'
import { systemHolding } from '../agencies.js'
import type { RunLog } from '../run-log.js'
import type { Site } from '../site.js'
import { termsTold } from '../model/amendments.js'
import type { RegroupFacts } from '../model/facts.js'
import { statusOf } from '../model/statuses.js'

export interface Written {
  readonly site: Site
  readonly sites: readonly Site[]
  readonly event: Event
  readonly envelope: Envelope
  /** The one that caused it, if that has an `id`. */
  readonly command: Command | undefined
  readonly log: RunLog
}

export function checkRegroupEvent(written: Written): void {
  const { site, event } = written
  if (event.type === 'RegroupRequested') return mustBeNew(event, written)
  const regroup = 'regroupId' in event && site.facts.regroups.get(event.regroupId ?? '')
  if (!regroup) return
  switch (event.type) {
    case 'GroupsHeld':
    case 'RegroupValidated':
      return mustBeFree(regroup, written)
    case 'RegroupMerged':
      return mustKeepFloors(regroup, event.configuration, written)
    case 'RegroupActivated':
      mustBeFree(regroup, written)
      return regroup.primary === undefined ? partnersMustBeIn(regroup, written) : undefined
    case 'RegroupRejected':
      return event.refusal.code === 'withdrawn' ? undefined : mustNotLeaveEarly(regroup, written)
    case 'RegroupTornDown': {
      const byClock = event.cause === 'expiry' || event.cause === 'drain-limit'
      if (byClock) return mustHaveRunOut(regroup, written)
      return event.cause === 'withdrawn' ? undefined : mustNotLeaveEarly(regroup, written)
    }
  }
}

/** A partner keeps time too, so that a dead link cannot hold its groups for ever. */
function mustHaveRunOut(regroup: RegroupFacts, written: Written): void {
  const { site, sites, log } = written
  const { regroupId, kind, temporaryGroup, primary } = regroup
  if (kind === 'broadcast') return
  if (statusOf(site.facts, temporaryGroup) !== 'normal') {
    log.violate(
      'emergencies',
      `A clock ends ${regroupId} at ${site.id}, in an emergency.`,
      regroupId,
    )
  }
  const controller = sites.find(({ id }) => id === primary)
  const atPrimary = controller?.facts.regroups.get(regroupId)
  // A partner keeps the duration that it was told, whatever the primary's clock does later.
  const now = sites.some(({ time }) => time.hasJumped) ? Infinity : (controller?.now() ?? 0)
  const hasExpired = Date.parse(termsTold(atPrimary, regroup).expiresAt ?? '') <= now
  if (!hasExpired && atPrimary?.phase !== 'draining') mustNotLeaveEarly(regroup, written)
}

/** A partner's request is a command too. Past the repeat window, its tombstone may be gone. */
function mustBeNew({ regroupId, asOf = 0 }: EventOf<'RegroupRequested'>, written: Written): void {
  const { site, envelope, log } = written
  const ended = site.facts.ended.get(regroupId)
  // A later request is a new one: an amendment brings the partner back, or force asks again.
  const endedAt = asOf > (ended?.asOf ?? Infinity) ? undefined : ended?.at
  const isLive = site.facts.live.some((regroup) => regroup.regroupId === regroupId)
  if (!isLive && endedAt === undefined) return
  const since = isLive ? 0 : Date.parse(envelope.at) - Date.parse(endedAt ?? '')
  if (since >= site.agency.settings.repeatWindowMs) {
    return log.outcome('request came after its tombstone was pruned')
  }
  const message = `${site.id} took up ${regroupId}, which it had ${isLive ? 'taken up' : 'seen end'} already.`
  log.violate('exactly-once', message, regroupId)
}

export function mustBeFree(regroup: RegroupFacts, { site, log }: Written): void {
  const idsOf = (one: RegroupFacts): string[] => [
    one.temporaryGroup,
    ...one.own,
    ...(one.pending?.terms.localGroups ?? []),
  ]
  for (const other of site.facts.live) {
    const mayOverlap = (other.kind === 'broadcast') !== (regroup.kind === 'broadcast')
    const ids = mayOverlap ? [regroup.temporaryGroup] : idsOf(regroup)
    const group =
      other.regroupId !== regroup.regroupId && ids.find((id) => idsOf(other).includes(id))
    if (!group) continue
    const message = `${group} is in both ${other.regroupId} and ${regroup.regroupId} at ${site.id}.`
    log.violate('one-regroup', message, group)
  }
}

export function mustKeepFloors(
  regroup: RegroupFacts,
  result: Configuration,
  written: Written,
): void {
  const { facts } = written.site
  for (const [group, { policy }] of facts.groups) {
    const floor = policy.securityFloor
    const applies = regroup.request.users?.some((user) => facts.roster(group).members.has(user))
    if (!(applies ?? regroup.own.includes(group))) continue
    for (const flag of ['protectMedia', 'protectControl'] as const) {
      if (!floor?.[flag] || Object.values(result.services).every((level) => level[flag])) continue
      const message = `${regroup.regroupId} has ${flag} off, below the floor of ${group}.`
      written.log.violate('floors', message, regroup.regroupId)
    }
  }
}

/** Else a partner could give the primary's constituent to another regroup. */
function partnersMustBeIn(regroup: RegroupFacts, { site, sites, log }: Written): void {
  const { regroupId } = regroup
  for (const partner of partnersIn(regroup, sites)) {
    if (partner === site) continue
    const theirs = partner.facts.regroups.get(regroupId)
    if (!theirs?.wasActive) {
      const message = `${site.id} activated ${regroupId}, for which ${partner.id} holds no groups.`
      log.violate('one-regroup', message, regroupId)
    } else if (!isDeepStrictEqual(sharedValues(regroup), sharedValues(asFormed(theirs, regroup)))) {
      const message = `${site.id} and ${partner.id} stored different settings for ${regroupId}.`
      log.violate('agreement', message, regroupId)
    }
  }
}

/** A partner may take groups out as soon as it has stored the regroup. */
function asFormed(theirs: RegroupFacts, { groups }: RegroupFacts): RegroupFacts {
  return theirs.leftByItself ? { ...theirs, groups } : theirs
}

function mustNotLeaveEarly(regroup: RegroupFacts, { site, sites, log }: Written): void {
  const { regroupId, primary, wasActive } = regroup
  const atPrimary = sites.find(({ id }) => id === primary)?.facts.regroups.get(regroupId)
  if (!wasActive || !atPrimary || atPrimary.phase === 'ended') return
  if (!partnersIn(atPrimary, sites).includes(site)) return
  const message = `${site.id} freed its groups, which ${primary} still has in ${regroupId}.`
  log.violate('one-regroup', message, regroupId)
}

export function partnersIn({ groups }: RegroupFacts, sites: readonly Site[]): Site[] {
  return sites.filter(({ id }) => groups.some((group) => systemHolding(group) === id))
}

/** Without a key, only the services, priority and security are sure to agree. */
export function sharedValues({ configuration, key, groups, temporaryGroup }: RegroupFacts): object {
  const services: [string, Level][] = Object.entries(configuration?.services ?? {})
  const levels = services.map(([name, one]) => [
    name,
    one.priority,
    one.protectMedia,
    one.protectControl,
  ])
  if (key === undefined) return { groups, temporaryGroup, levels }
  const namesAPerson = ['owner', 'forbiddenDeaffiliationAliases']
  const text = JSON.stringify(configuration, (field, value: unknown) =>
    namesAPerson.includes(field) ? undefined : value,
  )
  return { groups, temporaryGroup, key, text }
}
