import { type State, table } from '../core.js'

/** Where the numbers that others compare went on from, above all that the lost events can have used. */
export interface Restore {
  readonly revision: number
  readonly version: number
  /** What a revision of the store is short of the revision that others are told. */
  readonly skipped: number
}

/** The latest restore. */
export const restores = table({
  name: 'restores',
  on: ['SystemRestored'],
  keys: () => [''],
  evolve: (_: Restore | undefined, { lastRevision, revision, version }): Restore => ({
    revision,
    version,
    skipped: revision - lastRevision - 1,
  }),
})

/** Keyed by regroup and partner: that partner's last restore, once we have told it the present again. */
export const comparisons = table({
  name: 'comparisons',
  on: ['RegroupCompared', 'RegroupTornDown'],
  clears: (event) => (event.type === 'RegroupTornDown' ? event.regroupId : undefined),
  keys: (event) =>
    event.type === 'RegroupCompared' && event.asOf ? [[event.regroupId, event.partner]] : [],
  evolve: (_: number | undefined, event) => ('asOf' in event ? event.asOf : undefined),
})

export function lastRestore(state: State): Restore | undefined {
  return state.get(restores, '')
}

/** A store's revisions have no gaps, so they are used again after a restore. These are not. */
export function outwardRevision(state: State, stored: number): number {
  return stored + (lastRestore(state)?.skipped ?? 0)
}
