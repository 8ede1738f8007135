// The two long lists, with filters and pages.
import { decodeOrThrow } from '../../domain/codec/decode.js'
import { Id, Uri } from '../../domain/codec/ids.js'
import { hasFields } from '../../domain/codec/json.js'
import { type Codec, struct } from '../../domain/codec/struct.js'
import { flag, integer, oneOf, text } from '../../domain/codec/values.js'
import { Service } from '../../domain/configuration/configuration.js'
import type { State } from '../../domain/core.js'
import { GroupStatus } from '../../domain/events/groups.js'
import { RegroupKind } from '../../domain/events/regroup-values.js'
import {
  groups,
  memberships,
  regroupHolding,
  regroups,
  requesterOf,
  statusOf,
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
}

const page = { limit: integer(1), after: Id }
export const GroupFilter: Codec<GroupFilter> = struct(
  {},
  { ...page, search: text(), service: Service, member: Uri, status: GroupStatus, regrouped: flag },
)
export const RegroupFilter: Codec<RegroupFilter> = struct(
  {},
  {
    ...page,
    kind: RegroupKind,
    status: oneOf('forming', 'active', 'draining'),
    group: Uri,
    requester: Uri,
  },
)

export function groupIds(state: State, input?: unknown): string[] {
  const { search, service, member, status, regrouped, ...paging } = filterIn(GroupFilter, input)
  const words = search?.toLowerCase() ?? ''
  const all = member
    ? [...state.under(memberships, member)].flatMap((id) => state.get(groups, id) ?? [])
    : [...state.under(groups, '')]
  const found = all.filter(
    ({ group, configuration: { name, services } }) =>
      (!words || [group, name].some((part) => part.toLowerCase().includes(words))) &&
      (!service || services[service]) &&
      (!status || statusOf(state, group) === status) &&
      (regrouped === undefined || regrouped === !!regroupHolding(state, group)),
  )
  return pageOf(found, ({ group }) => group, paging).map(({ group }) => group)
}

export function liveRegroups(state: State, input?: unknown): RegroupView[] {
  const { kind, status, group, requester, ...paging } = filterIn(RegroupFilter, input)
  const found = [...state.under(regroups, '')].filter(
    (one) =>
      (!kind || one.kind === kind) &&
      (!status || one.status === status) &&
      (!group || one.temporaryGroup === group || one.groups.includes(group)) &&
      (!requester || requesterOf(one) === requester),
  )
  return pageOf(found, ({ regroupId }) => regroupId, paging).map(regroupView)
}

/** A query may be used as a callback, and so be handed something that is no filter. */
function filterIn<Filter>(codec: Codec<Filter>, input: unknown): Filter {
  return decodeOrThrow(codec, hasFields(input) ? input : {}, 'the filter')
}

function pageOf<Item>(all: Item[], idOf: (item: Item) => string, { limit, after }: Page): Item[] {
  if (limit === undefined && after === undefined) return all
  const rest = all.filter((item) => idOf(item) > (after ?? ''))
  return rest.sort((a, b) => (idOf(a) < idOf(b) ? -1 : 1)).slice(0, limit)
}
