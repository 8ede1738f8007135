// The read models of groups, regroups and calls, as far as the caller may see them.
import * as views from './views.js'
import { struct } from '../../../domain/codec/struct.js'
import {
  Service,
  byService,
  levelsOf,
  servicesOf,
} from '../../../domain/configuration/configuration.js'
import type { CallView, Route } from '../../../projections/views/route.js'
import { type Endpoint, type UserExchange, queryOf, read } from '../endpoint.js'
import { noSuchGroup, problem } from '../problems.js'
import { groupInPath, knownTo, visibleGroup, visibleMembers } from '../visibility.js'
import { listEndpoints } from './listings.js'

const OfService = struct({}, { service: Service })

export const groupEndpoints: readonly Endpoint[] = [
  read('/v1/me', 'getMe', "The caller's groups and regroups.", views.Me, ({ system, user }) => ({
    user,
    roles: system.roles(user),
    ...system.member(user),
  })),
  ...listEndpoints,
  read(
    '/v1/groups/{group}',
    'getGroup',
    'An ordinary or a temporary group.',
    views.Group,
    groupInPath,
  ),
  read(
    '/v1/groups/{group}/members',
    'getMembers',
    "A group's members, as far as its rules show them to the caller.",
    views.Members,
    (exchange) => visibleMembers(exchange, groupInPath(exchange)),
  ),
  read(
    '/v1/groups/{group}/definition',
    'getDefinition',
    'All that SyncGroup takes, and the revision to give it as expectedRevision.',
    views.Definition,
    (exchange) => {
      const { group, configuration } = groupInPath(exchange)
      const definition = exchange.system.definition(group)
      return definition && { ...definition, configuration }
    },
    'administrator',
  ),
  read(
    '/v1/groups/{group}/configuration',
    'getConfiguration',
    "A group's configuration, as the caller's handset needs it.",
    views.MemberConfiguration,
    (exchange) => exchange.system.configurationFor(groupInPath(exchange).group, exchange.user),
  ),
  ...[
    read(
      '/v1/groups/{group}/route',
      'getRoute',
      "Where the caller's call to a group goes now.",
      views.Route,
      routeOf,
    ),
    read(
      '/v1/groups/{group}/call',
      'getCall',
      'The call under way on a group.',
      views.Call,
      callOn,
    ),
  ].map((endpoint) => ({ ...endpoint, query: OfService })),
]

/** A listener to a broadcast gets their own group, at the level that the invitation states. */
function routeOf(exchange: UserExchange): Route {
  const { service } = queryOf(exchange, OfService)
  const { group, configuration: own } = groupInPath(exchange)
  const route = exchange.system.route(group, exchange.user, service)
  if (!route) {
    const isOffered = !service || own.services[service]
    throw isOffered ? noSuchGroup() : problem(404, 'no-service', `${group} has no ${service}.`)
  }
  if (visibleGroup(exchange, route.group)) return route
  const levels = levelsOf(route.configuration)
  const services = byService(servicesOf(own), (name) => ({
    ...own.services[name],
    ...levels[name],
  }))
  const configuration = { ...own, services } as Route['configuration']
  return { ...route, group, configuration, regroupId: undefined }
}

function callOn(exchange: UserExchange): CallView {
  const { service } = queryOf(exchange, OfService)
  const view = groupInPath(exchange)
  const known = knownTo(exchange, view, 'participants')
  const call = exchange.system.call(view.group, service, known.only())
  if (!call)
    throw problem(404, 'no-call', `${view.group} has no ${service ? `${service} ` : ''}call.`)
  if (exchange.isAdministrator) return call
  return {
    ...call,
    originators: call.originators.filter((user) => known.has(user)),
    participants: call.participants.filter(({ user }) => known.has(user)),
  }
}
