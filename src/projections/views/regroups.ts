import { type Levels, levelsOf } from '../../domain/configuration/configuration.js'
import type { RegroupKind } from '../../domain/events/regroup-values.js'
import type { Regroup } from '../../domain/tables/index.js'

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
  /** Whom an amendment has handed the requester's rights. */
  readonly owner?: string
  /** As its request gave them. */
  readonly incident?: string
  readonly reason?: string
  /** The system that formed it, if another did. */
  readonly primary?: string
  readonly groupMasterKeyId?: string
  readonly expiresAt?: string
  /** The temporary group's name, and its priority and protection by service, once it is merged. */
  readonly name?: string
  readonly levels?: Levels
}

export function regroupView(regroup: Regroup): RegroupView {
  const { regroupId, temporaryGroup, groups, status, kind, requestedAt } = regroup
  const { groupMasterKeyId, expiresAt, merged } = regroup
  const side =
    regroup.role === 'primary'
      ? { requester: regroup.requester, owner: regroup.owner }
      : { primary: regroup.primary }
  const { incident, reason } = regroup.request
  const details = { requestedAt, ...side, incident, reason, groupMasterKeyId, expiresAt }
  const result = merged && {
    name: merged.configuration.name,
    levels: levelsOf(merged.configuration),
  }
  return { regroupId, temporaryGroup, groups, status, kind, ...details, ...result }
}
