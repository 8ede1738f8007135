// The primary's side of TS 23.280 10.2.4.2: steps 5 to 8 as it sees them.
import * as E from 'fp-ts/lib/Either.js'
import { pipe } from 'fp-ts/lib/function.js'
import { same } from '../../codec/json.js'
import { pagesBySize } from '../../codec/pages.js'
import { timeAfter } from '../../codec/values.js'
import { faultOf, levelsOf } from '../../configuration/configuration.js'
import { type Decision, after, checkInOrder, nothing, refuse } from '../../core.js'
import { type SharedMember, refOf } from '../../events/regroup-values.js'
import type { Event } from '../../events/types.js'
import type { PartnerMessageOf } from '../../messages/partner-messages.js'
import { replyPrefix } from '../../messages/partner-shapes.js'
import type { PartnerMessage } from '../../messages/types.js'
import { activation } from '../../regroup/activation.js'
import { constituentChecks } from '../../regroup/constituent-checks.js'
import { reject } from '../../regroup/ending.js'
import { readFormation } from '../../regroup/formation.js'
import { mergeRegroup } from '../../regroup/merge/merge-regroup.js'
import { keyChecks } from '../../regroup/request-checks.js'
import { type Part, parts, regroups } from '../../tables/index.js'
import { type Receive, anonymous, fromPartner, notYours, partnerRefused } from '../link.js'

type Response = PartnerMessageOf<'RegroupResponse'>

/** Step 5 */
export const receiveRegroupResponse: Receive<'RegroupResponse'> = (message, from, state, context) =>
  E.flatMap(fromPartner(message, from, state), ({ regroup, part }): Decision => {
    if (part.token !== undefined) return E.right([])
    if (message.result === 'refused') {
      return E.right(reject(regroup, partnerRefused(regroup, from, message.reason), state, context))
    }
    const { token, constituents = [] } = message
    if (!describesItsGroups(message, part)) return E.left(notYours(message, from))
    if (token === undefined || constituents.some((one) => faultOf(one.configuration))) {
      const cause = 'An accepting response needs a token and valid configurations.'
      return E.left(refuse('invalid-message', cause))
    }
    return E.right(agreement({ ...message, token, constituents }, part))
  })

/** Note 2. No identity from a partner that we do not trust enters our log, even if it sends one. */
function agreement(
  response: Response & Required<Pick<Response, 'token' | 'constituents'>>,
  { system: partner, trusted }: Part,
): readonly Event[] {
  const { token, constituents } = response
  const about = { ...refOf(response), partner }
  const speaks = response.id.startsWith(replyPrefix) ? 2 : undefined
  const memberLists = trusted ? response.memberLists : undefined
  return [
    ...constituents.map((one): Event => ({
      type: 'PartnerGroupDescribed',
      ...about,
      constituent: trusted ? one : anonymous(one),
    })),
    ...(memberLists ?? []).flatMap(({ group, members }) =>
      listing(response, partner, group, members),
    ),
    { type: 'PartnerAgreed', ...about, token, sharesMembers: memberLists !== undefined, speaks },
  ]
}

function describesItsGroups(message: Response, part: Part): boolean {
  const { constituents = [], memberLists } = message
  const names = (list: readonly { group: string }[]): string[] => list.map(({ group }) => group)
  return (
    same(names(constituents), part.groups) && same(names(memberLists ?? constituents), part.groups)
  )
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

const recheck = [...keyChecks, ...constituentChecks]

/** Steps 6 and 7 */
export const mergeOnceAllAgree = after(['PartnerAgreed'], (event, state, context) => {
  const regroup = state.get(regroups, event.regroupId)
  const all = [...state.under(parts, event.regroupId)]
  if (!regroup || all.some(({ token }) => token === undefined)) return nothing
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
    if (!regroup.merged) return E.left(notYours(message, from))
    const levels = levelsOf(regroup.merged.configuration)
    if (message.result === 'refused' || !same(message.levels, levels)) {
      const reason =
        message.result === 'refused' ? message.reason : ({ code: 'request-not-met' } as const)
      return E.right(reject(regroup, partnerRefused(regroup, from, reason), state, context))
    }
    const acknowledged: Event = {
      type: 'PartnerAcknowledged',
      ...refOf(regroup),
      partner: from,
      levels,
    }
    const isLast = [...state.under(parts, regroup.regroupId)].every(
      (one) => one.acknowledged || one.system === from,
    )
    return E.right([
      acknowledged,
      ...(isLast
        ? activation(readFormation(regroup, state, context), regroup.merged.configuration)
        : []),
    ])
  })
