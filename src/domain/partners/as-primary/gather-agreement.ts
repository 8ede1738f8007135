// The primary's side of TS 23.280 10.2.4.2: steps 5 to 8 as it sees them.
import * as E from 'fp-ts/lib/Either.js'
import { pipe } from 'fp-ts/lib/function.js'
import { same } from '../../codec/json.js'
import { pagesBySize } from '../../codec/pages.js'
import { timeAfter } from '../../codec/values.js'
import { faultOf, levelsOf } from '../../configuration/configuration.js'
import {
  type Context,
  type Decision,
  type State,
  after,
  checkInOrder,
  nothing,
  refuse,
} from '../../core.js'
import { type SharedMember, refOf } from '../../events/regroup-values.js'
import type { Event } from '../../events/types.js'
import type { PartnerMessageOf, Reason } from '../../messages/partner-messages.js'
import { replyPrefix } from '../../messages/partner-shapes.js'
import type { PartnerMessage } from '../../messages/types.js'
import { activation } from '../../regroup/activation.js'
import { constituentChecks } from '../../regroup/constituent-checks.js'
import { dropAmendment, reject } from '../../regroup/ending.js'
import { readFormation } from '../../regroup/formation.js'
import { mergeRegroup } from '../../regroup/merge/merge-regroup.js'
import { keyChecks, lentKeyIsFree, rightChecks } from '../../regroup/request-checks.js'
import { type Part, type Regroup, parts, partsOf, regroups } from '../../tables/index.js'
import {
  type Receive,
  anonymous,
  fromPartner,
  notYours,
  partnerRefused,
  revisionAsked,
} from '../link.js'

/** Step 5 */
export const receiveRegroupResponse: Receive<'RegroupResponse'> = (message, from, state, context) =>
  E.flatMap(fromPartner(message, from, state), ({ regroup, part }): Decision => {
    const isStale = part.askedAt !== undefined && part.askedAt !== revisionAsked(message)
    if (part.token !== undefined || isStale) return E.right([])
    const { token, reason, revision } = message
    const speaks = message.id.startsWith(replyPrefix) ? 2 : undefined
    const about = { ...refOf(regroup), partner: from }
    if (message.result === 'refused') {
      // Version 1, in which every request opens, cannot say that an administrator forces it.
      const force = part.joins ? regroup.pending?.amendment?.force : regroup.request.force
      const asksAgain = reason?.code === 'in-emergency' && force && speaks && message.version === 1
      return E.right(
        asksAgain
          ? [{ type: 'PartnerAskedAgain', ...about }]
          : giveUp(regroup, from, reason, state, context),
      )
    }
    if (part.joins && !speaks)
      return E.right(giveUp(regroup, from, { code: 'not-supported' }, state, context))
    return E.flatMap(description(message, part), (described): Decision => {
      if (token === undefined) return E.left(refuse('invalid-message', unusable))
      const sharesMembers = part.trusted && message.memberLists !== undefined
      const asOf = part.joins && revision
      return E.right([
        ...described,
        { type: 'PartnerAgreed', ...about, token, sharesMembers, speaks, asOf: asOf || undefined },
      ])
    })
  })

/** A partner's refusal ends a formation, or the amendment that would have added the partner. */
export function giveUp(
  regroup: Regroup,
  partner: string,
  reason: Reason | undefined,
  state: State,
  context: Context,
): readonly Event[] {
  const refusal = partnerRefused(
    { ...regroup, groups: regroup.pending?.terms.groups ?? regroup.groups },
    partner,
    reason,
  )
  return regroup.status === 'forming'
    ? reject(regroup, refusal, state, context)
    : dropAmendment(regroup, refusal)
}

const unusable = 'An accepting response needs a token and valid configurations.'

/** Note 2. No identity from a partner that we do not trust enters our log, even if it sends one. */
export function description(
  response: PartnerMessageOf<'RegroupResponse' | 'AmendmentResponse'>,
  { system: partner, groups, trusted }: Part,
): Decision {
  const { constituents = [], memberLists } = response
  const isOfItsGroups = (list: readonly { group: string }[]): boolean =>
    same(
      list.map(({ group }) => group),
      groups,
    )
  if (!isOfItsGroups(constituents) || !isOfItsGroups(memberLists ?? constituents))
    return E.left(notYours(response, partner))
  if (constituents.some((one) => faultOf(one.configuration)))
    return E.left(refuse('invalid-message', unusable))
  return E.right([
    ...constituents.map((one): Event => ({
      type: 'PartnerGroupDescribed',
      ...refOf(response),
      partner,
      constituent: trusted ? one : anonymous(one),
    })),
    ...((trusted && memberLists) || []).flatMap(({ group, members }) =>
      listing(response, partner, group, members),
    ),
  ])
}

export function listing(
  message: PartnerMessage,
  partner: string,
  group: string,
  all: readonly SharedMember[],
): readonly Event[] {
  const about = { ...refOf(message), partner, group, asOf: message.revision }
  return pagesBySize(all).map((members, page) => ({
    type: 'PartnerMembersListed',
    ...about,
    page,
    members,
  }))
}

const recheck = [...keyChecks, ...rightChecks, ...constituentChecks, lentKeyIsFree]

/** Steps 6 and 7 */
export const mergeOnceAllAgree = after(['PartnerAgreed'], (event, state, context) => {
  const regroup = state.get(regroups, event.regroupId)
  const all = [...state.under(parts, event.regroupId)]
  if (regroup?.status !== 'forming' || all.some(({ token }) => token === undefined)) return nothing
  const until = timeAfter(context.now, context.settings.partnerTimeoutMs)
  return pipe(
    checkInOrder(recheck, readFormation(regroup, state, context)),
    E.flatMap(mergeRegroup),
    E.match(
      (refusal) => reject(regroup, refusal, state, context),
      ([validated, merged]) => [validated, { ...merged, until }],
    ),
  )
})

/** Step 8. The group is usable once every partner has stored the same priority and security. */
export const receiveNotificationResponse: Receive<'RegroupNotificationResponse'> = (
  message,
  from,
  state,
  context,
) =>
  E.flatMap(fromPartner(message, from, state), ({ regroup, part }): Decision => {
    if (part.acknowledged) return E.right([])
    const stored = part.joins
      ? regroup.pending?.isValidated && regroup.pending.terms
      : regroup.merged
    if (!stored) return E.left(notYours(message, from))
    const levels = levelsOf(stored.configuration)
    if (message.result === 'refused' || !same(message.levels, levels)) {
      const reason =
        message.result === 'refused' ? message.reason : ({ code: 'request-not-met' } as const)
      return E.right(giveUp(regroup, from, reason, state, context))
    }
    const acknowledged: Event = {
      type: 'PartnerAcknowledged',
      ...refOf(regroup),
      partner: from,
      levels,
    }
    const isLast =
      !part.joins &&
      partsOf(state, regroup.regroupId).every((one) => one.acknowledged || one.system === from)
    if (!isLast) return E.right([acknowledged])
    // The requester may have lost their right while the partners were storing the regroup.
    const checked = checkInOrder(rightChecks, readFormation(regroup, state, context))
    const last = E.isLeft(checked)
      ? reject(regroup, checked.left, state, context)
      : activation(checked.right, stored.configuration)
    return E.right([acknowledged, ...last])
  })
