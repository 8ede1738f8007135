import { refuse } from '../core.js'
import type { Refusal } from '../events/answers.js'
import { unknownGroup } from '../groups/checks.js'

export function unknownCalledGroup(group: string): Refusal {
  return { ...unknownGroup(group), warningCode: 163 }
}

export function broadcastInProgress(group: string): Refusal {
  return refuse('broadcast-in-progress', `A broadcast has priority on ${group}.`, { group })
}
