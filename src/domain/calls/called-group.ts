import { type State, refuse } from '../core.js'
import type { Refusal } from '../events/answers.js'
import { unknownGroup } from '../groups/checks.js'
import {
  type TalkGroup,
  isUsable,
  regroupHolding,
  talkGroup,
} from '../tables/lookups/talk-groups.js'

/** The group that carries a group's calls now: for a constituent, its temporary group. */
export function carrierOf(state: State, group: string): TalkGroup | undefined {
  const around = regroupHolding(state, group)
  return talkGroup(state, isUsable(around) ? around.temporaryGroup : group)
}

export function unknownCalledGroup(group: string): Refusal {
  return { ...unknownGroup(group), warningCode: 163 }
}

export function broadcastInProgress(group: string): Refusal {
  return refuse('broadcast-in-progress', `A broadcast has priority on ${group}.`, { group })
}
