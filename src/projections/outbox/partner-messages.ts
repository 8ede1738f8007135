// What forming and ending a regroup owes to other systems: TS 23.280 10.2.4.2 and 10.4.4.3.
import {
  levelsOf,
  servicesOf,
  withoutIdentities,
} from '../../domain/configuration/configuration.js'
import type { EventOf } from '../../domain/events/events.js'
import { calls } from '../../domain/tables/calls.js'
import { regroupAround, regroupStatus } from '../../domain/tables/lookups/talk-groups.js'
import { partnerGroups, parts } from '../../domain/tables/partners.js'
import { regroups } from '../../domain/tables/regroups.js'
import { type Consequence, type Outbox, topics } from './outbox.js'

export const partnerMessages: Consequence = (event, outbox) => {
  switch (event.type) {
    case 'GroupsHeld':
      return ask(event, outbox)
    case 'RegroupMerged':
      return notify(event, outbox)
    case 'GroupStatusSet':
    case 'RegroupActivated':
      return reportStatus(event, outbox)
    case 'Affiliated':
    case 'Deaffiliated':
    case 'MembersRemoved':
      return reportAffiliations(event.group, outbox)
    case 'RegroupRejected':
    case 'RegroupTornDown':
      return release(event, outbox)
  }
}

/** Step 3 */
function ask(event: EventOf<'GroupsHeld'>, outbox: Outbox): void {
  const kind = outbox.rows.get(regroups, event.regroupId)?.kind ?? 'group'
  for (const { system, groups: targetGroups, trusted: trustsYou } of event.partners ?? []) {
    outbox.toPartner(system, event, { type: 'RegroupRequest', kind, targetGroups, trustsYou })
  }
}

/** Step 7. A partner never gets the template, and gets the configuration only with a key. */
function notify(event: EventOf<'RegroupMerged'>, outbox: Outbox): void {
  const { regroupId, configuration, groupMasterKeyId, preconfiguredGroup, notifies, until } = event
  if (until === undefined) return
  const hasCall = (group: string): boolean =>
    outbox.rows.get(partnerGroups, [regroupId, group])?.callIsActive ??
    outbox.rows.get(calls, group) !== undefined
  const merges =
    outbox.rows.get(regroups, regroupId)?.kind === 'group' && event.groups.some(hasCall)
  for (const { system, token = '', sharesMembers } of outbox.rows.under(parts, regroupId)) {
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
      mergeActiveCalls: merges || undefined,
    })
  }
}

/** The primary must know of an emergency here, since that bars a teardown. */
function reportStatus(event: EventOf<'GroupStatusSet' | 'RegroupActivated'>, outbox: Outbox): void {
  const regroup =
    event.regroupId === undefined ? undefined : outbox.rows.get(regroups, event.regroupId)
  if (regroup?.primary === undefined) return
  const status = regroupStatus(outbox.rows, regroup, regroup.primary)
  if (event.type === 'RegroupActivated' && status === 'normal') return
  outbox.cancel(topics.regroup(regroup.regroupId), ({ type }) => type === 'StatusReport')
  outbox.toPartner(regroup.primary, regroup, { type: 'StatusReport', status })
}

/** Tells a primary that has our list that it is out of date (TS 23.379 10.6.2.4.2 note 1). */
function reportAffiliations(group: string, outbox: Outbox): void {
  const regroup = regroupAround(outbox.rows, group)
  if (regroup?.primary === undefined || !regroup.sharesMembers) return
  outbox.cancel(topics.regroup(regroup.regroupId), ({ type }) => type === 'AffiliationsChanged')
  outbox.toPartner(regroup.primary, regroup, { type: 'AffiliationsChanged' })
}

/** TS 23.280 10.4.4.3 step 7. It names its regroup, and is sent until it is answered. */
function release(event: EventOf<'RegroupRejected' | 'RegroupTornDown'>, outbox: Outbox): void {
  outbox.cancel(
    topics.regroup(event.regroupId),
    ({ to, type }) =>
      to === 'partner' && type !== 'TeardownNotification' && type !== 'RegroupWithdrawal',
  )
  for (const system of event.release ?? []) {
    outbox.toPartner(system, event, { type: 'TeardownNotification' })
  }
  if (event.withdrawFrom) outbox.toPartner(event.withdrawFrom, event, { type: 'RegroupWithdrawal' })
}
