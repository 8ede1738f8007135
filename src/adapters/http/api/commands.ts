import { type CommandOf, commandCodecs } from '../../../domain/commands/commands.js'
import { readJson } from '../body.js'
import { problem, refusal } from '../problems.js'
import type { Route, UserExchange } from '../route.js'
import { commandOf, discreet, idempotencyKey, sendAs } from '../send.js'
import { knownTo, mustSee } from '../visibility.js'
import { Accepted, Preview } from './views.js'
import { withXmlRead } from './xml-fields.js'

const previewed = ['RequestRegroup', 'RequestUserRegroup', 'StartBroadcast'] as const

export const commandRoutes: readonly Route[] = [
  {
    method: 'POST',
    path: '/v1/commands',
    name: 'sendCommand',
    summary: 'Sends a command in the name of the caller. A refusal comes as problem details.',
    access: 'user',
    headers: ['Idempotency-Key'],
    body: Object.values(commandCodecs),
    responses: { 200: ['Accepted, and durable.', Accepted] },
    handle: sendCommand,
  },
  {
    method: 'POST',
    path: '/v1/previews',
    name: 'previewRegroup',
    summary: 'What a request would give now. It changes nothing, and asks no partner.',
    access: 'user',
    body: previewed.map((type) => commandCodecs[type]),
    responses: { 200: ['It would be accepted.', Preview] },
    handle: preview,
  },
]

async function sendCommand(exchange: UserExchange): Promise<Response> {
  const key = idempotencyKey(exchange)
  const { fields, headers } = withXmlRead(await readJson(exchange))
  const { id = key } = fields
  if (key !== undefined && id !== key) {
    const detail = 'The id differs from the Idempotency-Key. Give only one of them.'
    throw problem(400, 'invalid-command', detail, { fields: { field: 'id' } })
  }
  const answer = await sendAs(exchange, { ...fields, id })
  if (answer.outcome === 'refused') throw refusal(answer)
  return Response.json(answer, { headers })
}

/** The right to regroup a group is not the right to its member list, so others are only counted. */
async function preview(exchange: UserExchange): Promise<Response> {
  const { fields, headers } = withXmlRead(await readJson(exchange))
  const command = commandOf(exchange, fields) as CommandOf<(typeof previewed)[number]>
  const outcome = exchange.system.preview(command)
  if (outcome.outcome === 'refused') throw refusal(discreet(exchange, fields, outcome))
  const affected = outcome.affected.map(({ users, ...part }) => {
    const known = part.group && knownTo(exchange, mustSee(exchange, part.group))
    const shown = known ? users.filter((user) => known.has(user)) : users
    return { ...part, count: users.length, users: shown }
  })
  return Response.json({ ...outcome, affected }, { headers })
}
