// Once the faults stop, all systems agree, nothing stays held, and nothing stays owed.
import { constituents, keyUses, temporaryGroups } from '../../../domain/tables/holds.js'
import { owed } from '../../../projections/outbox/outbox.js'
import type { Logbook } from '../logbook.js'
import type { Server, Site } from '../site.js'
import { type RegroupFacts, waysIn } from './facts.js'
import { partnersIn } from './regroups.js'

export function checkAgreement(site: Site, sites: readonly Site[], logbook: Logbook): void {
  for (const regroup of site.facts.live()) {
    const { regroupId, phase } = regroup
    const fail = (what: string): void =>
      logbook.violate('agreement', `${regroupId} is ${phase} at ${site.id}, ${what}.`, regroupId)
    if (phase === 'forming') fail('and its groups stay held')
    for (const other of partnersIn(regroup, sites)) {
      if (other.gone) fail(`and ${other.id} is gone for good`)
      const [ours, theirs] = [stateOf(regroupId, site), stateOf(regroupId, other)]
      if (ours !== theirs) fail(`which has "${ours}" where ${other.id} has "${theirs}"`)
    }
    if (site.facts.calls.get(regroup.temporaryGroup)?.started === false) fail('and a caller waits')
    if (regroup.primary !== undefined) checkParticipants(regroup, site, sites, logbook)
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
  logbook: Logbook,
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
  logbook.violate('agreement', message, regroupId)
}

export function checkNothingIsLeft(
  site: Site,
  { machine, rows }: Server,
  sites: readonly Site[],
  logbook: Logbook,
): void {
  const live = site.facts.live().map(({ regroupId }) => regroupId)
  const holders = [
    ...rows.under(constituents, ''),
    ...rows.under(temporaryGroups, ''),
    ...[...rows.under(keyUses, '')].flatMap(({ regroupId }) => regroupId ?? []),
  ]
  const holder = holders.find((regroupId) => !live.includes(regroupId))
  if (holder) {
    logbook.violate('agreement', `${machine.name} still holds something for ${holder}.`, holder)
  }
  for (const [, { message }] of rows.all(owed)) {
    const receiver = message.to === 'partner' ? message.system : message.to
    if (sites.some(({ id, gone }) => gone && id === receiver)) continue
    const text = `${machine.name} still owes ${message.type} ${message.id} to ${receiver}.`
    logbook.violate('agreement', text, 'regroupId' in message ? message.regroupId : message.id)
  }
}
