import { decodeOrThrow } from '../../domain/codec/decode.js'
import { normaliseUri } from '../../domain/codec/ids.js'
import { copy } from '../../domain/codec/json.js'
import { Service } from '../../domain/configuration/configuration.js'
import type { State } from '../../domain/core.js'
import type {
  MemberConfiguration,
  ProfileDownload,
  ProfileList,
  UeDownload,
} from '../../domain/messages/downloads.js'
import {
  type SavedPlan,
  type SavedTemplate,
  plans,
  storedId,
  templates,
} from '../../domain/tables/index.js'
import { type Reach, reach } from '../outbox/deliveries.js'
import { type DynamicData, dynamicData } from './dynamic-data.js'
import {
  type GroupDefinition,
  type GroupView,
  groupByDocument,
  groupDefinition,
  groupView,
} from './groups.js'
import { type GroupFilter, type RegroupFilter, groupIds, liveRegroups } from './listings.js'
import { type MemberView, configurationFor, memberView } from './member.js'
import { profileList, profilesOf, ueConfiguration } from './profiles.js'
import type { RegroupView } from './regroups.js'
import { type CallView, type Route, callView, route } from './route.js'

/** Synchronous reads of committed state. Each result is a copy, in plain JSON. */
export interface Queries {
  /** The regroups that are forming, active or draining. */
  regroups(filter?: RegroupFilter): RegroupView[]
  /** The IDs of ordinary groups. */
  groups(filter?: GroupFilter): string[]
  /** A user's or group's ID as messages and views spell it, which is as it was first stored. */
  storedId(id: string): string
  /** An ordinary or a temporary group, with the regroup that it is part of. */
  group(id: string): GroupView | undefined
  /** A group's policy and members; given a user, only that member. */
  definition(id: string, user?: string): GroupDefinition | undefined
  /** The group or temporary group that was given this `documentName`. */
  groupByDocument(name: string): string | undefined
  /** Where a user's call goes now; undefined for an unknown group or service, or an outsider. */
  route(group: string, user: string, service?: Service): Route | undefined
  /** The call of a service that is under way on a group; given users, with only those of ours. */
  call(group: string, service?: Service, users?: readonly string[]): CallView | undefined
  /** Who has a live regroup's notify, by its temporary group or for one constituent. */
  reach(group: string): Reach[] | undefined
  /** A user's own groups and regroups. */
  member(user: string): MemberView
  /** What a handset fetches, for its own or a temporary group; undefined for an outsider. */
  configurationFor(group: string, user: string): MemberConfiguration | undefined

  dynamicData(group: string, users: readonly string[] | undefined): DynamicData | undefined
  /** A group's status, affiliations, aliases and media, and whether it has a call; given `users`, of only those. */
  dynamicData(group: string): DynamicData | undefined
  /** All of a user's profiles. */
  profiles(user: string): ProfileDownload
  /** The profiles that a user can choose from. */
  profileList(user: string): ProfileList
  /** A UE's initial configuration, and for one of its own users the online part too. */
  ueConfiguration(ue: string, user?: string): UeDownload | undefined
  /** The saved templates, oldest first. */
  templates(): SavedTemplate[]
  /** The saved plans, oldest first. */
  plans(): SavedPlan[]
}

/** A query may be used as a callback, and so be handed an index. */
function serviceIn(input: unknown): Service | undefined {
  return typeof input === 'string' ? decodeOrThrow(Service, input, 'the service') : undefined
}

export function queriesOn(state: () => State): Queries {
  /** What is not text is nobody's ID, and so finds nothing. */
  const normal = (id: unknown, group?: unknown): string =>
    typeof id === 'string'
      ? storedId(state(), normaliseUri(id), group === undefined ? undefined : normal(group))
      : ''
  const usersIn = (input: unknown, group: string): string[] | undefined =>
    Array.isArray(input) ? [...new Set(input.map((user) => normal(user, group)))] : undefined
  const query =
    <Result>(view: (state: State, first: string, second: string) => Result) =>
    (first?: string, second?: string): Result =>
      copy(view(state(), normal(first), normal(second, first)))
  return {
    regroups: (filter) => copy(liveRegroups(state(), filter)),
    groups: (filter) => groupIds(state(), filter),
    storedId: (id) => normal(id),
    group: query(groupView),
    definition: (id, user) => copy(groupDefinition(state(), normal(id), user && normal(user, id))),
    groupByDocument: (name) => groupByDocument(state(), String(name)),
    route: (group, user, service) =>
      copy(route(state(), normal(group), normal(user, group), serviceIn(service))),
    call(group, service, users) {
      // As a callback it is handed an index, and then the whole list.
      const only = typeof service === 'number' ? undefined : usersIn(users, group)
      return copy(callView(state(), normal(group), serviceIn(service), only))
    },
    reach: query(reach),
    member: query(memberView),
    configurationFor: query(configurationFor),
    dynamicData: (group, users?: unknown) =>
      copy(dynamicData(state(), normal(group), usersIn(users, group))),
    profiles: query(profilesOf),
    profileList: query(profileList),
    // A UE's ID is plain text, also where it looks like a URI.
    ueConfiguration: (ue, user) => copy(ueConfiguration(state(), ue, normal(user))),
    plans: query((rows) => Array.from(rows.under(plans, ''), ({ startedAs, ...plan }) => plan)),
    templates: query((rows) => [...rows.under(templates, '')]),
  }
}
