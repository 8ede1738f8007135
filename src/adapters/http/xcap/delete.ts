import { noSuchGroup, refusal } from '../problems.js'
import type { UserExchange } from '../route.js'
import { sendAs } from '../send.js'
import { mustSee, ownPart } from '../visibility.js'
import { addressOf } from './address.js'
import { mustMeetConditions, untilUncontested } from './conditions.js'
import { etagOf, isTemporary } from './document.js'
import { constraintFailure } from './errors.js'

/** Deleting a temporary group's document is its teardown (TS 24.481 6.3.15). */
export function deleteDocument(exchange: UserExchange): Promise<Response> {
  return untilUncontested(async () => {
    const view = mustSee(exchange, addressOf(exchange).group)
    mustMeetConditions(exchange.request, etagOf(exchange, view))
    const { group, regroup } = view
    const answer = await sendAs(
      exchange,
      isTemporary(view)
        ? { type: 'RequestTeardown', group, expectedRegroupId: regroup?.regroupId }
        : { type: 'DeleteGroup', group, expectedRevision: ownPart(exchange, group)?.revision },
    )
    if (answer.outcome === 'accepted') {
      const now = exchange.system.group(group)?.regroup
      const waitsForCall = now?.regroupId === regroup?.regroupId && now?.status === 'draining'
      return new Response(null, { status: waitsForCall ? 202 : 200 })
    }
    switch (answer.code) {
      case 'version-conflict':
      case 'group-is-temporary':
      case 'not-temporary':
        return undefined
      case 'unknown-group':
        throw noSuchGroup()
      case 'already-regrouped':
        throw constraintFailure(answer.message)
      default:
        throw refusal(answer, 403)
    }
  })
}
