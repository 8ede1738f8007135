// What a partner tells the primary unasked.
import * as E from 'fp-ts/lib/Either.js'
import type { Decision } from '../../core.js'
import { refOf } from '../../events/regroup-values.js'
import { notYet } from '../../regroup/amend/checks.js'
import { tearDown } from '../../regroup/ending.js'
import { isUsable } from '../../tables/index.js'
import { type Receive, fromPartner } from '../link.js'
import { afterPartnerLeft } from './amend-regroup.js'
import { giveUp } from './gather-agreement.js'

export const receiveWithdrawal: Receive<'RegroupWithdrawal'> = (message, from, state, context) =>
  E.flatMap(fromPartner(message, from, state), ({ regroup, part }): Decision => {
    const { remaining, revision: asOf } = message
    if (!isUsable(regroup) || part.joins) {
      // A partner that keeps some groups is still in. Its word is repeated until we can act on it.
      if (remaining?.length) return E.left(notYet(regroup.temporaryGroup))
      return E.right(giveUp(regroup, from, { code: 'withdrawn' }, state, context))
    }
    if (remaining)
      return E.right(afterPartnerLeft(regroup, part, { remaining, asOf }, state, context))
    return E.right(tearDown(regroup, { cause: 'withdrawn', partner: from }, state, context))
  })

export const receiveStatusReport: Receive<'StatusReport'> = (message, from, state) =>
  E.flatMap(fromPartner(message, from, state), ({ part }): Decision => {
    const { revision: asOf, status } = message
    if (asOf <= (part.reported?.asOf ?? -1)) return E.right([])
    return E.right([
      { type: 'PartnerStatusReported', ...refOf(message), partner: from, asOf, status },
    ])
  })

export const receiveAffiliationsChanged: Receive<'AffiliationsChanged'> = (message, from, state) =>
  E.flatMap(fromPartner(message, from, state), ({ part }): Decision => {
    const asOf = message.revision
    if (asOf <= (part.affiliationsChangedAsOf ?? -1)) return E.right([])
    return E.right([{ type: 'PartnerAffiliationsChanged', ...refOf(message), partner: from, asOf }])
  })
