// An auditor's own notes on a long log: the state at marks along it, and which regroups lie between
// them. It is made by a checked replay, so a later question need replay only from the nearest mark.
import { mkdir, readFile, readdir, rename, rm, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { Readable } from 'node:stream'
import { gunzipSync, gzipSync } from 'node:zlib'
import type { Event } from '../../domain/events/types.js'
import { Rows } from '../../projections/state/rows.js'
import { sha256 } from '../../runtime/log/hash.js'
import { familiesOf } from '../../runtime/snapshots/cut.js'
import { decodeRows, encode } from '../../runtime/snapshots/format.js'
import { reducersVersion } from '../../runtime/snapshots/reducers-version.js'
import { firstOf, hashAt, lastOf } from '../archive/pieces.js'
import { type Correction, breaksIn, correctionsAmong, correctionsIn, trueTimes } from '../breaks.js'
import { type Log, isDamage, pagesAfter, unusable } from '../logs.js'
import { causeOf } from '../text-file.js'
import { Replay, replayAtStart } from './replay.js'

/** For a question that is one of many on a long log. */
export interface IndexOptions {
  /**
   * A folder of your own for an index, which the first question makes and later ones use and
   * extend. It holds people's data as the log does. It is trusted: keep it from the log's keepers.
   */
  readonly index?: string
}

/** What an answer rests on, if that is less than every event of the log up to there. */
export interface Basis {
  readonly system: string
  /** Where the state came from that the replay began with. */
  readonly from: 'index' | 'opening-state'
  /** The first and last revision of each stretch that was checked against the chain for this answer. */
  readonly checked: readonly (readonly [number, number])[]
  /** When the index was begun. The other events were checked as it took them in. */
  readonly indexedAt?: string
  /** The archives that were not given, whose events an opening state stood for. */
  readonly archives?: readonly string[]
}

/** The end of a stretch of the log. */
export interface Mark extends NonNullable<Replay['last']> {
  /** The true time of its event. */
  readonly time: string
  /** Of its state's file. */
  readonly digest: string
  /** Each regroup that was live or told of in the stretch: its ID, then the groups that were named. */
  readonly regroups: readonly (readonly string[])[]
}

export interface LogIndex {
  /** Another release, or a log that begins elsewhere, needs a new index. */
  readonly madeFor: string
  readonly madeAt: string
  readonly corrections: readonly Correction[]
  /** Events from the last mark to the next. */
  readonly spacing: number
  readonly marks: readonly Mark[]
  readonly folder: string
}

const leastSpacing = 2000
/** Keeps the states, taken together, smaller than the log. */
const rowsPerEvent = 8
const contents = 'index.json'

/** Brings the index up to date first. Without a folder it has no marks. */
export async function indexOf(log: Log, { index: root }: IndexOptions): Promise<LogIndex> {
  const madeFor = `${reducersVersion} ${log.opening?.hash}`
  const folder = join(root ?? '', log.stream.replace(/[^\w.-]/g, '_'))
  const blank = { madeFor, madeAt: new Date().toISOString(), spacing: leastSpacing, folder }
  const none = { ...blank, corrections: [], marks: [] }
  if (root === undefined) return none
  const known = await readIndex(folder)
  if (known?.madeFor === madeFor && (await fits(known, log))) return extended(known, log)
  await writing(folder, async () => {
    await mkdir(folder, { recursive: true, mode: 0o700 })
    for (const name of await readdir(folder))
      if (/^(index\.json|\d+\.state)(\.\d+)?$/.test(name)) await rm(join(folder, name))
  })
  return extended({ ...none, corrections: await correctionsIn(log) }, log)
}

async function readIndex(folder: string): Promise<LogIndex | undefined> {
  const text = await readFile(join(folder, contents), 'utf8').catch(() => '')
  const [digest, json = ''] = text.split('\n')
  return digest === sha256(json) ? { ...(JSON.parse(json) as LogIndex), folder } : undefined
}

/** A later correction of the clock may change the true time of every mark. */
async function fits({ marks, corrections }: LogIndex, log: Log): Promise<boolean> {
  const last = marks.at(-1)
  if (!last || (await hashAt(log, last.revision)) !== last.hash) return false
  const later = correctionsAmong(await breaksIn(log, last.revision + 1))
  return later.every(({ revision }) => corrections.some((one) => one.revision === revision))
}

/** It stops at damage, which the question finds again if it reads so far. */
async function extended(index: LogIndex, log: Log): Promise<LogIndex> {
  const marks = [...index.marks]
  let { spacing } = index
  let from = marks.at(-1)?.revision ?? firstOf(log) - 1
  if ((await lastOf(log)) <= from + spacing) return index

  const replay = await replayAtMark(log, index, marks.at(-1))
  const timeOf = trueTimes(index.corrections)
  const live = (): Map<string, Set<string>> =>
    new Map([...replay.requests.keys()].map((id) => [id, new Set()]))
  let [regroups, time] = [live(), marks.at(-1)?.time ?? '']
  try {
    for await (const page of pagesAfter(log, replay.last)) {
      for (const recorded of page) {
        const { last } = replay
        if (last && last.revision - from >= spacing && recorded.envelope.part === undefined) {
          const { digest, count } = await saveState(index.folder, replay.rows(), last.revision)
          const named = Array.from(regroups, ([id, groups]) => [id, ...groups])
          marks.push({ ...last, time, digest, regroups: named })
          spacing = Math.max(leastSpacing, Math.round(count / rowsPerEvent))
          ;[from, regroups] = [last.revision, live()]
        }
        replay.take(recorded)
        note(regroups, recorded.event)
        const next = timeOf(recorded)
        if (next > time) time = next
      }
    }
  } catch (error) {
    if (!isDamage(error)) throw error
  }
  const json = JSON.stringify({ ...index, marks, spacing, folder: undefined })
  await save(index.folder, contents, `${sha256(json)}\n${json}`)
  return { ...index, marks, spacing }
}

function note(regroups: Map<string, Set<string>>, event: Event): void {
  if (!('regroupId' in event) || !event.regroupId) return
  const groups = regroups.get(event.regroupId) ?? new Set()
  regroups.set(event.regroupId, groups)
  if (event.type === 'RegroupRequested')
    for (const group of [event.temporaryGroup, ...event.groups]) groups.add(group)
  if (event.type === 'RegroupAmended')
    for (const group of [...event.added, ...event.removed]) groups.add(group)
}

async function saveState(
  folder: string,
  rows: Rows,
  revision: number,
): Promise<{ digest: string; count: number }> {
  const families = [...familiesOf(rows)]
  const parts = [...encode({ revision }, families)]
  await save(folder, `${revision}.state`, gzipSync(parts.join('\0'), { level: 1 }))
  return { digest: parts.at(-1)!, count: families.reduce((sum, one) => sum + one.rows.length, 0) }
}

function save(folder: string, name: string, content: string | Buffer): Promise<void> {
  const partial = join(folder, `${name}.${process.pid}`)
  return writing(folder, async () => {
    await writeFile(partial, content, { mode: 0o600 })
    await rename(partial, join(folder, name))
  })
}

async function writing(folder: string, write: () => Promise<void>): Promise<void> {
  await write().catch((error: unknown) => {
    throw unusable(`Cannot write the index in ${folder}: ${causeOf(error)}.`)
  })
}

/** Without a mark, at the start of the log. */
export async function replayAtMark(log: Log, { folder }: LogIndex, mark?: Mark): Promise<Replay> {
  if (!mark) return replayAtStart(log)
  const { revision, hash, at, version } = mark
  const rows = new Rows()
  const digest = await readFile(join(folder, `${revision}.state`))
    .then((bytes) => Readable.from(gunzipSync(bytes).toString().split('\0')))
    .then((parts) => decodeRows(parts, rows, () => true))
    .catch(() => undefined)
  if (digest === mark.digest) return new Replay(log.system, rows, { revision, hash, at, version })
  await rm(join(folder, contents), { force: true })
  throw unusable(`The index in ${folder} is damaged. Ask again, and it is made anew.`)
}

/** Undefined for a replay of everything from revision 0. `isWhole`: it left no stretch out. */
export function basisOf(
  { system, opening }: Log,
  index: LogIndex,
  checked: Basis['checked'],
  isWhole: boolean,
): Basis | undefined {
  if (isWhole && !opening) return undefined
  return {
    system,
    from: isWhole ? 'opening-state' : 'index',
    checked: checked.filter(([from, to]) => from <= to),
    indexedAt: isWhole ? undefined : index.madeAt,
    archives: opening?.archives.map(({ file }) => file),
  }
}
