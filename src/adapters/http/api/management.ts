// The read models of configuration management (TS 23.280 10.1), and saved templates and plans.
import * as views from './views.js'
import { list } from '../../../domain/codec/struct.js'
import { ProfileList } from '../../../domain/messages/downloads.js'
import type { DynamicData } from '../../../projections/views/dynamic-data.js'
import { type Endpoint, type UserExchange, type Viewer, read } from '../endpoint.js'
import { forbidden, problem } from '../problems.js'
import { refusalOfPlan } from '../send.js'
import { groupInPath, hiddenBroadcast, knownTo, maySeePlan } from '../visibility.js'

export const managementEndpoints: readonly Endpoint[] = [
  read(
    '/v1/groups/{group}/dynamic-data',
    'getDynamicData',
    "A group's status, affiliations, aliases and media.",
    views.DynamicData,
    dynamicDataOf,
  ),
  read(
    '/v1/users/{user}/profiles',
    'getProfiles',
    "A user's profiles: for the user, an administrator or the provider.",
    views.Profiles,
    (exchange) => exchange.system.profiles(ownerOfProfiles(exchange)),
  ),
  read(
    '/v1/users/{user}/profile-list',
    'getProfileList',
    'The profiles that a user can choose from.',
    ProfileList,
    (exchange) => exchange.system.profileList(ownerOfProfiles(exchange)),
  ),
  read(
    '/v1/ues/{ue}',
    'getUeConfiguration',
    "A UE's configuration, for its users. An administrator or the provider gets the initial part.",
    views.UeConfiguration,
    (exchange) => {
      const found = exchange.system.ueConfiguration(exchange.param('ue') ?? '', exchange.user)
      if (found && (found.online ?? provisions(exchange))) return found
      throw problem(404, 'unknown-ue', 'There is no such UE, or it is not yours.')
    },
  ),
  read(
    '/v1/templates',
    'listTemplates',
    'The saved templates, for anyone who may regroup some group.',
    list(views.SavedTemplate),
    ({ system, user }) => {
      if (system.roles(user).dispatcher) return system.templates()
      throw forbidden('Templates are for those who may regroup.')
    },
  ),
  read(
    '/v1/plans',
    'listPlans',
    'The saved plans that the caller keeps or may use.',
    list(views.SavedPlan),
    (exchange) => {
      const { system, user } = exchange
      if (!system.roles(user).dispatcher) throw forbidden('Plans are for those who may regroup.')
      return system
        .plans()
        .filter((plan) => maySeePlan(exchange, plan))
        .map(({ refusal, ...plan }) => ({
          ...plan,
          refusal: refusal && refusalOfPlan(exchange, plan, refusal),
        }))
    },
  ),
]

function provisions({ system, user, isAdministrator }: Viewer): boolean {
  return isAdministrator || system.roles(user).provider
}

function ownerOfProfiles(exchange: UserExchange): string {
  const owner = exchange.system.storedId(exchange.param('user') ?? '')
  if (owner === exchange.user || provisions(exchange)) return owner
  throw forbidden('Those profiles belong to another user.')
}

function dynamicDataOf(exchange: UserExchange): DynamicData | undefined {
  const view = groupInPath(exchange)
  const data = exchange.system.dynamicData(
    view.group,
    knownTo(exchange, view, 'affiliations').only(),
  )
  if (!data || exchange.isAdministrator) return data
  const known = knownTo(exchange, view)
  const hidden = hiddenBroadcast(exchange, view.group)?.temporaryGroup
  return {
    ...data,
    statusSet: data.statusSet && known.has(data.statusSet.by) ? data.statusSet : undefined,
    aliases: data.aliases.filter(({ uri }) => uri !== hidden),
  }
}
