// The OpenAPI description, made from the routes and from the codecs that check the input.
import type * as t from 'io-ts'
import { Uri } from '../../domain/codec/ids.js'
import { type Schema, schemaOf } from '../../domain/codec/shape.js'
import { commandCodecs } from '../../domain/commands/commands.js'
import * as configuration from '../../domain/configuration/configuration.js'
import { Extensions } from '../../domain/configuration/extension.js'
import { Member, Rule } from '../../domain/configuration/policy.js'
import { memberMessages, serverMessages } from '../../domain/messages/local-messages.js'
import { partnerMessages } from '../../domain/messages/partner-messages.js'
import * as views from './api/views.js'
import { type Content, type Endpoint, type RequestHeader, parametersOf } from './endpoint.js'
import { problemType, statuses } from './problems.js'
import { documentType } from './xcap/document.js'

const { Configuration, ConfigurationInput, Template } = configuration
const shared = { Uri, Configuration, ConfigurationInput, Template, Member, Rule, ...views }
const names = new Map<t.Mixed, string>([
  ...Object.entries({ ...shared, Extensions, ...commandCodecs }).map(
    ([name, codec]) => [codec, name] as const,
  ),
  ...Object.entries(partnerMessages).map(([type, codec]) => [codec, `Partner${type}`] as const),
])

const ref = (name: string): Schema => ({ $ref: `#/components/schemas/${name}` })

function schemaFor(codec: t.Mixed): Schema {
  const name = names.get(codec)
  return name === undefined ? schemaOf(codec, schemaFor) : ref(name)
}

const headers: Record<RequestHeader, string> = {
  'Idempotency-Key': "The command's id. A repeat takes no effect, and gets the first answer.",
  'If-Match': 'Go on only if the document has one of these entity tags.',
  'If-None-Match': 'Go on only if the document has none of these entity tags; * for none at all.',
  'Last-Event-ID': 'Resume after this event.',
}

export function openApiOf(routes: readonly Endpoint[]): object {
  const paths: Record<string, Record<string, object>> = {}
  for (const route of routes)
    (paths[route.path] ??= {})[route.method.toLowerCase()] = operation(route)
  return {
    openapi: '3.1.0',
    info: { title: 'mc-regroup', version: '1', license: { name: 'MIT', identifier: 'MIT' } },
    servers: [{ url: '.' }],
    paths,
    components: {
      schemas: schemas(),
      securitySchemes: { bearer: { type: 'http', scheme: 'bearer' } },
    },
  }
}

function operation(route: Endpoint): object {
  const { name, summary, access, path, query, body, responses } = route
  const schema = { type: 'string' }
  const inPath = path.match(/(?<=\{)\w+(?=\})/g) ?? []
  return {
    operationId: name,
    summary,
    tags: [access],
    security: access === 'anyone' ? [] : [{ bearer: [] }],
    parameters: [
      ...inPath.map((name) => ({ name, in: 'path', required: true, schema })),
      ...(query ? parametersOf(query) : []).map(([name, schema]) => ({
        name,
        in: 'query',
        schema,
      })),
      ...(route.headers ?? []).map((name) => ({
        name,
        in: 'header',
        description: headers[name],
        schema,
      })),
    ],
    requestBody: body && { required: true, content: contentOf(body) },
    responses: {
      ...Object.fromEntries(
        Object.entries(responses).map(([status, [description, content]]) => [
          status,
          { description, content: content && contentOf(content) },
        ]),
      ),
      default: {
        description: 'A problem.',
        content: { [problemType]: { schema: ref('Problem') } },
      },
    },
  }
}

function contentOf(content: Content): object {
  if (typeof content === 'string') return { [content]: {} }
  if ('anyOf' in content) return Object.fromEntries(content.anyOf.map((type) => [type, {}]))
  const schema = 'decode' in content ? schemaFor(content) : { oneOf: content.map(schemaFor) }
  return { 'application/json': { schema } }
}

function schemas(): Record<string, Schema> {
  const all = Object.fromEntries(
    [...names].map(([codec, name]) => [name, schemaOf(codec, schemaFor)]),
  )
  const { Refused, ...rest } = all
  const commands = Object.keys(commandCodecs).map(
    (type) => [type, orXml(without(all[type], 'by'))] as const,
  )
  const streamed = Object.values(memberMessages).map((codec) => without(schemaFor(codec), 'users'))
  return {
    ...rest,
    ...Object.fromEntries(commands),
    Extensions: { type: 'array', items: extension(all.Extensions) },
    MemberMessage: { oneOf: streamed },
    ServiceServerMessage: { oneOf: Object.values(serverMessages).map(schemaFor) },
    Problem: {
      type: 'object',
      description: 'Problem details (RFC 9457). A refused command adds the fields of its answer.',
      required: ['title', 'status', 'code', 'detail'],
      properties: {
        ...without(Refused, 'message').properties,
        title: { type: 'string' },
        status: { type: 'integer', description: statusTable() },
        code: { type: 'string' },
        detail: { type: 'string' },
        mayHaveTakenEffect: { type: 'boolean' },
      },
    },
  }
}

function statusTable(): string {
  const codes: Record<string, string[]> = {
    400: ['invalid-json', 'invalid-query', 'invalid-acknowledgement', 'invalid-selector'],
    401: ['not-authenticated'],
    403: ["user-barred (the caller's own bar)"],
    404: ['no-service', 'no-call', 'no-regroup', 'unknown-node', 'unknown-selector'],
    409: ['any other refusal'],
    412: ['precondition-failed'],
    413: ['too-large'],
    414: ['name-too-long', 'selector-too-long'],
    415: ['unsupported-media-type'],
    429: ['too-many-requests', 'too-many-streams (both with Retry-After)'],
    503: ['authentication-failed', "the system's error, such as overloaded"],
  }
  for (const [code, status] of Object.entries(statuses)) (codes[status] ??= []).unshift(code)
  return Object.entries(codes)
    .map(([status, list]) => `- ${status}: ${list.join(', ')}`)
    .join('\n')
}

function without(schema: Schema = {}, field: string): Schema {
  const properties = Object.entries(schema.properties ?? {}).filter(([name]) => name !== field)
  const required = schema.required?.filter((name) => name !== field)
  return { ...schema, properties: Object.fromEntries(properties), required }
}

function orXml(command: Schema): Schema {
  const xml = { type: 'string', contentMediaType: documentType }
  const properties = Object.entries(command.properties ?? {}).map(([name, schema]) => {
    const mayBeXml = name === 'template' || name === 'configuration'
    return [name, mayBeXml ? { anyOf: [schema, xml] } : schema] as const
  })
  return { ...command, properties: Object.fromEntries(properties) }
}

/** The codec spells out every level, to bound the depth. A schema can refer to itself. */
function extension({ items = {} }: Schema = {}): Schema {
  return { ...items, properties: { ...items.properties, children: ref('Extensions') } }
}
