// What `at` and the report both ask of a state. A log of format 1 is read by the rules of its time:
// a regroup took every service of its groups, and being affiliated was the whole right to hear.
import { mustHaveTheRight } from '../../domain/calls/call-rights.js'
import {
  type Levels,
  byService,
  levelsOf,
  servicesOf,
} from '../../domain/configuration/configuration.js'
import type { State } from '../../domain/core.js'
import {
  barred,
  carrierOf,
  hears,
  holdersOf,
  isUsable,
  members,
  talkGroup,
} from '../../domain/tables/index.js'

/** The services that an ordinary group carries itself. */
export function ownLevels(state: State, group: string, format: number): Levels {
  const own = talkGroup(state, group)
  if (!own || own.configuration.preconfiguredOnly) return {}
  if (format === 1 && holdersOf(state, group).some(isUsable)) return {}
  const levels = levelsOf(own.configuration)
  const kept = servicesOf(own.configuration).filter((one) => carrierOf(state, own, one) === own)
  return byService(kept, (service) => levels[service])
}

/** Why a member could not join calls, whether or not they were affiliated. */
export type Exclusion = 'user-barred' | 'profile-disabled' | 'group-disabled' | 'not-authorised'

export const exclusionWords: Record<Exclusion, string> = {
  'user-barred': 'barred',
  'profile-disabled': 'no enabled profile',
  'group-disabled': 'group disabled',
  'not-authorised': 'denied by a rule',
}

/** Through an ordinary group or a user regroup. Undefined for one who is just not affiliated. */
export function standingOf(
  state: State,
  group: string,
  user: string,
  format: number,
): 'hears' | Exclusion | undefined {
  if (!state.get(members, [group, user])) return undefined
  if (state.get(barred, user)) return 'user-barred'
  const target = talkGroup(state, group)
  if (!target || !hears(state, group, user, target.regroup)) return undefined
  const refusal = format === 1 ? undefined : mustHaveTheRight('join', target, user, state)
  return (refusal?.code as Exclusion | undefined) ?? 'hears'
}
