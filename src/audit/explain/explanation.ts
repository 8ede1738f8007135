import type { Levels } from '../../domain/configuration/configuration.js'
import { valuesOf } from '../../domain/configuration/merge.js'
import type { HistoryEntry } from '../../projections/history/entry.js'
import type { Sides } from '../sides.js'
import { type CheckResult, checksOf } from './checks.js'
import { type ExplainedMember, membersIn } from './members.js'
import { type Difference, differencesOf } from './merge-again.js'
import type { RegroupRecord } from './records.js'
import { type ExplainedValue, valuesIn } from './values.js'

/** Why a regroup came out as it did. The history entry is the primary's, if its log was given. */
export interface Explanation extends HistoryEntry {
  /** The same regroup in the other logs. */
  readonly otherSides: readonly HistoryEntry[]
  readonly checks: readonly CheckResult[]
  readonly values: readonly ExplainedValue[]
  readonly constituents: readonly ExplainedConstituent[]
  readonly members: readonly ExplainedMember[]
  /** Without the primary's log, only what a partner made of its values can be run again. */
  readonly mergedAgain: 'whole' | 'partly' | 'no-merge'
  /** Empty if the second run gave what was recorded, and the systems agree. */
  readonly differences: readonly Difference[]
}

/** What a regroup did to one group. */
export interface ExplainedConstituent {
  readonly group: string
  readonly name?: string
  /** Absent without a merge, and for a group that no log given knew. */
  readonly version?: number
  readonly before?: Levels
  readonly after?: Levels
  /** The flags, such as `mcptt.protectMedia`, that it lost. */
  readonly lost?: readonly string[]
  /** Absent if the regroup never became usable. Unknown members are missing from `members`. */
  readonly membersKnownFrom?: 'log' | 'partner-list' | 'unknown'
}

export function explanationOf(sides: Sides<RegroupRecord>): Explanation {
  const [main, ...others] = sides
  const constituents = main.regroup.groups.map((group) => constituentOf(group, sides))
  const listed = constituents.filter((one) => one.membersKnownFrom === 'partner-list')
  const scope = main.regroup.primary ? 'partly' : 'whole'
  return {
    ...main.regroup,
    otherSides: others.map(({ regroup }) => regroup),
    checks: sides.flatMap(({ regroup, format }) => checksOf(regroup, format)),
    values: valuesIn(main, sides),
    constituents,
    members: membersIn(sides, listed),
    mergedAgain: main.merged ? scope : 'no-merge',
    differences: [...sides.flatMap(({ differences }) => differences), ...disagreements(sides)],
  }
}

/** A regroup that was merged may still be refused by a partner. */
export function wasUsable(one: Explanation): boolean {
  return [one, ...one.otherSides].some(({ activatedAt }) => activatedAt)
}

function constituentOf(group: string, sides: readonly RegroupRecord[]): ExplainedConstituent {
  const name = sides.map(({ names }) => names.get(group)).find((one) => one !== undefined)
  const merges = sides.flatMap(({ merged }) => merged ?? [])
  const before = merges.flatMap((merged) => merged.before).find((one) => one.group === group)
  const warnings = merges.flatMap((merged) => merged.warnings)
  const lost = warnings.find((warning) => warning.group === group && warning.lost)?.lost
  return {
    group,
    name,
    version: before?.version,
    before: before?.levels,
    after: sides.map(({ regroup }) => regroup.levels).find(Boolean),
    lost: lost ?? (before && []),
    membersKnownFrom: knowledgeOf(group, sides),
  }
}

function knowledgeOf(
  group: string,
  sides: readonly RegroupRecord[],
): ExplainedConstituent['membersKnownFrom'] {
  const usable = sides.filter(({ regroup }) => regroup.activatedAt)
  if (usable.length === 0) return undefined
  const isHeld = ({ merged }: RegroupRecord): boolean =>
    merged?.notifies.some(({ constituent }) => constituent === group) ?? false
  if (sides.some(isHeld)) return 'log'
  return usable.some(({ lists }) => lists.has(group)) ? 'partner-list' : 'unknown'
}

/** Priority, protection and the key must be the same in every system (TS 23.280 10.2.4.2). */
function disagreements([main, ...others]: Sides<RegroupRecord>): Difference[] {
  const agreed = ({ regroup: { levels, groupMasterKeyId } }: RegroupRecord): Map<string, unknown> =>
    valuesOf({ services: levels, groupMasterKeyId })
  return others
    .filter(({ merged }) => merged && main.merged)
    .flatMap((other) => differencesOf(other.regroup.system, agreed(other), agreed(main)))
}
