// One more pass over the sound part of each log, for all that the report shows.
import type { Envelope, Recorded } from '../../domain/events/envelope.js'
import type { EventOf } from '../../domain/events/types.js'
import { inArchives } from '../../runtime/archive/opening.js'
import { firstOf } from '../archive/pieces.js'
import { Replay, replayAtStart } from '../at/replay.js'
import { caveatOf, correctionsIn, isBreak, trueTimes } from '../breaks.js'
import { archivedUntil, carriedOver } from '../carried-over.js'
import { regroupsIn } from '../explain/explain.js'
import { type Explanation, explanationOf } from '../explain/explanation.js'
import { type RegroupRecord, RegroupRecorder } from '../explain/records.js'
import { type Log, pagesAfter, unusable } from '../logs.js'
import { Names } from '../names.js'
import type { Sides } from '../sides.js'
import { Standings } from '../standings.js'
import { type Period, offsetsIn, timesIn } from '../time.js'
import { Causes, callKey } from '../timeline/causes.js'
import { Happenings, type Shared, sourceOf } from '../timeline/happenings.js'
import { bandOf, msOf } from './bands.js'
import type { LogSpan, ReportData, Track } from './data.js'
import { Directory } from './directory.js'
import { StoryKeeper } from './stories.js'
import { Tracks } from './tracks.js'

const maxRegroups = 5000
const maxSpans = 1_000_000
/** A reader may go to a time outside the logs, and the zone's offset may differ there. */
const year = 366 * 86_400_000

const noticed = [
  'UserBarred',
  'UserUnbarred',
  'EmergencyPassed',
  'BroadcastLeft',
  'ClockCorrected',
  'SystemRestored',
] as const

/** An event that is a finding by itself. */
export interface Notice {
  readonly event: EventOf<(typeof noticed)[number]>
  readonly envelope: Envelope
}

export interface Gathered {
  readonly explanations: readonly Explanation[]
  readonly data: ReportData
  readonly notices: readonly Notice[]
  readonly directory: Directory
  /** Each `incident` and `reason`. */
  readonly remarks: ReadonlySet<string>
}

/** A system's log as far as it is sound. There is none if it is lost, or damaged from its start. */
export interface Source {
  readonly system: string
  readonly log?: Log
  readonly isDamaged: boolean
}

interface Pass extends Shared {
  readonly period: Period
  readonly bounds: { readonly from: number; readonly to: number }
  readonly directory: Directory
  readonly notices: Notice[]
  readonly remarks: Set<string>
}

interface Read {
  readonly span: LogSpan
  readonly start?: number
  readonly recorder: RegroupRecorder
  readonly tracks: readonly Track[]
  readonly story: StoryKeeper
}

/** `period` is in UTC, as `readPeriod` gives it. */
export async function gather(sources: readonly Source[], period: Period): Promise<Gathered> {
  const limits = { from: msOf(period.from), to: msOf(period.to) }
  const pass: Pass = {
    period,
    bounds: { from: limits.from ?? -Infinity, to: limits.to ?? Infinity },
    systems: sources.flatMap(({ system, log }) => (log ? system : [])),
    causes: new Causes(),
    directory: new Directory(),
    notices: [],
    remarks: new Set(),
  }
  const { directory, causes, notices, remarks } = pass
  const reads: Read[] = []
  for (const source of sources) reads.push(await read(source, pass))

  const logs = reads.map(({ span }) => span)
  const regroups = regroupsIn(
    reads.map(({ recorder }) => recorder),
    period,
  )
  const explanations = regroups.map(explained)
  const bands = explanations.map((one, n) => bandOf(one, n + 1, regroups[n] ?? [], logs, directory))
  const tracks = reads.flatMap((one) => one.tracks)
  nameCallers(tracks, causes)

  const starts = reads.flatMap(({ start }) => start ?? [])
  const first = starts.length > 0 ? Math.min(...starts) : 0
  const from = limits.from ?? Math.min(first, pass.bounds.to)
  const to = limits.to ?? Math.max(from, ...logs.map(({ end }) => end))
  const offsets = offsetsIn(period.zone, Math.min(first, from) - year, to + year)
  const stories = StoryKeeper.finish(
    reads.map(({ story }) => story),
    directory,
    causes,
    bands,
  )
  const data = {
    from,
    to,
    limits,
    offsets,
    logs,
    directory: directory.all,
    tracks,
    bands,
    ...stories,
  }
  return { explanations, data, notices, directory, remarks }
}

async function read({ system, log, isDamaged }: Source, pass: Pass): Promise<Read> {
  const { period, bounds, directory } = pass
  const replay = log ? await replayAtStart(log) : new Replay(system)
  const recorder = new RegroupRecorder(system, (_, at) => Date.parse(at) <= bounds.to, replay)
  const { state, records } = recorder
  const names = new Names(replay)
  directory.names.push(names)
  const standings = new Standings(state)
  const tracks = new Tracks(system, state, names, directory, bounds)
  const story = new StoryKeeper(system, bounds)
  const happenings = new Happenings(system, state, names, pass, story)
  const opening = log?.opening
  const until = opening && archivedUntil(opening)
  let [start, last]: [number?, Recorded?] = [msOf(until)]
  if (opening && until) {
    const all = standings.all(opening.version)
    for (const entry of carriedOver(replay)) recorder.carryOver(entry, until)
    tracks.openWith(opening, all)
    happenings.openWith(opening, replay, all)
  }

  for await (const page of log ? inTrueTime(log) : []) {
    for (const recorded of page) {
      const { event, envelope } = (last = recorded)
      const time = Date.parse(envelope.at)
      start ??= time
      recorder.take(recorded)
      names.take(event)
      const touched = standings.take(recorded)
      tracks.take(recorded, touched)
      happenings.take(recorded, touched)
      if (isBreak(recorded))
        story.happened(
          { text: caveatOf(recorded, timesIn(period.zone)), users: [], groups: [] },
          sourceOf(recorded),
        )
      if (noticed.some((type) => type === event.type) && bounds.from <= time && time <= bounds.to)
        pass.notices.push(recorded as Notice)
      for (const text of [envelope.incident, envelope.reason]) if (text) pass.remarks.add(text)
      const isEnd = event.type === 'RegroupTornDown' || event.type === 'RegroupRejected'
      if (isEnd && time < bounds.from) records.delete(event.regroupId)
    }
    mustFit(records.size, maxRegroups, `regroups in ${system}`)
    mustFit(tracks.size, maxSpans, `affiliations, calls and other changes in ${system}`)
  }

  if (!isDamaged) happenings.finish()
  for (const { regroup } of isDamaged ? records.values() : [])
    if (!regroup.endedAt) regroup.unknownFrom = (replay.last?.revision ?? -1) + 1
  const span = {
    system,
    end: msOf(last?.envelope.at ?? until) ?? 0,
    isDamaged,
    archivedUntil: msOf(until),
    inArchives: opening && inArchives(opening, 0),
    firstRevision: firstOf({ opening }),
  }
  return { span, start, recorder, story, tracks: tracks.finish(isDamaged) }
}

async function* inTrueTime(log: Log): AsyncGenerator<readonly Recorded[]> {
  const timeOf = trueTimes(await correctionsIn(log))
  for await (const page of pagesAfter(log, log.opening)) {
    yield page.map((stamped) => {
      const at = timeOf(stamped)
      return at === stamped.envelope.at
        ? stamped
        : { ...stamped, envelope: { ...stamped.envelope, at } }
    })
  }
}

/** A system that seems to disagree with a damaged or archived log may only have heard more. */
function explained(sides: Sides<RegroupRecord>): Explanation {
  const one = explanationOf(sides)
  const isWhole = sides.every(
    ({ regroup }) => (regroup.unknownFrom ?? regroup.archivedUpTo) === undefined,
  )
  if (isWhole) return one
  return { ...one, differences: sides.flatMap(({ differences }) => differences) }
}

/** A call has its callers only in their own system. */
function nameCallers(tracks: readonly Track[], causes: Causes): void {
  for (const { system, group, calls } of tracks) {
    for (const call of calls.filter(({ text }) => !text.includes(' by '))) {
      const known = causes.find({ key: callKey(group, call.callId), system, time: call.from })
      if (known) call.text += ` by ${known.who}`
    }
  }
}

function mustFit(size: number, limit: number, what: string): void {
  if (size <= limit) return
  throw unusable(`A report holds at most ${limit} ${what}. Narrow it with "from" and "to".`)
}
