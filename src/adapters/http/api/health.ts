import { unavailable } from '../problems.js'
import type { Route } from '../route.js'
import { read } from './read.js'
import { Alive, Health } from './views.js'

export const healthRoutes: readonly Route[] = [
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
      if (system.health().status === 'ok' && !signal?.aborted) return Response.json({ status: 'ok' })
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
