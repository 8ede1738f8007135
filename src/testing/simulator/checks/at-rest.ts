// Once the faults stop, all systems agree, nothing stays held, and nothing stays owed.
import { same } from '../../../domain/codec/json.js'
import type { Service } from '../../../domain/configuration/configuration.js'
import type { Handset } from '../../../domain/device/handset.js'
import { standing } from '../../../domain/device/statuses.js'
import { type HandsetGroup, talkGroupOf } from '../../../domain/device/talk-group.js'
import { constituents, keyUses, reserved, temporaryGroups } from '../../../domain/tables/index.js'
import { owed } from '../../../projections/outbox/owed.js'
import { services } from '../agencies.js'
import type { RunLog } from '../run-log.js'
import type { Server, Site } from '../site.js'
import { type CallFacts, type RegroupFacts, waysIn } from '../model/facts.js'
import { statusOf } from '../model/statuses.js'
import { partnersIn } from './regroups.js'

export function checkAgreement(site: Site, sites: readonly Site[], log: RunLog): void {
  for (const regroup of site.facts.live) {
    const { regroupId, phase } = regroup
    const fail = (what: string): void =>
      log.violate('agreement', `${regroupId} is ${phase} at ${site.id}, ${what}.`, regroupId)
    if (phase === 'forming') fail('and its groups stay held')
    for (const other of partnersIn(regroup, sites)) {
      if (other.gone) fail(`and ${other.id} is gone for good`)
      // A partner goes on with a drain that its primary has lost, and an emergency can prolong that.
      const primary = sites.find(({ id }) => id === (regroup.primary ?? site.id))
      const lostDrain =
        primary?.wasRestored && statusOf(site.facts, regroup.temporaryGroup) !== 'normal'
      const [ours, theirs] = [site, other].map((one) =>
        lostDrain ? stateOf(regroupId, one).replace('draining', 'active') : stateOf(regroupId, one),
      )
      if (ours !== theirs) fail(`which has "${ours}" where ${other.id} has "${theirs}"`)
    }
    for (const call of site.facts.calls.values()) {
      if (call.regroup !== regroup) continue
      if (call.waitsFor === 'the primary') fail('and a caller waits')
      checkParticipants(call, site, sites, log)
    }
  }
}

function stateOf(regroupId: string, { facts }: Site): string {
  const regroup = facts.regroups.get(regroupId)
  if (!regroup || regroup.phase === 'ended') return 'ended'
  const calls = services.flatMap((one) => facts.callOn(regroup.temporaryGroup, one)?.callId ?? [])
  return [regroup.phase, ...calls].join(', call ')
}

/** The primary may know a partner's members only by handles, so they are counted. */
function checkParticipants(
  { callId, group, service, regroup, inCall }: CallFacts,
  site: Site,
  sites: readonly Site[],
  log: RunLog,
): void {
  const primary = sites.find(({ id }) => id === regroup?.primary)
  const count = primary?.servers[0]?.system
    .call(group, service)
    ?.participants.filter(
      ({ partner, state }) => partner === site.id && waysIn.includes(state),
    ).length
  if (count === undefined || count === inCall.size) return
  const message = `${site.id} has ${inCall.size} in the call ${callId}, and ${primary?.id} counts ${count}.`
  log.violate('agreement', message, regroup?.regroupId)
}

export function checkNothingIsLeft(
  site: Site,
  { machine, rows }: Server,
  sites: readonly Site[],
  log: RunLog,
): void {
  const live = site.facts.live.map(({ regroupId }) => regroupId)
  const holders = [
    ...rows.under(constituents, ''),
    ...rows.under(temporaryGroups, ''),
    ...[...rows.under(keyUses, '')].flatMap(({ regroupId, others = [] }) =>
      regroupId ? [regroupId, ...others] : [],
    ),
  ]
  const inUse = site.facts.live.map(({ key }) => key)
  const holder = [
    ...holders.filter((regroupId) => !live.includes(regroupId)),
    ...rows.under(reserved, ''),
    ...[...rows.all(keyUses)].flatMap(
      ([key, use]) => (!inUse.includes(key.at(-1)) && use.regroupId) || [],
    ),
  ][0]
  if (holder) {
    log.violate('agreement', `${machine.name} still holds something for ${holder}.`, holder)
  }
  for (const [, { message }] of rows.all(owed)) {
    const receiver = message.to === 'partner' ? message.system : message.to
    if (sites.some(({ id, gone }) => gone && id === receiver)) continue
    const text = `${machine.name} still owes ${message.type} ${message.id} to ${receiver}.`
    log.violate('agreement', text, 'regroupId' in message ? message.regroupId : message.id)
  }
}

/** Every affiliated handset ends with its system's stored configuration and key, or in its own group. */
export function checkHandsets(
  { agency, facts }: Site,
  handsets: ReadonlyMap<string, Handset>,
  log: RunLog,
): void {
  const live = facts.live
  const userRegroups = live.filter(({ kind }) => kind === 'user')
  for (const user of agency.users) {
    const handset = handsets.get(user)
    const expect = (group: string, service: Service, regroup: RegroupFacts | undefined): void => {
      const actual = handset && talkGroupOf(handset, group, service)
      const fault = faultOf(actual, regroup)
      if (fault) log.violate('handsets', `On ${service} of ${group}, ${user} ${fault}.`, user)
      const status = statusOf(facts, regroup?.temporaryGroup ?? group)
      // A handset that has yet to list a group still raises its alert.
      const alert = handset && standing(handset).find((one) => one.group === group)
      const shown = (actual ? actual.groupStatus : alert?.status) ?? 'normal'
      if (shown === status) return
      log.violate('emergencies', `${group} is in ${status}, and ${user} shows ${shown}.`, user)
    }
    for (const group of agency.groups.filter((id) => facts.roster(id).affiliated.has(user))) {
      for (const service of facts.servicesOf(group)) {
        // Members are not told of a broadcast's group (TS 23.379 10.6.2.5.3 note 1).
        const regroup = facts.holding(group).find(({ kind }) => kind !== 'broadcast')
        expect(group, service, regroup?.configuration?.services[service] && regroup)
      }
    }
    for (const regroup of userRegroups) {
      const group = regroup.temporaryGroup
      if (!facts.roster(group).members.has(user)) continue
      for (const service of facts.servicesOf(group)) expect(group, service, regroup)
    }
    for (const { regroupId } of handset?.regroups ?? []) {
      const regroup = live.find((one) => one.regroupId === regroupId)
      if (regroup && !regroup.removed.has(user)) continue
      const fate = regroup ? 'took them out' : 'has ended'
      log.violate('handsets', `${user} is still in ${regroupId}, which ${fate}.`, regroupId)
    }
  }
}

function faultOf(
  actual: HandsetGroup | undefined,
  expected: RegroupFacts | undefined,
): string | undefined {
  if (actual?.regroupId !== expected?.regroupId) {
    const place = (id: string | undefined): string => id ?? 'its own group'
    return `is in ${place(actual?.regroupId)}, and should be in ${place(expected?.regroupId)}`
  }
  if (!actual || !expected) return undefined
  if (actual.group !== expected.temporaryGroup) return `talks on ${actual.group}`
  if (!same(actual.configuration, expected.configuration)) return 'lacks the stored configuration'
  const hasKey = actual.groupMasterKeyId === expected.key && actual.status === 'ready'
  return hasKey ? undefined : 'lacks the stored key'
}
