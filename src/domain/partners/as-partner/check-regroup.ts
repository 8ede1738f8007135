// Whether our groups could join another system's regroup, without holding them (TS 24.481 6.3.14).
import * as E from 'fp-ts/lib/Either.js'
import { pipe } from 'fp-ts/lib/function.js'
import { Uri, domainOf } from '../../codec/ids.js'
import { type Named, struct } from '../../codec/struct.js'
import { Levels, servicesOf } from '../../configuration/configuration.js'
import { type Context, type State, checkInOrder, refuse } from '../../core.js'
import type { Refusal } from '../../events/answers.js'
import { Groups } from '../../events/regroup-values.js'
import { readFormation } from '../../regroup/formation.js'
import { isGroup, storedId } from '../../tables/index.js'
import { adopt } from './adopt-regroup.js'
import { isPartOf, partnerChecks } from './hold-groups.js'

export const OfferedRegroup = struct({ temporaryGroup: Uri, groups: Groups, levels: Levels })
/** A regroup that a partner would form: its ID, all its groups, and its priority and protection. */
export type OfferedRegroup = Named<typeof OfferedRegroup>

export function checkRegroup(
  offer: OfferedRegroup,
  primary: string,
  state: State,
  context: Context,
): Refusal | undefined {
  const groups = offer.groups.map((id) => storedId(state, id))
  const localGroups = groups.filter(
    (id) => isGroup(state, id) || domainOf(id) === context.settings.domain,
  )
  if (!isPartOf(localGroups, groups)) {
    const cause = 'Some but not all of the groups must be held here, and none may be repeated.'
    return refuse('invalid-message', cause, { field: 'groups' })
  }
  const { levels } = offer
  const services = servicesOf({ services: levels })
  const regroup = { regroupId: '', temporaryGroup: storedId(state, offer.temporaryGroup), groups }
  const plan = { ...regroup, kind: 'group', localGroups, request: { services }, primary } as const
  const header = { version: 1, id: '', revision: 0, to: 'partner', system: '', token: '' } as const
  const settled = { ...header, ...regroup, services, levels, tellMembers: false }
  return pipe(
    checkInOrder(partnerChecks, readFormation(plan, state, context)),
    E.flatMap((formation) => adopt({ type: 'RegroupNotification', ...settled }, formation)),
    E.match(
      (refusal) => refusal,
      () => undefined,
    ),
  )
}
