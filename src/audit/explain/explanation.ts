import { same } from '../../domain/codec/json.js'
import { type Levels, levelsOf } from '../../domain/configuration/configuration.js'
import { valuesOf } from '../../domain/configuration/merge.js'
import type { Terms } from '../../domain/events/amendments.js'
import { type HistoryEntry, allGroupsOf } from '../../projections/history/entry.js'
import { titleOf } from '../../projections/history/titles.js'
import type { Basis } from '../at/log-index.js'
import type { Sides } from '../sides.js'
import { type CheckResult, checksOf } from './checks.js'
import { type ExplainedMember, membersIn } from './members.js'
import { type Difference, differencesOf } from './merge-again.js'
import type { RegroupRecord, Stage } from './records.js'
import type { Right } from './rights.js'
import { type ExplainedValue, valuesIn } from './values.js'

/** Why a regroup came out as it did. The history entry is the primary's, if its log was given. */
export interface Explanation extends HistoryEntry {
  /** The same regroup in the other logs. */
  readonly otherSides: readonly HistoryEntry[]
  readonly checks: readonly CheckResult[]
  /** For each user's request, amendment and teardown, in every log. */
  readonly rights?: readonly Right[]
  /** For each log that was not checked and replayed whole for this answer. */
  readonly basis?: readonly Basis[]
  readonly values: readonly ExplainedValue[]
  /** Every group that was ever in it. */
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
  /** When it was last in the regroup. */
  readonly after?: Levels
  /** The flags, such as `mcptt.protectMedia`, that it lost at any time. */
  readonly lost?: readonly string[]
  /** For each flag that it first lost by an amendment, the place of that in `amendments`, from 1. */
  readonly lostByAmendment?: Readonly<Record<string, number>>
  /** Absent if the regroup never became usable. Unknown members are missing from `members`. */
  readonly membersKnownFrom?: 'log' | 'partner-list' | 'unknown'
}

export function explanationOf(sides: Sides<RegroupRecord>): Explanation {
  const [main, ...others] = sides
  const constituents = allGroupsOf(main.regroup).map((group) => constituentOf(group, sides))
  const listed = constituents.filter((one) => one.membersKnownFrom === 'partner-list')
  const lastOfEach = new Map(sides.map((side) => [side.regroup.system, side]))
  const scope = main.regroup.primary ? 'partly' : 'whole'
  return {
    ...main.regroup,
    title: main.regroup.title && titleOf(main.regroup.groups, namesIn(constituents)),
    otherSides: others.map(({ regroup }) => regroup),
    checks: [...lastOfEach.values()].flatMap(({ regroup, format }) => checksOf(regroup, format)),
    rights: sides.flatMap(({ rights }) => rights),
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

/** `checks` are those of each system's last entry. */
export function isLastStay(side: HistoryEntry, one: Explanation): boolean {
  return [one, ...one.otherSides].findLast(({ system }) => system === side.system) === side
}

export function namesIn(constituents: readonly ExplainedConstituent[]): Map<string, string> {
  return new Map(constituents.map(({ group, name }) => [group, name ?? group]))
}

export function lostIn({ warnings }: Stage, group: string): readonly string[] {
  return warnings.find((warning) => warning.group === group && warning.lost)?.lost ?? []
}

function constituentOf(group: string, sides: Sides<RegroupRecord>): ExplainedConstituent {
  const name = sides.map(({ names }) => names.get(group)).find((one) => one !== undefined)
  const before = sides.map((side) => side.before.get(group)).find(Boolean)
  const last = sides
    .map(({ stages }) => stages.findLast((one) => one.groups.includes(group)))
    .find(Boolean)
  const lost = [
    ...new Set(sides.flatMap(({ stages }) => stages.flatMap((one) => lostIn(one, group)))),
  ]
  const later = lost
    .map(
      (flag) =>
        [flag, sides[0].stages.findIndex((one) => lostIn(one, group).includes(flag))] as const,
    )
    .filter(([, place]) => place > 0)
  return {
    group,
    name,
    version: before?.version,
    before: before?.levels,
    after: last && levelsOf(last.configuration),
    lost: (before ?? lost[0]) ? lost : undefined,
    lostByAmendment: later[0] && Object.fromEntries(later),
    membersKnownFrom: knowledgeOf(group, sides),
  }
}

function knowledgeOf(
  group: string,
  sides: readonly RegroupRecord[],
): ExplainedConstituent['membersKnownFrom'] {
  const usable = sides.filter(({ regroup }) => regroup.activatedAt)
  if (usable.length === 0) return undefined
  const isHeld = ({ stages }: RegroupRecord): boolean =>
    stages.some(({ localGroups }) => localGroups.includes(group))
  if (sides.some(isHeld)) return 'log'
  return usable.some(({ lists }) => lists.has(group)) ? 'partner-list' : 'unknown'
}

/** Priority, protection and the key must be the same in every system (TS 23.280 10.2.4.2). */
function disagreements([main, ...others]: Sides<RegroupRecord>): Difference[] {
  const agreed = ({ configuration, groupMasterKeyId }: Terms): Map<string, unknown> =>
    valuesOf({ services: levelsOf(configuration), groupMasterKeyId })
  // A partner is merged at the formation, or by whichever amendment asked it in.
  const counterparts = (stage: Stage, place: number): Terms[] =>
    place === 0
      ? [...main.stages, ...main.offered].filter(({ groups }) => same(groups, stage.groups))
      : main.stages.filter(({ number }) => number !== undefined && number === stage.number)
  return others.flatMap(({ regroup, stages }) =>
    stages.flatMap((stage, place) => {
      const tried = counterparts(stage, place).map((one) =>
        differencesOf(regroup.system, agreed(stage), agreed(one)),
      )
      return tried.find(({ length }) => length === 0) ?? tried[0] ?? []
    }),
  )
}
