// Old events move from a store to a file. Each step is safe to repeat, and comes only once the one
// before it is durable: the file, its check, the opening state, that state's check, the cut.
import { existsSync, statSync } from 'node:fs'
import { basename } from 'node:path'
import { Readable } from 'node:stream'
import { McRegroupError } from '../../domain/errors.js'
import type { Recorded } from '../../domain/events/envelope.js'
import { Rows } from '../../projections/state/rows.js'
import {
  type Archivable,
  anchor,
  dropSnapshots,
  mustBeAbleToArchive,
} from '../../runtime/archive/cut.js'
import {
  type ArchivedSpan,
  type Opening,
  openingFormat,
  readOpening,
} from '../../runtime/archive/opening.js'
import type { Store } from '../../runtime/log/store.js'
import { familiesOf } from '../../runtime/snapshots/cut.js'
import { encode } from '../../runtime/snapshots/format.js'
import { replayAtStart, replayUntil } from '../at/replay.js'
import { type Correction, correctionsIn, trueTimes } from '../breaks.js'
import { linesOfLog } from '../export/json-lines.js'
import { openExport } from '../export/open-export.js'
import {
  type Log,
  type Selection,
  isDamage,
  logsIn,
  pagesAfter,
  someLogsIn,
  unusable,
} from '../logs.js'
import { type Period, readTime } from '../time.js'
import { syncFile, writeNew, writeProtect } from './new-file.js'
import { firstOf, hashAt } from './pieces.js'

/** Settings of `archive`. */
export interface ArchiveOptions extends Selection, Pick<Period, 'zone'> {
  /** Commands before this time are archived. A date alone means its start. */
  readonly before: string
  /** The file to make. One that exists is never changed, and serves only to finish its own run. */
  readonly out: string
}

/** What became of one system's log. */
export interface Archived {
  readonly system: string
  /** What the file holds. Absent if the system had no event so old. */
  readonly span?: ArchivedSpan
  /** The file was an earlier run's, and more events are old enough by now. */
  readonly hasMore?: true
}

/** A header is one part of a snapshot, so its lists end somewhere. */
const maxListed = 500

/** Moves old events to an export, while the systems run. After any failure, call it again. */
export async function archive(store: Store, options: ArchiveOptions): Promise<Archived[]> {
  mustBeAbleToArchive(store)
  const { out } = options
  if (typeof out !== 'string' || out === '') throw unusable('An archive needs the path of a file.')
  if (existsSync(out) && !statSync(out).isFile()) throw unusable(`${out} is not a regular file.`)
  const before = readTime(String(options.before), options.zone, 'start')
  const plans: Plan[] = []
  for (const log of await someLogsIn(store, options)) plans.push(await planFor(log, before))

  const due = plans.filter(({ log, end }) => end >= firstOf(log))
  if (existsSync(out)) await syncFile(out)
  else if (due.length > 0) await writeNew(out, linesOf(due))
  const inFile = existsSync(out) ? await logsInFile(out) : []
  const steps: Step[] = []
  for (const plan of plans) {
    const piece = inFile.find(({ stream }) => stream === plan.log.stream)
    steps.push({ ...plan, ...(piece && (await checked(piece, plan, out))) })
  }
  if (inFile.length > 0 && !steps.some(({ opening }) => opening)) throw isTaken(out)
  if (inFile.length > 0) await writeProtect(out)

  const results: Archived[] = []
  for (const step of steps) results.push(await carryOut(store, step))
  const isNews = steps.some(({ parts }) => parts)
  if (!isNews && results.some(({ hasMore }) => hasMore)) throw isTaken(out)
  return results
}

interface Plan {
  readonly log: Log
  readonly corrections: readonly Correction[]
  /** The last revision to archive. */
  readonly end: number
}

interface Step extends Plan {
  /** As the file leaves the log. */
  readonly opening?: Opening
  /** Absent if the store has that opening state already. */
  readonly parts?: () => Iterable<string>
}

/** A command goes whole or stays whole. A damaged log is not archived past the damage. */
async function planFor(log: Log, before: string): Promise<Plan> {
  const corrections = await correctionsIn(log)
  const timeOf = trueTimes(corrections)
  let end = firstOf(log) - 1
  for await (const page of pagesAfter(log, log.opening)) {
    for (const recorded of page) {
      if (recorded.envelope.part === undefined && timeOf(recorded) >= before)
        return { log, corrections, end }
      end = recorded.revision
    }
  }
  return { log, corrections, end }
}

async function* linesOf(plans: readonly Plan[]): AsyncIterable<string> {
  for (const { log, end } of plans) yield* linesOfLog(log, end)
}

async function logsInFile(out: string): Promise<Log[]> {
  try {
    return await logsIn(await openExport(out))
  } catch {
    throw isTaken(out)
  }
}

function isTaken(out: string): McRegroupError {
  return unusable(`${out} exists already, and is not the archive of these events. Name a new file.`)
}

/** The opening state is made from the file as it lies on the disk, which proves that to be enough. */
async function checked(piece: Log, plan: Plan, out: string): Promise<Partial<Step>> {
  const { log, end, corrections } = plan
  const timeOf = trueTimes(corrections)
  let [firstAt, lastAt] = ['', '']
  const note = (recorded: Recorded): boolean => {
    lastAt = timeOf(recorded)
    firstAt ||= lastAt
    return false
  }
  const replay = await replayAtStart(piece)
    .then((start) => replayUntil(piece, start, note))
    .catch((cause: unknown) => {
      if (!isDamage(cause)) throw cause
      const message = `${out} does not verify, so nothing was cut. ${cause.message}`
      throw new McRegroupError(cause.code, message, { cause })
    })
  const { last } = replay
  const isOurs =
    last &&
    last.revision >= firstOf(log) - 1 &&
    last.revision <= end &&
    last.hash === (await hashAt(log, last.revision))
  if (!isOurs || !firstAt) throw isTaken(out)
  if (last.revision === log.opening?.revision) return { opening: log.opening }
  if ((await digestOf(piece)) !== (await digestOf(log))) throw isTaken(out)

  const span = { file: basename(out), from: firstOf(log), to: last.revision, firstAt, lastAt }
  const opening: Opening = {
    stream: log.stream,
    format: openingFormat,
    ...last,
    archives: [...(log.opening?.archives ?? []), span].slice(-maxListed),
    corrections: corrections.filter((one) => one.revision <= last.revision).slice(-maxListed),
  }
  return { opening, parts: () => encode(opening, familiesOf(replay.rows())) }
}

async function digestOf({ store, stream, opening }: Log): Promise<string | undefined> {
  return opening && (await readOpening(store, stream, new Rows())).digest
}

async function carryOut(store: Archivable, step: Step): Promise<Archived> {
  const { log, end, opening = log.opening, parts } = step
  const { system, stream } = log
  const more = end > (opening?.revision ?? -1) && { hasMore: true as const }
  if (!opening) return { system, ...more }
  await anchor(store, opening)
  let digest: string | undefined
  function* noted(all: Iterable<string>): Iterable<string> {
    for (digest of all) yield digest
  }
  if (parts) await store.saveOpening(stream, opening.revision, Readable.from(noted(parts())))
  const stored = await readOpening(store, stream, new Rows())
  if (parts && stored.digest !== digest) {
    const message = `Another process is archiving ${stream}. Nothing was cut by this one.`
    throw new McRegroupError('contention', message)
  }
  await dropSnapshots(store, opening)
  await store.cut(stream, opening.revision)
  return {
    system,
    ...(step.opening && { span: opening.archives.at(-1) }),
    ...more,
  }
}
