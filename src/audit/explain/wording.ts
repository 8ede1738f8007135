// An explanation in words, for the command line and the report alike.
import type { Source } from '../../domain/events/regroup-values.js'
import type { ShowTime } from '../time.js'
import { named, savedTemplateOf } from '../wording.js'
import type { Author } from './authors.js'
import type { ExplainedConstituent, Explanation } from './explanation.js'
import type { ExplainedMember } from './members.js'
import type { Difference } from './merge-again.js'
import type { ExplainedValue } from './values.js'

export const ruleWords: Record<Source['rule'], string> = {
  requested: 'the request sets it',
  supplied: 'a supplied configuration is taken as it is',
  preconfigured: 'a preconfigured group lends its settings',
  default: 'a default fills what nobody gave',
  'highest-priority': 'the highest priority among the groups wins',
  'lowest-security': 'the lowest security among the groups wins',
  'first-constituent': 'the first group gives what nothing else states',
  'higher-priority-wins': 'of template and first group, the higher priority wins',
  'lower-security-wins': 'of template and first group, the lower security wins',
  'template-replaces': "the template replaces the first group's value",
}

export const notifyWords: Record<ExplainedMember['notify'], string> = {
  acknowledged: 'acknowledged',
  sent: 'sent, not acknowledged',
  'never-reached': 'never reached',
  'not-affiliated': 'not affiliated, so none was due',
  broadcast: 'a broadcast has none',
  unknown: "unknown without their system's log",
}

export const rerunWords: Record<Explanation['mergedAgain'], string> = {
  whole: 'Run again on the state of that time, the merge gives what was recorded.',
  partly:
    "This system's part of the merge, run again, gives what was recorded. The rest needs the primary's log.",
  'no-merge': 'Nothing was merged.',
}

export function sourceOf(value: ExplainedValue, explanation: Explanation): string {
  const name = explanation.constituents.find(({ group }) => group === value.group)?.name
  if (value.amendment) return `amendment ${value.amendment}`
  switch (value.source) {
    case 'group':
      return `${named(value.group ?? '', name)}, version ${value.version}`
    case 'template':
      return explanation.request.savedTemplate
        ? `the template ${savedTemplateOf(explanation)}`
        : "the request's template"
    case 'configuration':
      return "the request's configuration"
    case 'primary':
      return `the primary, ${explanation.primary}`
    default:
      return `the ${value.source}`
  }
}

export function authorOf({ source, author, setBy }: ExplainedValue, showTime: ShowTime): string {
  const shown = ({ by, at, system, revision }: Author): string =>
    at ? `${by} (${showTime(at)}, ${system} #${revision})` : by
  if (!author) return source === 'default' ? 'nobody' : "unknown without that system's log"
  return setBy ? `${shown(author)}; the value was set by ${shown(setBy)}` : shown(author)
}

/** The value that a flag such as `mcptt.protectMedia` had once so many amendments had been made. */
export function causeOf(
  flag: string,
  { values }: Explanation,
  amendments = 0,
): ExplainedValue | undefined {
  const last = values.find(({ setting }) => setting === `services.${flag}`)
  return (
    last && [...(last.earlier ?? []), last].findLast(({ amendment = 0 }) => amendment <= amendments)
  )
}

/** Such as `media protection (mcptt)`. */
export function flagWords(flag: string): string {
  const [service, name] = flag.split('.')
  return `${name === 'protectMedia' ? 'media' : 'control'} protection (${service})`
}

export function gapIn({ group, membersKnownFrom }: ExplainedConstituent): string | undefined {
  return membersKnownFrom === 'unknown'
    ? `The members of ${group} are unknown without its system's log.`
    : undefined
}

export function differenceWords({ system, field, recorded, expected }: Difference): string {
  const shown = (value: unknown): string => JSON.stringify(value) ?? 'nothing'
  return `${field}: ${system} recorded ${shown(recorded)}, where ${shown(expected)} is expected`
}
