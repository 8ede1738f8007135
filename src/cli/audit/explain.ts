import type { Command } from 'commander'
import { type ExplainOptions, explain } from '../../audit/explain/explain.js'
import { type Explanation, isLastStay, wasUsable } from '../../audit/explain/explanation.js'
import { rightInWords } from '../../audit/explain/rights.js'
import type { ExplainedValue } from '../../audit/explain/values.js'
import * as words from '../../audit/explain/wording.js'
import { type ShowTime, timesIn } from '../../audit/time.js'
import { levelLines, named } from '../../audit/wording.js'
import { valuesOf } from '../../domain/configuration/merge.js'
import { listInWords } from '../../projections/history/words.js'
import { checkFailed } from '../terminal.js'
import { basisLines } from './basis.js'
import { headingOf, stepLines } from './history.js'
import { type Lines, printResult, section } from './output.js'
import { type StoreOptions, auditCommand, indexOption, withStores, zoneOption } from './stores.js'

type Options = StoreOptions & ExplainOptions

export function addExplainCommand(program: Command): void {
  auditCommand(program, 'explain', 'tell why a regroup came out as it did, and who was told')
    .argument('<regroup>', "a regroup's ID, or a temporary or constituent group's")
    .option('--user <id>', 'of the members, only this one')
    .option('--from <time>', 'only regroups that were live at or after this time')
    .option('--to <time>', 'only regroups requested at or before this time')
    .option(...indexOption)
    .option(...zoneOption)
    .option('--json', 'print JSON Lines, one object a regroup')
    .action((regroup: string, options: Options) =>
      withStores(options, async (stores) => {
        const showTime = timesIn(options.zone)
        for (const one of await explain(stores, regroup, options)) {
          if (one.differences.length > 0) checkFailed()
          await printResult(one, options, () => explanationLines(one, options, showTime))
        }
      }),
    )
}

function explanationLines(one: Explanation, { user }: Options, showTime: ShowTime): Lines {
  const { differences, mergedAgain } = one
  const request = [...valuesOf(one.request)].map(([key, it]) => `${key}: ${JSON.stringify(it)}`)
  const asker = one.requester ?? `${one.primary}, whose log has the rest`
  return [
    ...headingOf(one, showTime),
    ...section(`Request by ${asker}, ${showTime(one.requestedAt)}`, request),
    ...(one.rights?.length ? section('Rights', rightLines(one, showTime)) : []),
    ...[one, ...one.otherSides].flatMap((side) => [
      ...(isLastStay(side, one)
        ? section(`Checks at ${side.system}`, checkLines(one, side.system))
        : []),
      '',
      `  Steps at ${side.system}`,
      ...stepLines(side, showTime),
    ]),
    ...(mergedAgain === 'no-merge' ? [] : mergeLines(one, showTime)),
    ...section(
      one.amendments ? 'Last regroup notify that was due' : 'Regroup notify',
      memberLines(one, user, showTime),
    ),
    ...(differences.length > 0
      ? section('THE RECORD DIFFERS from a second merge', differences.map(words.differenceWords))
      : ['', `  ${words.rerunWords[mergedAgain]}`]),
    ...(one.basis ?? []).flatMap((basis) =>
      section(`Read of ${basis.system}`, basisLines(basis, showTime)),
    ),
    '',
  ]
}

/** Settings are shown where they first apply. */
function rightLines({ rights = [] }: Explanation, showTime: ShowTime): Lines {
  return rights.flatMap((right, place) => {
    const { system, revision, under } = right
    const line = `${system} #${revision}: ${rightInWords(right)}`
    const before = rights[place - 1]
    if (!under || (before?.system === system && before.under?.revision === under.revision))
      return [line]
    const { administrators, keyPool, strictRequests, hasPolicy, tooLong = [] } = under.settings
    const facts = [
      administrators && `administrators: ${listInWords(administrators) || 'none'}`,
      keyPool && `key pool: ${listInWords(keyPool) || 'empty'}`,
      ...tooLong.map(({ list, count }) => `${list}: ${count}, too many for the log`),
      `strict requests: ${strictRequests ? 'on' : 'off'}`,
      hasPolicy && "a policy of the operator's",
    ]
    const since = `#${under.revision}, ${showTime(under.at)}`
    return [line, `  Settings since ${since}: ${facts.filter(Boolean).join('; ')}`]
  })
}

function checkLines({ checks }: Explanation, system: string): Lines {
  const marks = { passed: 'passed', failed: 'FAILED', 'not-reached': '-' }
  return checks
    .filter((one) => one.system === system)
    .map(({ check, result }) => `${marks[result].padEnd(6)}  ${check}`)
}

function mergeLines(one: Explanation, showTime: ShowTime): Lines {
  const origin = (value: ExplainedValue): string[] => [
    `from ${words.sourceOf(value, one)}`,
    `author ${words.authorOf(value, showTime)}`,
    `rule ${value.rule}: ${words.ruleWords[value.rule]}`,
  ]
  const byOrigin = new Map<string, ExplainedValue[]>()
  for (const value of one.values.flatMap((last) => [...(last.earlier ?? []), last])) {
    const key = origin(value).join()
    byOrigin.set(key, [...(byOrigin.get(key) ?? []), value])
  }
  const inOrder = [...byOrigin.values()].sort(
    ([a], [b]) => (a?.amendment ?? 0) - (b?.amendment ?? 0),
  )
  const values = inOrder.flatMap((alike) => [
    ...alike.map(({ setting, value }) => `${setting} = ${JSON.stringify(value)}`),
    ...alike.slice(0, 1).flatMap((first) => origin(first).map((line) => `    ${line}`)),
  ])
  const protection = one.constituents.flatMap(
    ({ group, name, before, after, lost = [], lostByAmendment }) => [
      named(group, name),
      ...(before ? levelLines(before) : ['unknown']).map((line) => `  before  ${line}`),
      ...levelLines(after ?? {}).map((line) => `  after   ${line}`),
      ...lost.flatMap((flag) => {
        const place = lostByAmendment?.[flag] ?? 0
        const asker = one.amendments?.[place - 1]?.by ?? one.requester ?? one.primary
        const cause = words.causeOf(flag, one, place)
        const lines = cause ? origin(cause).map((line) => `    ${line}`) : []
        return [`  LOST ${words.flagWords(flag)}, at the request of ${asker}`, ...lines]
      }),
    ],
  )
  const title = wasUsable(one) ? 'Protection' : 'Protection, had the regroup been activated'
  return [...section('Values', values), ...section(title, protection)]
}

function memberLines(one: Explanation, only: string | undefined, showTime: ShowTime): Lines {
  const members = one.members.map(({ user, name, notify, at, system, revision, teardown }) => {
    const when = at ? `, ${showTime(at)} (${system} #${revision})` : ''
    const end = teardown ? `; teardown ${teardown}` : ''
    return `${named(user, name)}: ${words.notifyWords[notify]}${when}${end}`
  })
  if (!wasUsable(one)) return ['None was due: the regroup did not become usable.']
  const gaps = one.constituents.flatMap((constituent) => words.gapIn(constituent) ?? [])
  const nobody = only ? `${only} is not among the known members.` : 'No members are known.'
  return [...(members.length > 0 ? members : [nobody]), ...gaps]
}
