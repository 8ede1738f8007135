// Once the faults stop, all systems agree, nothing stays held, and nothing stays owed.
import { same } from '../../../domain/codec/json.js'
import type { Handset } from '../../../domain/device/handset.js'
import { talkGroupOf } from '../../../domain/device/talk-group.js'
import { constituents, keyUses, temporaryGroups } from '../../../domain/tables/index.js'
import { owed } from '../../../projections/outbox/owed.js'
import type { RunLog } from '../run-log.js'
import type { Server, Site } from '../site.js'
import { type RegroupFacts, waysIn } from './facts.js'
import { partnersIn } from './regroups.js'

export function checkAgreement(site: Site, sites: readonly Site[], log: RunLog): void {
  for (const regroup of site.facts.live()) {
    const { regroupId, phase } = regroup
    const fail = (what: string): void =>
      log.violate('agreement', `${regroupId} is ${phase} at ${site.id}, ${what}.`, regroupId)
    if (phase === 'forming') fail('and its groups stay held')
    for (const other of partnersIn(regroup, sites)) {
      if (other.gone) fail(`and ${other.id} is gone for good`)
      const [ours, theirs] = [stateOf(regroupId, site), stateOf(regroupId, other)]
      if (ours !== theirs) fail(`which has "${ours}" where ${other.id} has "${theirs}"`)
    }
    if (site.facts.calls.get(regroup.temporaryGroup)?.started === false) fail('and a caller waits')
    if (regroup.primary !== undefined) checkParticipants(regroup, site, sites, log)
  }
}

function stateOf(regroupId: string, { facts, servers }: Site): string {
  const regroup = facts.regroups.get(regroupId)
  if (!regroup || regroup.phase === 'ended') return 'ended'
  const { phase, temporaryGroup } = regroup
  const status = servers[0]?.system.group(temporaryGroup)?.status
  return `${phase}, ${status}, call ${facts.calls.get(temporaryGroup)?.callId ?? 'none'}`
}

/** The primary may know a partner's members only by handles, so they are counted. */
function checkParticipants(
  { regroupId, temporaryGroup, primary }: RegroupFacts,
  site: Site,
  sites: readonly Site[],
  log: RunLog,
): void {
  const call = site.facts.calls.get(temporaryGroup)
  const controller = sites.find(({ id }) => id === primary)?.servers[0]?.system
  const count = controller
    ?.call(temporaryGroup)
    ?.participants.filter(
      ({ partner, state }) => partner === site.id && waysIn.includes(state),
    ).length
  if (!call || count === undefined || count === call.inCall.size) return
  const message = `${site.id} has ${call.inCall.size} in the call ${call.callId}, and ${primary} counts ${count}.`
  log.violate('agreement', message, regroupId)
}

export function checkNothingIsLeft(
  site: Site,
  { machine, rows }: Server,
  sites: readonly Site[],
  log: RunLog,
): void {
  const live = site.facts.live().map(({ regroupId }) => regroupId)
  const holders = [
    ...rows.under(constituents, ''),
    ...rows.under(temporaryGroups, ''),
    ...[...rows.under(keyUses, '')].flatMap(({ regroupId }) => regroupId ?? []),
  ]
  const holder = holders.find((regroupId) => !live.includes(regroupId))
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
  const live = facts.live()
  const userRegroups = live.filter(({ kind }) => kind === 'user')
  for (const user of agency.users) {
    const handset = handsets.get(user)
    const expect = (group: string, regroup: RegroupFacts | undefined): void => {
      const fault = faultOf(handset, group, regroup)
      if (fault) log.violate('handsets', `On ${group}, ${user} ${fault}.`, user)
    }
    for (const group of agency.groups) {
      const regroup = facts.over(group)
      // Members are not told of a broadcast's group (TS 23.379 10.6.2.5.3 note 1).
      const told = regroup?.kind === 'broadcast' ? undefined : regroup
      if (facts.roster(group).affiliated.has(user)) expect(group, told)
    }
    for (const regroup of userRegroups) {
      if (regroup.request.users?.includes(user)) expect(regroup.temporaryGroup, regroup)
    }
    for (const { regroupId } of handset?.regroups ?? []) {
      if (live.some((regroup) => regroup.regroupId === regroupId)) continue
      log.violate('handsets', `${user} is still in ${regroupId}, which has ended.`, regroupId)
    }
  }
}

function faultOf(
  handset: Handset | undefined,
  group: string,
  expected: RegroupFacts | undefined,
): string | undefined {
  const actual = handset && talkGroupOf(handset, group)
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
