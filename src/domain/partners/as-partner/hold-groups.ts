// A partner's first step, TS 23.280 10.2.4.2 step 4, and its last, 10.4.4.3 step 7.
import * as E from 'fp-ts/lib/Either.js'
import { pipe } from 'fp-ts/lib/function.js'
import { same } from '../../codec/json.js'
import { timeAfter } from '../../codec/values.js'
import { isStandardServer } from '../../configuration/system-settings.js'
import { type Check, type State, checkInOrder, refuse } from '../../core.js'
import { refOf } from '../../events/regroup-values.js'
import { summarised } from '../../events/summary.js'
import type { Event } from '../../events/types.js'
import { unknownGroup } from '../../groups/checks.js'
import { kinds } from '../../kinds.js'
import type { PartnerMessage } from '../../messages/types.js'
import { notYet } from '../../regroup/amend/checks.js'
import { constituentChecks } from '../../regroup/constituent-checks.js'
import { reject, tearDown, tombstoneFor } from '../../regroup/ending.js'
import { type Formation, readFormation } from '../../regroup/formation.js'
import { groups, regroups, temporaryGroups, tombstoneKey, tombstones } from '../../tables/index.js'
import { type Receive, fromPrimary, trusts } from '../link.js'

export const receiveRegroupRequest: Receive<'RegroupRequest'> = (message, from, state, context) => {
  const { regroupId, kind, targetGroups: localGroups } = message
  const { revision: asOf, force } = message
  if (isBuried(message, from, state)) return E.right([])
  const live = state.get(regroups, regroupId)
  if (live) {
    // A later request means that we were released, and are being added again. It will be repeated.
    const isLater =
      live.role === 'partner' && live.primary === from && asOf > (live.asOf ?? Infinity)
    return isLater
      ? E.left(notYet(message.temporaryGroup))
      : E.map(() => [])(fromPrimary(message, from, state))
  }
  if (kinds[kind].madeOf === 'users') {
    const cause = 'A user regroup stays within one system.'
    return E.left(refuse('invalid-message', cause, { field: 'kind' }))
  }
  if (!isPartOf(localGroups, message.groups)) {
    const cause =
      'targetGroups must be some but not all of groups, each once and in the same order.'
    return E.left(refuse('invalid-message', cause, { field: 'targetGroups' }))
  }

  const regroup = refOf(message)
  const requested: Event = {
    type: 'RegroupRequested',
    ...regroup,
    kind,
    request: { force },
    primary: from,
    asOf,
  }
  const formation = readFormation(
    { ...regroup, kind, localGroups, request: { force }, primary: from },
    state,
    context,
  )
  const outcome = pipe(
    checkInOrder(partnerChecks, formation),
    E.match(
      (refusal): Event => ({
        type: 'RegroupRejected',
        ...regroup,
        refusal,
        tombstone: tombstoneFor(from, asOf, context),
      }),
      (): Event => ({
        type: 'GroupsHeld',
        ...regroup,
        localGroups,
        // GMOP has no place for a token, so the link's adapter must be able to tell it.
        token: isStandardServer(from, context.settings) ? regroupId : context.newId(),
        sharesMembers: message.trustsYou && trusts(from, context),
        // The primary waits one timeout for the others, and its notification may take another.
        until: timeAfter(context.now, 2 * context.settings.partnerTimeoutMs),
      }),
    ),
  )
  const events = [requested, outcome]
  return E.right(outcome.type === 'GroupsHeld' ? events : summarised(events))
}

function isBuried({ regroupId, revision }: PartnerMessage, from: string, state: State): boolean {
  const tombstone = state.get(tombstones, tombstoneKey(from, regroupId))
  return tombstone !== undefined && revision <= (tombstone.asOf ?? Infinity)
}

export function isPartOf(some: readonly string[], all: readonly string[]): boolean {
  const found = all.filter((group) => some.includes(group))
  const isDistinct = new Set(all).size === all.length
  return isDistinct && some.length > 0 && some.length < all.length && same(some, found)
}

/** What a partner's groups must pass to be held, and again to be activated. */
export const partnerChecks: readonly Check<Formation>[] = [
  {
    name: 'The groups are shared with the primary',
    clause: 'TS 23.280 10.2.4.2 step 4',
    codes: ['unknown-group', 'not-authorised'],
    refuses({ localGroups, primary = '', state }) {
      for (const group of localGroups) {
        if (state.get(temporaryGroups, group) !== undefined) continue // The next check refuses it.
        const policy = state.get(groups, group)?.policy
        if (!policy) return unknownGroup(group)
        if (policy.sharedWith?.includes(primary)) continue
        const message = `${group} is not shared with ${primary}.`
        return refuse('not-authorised', message, { group, warningCode: 160 })
      }
      return undefined
    },
  },
  ...constituentChecks,
]

/** A release can overtake its request, so even an unknown regroup gets a tombstone. */
export const receiveRelease: Receive<'TeardownNotification'> = (message, from, state, context) => {
  if (isBuried(message, from, state)) return E.right([])
  if (!state.get(regroups, message.regroupId)) {
    const tombstone = tombstoneFor(from, message.revision, context)
    return E.right([{ type: 'ReleaseRecorded', ...refOf(message), tombstone }])
  }
  const released = refuse('released', `${from} gave the regroup up.`, { partner: from })
  return pipe(
    fromPrimary(message, from, state),
    E.map((regroup) => ({ ...regroup, asOf: message.revision })),
    E.map((regroup) =>
      regroup.status === 'forming'
        ? reject(regroup, released, state, context)
        : tearDown(regroup, { cause: 'released' }, state, context),
    ),
  )
}
