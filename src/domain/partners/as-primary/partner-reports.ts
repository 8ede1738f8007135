// What a partner tells the primary unasked.
import * as E from 'fp-ts/lib/Either.js'
import { pipe } from 'fp-ts/lib/function.js'
import type { Decision } from '../../core.js'
import { refOf } from '../../events/regroup-values.js'
import { reject, tearDown } from '../../regroup/ending.js'
import { type Receive, fromPartner, partnerRefused } from '../link.js'

export const receiveWithdrawal: Receive<'RegroupWithdrawal'> = (message, from, state, context) =>
  pipe(
    fromPartner(message, from, state),
    E.map(({ regroup }) =>
      regroup.status === 'forming'
        ? reject(regroup, partnerRefused(regroup, from, { code: 'withdrawn' }), state, context)
        : tearDown(regroup, { cause: 'withdrawn', partner: from }, state, context),
    ),
  )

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
