import type { Configuration } from './configuration.js'
import type { Warning } from './warning.js'

/** A regroup that is about to form or change, as the operator's `policy` sees it. */
export interface Proposal {
  readonly kind: 'group' | 'user' | 'broadcast'
  readonly temporaryGroup: string
  /** A partner learns who asked only in trusted mode. */
  readonly requester?: string
  /** At a partner: the system that forms the regroup. */
  readonly primary?: string
  readonly groups: readonly string[]
  /** Those of a user regroup. */
  readonly users?: readonly string[]
  /** The result of the merge, with every partner's groups in it. */
  readonly configuration: Configuration
  /** At a partner, those about its own groups. */
  readonly warnings: readonly Warning[]
  /** Whether an administrator forces it past an emergency. */
  readonly force?: boolean
  /** Only for an amendment: the groups, or the users, that it adds and removes. */
  readonly amendment?: { readonly added: readonly string[]; readonly removed: readonly string[] }
}

/** Pure and synchronous. To refuse, it returns a code and a message of its own, or throws. */
export type OperatorPolicy = (
  proposal: Proposal,
) => { readonly code: string; readonly message: string } | undefined | void
