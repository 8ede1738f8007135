import { table } from '../core.js'
import type { Refusal } from '../events/answers.js'
import type { PlannedRequest } from '../events/management.js'
import type { EventOf } from '../events/types.js'

/** A request that is kept ready. */
export interface SavedPlan {
  readonly name: string
  /** Who first saved it. They or an administrator may change it. */
  readonly owner: string
  /** Who saved it last. At `startsAt` it is requested in their name. */
  readonly author: string
  readonly request: PlannedRequest
  /** Absent once that time has come. */
  readonly startsAt?: string
  /** Why it was refused at its time, until it is saved again. */
  readonly refusal?: Refusal
}

/** `startedAs` is the regroup that it asked for at its time. */
type PlanRow = SavedPlan & { readonly startedAs?: string }

export const plans = table({
  name: 'plans',
  on: ['PlanSaved', 'PlanDeleted', 'PlanStarted', 'PlanFailed'],
  keys: (event) => [event.name],
  evolve(row: PlanRow | undefined, event, { by }): PlanRow | undefined {
    if (event.type === 'PlanSaved') {
      const { type, ...plan } = event
      return { ...plan, author: by }
    }
    if (!row || event.type === 'PlanDeleted') return undefined
    if (event.type === 'PlanStarted')
      return { ...row, startsAt: undefined, startedAs: event.regroupId }
    // It may have been saved again while the partners were asked.
    return row.startedAs === event.regroupId ? { ...row, refusal: event.refusal } : row
  },
})

/** By regroup: the plan that started it at its time, until it has formed or failed. */
export const plansStarting = table({
  name: 'plansStarting',
  on: ['PlanStarted', 'PlanFailed', 'RegroupActivated'],
  keys: (event) => [event.regroupId],
  evolve: (_: EventOf<'PlanStarted'> | undefined, event) =>
    event.type === 'PlanStarted' ? event : undefined,
})
