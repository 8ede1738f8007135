import { normaliseUri } from '../domain/codec/ids.js'
import { copy } from '../domain/codec/json.js'
import type { State } from '../domain/core.js'
import {
  type GroupDefinition,
  type GroupView,
  groupDefinition,
  groupIds,
  groupView,
} from './views/groups.js'
import {
  type MemberConfiguration,
  type MemberView,
  configurationFor,
  memberView,
} from './views/member.js'
import { type RegroupView, liveRegroups } from './views/regroups.js'
import { type CallView, type Route, callView, route } from './views/route.js'

/** Synchronous reads of committed state. Each result is a copy, in plain JSON. */
export interface Queries {
  /** The regroups that are forming, active or draining. */
  regroups(): RegroupView[]
  /** The IDs of all ordinary groups. */
  groups(): string[]
  /** An ordinary or a temporary group, with the regroup that it is part of. */
  group(id: string): GroupView | undefined
  /** A group's members and policy. */
  definition(id: string): GroupDefinition | undefined
  /** Where a user's call to a group goes now; undefined for an unknown group or an outsider. */
  route(group: string, user: string): Route | undefined
  /** The call under way on a group. */
  call(group: string): CallView | undefined
  /** A user's own groups and regroups. */
  member(user: string): MemberView
  /** What a handset fetches, for its own or a temporary group; undefined for an outsider. */
  configurationFor(group: string, user: string): MemberConfiguration | undefined
}

export function queriesOn(state: () => State): Queries {
  const query =
    <Ids extends string[], Result>(view: (state: State, ...ids: Ids) => Result) =>
    (...ids: Ids): Result => {
      const normal = ids.map((id) => (typeof id === 'string' ? normaliseUri(id) : '')) as Ids
      return copy(view(state(), ...normal))
    }
  return {
    regroups: query(liveRegroups),
    groups: query(groupIds),
    group: query(groupView),
    definition: query(groupDefinition),
    route: query(route),
    call: query(callView),
    member: query(memberView),
    configurationFor: query(configurationFor),
  }
}
