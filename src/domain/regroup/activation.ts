import { timeAfter } from '../codec/values.js'
import type { Configuration } from '../configuration/configuration.js'
import { refOf } from '../events/regroup-values.js'
import type { Event } from '../events/types.js'
import { updateOf } from '../groups/define-group.js'
import { kinds } from '../kinds.js'
import { callsOn, partnerGroups } from '../tables/index.js'
import type { Formation } from './formation.js'

/** The last step of a formation, at the system that forms it. */
export function activation(formation: Formation, configuration: Configuration): readonly Event[] {
  const { temporaryGroup, request } = formation
  const members = (request.users ?? []).map((user) => ({ user }))
  return [
    ...updateOf(temporaryGroup, members),
    {
      type: 'RegroupActivated',
      ...refOf(formation),
      mergeActiveCalls: hasCallsToMerge(formation, configuration),
      expiresAt: expiryOf(formation),
    },
  ]
}

/** A broadcast does not merge calls: it outranks them. A partner does not say of which service. */
export function hasCallsToMerge(
  { kind, groups, regroupId, state }: Pick<Formation, 'kind' | 'groups' | 'regroupId' | 'state'>,
  { services }: Configuration,
): true | undefined {
  const hasCall = (group: string): boolean | undefined =>
    state.get(partnerGroups, [regroupId, group])?.callIsActive ??
    callsOn(state, group).some(({ service }) => services[service])
  return (kinds[kind].runningCalls === 'merge' && groups.some(hasCall)) || undefined
}

function expiryOf({ kind, request: { expiresAt }, context }: Formation): string | undefined {
  if (!kinds[kind].oneWay) return expiresAt
  const limit = timeAfter(context.now, context.settings.maxBroadcastMs)
  return expiresAt !== undefined && expiresAt < limit ? expiresAt : limit
}
