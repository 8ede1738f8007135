import type { State } from '../../domain/core.js'
import type { RegroupKind } from '../../domain/events/regroup-values.js'
import { type Regroup, regroups } from '../../domain/tables/regroups.js'

/** A live regroup. */
export interface RegroupView {
  readonly regroupId: string
  readonly temporaryGroup: string
  readonly groups: readonly string[]
  readonly status: 'forming' | 'active' | 'draining'
  readonly kind: RegroupKind
  readonly requestedAt: string
  /** Who asked for it, if this system formed it. */
  readonly requester?: string
  /** The system that formed it, if another did. */
  readonly primary?: string
  readonly groupMasterKeyId?: string
  readonly expiresAt?: string
}

export function regroupView(regroup: Regroup): RegroupView {
  const { regroupId, temporaryGroup, groups, status, kind, requestedAt } = regroup
  const { requester, primary, groupMasterKeyId, expiresAt } = regroup
  const details = { requestedAt, requester, primary, groupMasterKeyId, expiresAt }
  return { regroupId, temporaryGroup, groups, status, kind, ...details }
}

export function liveRegroups(state: State): RegroupView[] {
  return Array.from(state.under(regroups, ''), regroupView)
}
