import type { Command } from 'commander'
import { openStore } from '../adapters/open-store.js'
import { someLogsIn } from '../audit/logs.js'
import { counted } from '../projections/history/words.js'
import { finishRestore, markUnfinished, restorePoint } from '../runtime/log/restore.js'
import { type Copy, type Divergence, copyFrom, resumePoint } from '../runtime/log/copy.js'
import type { Position } from '../runtime/log/log-reader.js'
import { type Store, systemOf } from '../runtime/log/store.js'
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
  withStoreOptions(program.command('copy'))
    .description('copy systems to another store, with their IDs and hashes; run it again to resume')
    .action((options: CopyOptions) => withStores(options, copy))
  withStoreOptions(program.command('restore'))
    .description('copy a backup so that its systems can go on from it; run it again to resume')
    .action((options: CopyOptions) => withStores(options, restore))
}

function withStoreOptions(command: Command): Command {
  return command
    .requiredOption('--store <store>', 'a SQLite file or an EventStoreDB connection string to read')
    .requiredOption('--to <store>', 'the store to write')
    .option('--system <id>', 'only this system (default: all in the store)')
    .option('--json', 'print JSON Lines, one object a system')
}

async function withStores(options: CopyOptions, work: typeof copy): Promise<void> {
  const source = await openStore(options.store, { readOnly: true })
  let opened: Store | undefined
  try {
    const logs = await someLogsIn(source, options)
    const target = (opened = await openStore(options.to))
    await work(
      logs.map(({ stream }) => ({ source, target, stream })),
      options,
    )
  } catch (error) {
    reportDamage(error)
  } finally {
    await Promise.all([source.close(), opened?.close()])
  }
}

async function copy(all: readonly Copy[], options: CopyOptions): Promise<void> {
  for (const [one, from] of await startsOf(all, resumePoint, options))
    tell(one, await copyLog(one, from, options), options)
}

async function restore(all: readonly Copy[], options: CopyOptions): Promise<void> {
  const starts = await startsOf(all, restorePoint, options)
  for (const [one, from] of starts) if (from !== 'restored') await markUnfinished(one)
  for (const [one, from] of starts) {
    const system = systemOf(one.stream)
    if (from !== 'restored') {
      const copied = await copyLog(one, from, options)
      tell(one, { ...copied, outcome: 'restored', head: await finishRestore(one) }, options)
    } else if (options.json) printJson({ system, outcome: 'already-restored' })
    else print(`${inline(system)}: the target was restored from this backup already.`)
  }
}

/** Where each goes on from. None does if any target holds what its source does not. */
async function startsOf<Start extends Position | 'restored'>(
  all: readonly Copy[],
  pointOf: (copy: Copy) => Promise<Start | Divergence>,
  options: CopyOptions,
): Promise<[Copy, Start][]> {
  const starts: [Copy, Start][] = []
  for (const one of all) {
    const point = await pointOf(one)
    if (typeof point === 'object' && 'reason' in point) refuse(systemOf(one.stream), point, options)
    else starts.push([one, point])
  }
  if (starts.length === all.length) return starts
  checkFailed()
  return []
}

function refuse(system: string, divergence: Divergence, { json }: CopyOptions): void {
  const { reason, sourceEvents, targetEvents } = divergence
  if (json) return printJson({ system, outcome: reason, sourceEvents, targetEvents })
  const what = reason === 'ahead' ? 'is ahead of the source' : 'holds a different history'
  const sizes = `It has ${counted(targetEvents, 'event')}, and the source ${sourceEvents}.`
  warn(`mc-regroup: For ${inline(system)}, the target ${what}. ${sizes} Nothing was copied.`)
}

interface Copied {
  readonly outcome: 'copied' | 'restored'
  readonly from: Position
  readonly copied: number
  readonly head: Position
  readonly sourceIsInUse: boolean
}

async function copyLog(one: Copy, from: Position, { json }: CopyOptions): Promise<Copied> {
  const { source, stream } = one
  const last = await source.lastRevision(stream)
  const step = Math.max(leastProgress, (last - from.revision) / progressSteps)
  let [head, shown] = [from, from]
  for await (head of copyFrom(from, one)) {
    if (json || head.revision - shown.revision < step || head.revision >= last) continue
    warn(`${inline(systemOf(stream))}: ${head.revision + 1} of ${last + 1} events`)
    shown = head
  }
  const sourceIsInUse = (await source.lastRevision(stream)) > last
  return { outcome: 'copied', from, copied: head.revision - from.revision, head, sourceIsInUse }
}

function tell({ stream }: Copy, result: Copied, { json }: CopyOptions): void {
  const { outcome, from, copied, sourceIsInUse } = result
  const { revision, hash } = result.head
  const system = systemOf(stream)
  if (json) return printJson({ system, outcome, copied, head: { revision, hash }, sourceIsInUse })
  const before = from.revision < 0 ? '' : `, after the ${from.revision + 1} already there`
  print(`${inline(system)}: copied ${counted(copied, 'event')}${before}.`)
  print(`  Head: revision ${revision}, SHA-256 ${hash}`)
  if (outcome === 'restored') print('  Restored. Start the system on this store, and on no other.')
  if (!sourceIsInUse) return
  const cure = outcome === 'copied' ? ', and copy again' : ' first'
  print(`  The source is still being written. Stop its processes${cure}.`)
}
