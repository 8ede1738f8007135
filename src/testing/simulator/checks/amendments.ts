// An amendment does what was asked and no more, in every system or in none, and the call goes on.
import { same } from '../../../domain/codec/json.js'
import type { Terms } from '../../../domain/events/amendments.js'
import type { Event, EventOf } from '../../../domain/events/types.js'
import { systemHolding } from '../agencies.js'
import { termsExpected } from '../model/amendments.js'
import type { Asked, RegroupFacts } from '../model/regroup.js'
import { Rights } from '../model/rights.js'
import { declarationsOn, statusOf } from '../model/statuses.js'
import type { RunLog } from '../run-log.js'
import type { Site } from '../site.js'
import { type Written, mustBeFree, mustKeepFloors, partnersIn, sharedValues } from './regroups.js'

type Amended = EventOf<'RegroupAmended'>

/** Before the facts take the event. */
export function checkAmendmentEvent(written: Written): void {
  const { site, event, log } = written
  const regroup = 'regroupId' in event && site.facts.regroups.get(event.regroupId ?? '')
  if (!regroup) return
  const { regroupId, primary, pending, request } = regroup
  if (event.type === 'GroupsHeld') mustBeCalm(regroup.own, request.force, written)
  if (event.type === 'RegroupValidated' && !primary) mustBeCalm(regroup.own, request.force, written)
  if (event.type === 'RegroupRejected' && request.force) {
    const { code, reason = code } = event.refusal
    if (reason === 'in-emergency')
      log.violate('emergencies', `Force fails ${regroupId}.`, regroupId)
  }
  if (event.type === 'AmendmentHeld') mustBeAllowed(regroup, event.terms, written)
  if (event.type !== 'RegroupAmended') return
  if (!primary && !pending && !event.partner) mustBeAllowed(regroup, event.terms, written)
  mustBeFree({ ...regroup, own: event.terms.localGroups }, written)
  if (primary) mustFollowPrimary(regroup, event, written)
  else if (event.partner) partnerMustHaveLeft(regroup, event, written)
  else mustBeAsAsked(regroup, event.terms, (pending?.asked ?? regroup.asked) as Asked, written)
}

/** When a system agrees to new terms. What happens there afterwards cannot undo that. */
function mustBeAllowed(regroup: RegroupFacts, terms: Terms, written: Written): void {
  const { regroupId, primary, configuration, asked } = regroup
  const { localGroups: own, users } = terms
  const added = own.filter((group) => !regroup.own.includes(group))
  const after = { ...regroup, own, request: { users } }
  mustBeFree(after, written)
  if (added.length > 0 || (users && asked?.add) || !same(configuration, terms.configuration))
    mustKeepFloors(after, terms.configuration, written)
  const controller = written.sites.find(({ id }) => id === primary)?.facts.regroups.get(regroupId)
  mustBeCalm(added, controller ? controller.wasForced : asked?.force, written)
  mustKeepEmergencies(regroup, own, written)
}

function mustBeCalm(added: readonly string[], force: unknown, { site, log }: Written): void {
  const group = added.find((id) => statusOf(site.facts, id) !== 'normal')
  if (!group || force || site.agency.settings.allowRegroupInEmergency) return
  log.violate('emergencies', `${group} is taken in without force, in an emergency.`, group)
}

function mustKeepEmergencies(
  regroup: RegroupFacts,
  own: readonly string[],
  written: Written,
): void {
  const { facts } = written.site
  const declarers = [...declarationsOn(facts, regroup.temporaryGroup).keys()]
  const isIn = (user: string, group: string): boolean => facts.roster(group).affiliated.has(user)
  const leaves = (user: string): boolean => !own.some((group) => isIn(user, group))
  const id =
    regroup.kind === 'user'
      ? regroup.asked?.remove?.find((user) => declarers.includes(user))
      : regroup.own.find(
          (group) =>
            !own.includes(group) &&
            (statusOf(facts, group) !== 'normal' ||
              declarers.some((user) => isIn(user, group) && leaves(user))),
        )
  if (id) written.log.violate('emergencies', `${id} is removed in an emergency.`, id)
}

function mustBeAsAsked(regroup: RegroupFacts, terms: Terms, asked: Asked, written: Written): void {
  const { site, sites, log } = written
  const { regroupId } = regroup
  const { localGroups, preconfiguredGroup, ...stored } = terms
  if (!same(stored, termsExpected(regroup, asked, terms.groupMasterKeyId)))
    log.violate('amendments', `${regroupId} does not become what was asked.`, regroupId)
  if (!new Rights(site.facts, asked.by).mayAmend(regroup, asked))
    log.violate('rights', `${asked.by} amends ${regroupId}, without the right.`, asked.by)
  mustKeepEmergencies(regroup, localGroups, written)

  const after = withTerms(regroup, terms)
  for (const partner of partnersIn(after, sites).filter((one) => one !== site)) {
    const view = (one: RegroupFacts): object =>
      sharedValues({ ...one, groups: one.groups.filter((id) => systemHolding(id) === partner.id) })
    const theirs = partner.facts.regroups.get(regroupId)
    const agreed = theirs?.pending ? withTerms(theirs, theirs.pending.terms) : theirs
    // One that has left by itself has its word on the way.
    if (same(view(after), view(regroup)) || theirs?.leftByItself) continue
    if (theirs?.wasActive && agreed && same(view(after), view(agreed))) continue
    log.violate('amendments', `${regroupId} changes, and ${partner.id} has not agreed.`, regroupId)
  }
}

function partnerMustHaveLeft(regroup: RegroupFacts, event: Amended, written: Written): void {
  const { regroupId } = regroup
  const { localGroups, preconfiguredGroup, ...stored } = event.terms
  const theirs = written.sites.find(({ id }) => id === event.partner)?.facts.regroups.get(regroupId)
  const kept = theirs?.phase === 'ended' ? [] : theirs?.own
  const remove = event.removed.filter(
    (id) => systemHolding(id) === event.partner && !kept?.includes(id),
  )
  if (same(stored, termsExpected(regroup, { remove }))) return
  const message = `${regroupId} changes by more than ${event.partner} took out.`
  written.log.violate('amendments', message, regroupId)
}

function mustFollowPrimary(regroup: RegroupFacts, event: Amended, written: Written): void {
  const { site, sites, log } = written
  const { regroupId, primary, asked } = regroup
  const after = withTerms(regroup, event.terms)
  const isOwn = event.asOf === undefined
  if (isOwn) mustKeepEmergencies(regroup, event.terms.localGroups, written)
  const decided = sites.find(({ id }) => id === primary)?.facts.regroups.get(regroupId)?.versions
  const terms = decided?.get(event.number)
  const expected = isOwn ? regroup : terms && withTerms(regroup, terms)
  // What we took out stays out, unless we have agreed to bring it back.
  const ours = isOwn ? regroup.own : [...regroup.own, ...(regroup.pending?.terms.localGroups ?? [])]
  const isIn = (id: string): boolean =>
    systemHolding(id) !== site.id || (ours.includes(id) && !(isOwn && asked?.remove?.includes(id)))
  const groups = expected?.groups.filter(isIn) ?? []
  if (expected && same(sharedValues(after), sharedValues({ ...expected, groups }))) return
  const message = `${site.id} changes ${regroupId} to what ${primary} did not decide.`
  log.violate('amendments', message, regroupId)
}

function withTerms(regroup: RegroupFacts, terms: Terms): RegroupFacts {
  const { groups, configuration, groupMasterKeyId: key } = terms
  return { ...regroup, groups, configuration, key }
}

/** After each whole command, with its events. */
export function checkCallsGoOn({ facts }: Site, events: readonly Event[], log: RunLog): void {
  const amended = events.find(({ type }) => type.includes('Amend'))
  const regroup = amended && 'temporaryGroup' in amended && facts.named(amended.temporaryGroup)
  if (!regroup || events.some(({ type }) => type === 'SystemRestored')) return
  const { regroupId, temporaryGroup } = regroup
  const removes = events.some((event) => event.type === 'RegroupAmended' && event.removed[0])
  for (const event of events) {
    if (event.type !== 'CallEnded' && event.type !== 'ParticipationChanged') continue
    const ended = event.type === 'CallEnded' ? facts.endedCalls.get(event.callId) : undefined
    // A call that still waits for acceptances cannot begin without those who have just left.
    const hadNotBegun = ended?.waitsFor === 'acceptances' && removes
    if (ended?.group === temporaryGroup && !hadNotBegun)
      log.violate('amendments', `An amendment of ${regroupId} ends its call.`, regroupId)
    if (ended?.regroup) continue
    const call = ended ? facts.callOn(temporaryGroup, ended.service) : facts.calls.get(event.callId)
    const isOurs =
      event.type === 'ParticipationChanged' && !event.partner && call?.regroup === regroup
    const users = isOurs ? event.participants.map(({ user }) => user) : [...(ended?.inCall ?? [])]
    const { service } = call ?? ended ?? {}
    const isLost = (user: string): boolean =>
      !!service &&
      !call?.inCall.has(user) &&
      new Rights(facts, user).mayJoinOn(temporaryGroup, service)
    const lost = users.find(isLost)
    if (lost) log.violate('amendments', `An amendment of ${regroupId} cuts ${lost} off.`, regroupId)
  }
}

/** At rest, every system has the same terms, and none waits for the word on an amendment. */
export function checkTermsAreShared(site: Site, sites: readonly Site[], log: RunLog): void {
  for (const regroup of site.facts.live) {
    const { regroupId, pending, expiresAt, kind } = regroup
    const fail = (what: string): void =>
      log.violate('agreement', `${site.id} ${what} ${regroupId}.`, regroupId)
    if (pending) fail('still holds an amendment of')
    const primary = sites.find(({ id }) => id === regroup.primary)?.facts.regroups.get(regroupId)
    if (!primary || kind !== 'group') continue
    if (!same(sharedValues(regroup), sharedValues(primary)))
      fail('has other terms than the primary in')
    if (!expiresAt !== !primary.expiresAt) fail('differs from the primary on the expiry of')
  }
}
