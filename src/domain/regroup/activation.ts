import { timeAfter } from '../codec/values.js'
import { refOf } from '../events/regroup-values.js'
import type { Event } from '../events/types.js'
import { updateOf } from '../groups/define-group.js'
import { kinds } from '../kinds.js'
import type { Formation } from './formation.js'

/** The last step of a formation, at the system that forms it. */
export function activation(formation: Formation): readonly Event[] {
  const { temporaryGroup, request } = formation
  const members = (request.users ?? []).map((user) => ({ user }))
  return [
    ...updateOf(temporaryGroup, members),
    {
      type: 'RegroupActivated',
      ...refOf(formation),
      mergeActiveCalls: hasCallsToMerge(formation),
      expiresAt: expiryOf(formation),
    },
  ]
}

/** A broadcast does not merge calls: it outranks them. */
export function hasCallsToMerge({ kind, constituents }: Formation): true | undefined {
  return (
    (kinds[kind].runningCalls === 'merge' && constituents.some((one) => one.callIsActive)) ||
    undefined
  )
}

function expiryOf({ kind, request: { expiresAt }, context }: Formation): string | undefined {
  if (!kinds[kind].oneWay) return expiresAt
  const limit = timeAfter(context.now, context.settings.maxBroadcastMs)
  return expiresAt !== undefined && expiresAt < limit ? expiresAt : limit
}
