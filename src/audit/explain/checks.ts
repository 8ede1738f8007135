// The log records that all checks passed, or the first that failed. Their order tells the rest.
import type { Refusal, RefusalCode } from '../../domain/events/answers.js'
import type { EventType } from '../../domain/events/events.js'
import type { HistoryEntry } from '../../projections/history/entry.js'

/** One check, as one system made it. */
export interface CheckResult {
  readonly system: string
  /** What had to hold, for people. */
  readonly check: string
  readonly result: 'passed' | 'failed' | 'not-reached'
}

interface Check {
  readonly check: string
  readonly codes: readonly RefusalCode[]
  readonly applies?: (entry: HistoryEntry) => boolean
}

const hasGroups = ({ kind }: HistoryEntry): boolean => kind !== 'user'
const has = ({ steps }: HistoryEntry, type: EventType): boolean =>
  steps.some((step) => step.type === type)

const ofTheRequest: readonly Check[] = [
  { check: 'There are at least two groups', codes: ['too-few-groups'], applies: hasGroups },
  { check: 'The settings have one source', codes: ['template-and-configuration'] },
  { check: 'The key is usable', codes: ['key-id-required', 'unknown-key', 'key-in-use'] },
  { check: 'The groups are known', codes: ['unknown-group', 'no-local-group'], applies: hasGroups },
  { check: 'The requester may regroup them', codes: ['not-authorised'] },
]

const ofThePrimary: readonly Check[] = [
  { check: 'The groups are shared with the primary', codes: ['unknown-group', 'not-authorised'] },
]

const ofTheGroups: readonly Check[] = [
  { check: 'No group is temporary', codes: ['constituent-is-temporary'], applies: hasGroups },
  { check: 'None is in another regroup', codes: ['already-regrouped'], applies: hasGroups },
  { check: 'None is for preconfigured use', codes: ['preconfigured-only'], applies: hasGroups },
  { check: 'No emergency forbids it', codes: ['in-emergency'], applies: hasGroups },
  { check: 'The services are common', codes: ['no-common-service', 'service-not-common'] },
  { check: 'The temporary group ID is free', codes: ['group-id-in-use'] },
]

const ofTheResult: readonly Check[] = [
  { check: 'The result is a valid configuration', codes: ['invalid-configuration'] },
  { check: 'It keeps every security floor', codes: ['below-security-floor'] },
]

export function checksOf(entry: HistoryEntry): CheckResult[] {
  const { system, refusal, primary } = entry
  const applicable = (checks: readonly Check[]): Check[] =>
    checks.filter(({ applies }) => applies?.(entry) ?? true)
  const beforeHolding = applicable([...(primary ? ofThePrimary : ofTheRequest), ...ofTheGroups])
  const all = [...beforeHolding, ...ofTheResult]
  const isValidated = has(entry, 'RegroupValidated')
  const failed = isValidated ? -1 : all.findIndex((check) => isFailureOf(check, refusal))
  const wasHeld = has(entry, 'GroupsHeld')
  // A refusal that is none of these, before any hold, does not tell which of them were made.
  const passed = isValidated ? all.length : Math.max(failed, wasHeld ? beforeHolding.length : 0)
  const results = all.map(({ check }, index): CheckResult => {
    if (index === failed) return { system, check, result: 'failed' }
    return { system, check, result: index < passed ? 'passed' : 'not-reached' }
  })
  if (!refusal || failed >= 0) return results
  const other: CheckResult = { system, check: otherCheck(refusal), result: 'failed' }
  if (passed === 0) return [other]
  return results.toSpliced(passed, 0, other)
}

/** The size of a request, and its preconfigured group, are checked early with borrowed codes. */
function isFailureOf({ codes }: Check, refusal: Refusal | undefined): boolean {
  if (!refusal || !codes.includes(refusal.code)) return false
  const { code, field = '' } = refusal
  if (code === 'unknown-group') return field !== 'preconfiguredGroup'
  return code !== 'invalid-configuration' || !['template', 'configuration'].includes(field)
}

function otherCheck({ code }: Refusal): string {
  if (code === 'partner-refused') return 'Every partner agrees'
  if (code === 'partner-unreachable') return 'The other systems answer in time'
  if (code === 'key-in-use' || code === 'unknown-key') return "The primary's key is usable here"
  if (code === 'request-not-met') return 'The result is as requested'
  const isGivenUp = ['withdrawn', 'released', 'cancelled'].includes(code)
  return isGivenUp ? 'Nobody gives the regroup up' : `The request is usable (${code})`
}
