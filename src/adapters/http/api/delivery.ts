// Who has heard of a regroup, and handsets' answers.
import * as E from 'fp-ts/lib/Either.js'
import type * as t from 'io-ts'
import { decode } from '../../../domain/codec/decode.js'
import { Id, Uri } from '../../../domain/codec/ids.js'
import { list, struct } from '../../../domain/codec/struct.js'
import { integer, oneOf } from '../../../domain/codec/values.js'
import { Users } from '../../../domain/events/regroup-values.js'
import { readJson } from '../body.js'
import { type Endpoint, type UserExchange, read } from '../endpoint.js'
import { forbidden, problem } from '../problems.js'
import { groupInPath, knownTo, oversees } from '../visibility.js'

const Acknowledgement = struct({ messageId: Id }, { users: Users })
const count = integer(0)
const Reach = struct({
  acknowledged: count,
  sent: count,
  owed: count,
  members: list(struct({ user: Uri, notify: oneOf('acknowledged', 'sent', 'owed') })),
})

export const deliveryEndpoints: readonly Endpoint[] = [
  {
    method: 'POST',
    path: '/v1/acknowledgements',
    name: 'acknowledge',
    summary: "Confirms a message for the caller. An administrator may name other handsets' users.",
    access: 'user',
    body: Acknowledgement,
    responses: { 204: ['It is recorded, or was no news.'] },
    handle: acknowledge,
  },
  read(
    '/v1/groups/{group}/reach',
    'getReach',
    "Who has a live regroup's notify. All are counted, and those whom the caller may know are named.",
    Reach,
    reachOf,
  ),
]

async function acknowledge(exchange: UserExchange): Promise<Response> {
  const body = decode(Acknowledgement, await readJson(exchange))
  if (E.isLeft(body)) {
    const { message, field } = body.left
    throw problem(400, 'invalid-acknowledgement', message, { fields: { field } })
  }
  const { system, user, isAdministrator } = exchange
  const { messageId, users = [user] } = body.right
  if (!isAdministrator && users.some((other) => other !== user))
    throw forbidden('Only an administrator may acknowledge for someone else.')
  await system.acknowledge(messageId, users)
  return new Response(null, { status: 204 })
}

function reachOf(exchange: UserExchange): t.TypeOf<typeof Reach> {
  const view = groupInPath(exchange)
  if (view.regroup && !oversees(exchange, view.regroup))
    throw forbidden("This route is for administrators, and the regroup's owner and dispatchers.")
  const all = view.regroup && exchange.system.reach(view.group)
  if (!all) throw problem(404, 'no-regroup', `${view.group} is in no live regroup.`)
  const counts = { acknowledged: 0, sent: 0, owed: 0 }
  for (const { notify } of all) counts[notify]++
  const known = knownTo(exchange, view, 'affiliations')
  return { ...counts, members: all.filter((one) => known.has(one.user)) }
}
