// Today's merge on the state of that time, held against what was recorded.
import * as E from 'fp-ts/lib/Either.js'
import { same } from '../../domain/codec/json.js'
import { valuesOf } from '../../domain/configuration/merge.js'
import { completeSettings } from '../../domain/configuration/system-settings.js'
import { type Check, type Context, type State, checkInOrder } from '../../domain/core.js'
import type { Refusal } from '../../domain/events/answers.js'
import type { EventOf } from '../../domain/events/types.js'
import { type Formation, readFormation } from '../../domain/regroup/formation.js'
import { mergeRegroup, mergedEvents } from '../../domain/regroup/merge/merge-regroup.js'
import {
  type Merge,
  primaryResultChecks,
  resultChecks,
} from '../../domain/regroup/merge/result-checks.js'
import { type Regroup, groupKeys } from '../../domain/tables/index.js'

type Merged = EventOf<'RegroupMerged'>

/** Where the record and a second run of the merge disagree. An absent side has no such value. */
export interface Difference {
  readonly system: string
  readonly field: string
  readonly recorded?: unknown
  readonly expected?: unknown
}

interface MergeInput {
  readonly system: string
  readonly at: string
  readonly format: number
  readonly regroup: Regroup
  /** As it was before `RegroupMerged`. */
  readonly state: State
}

export function mergeAgain(recorded: Merged, input: MergeInput): Difference[] {
  const { system, regroup, format } = input
  const state = format === 1 ? withoutGroupKeys(input.state) : input.state
  const formation = readFormation(regroup, state, contextOf(recorded, input))
  const again = E.tryCatch(
    () =>
      regroup.role === 'partner'
        ? adoptAgain(recorded, formation, format)
        : asPrimary(formation, format),
    () => 'the groups of that time cannot be merged',
  )
  const outcome = E.flatMap(again, E.mapLeft(inWords))
  if (E.isLeft(outcome)) {
    return [{ system, field: 'outcome', recorded: 'merged', expected: outcome.left }]
  }
  // Format 1 did not warn of what the users of a user regroup lose.
  const warnings = outcome.right.warnings.filter(
    ({ lost }) => !(lost && format === 1 && regroup.request.users),
  )
  return differencesOf(system, factsOf(recorded), factsOf({ ...outcome.right, warnings }))
}

/** In format 1 the pool handed out keys that groups had, too. */
function withoutGroupKeys(state: State): State {
  return {
    get: (collection, key) => state.get(collection, key),
    under: (collection, parent) =>
      collection.name === groupKeys.name ? [] : state.under(collection, parent),
  }
}

/** In format 1 a temporary group could have `onNetworkDisabled`. */
function asOf(format: number, checks: readonly Check<Merge>[]): readonly Check<Merge>[] {
  if (format > 1) return checks
  return checks.map((check) => ({
    ...check,
    refuses: (merge) =>
      check.refuses({
        ...merge,
        configuration: { ...merge.configuration, onNetworkDisabled: false },
      }),
  }))
}

const inWords = ({ code, message }: Refusal): string => `${code}: ${message}`

/** The system's settings are not in the log, so a key from its pool is taken on trust. */
function contextOf(recorded: Merged, { system, at }: MergeInput): Context {
  const { groupMasterKeyId: key, keyIsPooled, regroupId } = recorded
  const settings = completeSettings({ id: system, ...(keyIsPooled && key && { keyPool: [key] }) })
  return { now: at, settings, commandId: regroupId, newId: () => regroupId }
}

const mergedOf = ([, merged]: readonly [unknown, Merged]): Merged => merged

function asPrimary(formation: Formation, format: number): E.Either<Refusal, Merged> {
  return E.map(mergedOf)(mergeRegroup(formation, asOf(format, primaryResultChecks)))
}

/** A partner's log lacks the request. What it made of the primary's values can still be checked. */
function adoptAgain(
  recorded: Merged,
  formation: Formation,
  format: number,
): E.Either<Refusal, Merged> {
  const { groupMasterKeyId: key, preconfiguredGroup, notifies } = recorded
  const checked = checkInOrder(asOf(format, resultChecks), { formation, ...recorded })
  if (E.isLeft(checked)) return checked
  const given = notifies[0]?.carries === 'nothing' ? 'nothing' : 'configuration'
  const outcome = { given, key, unmet: [], preconfiguredGroup } as const
  return E.map(mergedOf)(mergedEvents(formation, recorded, outcome))
}

/** All that a merge decides, value by value. The wording of warnings may change, and is left out. */
function factsOf(merged: Merged): Map<string, unknown> {
  const facts = valuesOf(merged.configuration)
  for (const { settings, ...origin } of merged.sources) {
    for (const setting of settings) facts.set(`source of ${setting}`, origin)
  }
  for (const { group, ...before } of merged.before) facts.set(`${group} before`, before)
  for (const { constituent, ...told } of merged.notifies) facts.set(`${constituent} notify`, told)
  const warnings = merged.warnings.map(({ message, ...warning }) => warning)
  return facts.set('warnings', warnings).set('groupMasterKeyId', merged.groupMasterKeyId)
}

export function differencesOf(
  system: string,
  record: ReadonlyMap<string, unknown>,
  expected: ReadonlyMap<string, unknown>,
): Difference[] {
  return [...new Set([...record.keys(), ...expected.keys()])]
    .filter((field) => !same(record.get(field), expected.get(field)))
    .map((field) => ({ system, field, recorded: record.get(field), expected: expected.get(field) }))
}
