import { commandRoutes } from './api/commands.js'
import { groupRoutes } from './api/groups.js'
import { healthRoutes } from './api/health.js'
import { managementRoutes } from './api/management.js'
import { openApiOf } from './openapi.js'
import { partnerRoute } from './partner/endpoint.js'
import type { Route } from './route.js'
import { streamRoute } from './stream/route.js'
import { xcapRoutes } from './xcap/routes.js'

let described: object | undefined

export const routes: readonly Route[] = [
  ...xcapRoutes,
  ...commandRoutes,
  ...groupRoutes,
  ...managementRoutes,
  streamRoute,
  partnerRoute,
  ...healthRoutes,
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
