// The log records that all checks passed, or the first that failed. Their order tells the rest.
import { formationChecks } from '../../domain/checks.js'
import type { Check } from '../../domain/core.js'
import { type Refusal, codesOfVersion1 } from '../../domain/events/answers.js'
import { kinds } from '../../domain/kinds.js'
import type { HistoryEntry } from '../../projections/history/entry.js'

/** One check, as one system made it. */
export interface CheckResult {
  readonly system: string
  /** What had to hold, for people. */
  readonly check: string
  readonly result: 'passed' | 'failed' | 'not-reached'
}

export function checksOf(
  { system, kind, primary, refusal, request, steps }: HistoryEntry,
  format: number,
): CheckResult[] {
  const { beforeHolding, onMerging } = formationChecks[primary ? 'partner' : 'primary']
  const applies = ({ only, codes: [code] }: Check<never>): boolean =>
    (!only ||
      only === kinds[kind].madeOf ||
      (only === 'preconfigured' && !!request?.preconfiguredGroup)) &&
    (format > 1 || codesOfVersion1.some((one) => one === code))
  const all = [...beforeHolding, ...onMerging].filter(applies)
  const has = (type: string): boolean => steps.some((step) => step.type === type)
  const failed = refusal && !has('RegroupValidated') ? indexOfFailure(all, refusal) : -1
  const held = has('GroupsHeld') ? beforeHolding.filter(applies).length : 0
  const passed = has('RegroupValidated') ? all.length : Math.max(failed, held)
  const results = all.map(({ name: check }, index): CheckResult => {
    if (index === failed) return { system, check, result: 'failed' }
    return { system, check, result: index < passed ? 'passed' : 'not-reached' }
  })
  if (!refusal || failed >= 0) return results
  return results.toSpliced(passed, 0, { system, check: otherCause(refusal), result: 'failed' })
}

function indexOfFailure(checks: readonly Check<never>[], { code, field = '' }: Refusal): number {
  return checks.findIndex((one) => one.codes.includes(code) && (one.field?.test(field) ?? true))
}

/** A regroup that waits for another system can also end without a check failing here. */
function otherCause({ code }: Refusal): string {
  if (code === 'partner-refused') return 'Every partner agrees'
  if (code === 'partner-unreachable') return 'The other systems answer in time'
  const isGivenUp = ['withdrawn', 'released', 'cancelled'].includes(code)
  return isGivenUp ? 'Nobody gives the regroup up' : `The request is usable (${code})`
}
