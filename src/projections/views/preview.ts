import * as E from 'fp-ts/lib/Either.js'
import { refused } from '../../domain/answers.js'
import { without } from '../../domain/codec/pages.js'
import type { CommandOf } from '../../domain/commands/types.js'
import type { Configuration } from '../../domain/configuration/configuration.js'
import type { Warning } from '../../domain/configuration/warning.js'
import type { Context, State } from '../../domain/core.js'
import { decide } from '../../domain/decide.js'
import type { Refused } from '../../domain/events/answers.js'
import type { Source } from '../../domain/events/regroup-values.js'
import type { EventOf } from '../../domain/events/types.js'
import { readAmendment } from '../../domain/partners/amend.js'
import { type Change, changesSettings } from '../../domain/regroup/amend/terms.js'
import { type Formation, readFormation } from '../../domain/regroup/formation.js'
import { mergeRegroup, warningsOf } from '../../domain/regroup/merge/merge-regroup.js'
import { plannedRequest } from '../../domain/regroup/plans.js'
import { type RegroupCommand, planOf } from '../../domain/regroup/request-regroup.js'
import { hearersOf } from '../../domain/tables/index.js'

/** The commands that can be previewed. */
export type Previewed = CommandOf<
  'RequestRegroup' | 'RequestUserRegroup' | 'StartBroadcast' | 'AmendRegroup' | 'ActivatePlan'
>

/** What a request would give now. */
export type Preview = Refused | AcceptedPreview

/** The preview of a request that nothing here would refuse. */
export interface AcceptedPreview {
  readonly outcome: 'accepted'
  /** Partners are not asked. With any of their groups, the rest holds for the groups here only. */
  readonly partnerGroups: readonly string[]
  /** Absent if a partner's group comes first, since that group gives most of the settings. */
  readonly configuration?: Configuration
  readonly sources?: readonly Source[]
  readonly groupMasterKeyId?: string
  readonly warnings: readonly Warning[]
  /** Who would be told or called, by constituent. A user regroup has one entry, with no group. */
  readonly affected: readonly {
    readonly group?: string
    readonly users: readonly string[]
    readonly securityLowered?: boolean
  }[]
}

export function preview(command: Previewed, state: State, context: Context): Preview {
  const decision = decide(command, state, context)
  if (E.isLeft(decision)) return refused(decision.left)
  if (command.type === 'AmendRegroup')
    return E.match(refused, amended)(readAmendment(command, state, context))
  const request =
    command.type === 'ActivatePlan' ? plannedRequest(command, state, context) : E.right(command)
  return E.isLeft(request) ? refused(request.left) : formed(request.right, state, context)
}

function amended(change: Change): Preview {
  const { formation, before, terms, added, removed, state } = change
  const { configuration, groupMasterKeyId } = terms
  const warnings = warningsOf(formation, configuration, groupMasterKeyId)
  const isTold = (id: string): boolean =>
    changesSettings(change) || added.includes(id) || removed.includes(id)
  const both = (field: 'localGroups' | 'users'): string[] =>
    [...new Set([...(before[field] ?? []), ...(terms[field] ?? [])])].filter(isTold)
  const byGroup = both('localGroups').map((group) => ({
    group,
    users: [...hearersOf(state, [group])],
    securityLowered: warnings.some((warning) => warning.group === group),
  }))
  const partnerGroups = without(terms.groups, terms.localGroups)
  const affected = terms.users ? [{ users: both('users') }] : byGroup
  return { outcome: 'accepted', partnerGroups, configuration, groupMasterKeyId, warnings, affected }
}

function formed(command: RegroupCommand, state: State, context: Context): Preview {
  const formation = readFormation(planOf(command, state, context), state, context)
  const [first] = formation.groups
  if (first !== undefined && !formation.localGroups.includes(first)) return accepted(formation)
  const merged = mergeRegroup(formation)
  return E.isLeft(merged) ? refused(merged.left) : accepted(formation, merged.right[1])
}

function accepted(formation: Formation, merged?: EventOf<'RegroupMerged'>): AcceptedPreview {
  const { groups, localGroups, request, state } = formation
  const { configuration, sources, groupMasterKeyId, warnings = [], notifies } = merged ?? {}
  const byGroup = localGroups.map((group) => ({
    group,
    users: [...hearersOf(state, [group])],
    securityLowered: notifies?.find(({ constituent }) => constituent === group)?.securityLowered,
  }))
  return {
    outcome: 'accepted',
    partnerGroups: groups.filter((group) => !localGroups.includes(group)),
    configuration,
    sources,
    groupMasterKeyId,
    warnings,
    affected: request.users ? [{ users: request.users }] : byGroup,
  }
}
