// One more pass over the verified part of each log, for all that the report shows.
import type { Envelope } from '../../domain/events/envelope.js'
import type { EventOf } from '../../domain/events/types.js'
import { kinds } from '../../domain/kinds.js'
import { memberGroupsOf } from '../../domain/tables/index.js'
import type { StoredEvent } from '../../runtime/log/store.js'
import { breaksIn, trueTimes } from '../breaks.js'
import { explanationsIn } from '../explain/explain.js'
import type { Explanation } from '../explain/explanation.js'
import { type RegroupRecord, RegroupRecorder } from '../explain/records.js'
import { flagWords } from '../explain/wording.js'
import { type Log, pagesOf, unusable } from '../logs.js'
import type { Verification } from '../proof/verify.js'
import { type Period, offsetsIn } from '../time.js'
import { linesByService } from '../wording.js'
import type { Band, ReportData, Side, Track } from './data.js'
import { People, Tracks } from './tracks.js'

const maxRegroups = 5000
const maxSpans = 1_000_000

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
}

/** `period` is in UTC, as `readPeriod` gives it. */
export async function gather(
  logs: readonly Log[],
  verifications: readonly Verification[],
  period: Period,
): Promise<Gathered> {
  const bounds = { from: msOf(period.from) ?? -Infinity, to: msOf(period.to) ?? Infinity }
  const people = new People()
  const recorders: RegroupRecorder[] = []
  const tracks: Track[][] = []
  const ends: { system: string; end: number }[] = []
  const notices: Notice[] = []
  const starts: number[] = []
  for (const log of logs) {
    const head = verifications.find(({ system }) => system === log.system)?.head
    if (!head) continue
    const recorder = new RegroupRecorder(log.system, (_, at) => Date.parse(at) <= bounds.to)
    const timeline = new Tracks(log.system, recorder.state, people, bounds)
    let start: number | undefined
    let end = head.at
    const verified = upTo(head.revision, log)
    const timeOf = trueTimes(await breaksIn(verified))
    for await (const page of pagesOf(verified)) {
      for (const stamped of page) {
        const at = (end = timeOf(stamped))
        const recorded =
          at === stamped.envelope.at
            ? stamped
            : { ...stamped, envelope: { ...stamped.envelope, at } }
        const { event, envelope } = recorded
        start ??= Date.parse(envelope.at)
        recorder.take(recorded)
        timeline.take(recorded)
        const time = Date.parse(envelope.at)
        if (noticed.some((type) => type === event.type) && bounds.from <= time && time <= bounds.to)
          notices.push(recorded as Notice)
        const isEnd = event.type === 'RegroupTornDown' || event.type === 'RegroupRejected'
        if (isEnd && envelope.at < (period.from ?? '')) recorder.records.delete(event.regroupId)
      }
      mustFit(recorder.records.size, maxRegroups, `regroups in ${log.system}`)
      mustFit(timeline.size, maxSpans, `affiliations, calls and other changes in ${log.system}`)
    }
    recorders.push(recorder)
    tracks.push(timeline.finish())
    starts.push(start ?? Date.parse(head.at))
    ends.push({ system: log.system, end: Date.parse(end) })
  }

  const explanations = explanationsIn(recorders, period)
  const bands = explanations.map((one, index) => bandOf(one, index + 1, recorders, people))
  const first = starts.length > 0 ? Math.min(...starts) : 0
  const from = msOf(period.from) ?? Math.min(first, bounds.to)
  const to = msOf(period.to) ?? Math.max(from, ...ends.map(({ end }) => end))
  const offsets = offsetsIn(period.zone, Math.min(first, from), to)
  const data = { from, to, offsets, logs: ends, people: people.all, tracks: tracks.flat(), bands }
  return { explanations, data, notices }
}

function mustFit(size: number, limit: number, what: string): void {
  if (size <= limit) return
  throw unusable(`A report holds at most ${limit} ${what}. Narrow it with "from" and "to".`)
}

/** A running system writes on, and a damaged log goes on past its fault. */
function upTo(revision: number, log: Log): Log {
  async function* read(stream: string, from: number): AsyncGenerator<readonly StoredEvent[]> {
    for await (const page of log.store.read(stream, from)) {
      const last = page.findIndex((stored) => stored.revision === revision)
      yield last < 0 ? page : page.slice(0, last + 1)
      if (last >= 0) return
    }
  }
  return { ...log, store: { read, streams: () => log.store.streams() } }
}

function bandOf(
  one: Explanation,
  number: number,
  recorders: RegroupRecorder[],
  people: People,
): Band {
  const { temporaryGroup, regroupId } = one
  const { madeOf, tellsMembers } = kinds[one.kind]
  const records = [one, ...one.otherSides].flatMap(
    (side) => recorders.find(({ system }) => system === side.system)?.records.get(regroupId) ?? [],
  )
  return {
    number,
    regroupId,
    name: one.name ?? temporaryGroup,
    madeOf,
    tellsMembers,
    temporaryGroup,
    levels: linesByService(one.levels ?? {}),
    refusal: one.refusal?.code,
    groups: one.constituents.map(({ group, name, lost = [] }) => ({
      group,
      name,
      lost: lost.map(flagWords),
    })),
    sides: records.map((record) => sideOf(record, people)),
  }
}

function sideOf({ regroup, merged, notifies }: RegroupRecord, people: People): Side {
  const held = merged?.notifies.map(({ constituent }) => constituent) ?? []
  return {
    system: regroup.system,
    requested: Date.parse(regroup.requestedAt),
    activated: msOf(regroup.activatedAt),
    ended: msOf(regroup.endedAt),
    groups: memberGroupsOf({ ...regroup, localGroups: held }),
    notified: Array.from(notifies, ([user, { outcome, at, sentAt }]) => {
      const sent = [people.numberOf(user), Date.parse(sentAt)] as const
      return outcome === 'sent' ? sent : [...sent, Date.parse(at)]
    }),
  }
}

function msOf(time: string | undefined): number | undefined {
  return time === undefined ? undefined : Date.parse(time)
}
