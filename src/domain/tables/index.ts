import type { MustBeListed, Untaken } from '../core.js'
import { broadcasts, calls, participants } from './calls.js'
import { deadlines } from './deadlines.js'
import { descriptions } from './descriptions.js'
import { groupKeys, groups, lastVersions } from './groups.js'
import { constituents, keyUses, reserved, temporaryGroups } from './holds.js'
import { affiliations, barred, dispatched, members, memberships } from './members.js'
import { partnerGroups, partnerMembers, parts, tombstones } from './partners.js'
import { plans, plansStarting } from './plans.js'
import { userProfiles } from './profiles.js'
import { regroups } from './regroups.js'
import { comparisons, restores } from './restores.js'
import { spellings } from './spellings.js'
import { statuses } from './statuses.js'
import { subscriptions } from './subscriptions.js'
import { templates } from './templates.js'
import { relays, ues } from './ues.js'
import { waiting } from './waiting.js'

export * from './calls.js'
export * from './deadlines.js'
export * from './descriptions.js'
export * from './groups.js'
export * from './holds.js'
export * from './lookups/hearing.js'
export * from './lookups/rights.js'
export * from './lookups/stored-ids.js'
export * from './lookups/talk-groups.js'
export * from './members.js'
export * from './partners.js'
export * from './plans.js'
export * from './profiles.js'
export * from './regroups.js'
export * from './restores.js'
export * from './statuses.js'
export * from './subscriptions.js'
export * from './tallies.js'
export * from './templates.js'
export * from './ues.js'
export * from './waiting.js'

/** Every table that a decision may read. */
export const tables = [
  groups,
  lastVersions,
  statuses,
  members,
  memberships,
  affiliations,
  regroups,
  constituents,
  temporaryGroups,
  keyUses,
  parts,
  partnerGroups,
  partnerMembers,
  tombstones,
  deadlines,
  calls,
  participants,
  broadcasts,
  waiting,
  subscriptions,
  descriptions,
  templates,
  userProfiles,
  ues,
  relays,
  groupKeys,
  barred,
  restores,
  comparisons,
  reserved,
  dispatched,
  plans,
  plansStarting,
  spellings,
] as const

/** These events leave nothing for a decision to remember. */
export type Stateless = MustBeListed<
  Untaken<typeof tables>,
  | 'ClockCorrected'
  | 'AmendmentRequested'
  | 'CommandRefused'
  | 'CommandAccepted'
  | 'TeardownNotified'
  | 'MessageDelivered'
  | 'RadioWoken'
  | 'CallEndRequested'
  | 'PartnerInterrogated'
>
