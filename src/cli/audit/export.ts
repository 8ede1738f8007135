import { type Command, Option } from 'commander'
import { type CsvOptions, exportCsv } from '../../audit/export/csv.js'
import { exportJsonLines } from '../../audit/export/json-lines.js'
import { mustBeReplaceable, mustNotBeAnInput, writeWhole } from './files.js'
import { printText } from './output.js'
import { type KeyOptions, readPseudonymKey, withPseudonymOptions } from './pseudonyms.js'
import { type StoreOptions, auditCommand, withStores, zoneOption } from './stores.js'

interface Options extends StoreOptions, CsvOptions, KeyOptions {
  readonly out?: string
  readonly format?: 'jsonl' | 'csv'
}

export function addExportCommand(program: Command): void {
  const formats =
    'jsonl is accepted as a store; csv is for spreadsheets (default: by the file name)'
  withPseudonymOptions(auditCommand(program, 'export', 'write the log as JSON Lines or CSV'))
    .option('--out <file>', 'where to write (default: standard output)')
    .addOption(new Option('--format <format>', formats).choices(['jsonl', 'csv']))
    .addOption(new Option('--delimiter <mark>', 'between the fields of CSV').choices([',', ';']))
    .option(...zoneOption)
    .addOption(new Option('--json', 'the same as --format jsonl').conflicts('format'))
    .action(async (options: Options) => {
      const { out, format, json } = options
      const isCsv = format ? format === 'csv' : !json && /\.csv$/i.test(out ?? '')
      if (out) mustNotBeAnInput(out, options.store)
      await withStores(options, async (stores) => {
        const given = { ...options, pseudonymKey: await readPseudonymKey(options, out) }
        if (out) mustBeReplaceable(out)
        const pieces = isCsv ? exportCsv(stores, given) : exportJsonLines(stores, given)
        await (out ? writeWhole(out, pieces) : printText(pieces))
      })
    })
}
