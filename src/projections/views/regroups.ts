import { type Levels, levelsOf } from '../../domain/configuration/configuration.js'
import type { RegroupKind } from '../../domain/events/regroup-values.js'
import { type Regroup, primaryOf, requesterOf } from '../../domain/tables/index.js'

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
  /** The temporary group's name, and its priority and protection by service, once it is merged. */
  readonly name?: string
  readonly levels?: Levels
}

export function regroupView(regroup: Regroup): RegroupView {
  const { regroupId, temporaryGroup, groups, status, kind, requestedAt } = regroup
  const { groupMasterKeyId, expiresAt, merged } = regroup
  const side = { requester: requesterOf(regroup), primary: primaryOf(regroup) }
  const details = { requestedAt, ...side, groupMasterKeyId, expiresAt }
  const result = merged && {
    name: merged.configuration.name,
    levels: levelsOf(merged.configuration),
  }
  return { regroupId, temporaryGroup, groups, status, kind, ...details, ...result }
}
