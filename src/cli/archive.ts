import type { Command } from 'commander'
import { looksLikeUrl } from '../adapters/location.js'
import { openStore } from '../adapters/open-store.js'
import { type ArchiveOptions, type Archived, archive } from '../audit/archive/archive.js'
import { unusable } from '../audit/logs.js'
import { type ShowTime, timesIn } from '../audit/time.js'
import { counted } from '../projections/history/words.js'
import { kindOfFile, mustNotBeAnInput } from './audit/files.js'
import { type Lines, printResult } from './audit/output.js'
import { oneStore, zoneOption } from './audit/stores.js'
import { print, reportDamage, showWarnings } from './terminal.js'

interface Options extends ArchiveOptions {
  readonly store: string
  readonly json?: boolean
}

export function addArchiveCommand(program: Command): void {
  program
    .command('archive')
    .description('move old events from a store to an export; run it again to resume')
    .requiredOption(
      '--store <store>',
      'a SQLite file or an EventStoreDB connection string',
      oneStore,
    )
    .requiredOption('--before <time>', 'commands before this time, or the start of this day')
    .requiredOption('--out <file>', 'the archive to make')
    .option('--system <id>', 'only this system (default: all in the store)')
    .option(...zoneOption)
    .option('--json', 'print JSON Lines, one object a system')
    .action(run)
}

async function run(options: Options): Promise<void> {
  const showTime = timesIn(options.zone)
  const isFile = !looksLikeUrl(options.store)
  mustNotBeAnInput(options.out, [options.store])
  // Opening for writing would make a new store of a mistyped name.
  if (isFile && kindOfFile(options.store) !== 'sqlite')
    throw unusable(`${options.store} is no SQLite store. Only a store can be archived.`)
  const store = await openStore(options.store)
  try {
    await showWarnings(store, options)
    const results = await archive(store, options)
    for (const one of results)
      await printResult(one, options, () => linesOf(one, options, showTime))
    if (options.json || !results.some(({ span }) => span)) return
    print(`Keep ${options.out}: it is the only copy. Make a checkpoint now.`)
    if (!isFile) print('The server erases the events at its next scavenge.')
  } catch (error) {
    reportDamage(error)
  } finally {
    await store.close()
  }
}

function linesOf({ system, span, hasMore }: Archived, { out }: Options, showTime: ShowTime): Lines {
  return [
    span
      ? `${system}: ${counted(span.to - span.from + 1, 'event')} archived in ${out}.`
      : `${system}: nothing was archived.`,
    span &&
      `  Revisions ${span.from} to ${span.to}, ${showTime(span.firstAt)} to ${showTime(span.lastAt)}`,
    hasMore && '  That file was begun earlier. To archive the rest, name a new one.',
  ]
}
