// What forming and ending a regroup owes to other systems: TS 23.280 10.2.4.2 and 10.4.4.3.
import {
  levelsOf,
  servicesOf,
  withoutIdentities,
} from '../../domain/configuration/configuration.js'
import type { EventOf } from '../../domain/events/types.js'
import { rulesOf } from '../../domain/kinds.js'
import { hasCallsToMerge } from '../../domain/regroup/activation.js'
import { parts, regroupAround, regroupStatus, regroups } from '../../domain/tables/index.js'
import { type Outbox, topics } from './outbox.js'

/** Step 3 */
export function ask(event: EventOf<'GroupsHeld'>, outbox: Outbox): void {
  const kind = outbox.rows.get(regroups, event.regroupId)?.kind ?? 'group'
  for (const { system, groups: targetGroups, trusted: trustsYou } of event.partners ?? []) {
    outbox.toPartner(system, event, { type: 'RegroupRequest', kind, targetGroups, trustsYou })
  }
}

/** Step 7. A partner never gets the template, and gets the configuration only with a key. */
export function notify(event: EventOf<'RegroupMerged'>, outbox: Outbox): void {
  const { regroupId, configuration, groupMasterKeyId, preconfiguredGroup, notifies, until } = event
  const regroup = outbox.rows.get(regroups, regroupId)
  if (until === undefined || regroup?.role !== 'primary') return
  const { expiresAt } = regroup.request
  const expiresInMs = expiresAt === undefined ? undefined : outbox.msUntil(expiresAt)
  for (const { system, token = '', sharesMembers, speaks } of outbox.rows.under(parts, regroupId)) {
    outbox.toPartner(system, event, {
      type: 'RegroupNotification',
      token,
      services: servicesOf(configuration),
      levels: levelsOf(configuration),
      tellMembers: notifies.some(({ carries }) => carries !== 'nothing'),
      ...(groupMasterKeyId && {
        groupMasterKeyId,
        configuration: sharesMembers ? configuration : withoutIdentities(configuration),
        preconfiguredGroup,
      }),
      mergeActiveCalls: hasCallsToMerge({ ...regroup, state: outbox.rows }, configuration),
      ...(speaks && { expiresInMs, requester: sharesMembers ? regroup.requester : undefined }),
    })
  }
}

/** The primary must know of an emergency here, since that bars a teardown. */
export function reportStatus(
  event: EventOf<'GroupStatusSet' | 'EmergencyPassed' | 'RegroupActivated'>,
  outbox: Outbox,
): void {
  const regroup =
    event.regroupId === undefined ? undefined : outbox.rows.get(regroups, event.regroupId)
  if (regroup?.role !== 'partner') return
  const status = regroupStatus(outbox.rows, regroup, regroup.primary)
  // A group in emergency leaves a broadcast, which is no news for the primary.
  const isNews = status !== 'normal' && !(outbox.isCurrent && rulesOf(regroup).oneWay)
  if (event.type === 'RegroupActivated' && !isNews) return
  outbox.cancel(topics.regroup(regroup.regroupId), ({ type }) => type === 'StatusReport', 'partner')
  outbox.toPartner(regroup.primary, regroup, { type: 'StatusReport', status })
}

/** Tells a primary that has our list that it is out of date (TS 23.379 10.6.2.4.2 note 1). */
export function reportAffiliations({ group }: { readonly group: string }, outbox: Outbox): void {
  const regroup = regroupAround(outbox.rows, group)
  if (regroup?.role !== 'partner' || !regroup.sharesMembers) return
  outbox.cancel(
    topics.regroup(regroup.regroupId),
    ({ type }) => type === 'AffiliationsChanged',
    'partner',
  )
  outbox.toPartner(regroup.primary, regroup, { type: 'AffiliationsChanged' })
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
  if (event.withdrawFrom) outbox.toPartner(event.withdrawFrom, event, { type: 'RegroupWithdrawal' })
}
