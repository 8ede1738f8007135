import { stringify } from 'csv-stringify/sync'
import type { Recorded } from '../../domain/events/envelope.js'
import type { Event } from '../../domain/events/events.js'
import { summaryOf } from '../../projections/history/steps.js'
import { type Opening, inArchives } from '../../runtime/archive/opening.js'
import { type Stores, pagesAfter, unusable } from '../logs.js'
import { hasStandIns, standInsNote } from '../pseudonyms/mark.js'
import { type PseudonymOptions, logsToHandOut } from '../pseudonyms/pseudonyms.js'
import { type ShowTime, timesIn } from '../time.js'
import { remarksOf } from '../wording.js'

/** Settings of `exportCsv`. */
export interface CsvOptions extends PseudonymOptions {
  /** For the `time` column. The default is UTC. */
  readonly zone?: string
  /** A comma by default. Spreadsheets expect a semicolon where the decimal mark is a comma. */
  readonly delimiter?: ',' | ';'
}

const columns = 'system revision time by type regroup groups name users summary data hash'

/** Excel holds 32,767 characters in a cell. */
const maxCell = 32_000

/** Streams one row for each event that took effect, for a spreadsheet. It is not for verifying. */
export async function* exportCsv(
  stores: Stores,
  options: CsvOptions = {},
): AsyncGenerator<string, void, undefined> {
  const { delimiter = ',' } = options
  if (![',', ';'].includes(delimiter)) throw unusable('The delimiter must be "," or ";".')
  const showTime = timesIn(options.zone)
  const logs = await logsToHandOut(stores, options)
  const format = {
    delimiter,
    record_delimiter: 'windows',
    escape_formulas: true,
    quoted_match: /[,;\t\r\n]/,
  } as const
  // Without the byte order mark, Excel does not read the file as UTF-8.
  yield stringify([columns.split(' ')], { ...format, bom: true })
  for (const log of logs) {
    const mark = (await hasStandIns(log)) ? { hash: standInsNote } : {}
    if (log.opening) yield stringify([archivedRow(log.system, log.opening, showTime)], format)
    for await (const page of pagesAfter(log, log.opening)) {
      const rows = page.map((recorded) => rowOf(log.system, { ...recorded, ...mark }, showTime))
      yield stringify(rows, format)
    }
  }
}

function archivedRow(system: string, opening: Opening, showTime: ShowTime): (string | number)[] {
  const summary = `The events up to this one are ${inArchives(opening, 0)}`
  const start = [asText(system), opening.revision, showTime(opening.at), '', 'Archived']
  return [...start, '', '', '', '', summary, '', '']
}

function rowOf(system: string, recorded: Recorded, showTime: ShowTime): (string | number)[] {
  const { revision, event, envelope, hash } = recorded
  const { type, ...data } = event
  const refusal = 'refusal' in event ? event.refusal?.message : undefined
  return [
    asText(system),
    revision,
    showTime(envelope.at),
    asText(envelope.by),
    type,
    envelope.$correlationId ?? '',
    asText(groupsOf(event).join(' ')),
    asText(nameOf(event)),
    asText(usersOf(event).join(' ')),
    asText(`${summaryOf(event) ?? refusal ?? ''}${remarksOf(envelope)}`.trim()),
    asText(JSON.stringify(data)),
    hash,
  ]
}

function groupsOf(event: Event): readonly string[] {
  const removed = event.type === 'RegroupAmended' && !event.terms.users ? event.removed : []
  if ('temporaryGroup' in event) return [event.temporaryGroup, ...event.groups, ...removed]
  return 'group' in event && event.group ? [event.group] : []
}

function nameOf(event: Event): string | undefined {
  if (event.type.startsWith('Plan') && 'name' in event) return event.name
  if ('terms' in event) return event.terms.configuration.name
  if ('request' in event)
    return event.request.name ?? (event.request.template ?? event.request.configuration)?.name
  return 'configuration' in event ? event.configuration.name : undefined
}

function usersOf(event: Event): readonly string[] {
  if (event.type === 'RegroupAmended' && event.terms.users)
    return [...event.added, ...event.removed]
  if ('user' in event && event.user) return [event.user]
  if ('users' in event) return event.users ?? []
  if ('members' in event) return event.members.map(({ user }) => user)
  if ('participants' in event) return event.participants.map(({ user }) => user)
  return 'originators' in event ? event.originators : []
}

/** An apostrophe keeps `=1+1` from being worked out, and `007` or `1-2` from being converted. */
function asText(text = ''): string {
  const cell = text.length > maxCell ? `${text.slice(0, maxCell).toWellFormed()}… (cut)` : text
  return /^[^\p{L}{]/u.test(cell) ? `'${cell}` : cell
}
