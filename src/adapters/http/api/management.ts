// The read models of configuration management (TS 23.280 10.1), and saved templates.
import { normaliseUri } from '../../../domain/codec/ids.js'
import { list } from '../../../domain/codec/struct.js'
import { ProfileList } from '../../../domain/messages/downloads.js'
import type { DynamicData } from '../../../projections/views/dynamic-data.js'
import { forbidden, problem } from '../problems.js'
import type { Route, UserExchange, Viewer } from '../route.js'
import { hiddenBroadcast, knownTo, mustSee } from '../visibility.js'
import { read } from './read.js'
import * as views from './views.js'

export const managementRoutes: readonly Route[] = [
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
    (asked) => asked.system.profiles(ownerOfProfiles(asked)),
  ),
  read(
    '/v1/users/{user}/profile-list',
    'getProfileList',
    'The profiles that a user can choose from.',
    ProfileList,
    (asked) => asked.system.profileList(ownerOfProfiles(asked)),
  ),
  read(
    '/v1/ues/{ue}',
    'getUeConfiguration',
    "A UE's configuration, for its users. An administrator or the provider gets the initial part.",
    views.UeConfiguration,
    (asked) => {
      const found = asked.system.ueConfiguration(asked.param('ue') ?? '', asked.user)
      if (found && (found.online ?? provisions(asked))) return found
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
]

function provisions({ system, user, isAdministrator }: Viewer): boolean {
  return isAdministrator || system.roles(user).provider
}

function ownerOfProfiles(asked: UserExchange): string {
  const owner = normaliseUri(asked.param('user') ?? '')
  if (owner === asked.user || provisions(asked)) return owner
  throw forbidden('Those profiles belong to another user.')
}

function dynamicDataOf(asked: UserExchange): DynamicData | undefined {
  const view = mustSee(asked, asked.param('group'))
  const data = asked.system.dynamicData(view.group)
  if (!data || asked.isAdministrator) return data
  const known = knownTo(asked, view)
  const hidden = hiddenBroadcast(asked, view.group)?.temporaryGroup
  return {
    ...data,
    statusSet: data.statusSet && known.has(data.statusSet.by) ? data.statusSet : undefined,
    affiliations: data.affiliations.filter(({ user }) => known.has(user)),
    aliases: data.aliases.filter(({ uri }) => uri !== hidden),
  }
}
