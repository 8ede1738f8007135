import { partnerMessages } from '../../../domain/messages/partner-messages.js'
import { readJson } from '../body.js'
import { forbidden, refusal } from '../problems.js'
import type { PartnerExchange, Route } from '../route.js'
import { partnerPath } from './link.js'

export const partnerRoute: Route = {
  method: 'POST',
  path: partnerPath,
  name: 'receivePartnerMessage',
  summary: 'Takes a message from a partner. The sender is known by its credential alone.',
  access: 'partner',
  body: Object.values(partnerMessages),
  responses: { 204: ['Taken, and durable. Any reply, a refusal too, is a message of its own.'] },
  handle: receive,
}

async function receive(exchange: PartnerExchange): Promise<Response> {
  const answer = await exchange.system.receive(exchange.partner, await readJson(exchange))
  if (answer.outcome === 'refused') {
    if (answer.code === 'invalid-message') throw refusal(answer)
    if (answer.code === 'not-your-regroup') throw forbidden('That regroup is not yours.')
  }
  return new Response(null, { status: 204 })
}
