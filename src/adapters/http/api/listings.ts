// The two lists with filters. A filter must not tell what the views themselves would hide.
import { Uri } from '../../../domain/codec/ids.js'
import { list } from '../../../domain/codec/struct.js'
import { GroupFilter, type Page, RegroupFilter } from '../../../projections/views/listings.js'
import type { RegroupView } from '../../../projections/views/regroups.js'
import { type Endpoint, type UserExchange, queryOf, read } from '../endpoint.js'
import { forbidden } from '../problems.js'
import { visibleGroup, visibleRegroup } from '../visibility.js'
import { Regroup } from './views.js'

const filters =
  "Filters apply to what the caller may see, and only an administrator may name another user. For the next page, give the last ID as after. Percent-encode a tel: URI's +."
const ofRegroups = `The live regroups that the caller may see. ${filters}`
const ofGroups = `The IDs of the caller's ordinary groups; for an administrator, of all. ${filters}`

export const listEndpoints: readonly Endpoint[] = [
  {
    ...read('/v1/regroups', 'listRegroups', ofRegroups, list(Regroup), regroups),
    query: RegroupFilter,
  },
  { ...read('/v1/groups', 'listGroups', ofGroups, list(Uri), groups), query: GroupFilter },
]

function regroups(exchange: UserExchange): RegroupView[] {
  const filter = queryOf(exchange, RegroupFilter)
  const { system, user, isAdministrator } = exchange
  if (isAdministrator) return system.regroups(filter)
  if ((filter.user ?? user) !== user)
    throw forbidden("Only an administrator may list another user's regroups.")
  return system
    .regroups({ ...unlimited(filter), user })
    .flatMap((one) => visibleRegroup(exchange, one) ?? [])
    .filter(
      (one) =>
        (!filter.requester || one.requester) && (filter.incident ?? one.incident) === one.incident,
    )
    .slice(0, filter.limit)
}

function groups(exchange: UserExchange): string[] {
  const { system, user, isAdministrator } = exchange
  const filter = queryOf(exchange, GroupFilter)
  if (isAdministrator) return system.groups(filter)
  const { regrouped, ...others } = filter
  if ([filter.member, filter.user].some((one = user) => one !== user))
    throw forbidden("Only an administrator may list another user's groups.")
  return system
    .groups({ ...unlimited(others), user })
    .filter((id) => {
      const view = visibleGroup(exchange, id)
      return view && (regrouped === undefined || regrouped === !!view.regroup)
    })
    .slice(0, filter.limit)
}

/** A page is cut once the hidden are left out, since a short one would betray them. */
function unlimited<Filter extends Page>(filter: Filter): Filter {
  return filter.limit === undefined ? filter : { ...filter, limit: Number.MAX_SAFE_INTEGER }
}
