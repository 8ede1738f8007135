// The two long lists, with filters and pages.
import { decodeOrThrow } from '../../domain/codec/decode.js'
import { Id, Uri } from '../../domain/codec/ids.js'
import { hasFields } from '../../domain/codec/json.js'
import { respell } from '../../domain/codec/respell.js'
import { includesUri, sameUri } from '../../domain/codec/same-uri.js'
import { type Codec, struct } from '../../domain/codec/struct.js'
import { flag, integer, oneOf, text } from '../../domain/codec/values.js'
import { Service } from '../../domain/configuration/configuration.js'
import type { Collection, State } from '../../domain/core.js'
import { GroupStatus } from '../../domain/events/groups.js'
import { RegroupKind } from '../../domain/events/regroup-values.js'
import {
  type Count,
  type Group,
  type Regroup,
  type Tally,
  askedKeyOf,
  dispatched,
  groupCount,
  groups,
  groupsOfUser,
  holdersOf,
  memberships,
  regroupCount,
  regroupHolding,
  regroupNamed,
  regroups,
  regroupsAsked,
  regroupsHandedOver,
  requesterOf,
  statusOf,
  storedId,
} from '../../domain/tables/index.js'
import { type RegroupView, regroupView } from './regroups.js'

/** Without either, a list comes whole and oldest first. With one, it is in the order of its IDs. */
export interface Page {
  readonly limit?: number
  /** The last ID of the page before. It need not exist any more. */
  readonly after?: string
}

/** Which groups `groups` lists. Each filter that is given must hold. */
export interface GroupFilter extends Page {
  /** Part of the group's ID or name, in any case. */
  readonly search?: string
  readonly service?: Service
  readonly member?: string
  /** A member, or one of its `dispatchers`. */
  readonly user?: string
  readonly status?: GroupStatus
  /** Whether a regroup holds the group. */
  readonly regrouped?: boolean
}

/** Which regroups `regroups` lists. Its pages go by `regroupId`. */
export interface RegroupFilter extends Page {
  readonly kind?: RegroupKind
  readonly status?: RegroupView['status']
  /** A constituent, or the temporary group. */
  readonly group?: string
  readonly requester?: string
  readonly incident?: string
  /** Who asked for it, owns it, is a member of it, or is among a constituent's `dispatchers`. */
  readonly user?: string
}

const page = { limit: integer(1), after: Id }
export const GroupFilter: Codec<GroupFilter> = struct(
  {},
  {
    ...page,
    search: text(),
    service: Service,
    member: Uri,
    user: Uri,
    status: GroupStatus,
    regrouped: flag,
  },
)
export const RegroupFilter: Codec<RegroupFilter> = struct(
  {},
  {
    ...page,
    kind: RegroupKind,
    status: oneOf('forming', 'active', 'draining'),
    group: Uri,
    requester: Uri,
    incident: text(),
    user: Uri,
  },
)

export function groupIds(state: State, input?: unknown): string[] {
  const { search, service, member, user, status, regrouped, ...paging } = filterIn(
    GroupFilter,
    input,
    state,
  )
  const words = search?.toLowerCase() ?? ''
  const theirs = user && new Set([...groupsOfUser(state, user), ...state.under(dispatched, user)])
  const own = member ? groupsOfUser(state, member) : theirs && [...theirs]
  return pageOf(
    own ? some(state, ofGroups, own, paging) : all(state, ofGroups, paging),
    paging,
    ({ group, configuration: { name, services } }) =>
      (!words || [group, name].some((part) => part.toLowerCase().includes(words))) &&
      (!theirs || theirs.has(group)) &&
      (!service || !!services[service]) &&
      (!status || statusOf(state, group) === status) &&
      (regrouped === undefined || regrouped === !!regroupHolding(state, group)),
  ).map(({ group }) => group)
}

export function liveRegroups(state: State, input?: unknown): RegroupView[] {
  const { kind, status, group, requester, incident, user, ...paging } = filterIn(
    RegroupFilter,
    input,
    state,
  )
  const person = user ?? requester
  const own = person === undefined ? undefined : regroupsOf(person, state)
  return pageOf(
    own ? some(state, ofRegroups, own, paging) : all(state, ofRegroups, paging),
    paging,
    (one) =>
      (!kind || one.kind === kind) &&
      (!status || one.status === status) &&
      (incident === undefined || one.request.incident === incident) &&
      (!group || one.temporaryGroup === group || includesUri(one.groups, group)) &&
      (!requester || sameUri(requesterOf(one) ?? '', requester)),
  ).map(regroupView)
}

/** The IDs of those that the user asked for, owns, dispatches or is in, oldest first. */
function regroupsOf(user: string, state: State): string[] {
  const found = new Set([
    ...[regroupsAsked, regroupsHandedOver].flatMap((index) =>
      Array.from(state.under(index, user), ({ id }) => state.get(regroups, id)),
    ),
    ...[...state.under(memberships, user), ...state.under(dispatched, user)].flatMap((id) => [
      regroupNamed(state, id),
      ...holdersOf(state, id),
    ]),
  ])
  const since = (one: Regroup): number => state.get(regroupsAsked, askedKeyOf(one))?.since ?? 0
  return [...found]
    .filter((one) => one !== undefined)
    .sort((a, b) => since(a) - since(b))
    .map(({ regroupId }) => regroupId)
}

/** A query may be used as a callback, and so be handed something that is no filter. */
function filterIn<Filter>(codec: Codec<Filter>, input: unknown, state: State): Filter {
  const filter = decodeOrThrow(codec, hasFields(input) ? input : {}, 'the filter')
  return respell(codec, filter, (id) => storedId(state, id))
}

interface Listed<Row> {
  readonly table: Collection<Row>
  readonly size: Tally
  readonly idOf: (row: Row) => string
}

const ofGroups: Listed<Group> = { table: groups, size: groupCount, idOf: (row) => row.group }
const ofRegroups: Listed<Regroup> = {
  table: regroups,
  size: regroupCount,
  idOf: (row) => row.regroupId,
}

/** A table's IDs in order, kept until a row comes or goes, which replaces its count. */
const sortedIds = new WeakMap<Count, readonly string[]>()

function all<Row>(state: State, { table, size, idOf }: Listed<Row>, paging: Page): Iterable<Row> {
  const count = state.get(size, '')
  if (!count || !isPaged(paging)) return state.under(table, '')
  const ids = sortedIds.get(count) ?? Array.from(state.under(table, ''), idOf).sort()
  sortedIds.set(count, ids)
  return rowsAfter(state, table, ids, paging.after)
}

function some<Row>(
  state: State,
  { table }: Listed<Row>,
  ids: string[],
  paging: Page,
): Iterable<Row> {
  return rowsAfter(state, table, isPaged(paging) ? ids.sort() : ids, paging.after)
}

function isPaged({ limit, after }: Page): boolean {
  return limit !== undefined || after !== undefined
}

/** With `after`, the IDs are in order. */
function* rowsAfter<Row>(
  state: State,
  table: Collection<Row>,
  ids: readonly string[],
  after = '',
): Iterable<Row> {
  let start = 0
  for (let end = ids.length; start < end;) {
    const middle = (start + end) >> 1
    if (ids[middle]! > after) end = middle
    else start = middle + 1
  }
  for (; start < ids.length; start++) yield state.get(table, ids[start]!) as Row
}

function pageOf<Row>(rows: Iterable<Row>, { limit }: Page, holds: (row: Row) => boolean): Row[] {
  const found: Row[] = []
  for (const row of rows) if (holds(row) && found.push(row) === limit) break
  return found
}
