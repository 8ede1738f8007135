// After a restore, each side of a regroup tells the other its part of the present again.
import type { EventOf } from '../../../domain/events/types.js'
import { rulesOf } from '../../../domain/kinds.js'
import { type Regroup, isUsable, partsOf, regroups } from '../../../domain/tables/index.js'
import { tellRemaining, tellTerms } from './amendment.js'
import type { Outbox } from '../outbox.js'
import { tellState } from './partner-call.js'
import { reportAffiliations, tellStatus } from './partner.js'

export function tellAllPartners(_event: unknown, outbox: Outbox): void {
  // The restore goes on to drop each undecided amendment, so its groups are no longer offered.
  for (const regroup of outbox.rows.under(regroups, ''))
    tellAgain({ ...regroup, pending: undefined }, undefined, outbox)
}

export function mend(event: EventOf<'RegroupCompared'>, outbox: Outbox): void {
  const { regroupId, partner, found, role } = event
  if (found === 'restored') tellAgain(outbox.rows.get(regroups, regroupId), partner, outbox)
  if (found !== 'gone-here') return
  const type = role === 'primary' ? 'TeardownNotification' : 'RegroupWithdrawal'
  outbox.toPartner(partner, event, { type })
}

function tellAgain(regroup: Regroup | undefined, only: string | undefined, outbox: Outbox): void {
  if (!isUsable(regroup)) return
  if (regroup.role === 'partner') {
    if (rulesOf(regroup).redirects) tellStatus(regroup, outbox)
    if (rulesOf(regroup).redirects && regroup.speaks) tellRemaining(regroup, outbox)
    return reportAffiliations({ group: regroup.localGroups[0] ?? '' }, outbox)
  }
  for (const part of partsOf(outbox.rows, regroup.regroupId)) {
    if (only !== undefined && part.system !== only) continue
    if (regroup.amendments) tellTerms(part.system, regroup.regroupId, outbox)
    tellState(part, regroup, outbox)
  }
}
