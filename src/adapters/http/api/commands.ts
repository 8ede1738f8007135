import * as E from 'fp-ts/lib/Either.js'
import { type JsonObject, isObject } from '../../../domain/codec/json.js'
import { commandCodecs } from '../../../domain/commands/commands.js'
import type { Previewed } from '../../../projections/views/preview.js'
import { readConfiguration, readTemplate } from '../../xml/read.js'
import type { DocumentProblem } from '../../xml/syntax/problem.js'
import { mustBeWorthReading, readJson } from '../body.js'
import type { Endpoint, UserExchange, Viewer } from '../endpoint.js'
import { problem, refusal } from '../problems.js'
import { commandOf, idempotencyKey, redacted, sendAs, withoutHiddenGroups } from '../send.js'
import { knownTo, visibleGroup } from '../visibility.js'
import { describe, warningHeader } from '../xcap/errors.js'
import { Accepted, Preview } from './views.js'

const previewed = [
  'RequestRegroup',
  'RequestUserRegroup',
  'StartBroadcast',
  'AmendRegroup',
  'ActivatePlan',
] as const

export const commandEndpoints: readonly Endpoint[] = [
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
    summary:
      'What a request, an amendment or a plan would give now. It changes nothing, and asks no partner.',
    access: 'user',
    body: previewed.map((type) => commandCodecs[type]),
    responses: { 200: ['It would be accepted.', Preview] },
    handle: preview,
  },
]

async function sendCommand(exchange: UserExchange): Promise<Response> {
  const key = idempotencyKey(exchange)
  const { fields, headers } = withXmlRead(exchange, await readJson(exchange))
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
  const { fields, headers } = withXmlRead(exchange, await readJson(exchange))
  const command = commandOf(exchange, fields) as Previewed
  const outcome = exchange.system.preview(command)
  if (outcome.outcome === 'refused') throw refusal(redacted(exchange, fields, outcome))
  const affected = outcome.affected.map(({ users, ...part }) => {
    const view = part.group && visibleGroup(exchange, part.group)
    const known = view && knownTo(exchange, view, 'affiliations')
    const shown = part.group ? users.filter((user) => known && known.has(user)) : users
    return { ...part, count: users.length, users: shown }
  })
  return Response.json({ ...withoutHiddenGroups(exchange, fields, outcome), affected }, { headers })
}

/** A template or a configuration may be the text of a group document. Its warnings go in a header. */
function withXmlRead(
  viewer: Viewer,
  command: JsonObject,
  path = '',
): {
  readonly fields: JsonObject
  readonly headers: Record<string, string>
} {
  if (!path && command.type === 'SavePlan' && isObject(command.request)) {
    const { fields, headers } = withXmlRead(viewer, command.request, 'request.')
    return { fields: { ...command, request: fields }, headers }
  }
  const template = read(viewer, command.template, `${path}template`, readTemplate)
  const configuration = read(
    viewer,
    command.configuration,
    `${path}configuration`,
    readConfiguration,
  )
  return {
    fields: {
      ...command,
      ...(template && { template: template.template }),
      ...(configuration && { configuration: configuration.configuration }),
    },
    headers: warningHeader([template, configuration].flatMap((one) => one?.warnings ?? [])),
  }
}

function read<Value>(
  viewer: Viewer,
  text: unknown,
  field: string,
  reader: (text: string) => E.Either<DocumentProblem, Value>,
): Value | undefined {
  if (typeof text !== 'string') return undefined
  mustBeWorthReading(viewer, text)
  const result = reader(text)
  if (E.isRight(result)) return result.right
  const detail = `${field} is text, and no usable group document. ${describe(result.left)}`
  throw problem(400, 'invalid-command', detail, { fields: { field } })
}
