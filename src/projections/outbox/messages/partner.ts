// What forming and ending a regroup owes to other systems: TS 23.280 10.2.4.2 and 10.4.4.3.
import {
  levelsOf,
  servicesOf,
  withoutIdentities,
} from '../../../domain/configuration/configuration.js'
import type { Terms } from '../../../domain/events/amendments.js'
import type { EventOf } from '../../../domain/events/types.js'
import { rulesOf } from '../../../domain/kinds.js'
import type { PartnerMessageOf } from '../../../domain/messages/partner-messages.js'
import { hasCallsToMerge } from '../../../domain/regroup/activation.js'
import {
  type Part,
  type PartnerRegroup,
  holdersOf,
  parts,
  regroupStatus,
  regroups,
  reserved,
} from '../../../domain/tables/index.js'
import { settingsInForce } from '../../state/settings.js'
import { type Outbox, topics } from '../outbox.js'

/** Step 3 */
export function ask(event: EventOf<'GroupsHeld'>, outbox: Outbox): void {
  const kind = outbox.rows.get(regroups, event.regroupId)?.kind ?? 'group'
  for (const { system, groups: targetGroups, trusted: trustsYou } of event.partners ?? []) {
    outbox.toPartner(system, event, { type: 'RegroupRequest', kind, targetGroups, trustsYou })
  }
}

export function askAgain(
  { regroupId, partner }: EventOf<'PartnerAskedAgain'>,
  outbox: Outbox,
): void {
  const [regroup, part] = [
    outbox.rows.get(regroups, regroupId),
    outbox.rows.get(parts, [regroupId, partner]),
  ]
  if (!regroup || !part) return
  const { kind, groups } = { ...regroup, ...regroup.pending?.terms }
  const request = {
    type: 'RegroupRequest',
    kind,
    targetGroups: part.groups,
    trustsYou: part.trusted,
    force: true,
  } as const
  outbox.toPartner(partner, { ...regroup, groups }, request, 2)
}

/** Step 7. A partner never gets the template, and gets the configuration only with a key. */
export function notify(event: EventOf<'RegroupMerged'>, outbox: Outbox): void {
  const regroup = outbox.rows.get(regroups, event.regroupId)
  if (event.until === undefined || regroup?.role !== 'primary') return
  const { expiresAt, name, force } = regroup.request
  for (const part of outbox.rows.under(parts, event.regroupId)) {
    outbox.toPartner(part.system, event, {
      type: 'RegroupNotification',
      token: part.token ?? '',
      force: part.speaks ? force : undefined,
      tellMembers: event.notifies.some(({ carries }) => carries !== 'nothing'),
      mergeActiveCalls: hasCallsToMerge({ ...regroup, state: outbox.rows }, event.configuration),
      ...settingsFor(part, { ...event, expiresAt }, { name, requester: regroup.requester }, outbox),
    })
  }
}

type Settings = Pick<
  PartnerMessageOf<'RegroupNotification'>,
  | 'services'
  | 'levels'
  | 'configuration'
  | 'groupMasterKeyId'
  | 'preconfiguredGroup'
  | 'name'
  | 'expiresInMs'
  | 'requester'
>

export function settingsFor(
  { system, sharesMembers, speaks }: Part,
  {
    configuration,
    groupMasterKeyId,
    preconfiguredGroup,
    expiresAt,
  }: Omit<Terms, 'groups' | 'localGroups'>,
  { name, requester }: { readonly name?: string; readonly requester?: string },
  outbox: Outbox,
): Settings {
  const expiresInMs = expiresAt === undefined ? undefined : outbox.msUntil(expiresAt)
  // Trust may have been taken away since the partner agreed.
  const partners = settingsInForce(outbox.rows)?.settings.partners
  const mayName =
    sharesMembers && (partners?.some(({ id, trusted }) => id === system && trusted) ?? true)
  return {
    services: servicesOf(configuration),
    levels: levelsOf(configuration),
    ...(groupMasterKeyId && {
      groupMasterKeyId,
      configuration: mayName ? configuration : withoutIdentities(configuration),
      preconfiguredGroup,
    }),
    ...(speaks && { name, expiresInMs, requester: mayName ? requester : undefined }),
  }
}

/** The primary must know of an emergency here, since that bars a teardown. */
export function reportStatus(
  event: EventOf<'GroupStatusSet' | 'EmergencyPassed' | 'RegroupActivated' | 'RegroupAmended'>,
  outbox: Outbox,
): void {
  const regroup =
    event.regroupId === undefined ? undefined : outbox.rows.get(regroups, event.regroupId)
  if (regroup?.role !== 'partner') return
  const status = regroupStatus(outbox.rows, regroup, regroup.primary)
  // A group in emergency leaves a broadcast, which is no news for the primary.
  const isNews = status !== 'normal' && !(outbox.isCurrent && rulesOf(regroup).oneWay)
  if (event.type === 'RegroupActivated' && !isNews) return
  tellStatus(regroup, outbox)
}

export function tellStatus(regroup: PartnerRegroup, outbox: Outbox): void {
  const status = regroupStatus(outbox.rows, regroup, regroup.primary)
  outbox.cancel(topics.regroup(regroup.regroupId), ({ type }) => type === 'StatusReport', 'partner')
  outbox.toPartner(regroup.primary, regroup, { type: 'StatusReport', status })
}

/** Tells a primary that has our list that it is out of date (TS 23.379 10.6.2.4.2 note 1). */
export function reportAffiliations({ group }: { readonly group: string }, outbox: Outbox): void {
  const waiting = outbox.rows.get(regroups, outbox.rows.get(reserved, group) ?? '')
  for (const regroup of [...holdersOf(outbox.rows, group), waiting]) {
    if (regroup?.role !== 'partner' || !regroup.sharesMembers) continue
    outbox.cancel(
      topics.regroup(regroup.regroupId),
      ({ type }) => type === 'AffiliationsChanged',
      'partner',
    )
    outbox.toPartner(regroup.primary, regroup, { type: 'AffiliationsChanged' })
  }
}

/** TS 23.280 10.4.4.3 step 7. It names its regroup, and is sent until it is answered. */
export function release(
  event: EventOf<'RegroupRejected' | 'RegroupTornDown'>,
  outbox: Outbox,
): void {
  outbox.cancel(
    topics.regroup(event.regroupId),
    ({ type }) => type !== 'TeardownNotification' && type !== 'RegroupWithdrawal',
    'partner',
  )
  for (const system of event.release ?? []) {
    outbox.toPartner(system, event, { type: 'TeardownNotification' })
  }
  if (!event.withdrawFrom) return
  const remaining = event.leaves ? [] : undefined
  outbox.toPartner(
    event.withdrawFrom,
    event,
    { type: 'RegroupWithdrawal', remaining },
    remaining ? 2 : 1,
  )
}
