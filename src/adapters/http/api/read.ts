import type * as t from 'io-ts'
import { noSuchGroup } from '../problems.js'
import type { Route, UserExchange } from '../route.js'

/** A GET of JSON. The compiler holds what `view` gives to the codec that describes it. */
export function read<Shape extends t.Mixed>(
  path: string,
  name: string,
  summary: string,
  shape: Shape,
  view: (exchange: UserExchange) => t.TypeOf<Shape> | undefined,
  access: 'user' | 'administrator' = 'user',
): Route {
  const handle = (exchange: UserExchange): Response => {
    const value: unknown = view(exchange)
    if (value === undefined) throw noSuchGroup()
    return Response.json(value)
  }
  return { method: 'GET', path, name, summary, access, responses: { 200: ['OK', shape] }, handle }
}
