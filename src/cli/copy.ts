import type { Command } from 'commander'
import { openStore } from '../adapters/open-store.js'
import { type Log, someLogsIn } from '../audit/logs.js'
import { counted } from '../projections/history/words.js'
import { type Divergence, copyFrom, resumePoint } from '../runtime/log/copy.js'
import type { Position } from '../runtime/log/log-reader.js'
import type { Store } from '../runtime/log/store.js'
import { checkFailed, inline, print, printJson, reportDamage, warn } from './terminal.js'

interface CopyOptions {
  readonly store: string
  readonly to: string
  readonly system?: string
  readonly json?: boolean
}

const progressSteps = 20
const leastProgress = 1000

export function addCopyCommand(program: Command): void {
  program
    .command('copy')
    .description('copy systems to another store, with their IDs and hashes; run it again to resume')
    .requiredOption('--store <store>', 'a SQLite file or an EventStoreDB connection string to read')
    .requiredOption('--to <store>', 'the store to write')
    .option('--system <id>', 'only this system (default: all in the store)')
    .option('--json', 'print JSON Lines, one object a system')
    .action(copy)
}

async function copy(options: CopyOptions): Promise<void> {
  const source = await openStore(options.store, { readOnly: true })
  let target: Store | undefined
  try {
    const logs = await someLogsIn(source, options)
    target = await openStore(options.to)
    const resumable: [Log, Position][] = []
    for (const log of logs) {
      const point = await resumePoint({ source, target, stream: log.stream })
      if ('reason' in point) refuse(log, point, options)
      else resumable.push([log, point])
    }
    if (resumable.length < logs.length) return checkFailed()
    for (const [log, from] of resumable) await copyLog(log, from, { source, target }, options)
  } catch (error) {
    reportDamage(error)
  } finally {
    await Promise.all([source.close(), target?.close()])
  }
}

function refuse({ system }: Log, divergence: Divergence, { json }: CopyOptions): void {
  const { reason, sourceEvents, targetEvents } = divergence
  if (json) return printJson({ system, outcome: reason, sourceEvents, targetEvents })
  const what = reason === 'ahead' ? 'is ahead of the source' : 'holds a different history'
  const sizes = `It has ${counted(targetEvents, 'event')}, and the source ${sourceEvents}.`
  warn(`mc-regroup: For ${inline(system)}, the target ${what}. ${sizes} Nothing was copied.`)
}

async function copyLog(
  { system, stream }: Log,
  from: Position,
  stores: { readonly source: Store; readonly target: Store },
  { json }: CopyOptions,
): Promise<void> {
  const last = await stores.source.lastRevision(stream)
  const step = Math.max(leastProgress, (last - from.revision) / progressSteps)
  let [head, shown] = [from, from]
  for await (head of copyFrom(from, { ...stores, stream })) {
    if (json || head.revision - shown.revision < step || head.revision >= last) continue
    warn(`${inline(system)}: ${head.revision + 1} of ${last + 1} events`)
    shown = head
  }
  const { revision, hash } = head
  const copied = revision - from.revision
  const sourceIsInUse = (await stores.source.lastRevision(stream)) > last
  if (json) {
    return printJson({ system, outcome: 'copied', copied, head: { revision, hash }, sourceIsInUse })
  }
  const before = from.revision < 0 ? '' : `, after the ${from.revision + 1} already there`
  print(`${inline(system)}: copied ${counted(copied, 'event')}${before}.`)
  print(`  Head: revision ${revision}, SHA-256 ${hash}`)
  if (sourceIsInUse)
    print('  The source is still being written. Stop its processes, and copy again.')
}
