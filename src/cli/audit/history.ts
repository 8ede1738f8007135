import type { Command } from 'commander'
import { breaksIn, caveatOf } from '../../audit/breaks.js'
import { archivedUntil } from '../../audit/carried-over.js'
import { type HistoryFilter, history } from '../../audit/history.js'
import { logsIn } from '../../audit/logs.js'
import { type ShowTime, timesIn } from '../../audit/time.js'
import {
  changesOf,
  kindOf,
  levelLines,
  named,
  remarksOf,
  savedTemplateOf,
} from '../../audit/wording.js'
import type { HistoryEntry } from '../../projections/history/entry.js'
import { counted } from '../../projections/history/words.js'
import { inArchives } from '../../runtime/archive/opening.js'
import { inline, print, warn } from '../terminal.js'
import { type Lines, printResult } from './output.js'
import { type StoreOptions, auditCommand, withStores, zoneOption } from './stores.js'

const partnersMembers =
  "If this user is a partner's member, their part is unknown without that system's log."

export function addHistoryCommand(program: Command): void {
  auditCommand(program, 'history', 'list regroups and their steps')
    .option('--group <id>', 'with this constituent or temporary group')
    .option('--user <id>', 'that this user acted on or was a member of')
    .option('--incident <text>', 'whose request, or a later command, named this incident')
    .option('--from <time>', 'live at or after this time, such as "2026-03-01 14:00"')
    .option('--to <time>', 'requested at or before this time')
    .option('--outcome <outcome>', "accepted, refused, a status, or a refusal's code")
    .option(...zoneOption)
    .option('--json', 'print JSON Lines, one object a regroup')
    .action((options: StoreOptions & HistoryFilter) =>
      withStores(options, async (stores) => {
        const showTime = timesIn(options.zone)
        const linesOf = (entry: HistoryEntry): Lines => [
          ...headingOf(entry, showTime),
          ...stepLines(entry, showTime),
          '',
        ]
        let found = 0
        for await (const entry of history(stores, options)) {
          found++
          await printResult(entry, options, linesOf)
        }
        const logs = await logsIn(stores, options)
        const archived = logs.flatMap(({ system, opening }) =>
          opening
            ? inline(
                `${system}: regroups that had ended by ${showTime(archivedUntil(opening))} are ${inArchives(opening, 0)}. Give that as a store too.`,
              )
            : [],
        )
        if (options.json) return archived.forEach((line) => warn(`mc-regroup: ${line}`))
        const none = archived[0] ? 'No regroups found outside the archives.' : 'No regroups found.'
        print([found > 0 ? `${counted(found, 'record')}.` : none, ...archived].join('\n'))
        for (const log of logs)
          for (const one of await breaksIn(log)) print(`${log.system}: ${caveatOf(one, showTime)}`)
        if (options.user) print(partnersMembers)
      }),
    )
}

export function headingOf(entry: HistoryEntry, showTime: ShowTime): Lines {
  const { name, title, temporaryGroup, request, primary, owner, groupMasterKeyId: key } = entry
  const role = primary ? `${entry.system}, as a partner of ${primary}` : entry.system
  const saved = savedTemplateOf(entry)
  return [
    `${named(temporaryGroup, title ?? name)}: ${statusOf(entry)}${remarksOf(entry)}`,
    `  ${kindOf(entry)} ${entry.regroupId} at ${role}`,
    `  of ${(request.users ?? entry.groups).join(', ')}`,
    owner && `  handed over to ${owner}`,
    request.preconfiguredGroup && `  with the settings of ${request.preconfiguredGroup}`,
    saved && `  with the template ${saved}`,
    ...levelLines(entry.levels ?? {}).map((line) => `  ${line}${key ? `, key ${key}` : ''}`),
    ...warningLines(entry, '  '),
    ...(entry.amendments ?? []).flatMap((one, index) => [
      `  amendment ${index + 1}, ${showTime(one.at)}, by ${one.by}: ${changesOf(one)}`,
      ...warningLines(one, '    '),
    ]),
  ]
}

function statusOf({ status, unknownFrom }: HistoryEntry): string {
  if (unknownFrom === undefined) return status
  return `UNKNOWN from revision ${unknownFrom}, where the log is damaged; ${status} until then`
}

function warningLines({ warnings = [] }: Pick<HistoryEntry, 'warnings'>, indent: string): string[] {
  return warnings.map(({ code, message }) => `${indent}warning ${code}: ${message}`)
}

export function stepLines(entry: HistoryEntry, show: ShowTime): string[] {
  const { steps, omittedSteps, system, archivedUpTo, requestedAt } = entry
  const width = String(steps.at(-1)?.revision).length + 1
  const lines = steps.map(({ at, revision, summary, by, ...remarks }) => {
    const author = by === system ? '' : `  [${by}]`
    return `    ${show(at)}  ${`#${revision}`.padStart(width)}  ${summary}${remarksOf(remarks)}${author}`
  })
  if (archivedUpTo !== undefined)
    lines.unshift(
      `    ${show(requestedAt)}  Requested. Its steps up to #${archivedUpTo} are archived`,
    )
  if (omittedSteps) lines.push(`    and ${counted(omittedSteps, 'more step')}, which export has`)
  return lines
}
