// What the history says of one regroup.
import type { Configuration } from '../../../domain/configuration/configuration.js'
import type { Amendment, Terms } from '../../../domain/events/amendments.js'
import type { GroupStatus } from '../../../domain/events/groups.js'
import type { EventOf } from '../../../domain/events/types.js'

/** An `AmendRegroup`, and what came of it. */
export interface Asked extends Amendment {
  readonly by: string
  /** Those of a user regroup, before it. */
  readonly users: readonly string[]
  outcome?: 'accepted' | 'refused'
}

export interface RegroupFacts extends EventOf<'RegroupRequested'> {
  /** Its constituents in this system. */
  own: readonly string[]
  phase: 'asked' | 'forming' | 'active' | 'draining' | 'ended'
  /** When it entered that phase, by this system's clock. */
  since: number
  readonly requestedAt: number
  /** The users who were in no group when it named them. */
  guests: readonly string[]
  /** The status that each other system last reported. */
  readonly elsewhere: Map<string, GroupStatus>
  wasActive?: boolean
  configuration?: Configuration
  key?: string
  /** The preconfigured group whose key it has. */
  lender?: string
  /** By this system's clock. */
  expiresAt?: string
  owner?: string
  /** The last amendment asked of this system, and the one that is undecided. */
  asked?: Asked
  pending?: { readonly terms: Terms; readonly asked?: Asked }
  /** The terms after each amendment, by its number. */
  readonly versions: Map<number, Terms>
  /** The users whom an amendment took out, and who have not come back. */
  readonly removed: Set<string>
  /** At a partner: it has taken groups out, or ended its part, without the primary's word. */
  leftByItself?: boolean
  wasForced?: boolean
  /** Every group that it had before an amendment. */
  former?: readonly string[]
  /** When the last of the primary's amendments took effect here. */
  toldAt?: number
  /** At the primary, by revision: the terms on which an amendment asked partners. */
  readonly offers: Map<number, Terms>
}
