// GMOP from a partner that is a standard server (TS 24.481 6.3.14 and 6.3.15). Each request becomes
// the messages that a primary of our own would send, so the same checks and history apply.
import { randomUUID } from 'node:crypto'
import { refused } from '../../../domain/answers.js'
import { Uri } from '../../../domain/codec/ids.js'
import { same } from '../../../domain/codec/json.js'
import { includesUri, sameUri } from '../../../domain/codec/same-uri.js'
import { withoutIdentities } from '../../../domain/configuration/configuration.js'
import { isStandardServer } from '../../../domain/configuration/system-settings.js'
import { refuse } from '../../../domain/core.js'
import { maxConstituents, refOf } from '../../../domain/events/regroup-values.js'
import type { OfferedRegroup } from '../../../domain/partners/as-partner/check-regroup.js'
import type { RegroupView } from '../../../projections/views/regroups.js'
import { gmopType, readGmopRequest } from '../../xml/gmop.js'
import type { RegroupedMark } from '../../xml/marks.js'
import { ns } from '../../xml/syntax/element.js'
import { writeGroupDocument } from '../../xml/write.js'
import { readBody } from '../body.js'
import type { PartnerExchange } from '../endpoint.js'
import { forbidden, noSuchGroup, problem, refusal } from '../problems.js'
import { groupsHeldBy } from '../standard-link.js'
import { documentType, isTemporary, regroupedMark } from './document.js'
import { constraintFailure, mustBeUsable } from './errors.js'
import { groupUsage } from './groups.js'
import { selectorOf } from './methods.js'

/** A mark with the most groups, each with the longest ID, fits several times. */
const maxRequestBytes = 2 ** 19

export async function postFromServer(exchange: PartnerExchange): Promise<Response> {
  const partner = mustBeStandard(exchange)
  const limits = { ...exchange.limits, maxBulkBodyBytes: maxRequestBytes }
  const body = await readBody({ ...exchange, limits }, gmopType)
  const request = mustBeUsable(readGmopRequest(body, { utf8Only: true }))
  if (request.operation === 'get-excluding-memberlist') return getForServer(exchange)
  if (!('mark' in request)) throw forbidden('A partner may only check, mark and read groups.')

  const offer = offerIn(request.mark, exchange)
  const isCheck = request.operation === 'group-regroup-check'
  await catchUp(exchange)
  if (!isCheck) await join(offer, request.mark, exchange)
  const levels = regroupAs(offer, exchange)?.levels
  if (levels && (isCheck || same(levels, offer.levels))) return new Response(null)
  const why = exchange.system.refusalFor(partner, offer)
  if (isCheck && !why) return new Response(null)
  throw refusal(refused(why ?? refuse('no-hold', 'The groups could not be held.')), 403)
}

/** The first removal frees all our groups in the regroup, so those that follow find nothing to do. */
export async function deleteMark(exchange: PartnerExchange): Promise<Response> {
  const partner = mustBeStandard(exchange)
  const temporaryGroup = selectedMark(exchange)
  await catchUp(exchange)
  const regroup = exchange.system
    .regroups({ group: exchange.system.group(exchange.param('group') ?? '')?.group ?? nowhere })
    .find((one) => one.primary === partner && sameUri(one.temporaryGroup, temporaryGroup))
  if (regroup) await tell(exchange, { type: 'TeardownNotification', ...refOf(regroup) })
  return new Response(null)
}

/** A group that is shared with the partner, or a temporary group that has one of the partner's. */
export function getForServer(exchange: PartnerExchange): Response {
  const { system, param } = exchange
  const partner = mustBeStandard(exchange)
  const view = system.group(param('group') ?? '')
  const { groups = [], primary } = view?.regroup ?? {}
  const takesPart = primary === partner || groupsHeldBy(partner, groups, system).length > 0
  const isShared = view && system.definition(view.group, nowhere)?.sharedWith?.includes(partner)
  if (!view || !(isTemporary(view) ? takesPart : isShared || primary === partner))
    throw noSuchGroup()

  const { trusted } = system.settings.partners.find(({ id }) => id === partner) ?? {}
  const mark = takesPart && !isTemporary(view) ? regroupedMark(exchange, view) : undefined
  const xml = writeGroupDocument({
    group: view.group,
    configuration: trusted ? view.configuration : withoutIdentities(view.configuration),
    temporary: isTemporary(view) ? { groups } : undefined,
    regrouped: mark && !trusted ? { ...mark, requester: primary ?? system.id } : mark,
  })
  return new Response(xml, { headers: { 'Content-Type': `${documentType}; charset=utf-8` } })
}

const nowhere = 'sip:none@gmop.invalid'

function mustBeStandard({ partner, system }: PartnerExchange): string {
  if (isStandardServer(partner, system.settings)) return partner
  throw forbidden('XCAP is for users, and for partners that are marked as standard servers.')
}

/** The temporary group whose mark the node selector names. */
function selectedMark(exchange: PartnerExchange): string {
  const { steps = [], terminal } = selectorOf(exchange, groupUsage) ?? {}
  const { element, attribute } = steps[2] ?? {}
  const isMark = same(element, { namespace: ns.gi, name: 'on-network-regrouped' })
  if (isMark && steps.length === 3 && !terminal && attribute?.name === 'temporary-MCPTT-group-ID')
    return attribute.value
  throw problem(403, 'not-authorised', 'A partner may only select a mark, by its temporary group.')
}

/** A mark states levels for MCPTT alone, so no other service is regrouped. */
function offerIn(mark: RegroupedMark, exchange: PartnerExchange): OfferedRegroup {
  const { temporaryGroup, priority = 0, protectMedia = true, protectControl = true } = mark
  if (mark.groups.length > maxConstituents)
    throw constraintFailure(`A regroup has at most ${maxConstituents} groups.`)
  if (![temporaryGroup, ...mark.groups].every(Uri.is))
    throw constraintFailure('Each group in the mark must be a sip: or tel: URI.')
  if (!includesUri(mark.groups, exchange.param('group') ?? ''))
    throw constraintFailure('The mark does not list the group whose document it is sent to.')
  if (exchange.param('selector') !== undefined && !sameUri(selectedMark(exchange), temporaryGroup))
    throw constraintFailure('The mark and the node selector name different temporary groups.')
  const { groups } = mark
  return { temporaryGroup, groups, levels: { mcptt: { priority, protectMedia, protectControl } } }
}

/** Each of our groups gets a notification of its own, and the first takes them all in. */
async function join(
  offer: OfferedRegroup,
  { requester }: RegroupedMark,
  exchange: PartnerExchange,
): Promise<void> {
  const { system } = exchange
  const { temporaryGroup, groups, levels } = offer
  if (!regroupAs(offer, exchange)) {
    const targetGroups = groups.filter(
      (id) => system.group(id) ?? groupsHeldBy(system.id, [id], system).length > 0,
    )
    const request = { regroupId: randomUUID(), temporaryGroup, groups, targetGroups }
    await tell(exchange, { type: 'RegroupRequest', ...request, kind: 'group', trustsYou: false })
  }
  const held = regroupAs(offer, exchange)
  if (held?.status !== 'forming') return
  await tell(exchange, {
    type: 'RegroupNotification',
    ...refOf(held),
    token: held.regroupId,
    services: ['mcptt'],
    levels,
    tellMembers: true,
    requester: Uri.is(requester) ? requester : undefined,
  })
}

function regroupAs(
  { temporaryGroup, groups }: OfferedRegroup,
  { system, partner }: PartnerExchange,
): RegroupView | undefined {
  return system
    .regroups({ group: temporaryGroup })
    .find(
      (one) =>
        one.primary === partner &&
        sameUri(one.temporaryGroup, temporaryGroup) &&
        one.groups.length === groups.length &&
        groups.every((id) => includesUri(one.groups, id)),
    )
}

/** A message that changes nothing is answered only once this process has all that others wrote. */
function catchUp(exchange: PartnerExchange): Promise<void> {
  const nothing = { regroupId: 'none', temporaryGroup: nowhere, groups: [] }
  return tell(exchange, { type: 'Acknowledgement', inReplyTo: 'none', ...nothing })
}

async function tell({ system, partner }: PartnerExchange, body: object): Promise<void> {
  const id = `gmop:${randomUUID()}`
  const header = { version: 1, id, revision: 0, to: 'partner', system: system.id }
  await system.receive(partner, { ...header, ...body })
}
