// What the handset knows of emergencies and imminent perils.
import { same } from '../codec/json.js'
import type { GroupStatus } from '../events/groups.js'
import type { Handset, HeardStatus } from './handset.js'
import type { InputOf } from './inputs.js'
import { leftAt } from './regrouping.js'

/** Statuses of regroups that the handset is not in: their notify is yet to come, or they have ended. */
const maxStray = 100

/** For each group the higher revision wins. */
export function noteStatus(handset: Handset, heard: HeardStatus): Handset {
  const { group, revision, status, declaredBy, regroupId } = heard
  const { statuses = [] } = handset
  const known = statuses.find((one) => one.group === group)
  if (known && known.revision >= revision) return handset
  const others = statuses.filter((one) => one !== known)
  const all = [...others, { group, revision, status, declaredBy, ...(regroupId && { regroupId }) }]
  const stray = all.filter((one) => !applies(handset, one)).sort((a, b) => b.revision - a.revision)
  const dropped = new Set(stray.slice(maxStray))
  return { ...handset, statuses: all.filter((one) => !dropped.has(one)) }
}

/** It may have missed an all-clear, or get an old status late. */
export function clearUnlisted(
  handset: Handset,
  { revision, statuses }: InputOf<'PresentNotify'>,
): Handset {
  const all: readonly Pick<HeardStatus, 'group' | 'regroupId'>[] = [
    ...standing(handset),
    ...Object.keys(handset.groups).map((group) => ({ group })),
    ...handset.regroups.map(({ temporaryGroup: group, regroupId }) => ({ group, regroupId })),
  ]
  return all
    .filter(({ group }) => !statuses.includes(group))
    .reduce(
      (next, one) => noteStatus(next, { ...one, revision, status: 'normal', declaredBy: [] }),
      handset,
    )
}

/** The ID may be that of a group that was deleted in an emergency. A restore repeats this notify too. */
export function dropFormer(handset: Handset, created: InputOf<'GroupCreationNotify'>): Handset {
  const { statuses, groups } = handset
  if (!statuses || created.version <= (groups[created.group]?.latest ?? 0)) return handset
  const kept = statuses.filter(
    (one) => one.group !== created.group || one.revision >= created.revision,
  )
  return { ...handset, statuses: kept }
}

/** A status goes with the regroup that the handset has left, or the group that it has lost. */
export function dropEnded(before: Handset, after: Handset): Handset {
  // It has overtaken the teardown, and the notify that brings the user back is yet to come.
  const isSinceLeaving = (regroupId: string, revision: number): boolean =>
    leftAt(regroupId, after) > leftAt(regroupId, before) && revision > leftAt(regroupId, after)
  const isGone = (one: HeardStatus): boolean =>
    one.regroupId === undefined
      ? one.group in before.groups && !(one.group in after.groups)
      : applies(before, one) && !applies(after, one) && !isSinceLeaving(one.regroupId, one.revision)
  if (!after.statuses?.some(isGone)) return after
  return { ...after, statuses: after.statuses.filter((one) => !isGone(one)) }
}

/** A temporary group's ID is used again, so its status holds only for one stay in the regroup that it names. */
function applies(handset: Handset, { regroupId, revision }: HeardStatus): boolean {
  if (regroupId === undefined) return true
  const isIn = handset.regroups.some((one) => one.regroupId === regroupId)
  return isIn && revision > leftAt(regroupId, handset)
}

/** The emergencies and imminent perils of this handset's groups. */
export function standing(handset: Handset): readonly HeardStatus[] {
  return handset.statuses?.filter((one) => one.status !== 'normal' && applies(handset, one)) ?? []
}

/** A group's status, or who has declared it, has changed. */
export interface AlertGroupStatus {
  readonly type: 'AlertGroupStatus'
  readonly group: string
  readonly status: GroupStatus
  readonly declaredBy: readonly string[]
  /** This is no all-clear: the group is no longer the user's, and its emergency may have passed on. */
  readonly gone?: true
}

export function alerts(before: Handset, after: Handset): readonly AlertGroupStatus[] {
  const [was, is] = [standing(before), standing(after)]
  const alert = ({ group, status, declaredBy }: HeardStatus): AlertGroupStatus => ({
    type: 'AlertGroupStatus',
    group,
    status,
    declaredBy,
  })
  const over = was
    .filter(({ group }) => !is.some((one) => one.group === group))
    .map((old): AlertGroupStatus => {
      const now = after.statuses?.find(({ group }) => group === old.group)
      const isCleared = now?.status === 'normal' && now.regroupId === old.regroupId
      return isCleared
        ? alert(now)
        : { ...alert(old), status: 'normal', declaredBy: [], gone: true }
    })
  const raised = is.map(alert).filter((one) => !was.some((old) => same(alert(old), one)))
  return [...over, ...raised]
}
