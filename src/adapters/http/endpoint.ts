// An endpoint is data, so that the router and the OpenAPI file come from one list.
import * as E from 'fp-ts/lib/Either.js'
import type * as t from 'io-ts'
import { decode } from '../../domain/codec/decode.js'
import { type Schema, schemaOf } from '../../domain/codec/shape.js'
import type { Codec } from '../../domain/codec/struct.js'
import type { System } from '../../runtime/system.js'
import type { Setup } from './options.js'
import { noSuchGroup, problem } from './problems.js'
import type { RateLimit } from './rate-limit.js'
import type { Mailboxes } from './stream/mailboxes.js'

export interface Exchange extends Setup {
  readonly request: Request
  readonly mailboxes: Mailboxes
  /** A segment of the path, decoded. */
  readonly param: (name: string) => string | undefined
}

/** An authenticated user, and the system that they ask. */
export interface Viewer {
  readonly system: System
  readonly user: string
  readonly isAdministrator: boolean
}

/** The caller's allowance of bytes, and their name in it. */
interface Metered {
  readonly bytes: readonly [limit: RateLimit, caller: string]
}

export type UserExchange = Exchange & Metered & Viewer
export type PartnerExchange = Exchange & Metered & { readonly partner: string }

/** A codec stands for JSON of its shape, and a string for a body of that media type. */
export type Content = t.Mixed | readonly t.Mixed[] | string | { readonly anyOf: readonly string[] }

export type RequestHeader = 'Idempotency-Key' | 'If-Match' | 'If-None-Match' | 'Last-Event-ID'

interface Described {
  readonly method: 'GET' | 'PUT' | 'POST' | 'DELETE'
  /** With parameters as `{name}`. A `{selector}` is the rest of the path, slashes included. */
  readonly path: string
  readonly name: string
  readonly summary: string
  readonly headers?: readonly RequestHeader[]
  /** A struct, with a field for each query parameter. */
  readonly query?: t.Mixed
  readonly body?: Content
  /** Any other status comes with problem details. */
  readonly responses: Readonly<Record<number, readonly [description: string, content?: Content]>>
}

type Handle<Given> = (exchange: Given) => Response | Promise<Response>

export type Endpoint = Described &
  (
    | { readonly access: 'anyone'; readonly handle: Handle<Exchange> }
    | {
        readonly access: 'user' | 'administrator'
        readonly handle: Handle<UserExchange>
        /** Opens the route to partners too. */
        readonly forPartner?: Handle<PartnerExchange>
      }
    | { readonly access: 'partner'; readonly handle: Handle<PartnerExchange> }
  )

export function parametersOf(query: t.Mixed): [name: string, schema: Schema][] {
  const whole = (codec: t.Mixed): Schema => schemaOf(codec, whole)
  return Object.entries(whole(query).properties ?? {})
}

/** A GET of JSON. The compiler holds what `view` gives to the codec that describes it. */
export function read<Shape extends t.Mixed>(
  path: string,
  name: string,
  summary: string,
  shape: Shape,
  view: (exchange: UserExchange) => t.TypeOf<Shape> | undefined,
  access: 'user' | 'administrator' = 'user',
): Endpoint {
  const handle = (exchange: UserExchange): Response => {
    const value: unknown = view(exchange)
    if (value === undefined) throw noSuchGroup()
    return Response.json(value)
  }
  return { method: 'GET', path, name, summary, access, responses: { 200: ['OK', shape] }, handle }
}

/** Other parameters are passed over, as on every route. */
export function queryOf<Query>({ request }: UserExchange, codec: Codec<Query>): Query {
  const { searchParams } = new URL(request.url)
  const fields = parametersOf(codec).map(([name, { type }]) => {
    const values = searchParams.getAll(name).map((text): unknown => {
      const isJson =
        (type === 'integer' || type === 'boolean') && /^(true|false|[1-9]\d*)$/.test(text)
      return isJson ? JSON.parse(text) : text
    })
    return [name, values.length > 1 ? values : values[0]] as const
  })
  const query = decode(codec, Object.fromEntries(fields))
  if (E.isRight(query)) return query.right
  const { message, field } = query.left
  throw problem(400, 'invalid-query', message, { fields: { field } })
}
