import { commandEndpoints } from './api/commands.js'
import { deliveryEndpoints } from './api/delivery.js'
import { groupEndpoints } from './api/groups.js'
import { managementEndpoints } from './api/management.js'
import { Alive, Health } from './api/views.js'
import { type Endpoint, read } from './endpoint.js'
import { openApiOf } from './openapi.js'
import { inboundEndpoint } from './partner-link.js'
import { unavailable } from './problems.js'
import { streamEndpoint } from './stream/feed.js'
import { xcapEndpoints } from './xcap/routes.js'

const healthEndpoints: readonly Endpoint[] = [
  {
    method: 'GET',
    path: '/healthz',
    name: 'getLiveness',
    summary: 'Whether the process answers.',
    access: 'anyone',
    responses: { 200: ['It does.', Alive] },
    handle: () => Response.json({ status: 'ok' }),
  },
  {
    method: 'GET',
    path: '/readyz',
    name: 'getReadiness',
    summary: 'Whether to send requests here. It is 503 while the store fails, and when stopping.',
    access: 'anyone',
    responses: { 200: ['The system is ready.', Alive] },
    handle({ system, signal }) {
      if (system.health().status === 'ok' && !signal?.aborted)
        return Response.json({ status: 'ok' })
      throw unavailable('not-ready', 'The system is not ready.')
    },
  },
  read(
    '/v1/health',
    'getHealth',
    "This process's queue, lag and owed messages, and the head of the history.",
    Health,
    ({ system }) => ({ ...system.health(), head: system.head() }),
    'administrator',
  ),
]

let described: object | undefined

export const routes: readonly Endpoint[] = [
  ...xcapEndpoints,
  ...commandEndpoints,
  ...groupEndpoints,
  ...managementEndpoints,
  ...deliveryEndpoints,
  streamEndpoint,
  inboundEndpoint,
  ...healthEndpoints,
  {
    method: 'GET',
    path: '/openapi.json',
    name: 'getOpenApi',
    summary: 'This description.',
    access: 'anyone',
    responses: { 200: ['An OpenAPI 3.1 document.', 'application/json'] },
    handle: () => Response.json((described ??= openApiOf(routes))),
  },
]
