import type { Command } from 'commander'
import type * as Doctor from '../adapters/eventstoredb/doctor.js'
import { looksLikeUrl } from '../adapters/location.js'
import { openStore } from '../adapters/open-store.js'
import { openExport } from '../audit/export/open-export.js'
import { isDamage, someLogsIn } from '../audit/logs.js'
import { mustBeOriginal } from '../audit/pseudonyms/mark.js'
import { McRegroupError } from '../domain/errors.js'
import { counted } from '../projections/history/words.js'
import { openingOf } from '../runtime/archive/opening.js'
import { finishRestore, markUnfinished, restorePoint } from '../runtime/log/restore.js'
import { type Copy, type Divergence, copyFrom, resumePoint } from '../runtime/log/copy.js'
import { type Position, positionAt } from '../runtime/log/log-reader.js'
import { type Store, systemOf } from '../runtime/log/store.js'
import { kindOfFile } from './audit/files.js'
import { oneStore } from './audit/stores.js'
import {
  checkFailed,
  inline,
  print,
  printJson,
  reportDamage,
  showWarning,
  showWarnings,
  warn,
} from './terminal.js'

interface CopyOptions {
  readonly store: string
  readonly to: string
  readonly system?: string
  readonly json?: boolean
}

const progressSteps = 20
const leastProgress = 1000
const emptyTarget =
  'Events are never replaced. Name a new file, or a streamPrefix that the cluster has not had.'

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
    .requiredOption(
      '--store <store>',
      'a SQLite file, an EventStoreDB connection string or an export',
      oneStore,
    )
    .requiredOption('--to <store>', 'the store to write', oneStore)
    .option('--system <id>', 'only this system (default: all in the store)')
    .option('--json', 'print JSON Lines, one object a system')
}

async function withStores(options: CopyOptions, work: typeof copy): Promise<void> {
  const isExport = kindOfFile(options.store) === 'other'
  const store = isExport ? undefined : await openStore(options.store, { readOnly: true })
  let opened: Store | undefined
  try {
    const source = store ?? (await openExport(options.store))
    await showWarnings(store, options)
    const logs = await someLogsIn(source, options)
    for (const log of isExport ? logs : []) await mustBeOriginal(log)
    const target = (opened = await openStore(options.to))
    await work(
      logs.map(({ stream }) => ({ source, target, stream })),
      options,
    )
    for (const { stream } of logs) await warnIfOpen(options.to, stream)
  } catch (error) {
    reportDamage(error, '')
  } finally {
    await Promise.all([store?.close(), opened?.close()])
  }
}

/** Under a new prefix, a log has none of the ACLs that it had. */
async function warnIfOpen(target: string, stream: string): Promise<void> {
  if (!looksLikeUrl(target)) return
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- Only the driver in use is loaded.
  const { whyOpen } = require('../adapters/eventstoredb/doctor.js') as typeof Doctor
  const warning = await whyOpen(target, stream).catch(() => undefined) // The copy is made all the same.
  if (warning) showWarning(warning)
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
      const end = !copied.fault && { outcome: 'restored' as const, head: await finishRestore(one) }
      tell(one, { ...copied, ...end }, options)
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
    const point = await pointOf(one).catch((error: unknown) => blameTarget(one, error))
    if (typeof point === 'object' && 'reason' in point) refuse(systemOf(one.stream), point, options)
    else starts.push([one, point])
  }
  if (starts.length === all.length) return starts
  checkFailed()
  return []
}

/** Restoring over the very log that is damaged is the first thing that anyone tries. */
async function blameTarget({ target, stream }: Copy, error: unknown): Promise<never> {
  if (!isDamage(error)) throw error
  try {
    const first = ((await openingOf(target, stream))?.revision ?? -1) + 1
    await positionAt(target, stream, first)
    await positionAt(target, stream, Math.max(first, error.revision ?? 0))
  } catch {
    const message = `The target's log is damaged, and nothing was copied. ${error.message}\n${emptyTarget}`
    throw new McRegroupError(error.code, message, { cause: error })
  }
  throw error
}

function refuse(system: string, divergence: Divergence, { json }: CopyOptions): void {
  const { reason, sourceEvents, targetEvents } = divergence
  if (json) return printJson({ system, outcome: reason, sourceEvents, targetEvents })
  const what = reason === 'ahead' ? 'is ahead of the source' : 'holds a different history'
  const sizes = `It has ${counted(targetEvents, 'event')}, and the source ${sourceEvents}.`
  warn(`mc-regroup: For ${inline(system)}, the target ${what}. ${sizes} Nothing was copied.`)
  warn(emptyTarget)
}

interface Copied {
  readonly outcome: 'copied' | 'restored' | 'stopped'
  readonly from: Position
  readonly copied: number
  readonly head: Position
  readonly sourceIsInUse: boolean
  /** What is wrong with the source's event after `head`. */
  readonly fault?: McRegroupError
}

/** A damaged log is copied as far as it is whole, and does not keep the others from being copied. */
async function copyLog(one: Copy, from: Position, { json }: CopyOptions): Promise<Copied> {
  const { source, stream } = one
  let [head, shown] = [from, from]
  const soFar = (): Pick<Copied, 'from' | 'copied' | 'head'> => ({
    from,
    copied: head.revision - from.revision,
    head,
  })
  try {
    const last = await source.lastRevision(stream)
    const step = Math.max(leastProgress, (last - from.revision) / progressSteps)
    for await (head of copyFrom(from, one)) {
      if (json || head.revision - shown.revision < step || head.revision >= last) continue
      warn(`${inline(systemOf(stream))}: ${head.revision + 1} of ${last + 1} events`)
      shown = head
    }
    const warnings = (await source.warnings?.(stream)) ?? []
    warnings.filter(({ code }) => code !== 'may-be-behind').forEach(showWarning) // That was said.
    const sourceIsInUse = (await source.lastRevision(stream)) > last
    return { outcome: 'copied', ...soFar(), sourceIsInUse }
  } catch (fault) {
    if (!isDamage(fault)) throw fault
    reportDamage(fault, '')
    return { outcome: 'stopped', ...soFar(), sourceIsInUse: false, fault }
  }
}

function tell({ stream }: Copy, result: Copied, { json }: CopyOptions): void {
  const { outcome, from, copied, sourceIsInUse } = result
  const { revision, hash } = result.head
  const system = systemOf(stream)
  const head = revision < 0 ? undefined : { revision, hash }
  const fault = result.fault && { revision: revision + 1, message: result.fault.message }
  if (json) return printJson({ system, outcome, copied, head, sourceIsInUse, fault })
  const before =
    from.revision < 0
      ? ''
      : `, after the ${from.revision + 1} ${'archives' in from ? 'archived' : 'already there'}`
  print(`${inline(system)}: copied ${counted(copied, 'event')}${before}.`)
  if (head) print(`  Head: revision ${revision}, SHA-256 ${hash}`)
  if (head && fault) {
    print(
      `  Saved: all that lies before revision ${fault.revision}. Nothing from there on is copied.`,
    )
    // Events that are missing may be only hidden, and a restore would give them up.
    if (result.fault?.code !== 'history-incomplete')
      print('  To go on from here, run mc-regroup restore with this target as its --store.')
  }
  if (outcome === 'restored') print('  Restored. Start the system on this store, and on no other.')
  if (!sourceIsInUse) return
  const cure = outcome === 'copied' ? ', and copy again' : ' first'
  print(`  The source is still being written. Stop its processes${cure}.`)
}
