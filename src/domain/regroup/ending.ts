// The two ways in which a regroup ends. Both free all that it held, and tell the other systems.
import { timeAfter } from '../codec/values.js'
import { type Context, type State, refuse } from '../core.js'
import type { Refusal } from '../events/answers.js'
import { refOf } from '../events/regroup-values.js'
import type { Event, EventOf } from '../events/types.js'
import { removalOf } from '../groups/define-group.js'
import { passOn } from '../groups/set-status.js'
import {
  type Regroup,
  callsOn,
  groupsOfUser,
  memberGroupsOf,
  memberIds,
  ownGroupsIn,
  partsOf,
} from '../tables/index.js'

type TornDown = EventOf<'RegroupTornDown'>
type Ending = Pick<
  TornDown,
  'groupMasterKeyId' | 'release' | 'withdrawFrom' | 'tombstone' | 'formedWith'
>

export function reject(
  regroup: Regroup,
  refusal: Refusal,
  state: State,
  context: Context,
): readonly Event[] {
  const isWithdrawal = refusal.code === 'withdrawn'
  const gone = refusal.reason === 'withdrawn' ? refusal.partner : undefined
  const freed = ending(regroup, { isWithdrawal, gone }, state, context)
  return [{ type: 'RegroupRejected', ...refOf(regroup), refusal, ...freed }]
}

/** TS 23.280 10.4.4.3 step 4. `partner` is the one that withdrew, if one did. */
export function tearDown(
  regroup: Regroup,
  { cause, partner, leaves: goesOn }: Pick<TornDown, 'cause' | 'partner' | 'leaves'>,
  state: State,
  context: Context,
): readonly Event[] {
  const { regroupId, temporaryGroup: group, kind, localGroups } = regroup
  const release = callsOn(state, group).map(({ callId }): Event => ({
    type: 'CallEnded',
    callId,
    group,
    regroupId,
    cause: 'group-gone',
  }))
  const isWithdrawal = cause !== 'released'
  const freed = ending(regroup, { isWithdrawal, gone: partner }, state, context)
  // A partner's own deadline must not end the regroup for others, whom an emergency may keep in it.
  const leaves =
    goesOn ??
    (regroup.role === 'partner' && regroup.speaks && cause !== 'withdrawn' && isWithdrawal
      ? true
      : undefined)
  return [
    ...dropAmendment(regroup, cancelled),
    ...release,
    {
      type: 'RegroupTornDown',
      ...refOf(regroup),
      kind,
      localGroups,
      cause,
      partner,
      ...freed,
      leaves,
    },
    ...removalOf(group, memberIds(state, group), state),
    ...passOn(group, (user) => homesOf(user, regroup, state), state, regroupId),
  ]
}

/** A declarer's own groups. One who has none, such as an administrator, spoke for all the others. */
function homesOf(user: string, regroup: Regroup, state: State): readonly string[] {
  const own = ownGroupsIn(memberGroupsOf(regroup), user, state)
  if (own.length > 0) return own
  const users = memberIds(state, regroup.temporaryGroup)
  return [...new Set([...regroup.localGroups, ...users.flatMap((one) => groupsOfUser(state, one))])]
}

/** A partner tells the primary if it `isWithdrawal`. The primary tells all but one that is `gone`. */
function ending(
  regroup: Regroup,
  { isWithdrawal, gone }: { isWithdrawal: boolean; gone: string | undefined },
  state: State,
  context: Context,
): Ending {
  const { regroupId, groupMasterKeyId } = regroup
  if (regroup.role === 'partner') {
    const { primary } = regroup
    const withdrawFrom = isWithdrawal ? primary : undefined
    return {
      groupMasterKeyId,
      withdrawFrom,
      tombstone: tombstoneFor(primary, regroup.asOf, context),
    }
  }
  // Also a partner that has not answered: the request may still be on its way to it.
  const release = partsOf(state, regroupId)
    .map(({ system }) => system)
    .filter((system) => system !== gone)
  return {
    groupMasterKeyId,
    release: release.length > 0 ? release : undefined,
    formedWith: formedWith(regroup),
  }
}

export function tombstoneFor(
  primary: string,
  asOf: number | undefined,
  context: Context,
): NonNullable<Ending['tombstone']> {
  return { primary, until: timeAfter(context.now, context.settings.repeatWindowMs), asOf }
}

/** Undefined while the regroup has never been amended. */
export function formedWith({ amendments, request }: Regroup): readonly string[] | undefined {
  return amendments ? [...new Set(request.groups)] : undefined
}

export const cancelled = refuse('cancelled', 'The regroup was torn down before it had changed.')

/** Frees what an undecided amendment holds, if there is one, and leaves the regroup as it was. */
export function dropAmendment(regroup: Regroup, refusal: Refusal): readonly Event[] {
  if (!regroup.pending) return []
  const { held, asked, terms } = regroup.pending
  return [
    {
      type: 'AmendmentRejected',
      ...refOf(regroup),
      refusal,
      held,
      asked,
      askedAbout: asked && terms.groups,
    },
  ]
}
