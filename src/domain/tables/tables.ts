import type { Table } from '../core.js'
import { calls, participants } from './calls.js'
import { deadlines } from './deadlines.js'
import { descriptions } from './descriptions.js'
import { groupKeys, groups, lastVersions, statuses } from './groups.js'
import { constituents, keyUses, temporaryGroups } from './holds.js'
import { affiliations, members, memberships } from './members.js'
import { partnerGroups, partnerMembers, parts, tombstones } from './partners.js'
import { userProfiles } from './profiles.js'
import { regroups } from './regroups.js'
import { subscriptions } from './subscriptions.js'
import { templates } from './templates.js'
import { relays, ues } from './ues.js'
import { waiting } from './waiting.js'

/** Every table that a decision may read. */
export const tables: readonly Table<unknown>[] = [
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
  waiting,
  subscriptions,
  descriptions,
  templates,
  userProfiles,
  ues,
  relays,
  groupKeys,
]
