// What an amendment owes to other systems.
import type { Terms } from '../../../domain/events/amendments.js'
import { type RegroupRef, refOf } from '../../../domain/events/regroup-values.js'
import type { EventOf } from '../../../domain/events/types.js'
import { rulesOf } from '../../../domain/kinds.js'
import type { Message } from '../../../domain/messages/types.js'
import { termsOf } from '../../../domain/regroup/amend/terms.js'
import {
  type Part,
  type PartnerRegroup,
  type Regroup,
  isUsable,
  parts,
  regroups,
  reserved,
} from '../../../domain/tables/index.js'
import { type Outbox, topics } from '../outbox.js'
import { settingsFor } from './partner.js'

export function ask(event: EventOf<'AmendmentHeld'>, outbox: Outbox): void {
  const { regroupId, terms, asked = [], amendment, requester } = event
  const regroup = outbox.rows.get(regroups, regroupId)
  if (!regroup) return
  const about = { ...refOf(event), groups: terms.groups }
  for (const { system, groups: targetGroups, joins, trusted = false } of asked) {
    const part = outbox.rows.get(parts, [regroupId, system]) as Part
    outbox.toPartner(
      system,
      about,
      joins
        ? { type: 'RegroupRequest', kind: regroup.kind, targetGroups, trustsYou: trusted }
        : {
            type: 'AmendmentRequest',
            amendments: regroup.amendments ?? 0,
            presentGroups: part.groups,
            targetGroups,
            force: amendment?.force,
            ...settingsFor(part, terms, { name: nameOf(regroup, terms), requester }, outbox),
          },
    )
  }
}

/** Without a key a partner keeps the name of its own first group, unless a dispatcher gave one. */
function nameOf(
  { request, isRenamed, merged }: Regroup,
  { configuration: { name } }: Terms,
): string | undefined {
  return request.name || isRenamed || name !== merged?.configuration.name ? name : undefined
}

/** Those that the amendment adds store the regroup as in a formation. */
export function admit({ regroupId }: EventOf<'AmendmentValidated'>, outbox: Outbox): void {
  const regroup = outbox.rows.get(regroups, regroupId)
  if (!regroup?.pending) return
  const { terms, requester, amendment } = regroup.pending
  for (const part of outbox.rows.under(parts, regroupId)) {
    if (!part.joins) continue
    outbox.toPartner(
      part.system,
      { ...regroup, groups: terms.groups },
      {
        type: 'RegroupNotification',
        token: part.token ?? '',
        tellMembers: true,
        force: amendment?.force,
        amendments: regroup.amendments,
        ...settingsFor(part, terms, { name: nameOf(regroup, terms), requester }, outbox),
      },
    )
  }
}

export function callOff(event: EventOf<'AmendmentRejected'>, outbox: Outbox): void {
  for (const { system, joins } of event.asked ?? []) {
    if (joins) release(system, { ...event, groups: event.askedAbout ?? event.groups }, outbox)
    else tellTerms(system, event.regroupId, outbox)
  }
}

export function conclude(event: EventOf<'RegroupAmended'>, outbox: Outbox): void {
  const { regroupId, partners = [], asOf } = event
  const regroup = outbox.rows.get(regroups, regroupId)
  for (const { system } of partners) tellTerms(system, regroupId, outbox)
  for (const system of event.release ?? []) release(system, event, outbox)
  if (regroup?.role === 'partner' && asOf === undefined) tellRemaining(regroup, outbox)
}

/** We may have taken groups out by ourselves. Those that we hold for an amendment are still offered. */
export function tellRemaining(regroup: PartnerRegroup, outbox: Outbox): void {
  const { regroupId } = regroup
  const offered = regroup.pending?.held.groups.filter(
    (group) => outbox.rows.get(reserved, group) === regroupId,
  )
  outbox.cancel(topics.regroup(regroupId), ({ type }) => type === 'RegroupWithdrawal', 'partner')
  outbox.toPartner(regroup.primary, regroup, {
    type: 'RegroupWithdrawal',
    remaining: [...regroup.localGroups, ...(offered ?? [])],
  })
}

/** The regroup as it stands, which also ends whatever the partner holds for an amendment. */
export function tellTerms(system: string, regroupId: string, outbox: Outbox): void {
  const { rows } = outbox
  const [regroup, part] = [rows.get(regroups, regroupId), rows.get(parts, [regroupId, system])]
  if (!isUsable(regroup) || !part?.speaks || !rulesOf(regroup).redirects) return
  const terms = termsOf(regroup, rows)
  cancelTo(system, regroupId, (type) => type.startsWith('Amendment'), outbox)
  outbox.toPartner(system, regroup, {
    type: 'AmendmentNotification',
    amendments: regroup.amendments ?? 0,
    targetGroups: part.groups,
    ...settingsFor(part, terms, { name: nameOf(regroup, terms) }, outbox),
  })
}

function release(system: string, regroup: RegroupRef, outbox: Outbox): void {
  cancelTo(system, regroup.regroupId, () => true, outbox)
  outbox.toPartner(system, regroup, { type: 'TeardownNotification' })
}

function cancelTo(
  system: string,
  regroupId: string,
  isStale: (type: string) => boolean,
  outbox: Outbox,
): void {
  const isTheirs = (message: Message): boolean =>
    message.to === 'partner' && message.system === system
  outbox.cancel(
    topics.regroup(regroupId),
    (message) => isTheirs(message) && isStale(message.type),
    'partner',
  )
}
