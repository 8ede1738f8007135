// One more pass over the verified part of each log, for all that the report shows.
import { levelsOf } from '../../domain/configuration/configuration.js'
import type { Envelope } from '../../domain/events/envelope.js'
import type { EventOf } from '../../domain/events/types.js'
import { kinds } from '../../domain/kinds.js'
import { titleOf } from '../../projections/history/titles.js'
import type { StoredEvent } from '../../runtime/log/store.js'
import { breaksIn, trueTimes } from '../breaks.js'
import { regroupsIn } from '../explain/explain.js'
import { type Explanation, explanationOf, lostIn, namesIn } from '../explain/explanation.js'
import { type RegroupRecord, RegroupRecorder } from '../explain/records.js'
import { flagWords } from '../explain/wording.js'
import { type Log, pagesOf, unusable } from '../logs.js'
import type { Verification } from '../proof/verify.js'
import type { Delivery } from '../notifies.js'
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

  const regroups = regroupsIn(recorders, period)
  const explanations = regroups.map(explanationOf)
  const bands = explanations.map((one, n) => bandOf(one, n + 1, regroups[n] ?? [], people))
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

function bandOf(one: Explanation, number: number, records: RegroupRecord[], people: People): Band {
  const { temporaryGroup, regroupId } = one
  return {
    number,
    regroupId,
    name: one.title ?? one.name ?? temporaryGroup,
    tellsMembers: kinds[one.kind].tellsMembers,
    temporaryGroup,
    refusal: one.refusal?.code,
    groups: one.constituents.map(({ group, name }) => ({ group, name })),
    sides: records.map((record) => sideOf(record, namesIn(one.constituents), people)),
  }
}

function sideOf(record: RegroupRecord, names: Map<string, string>, people: People): Side {
  const { regroup, stages, notifies, outdated } = record
  const ofUsers = kinds[regroup.kind].madeOf === 'users'
  const told = (user: string, one: Delivery, until?: string): Side['notified'][number] => {
    const sent = [people.numberOf(user), Date.parse(one.sentAt)] as const
    const acknowledged = one.outcome === 'sent' ? null : Date.parse(one.at)
    if (until) return [...sent, acknowledged, Date.parse(until)]
    return acknowledged === null ? sent : [...sent, acknowledged]
  }
  return {
    system: regroup.system,
    isPrimary: !regroup.primary,
    requested: Date.parse(regroup.requestedAt),
    activated: msOf(regroup.activatedAt),
    ended: msOf(regroup.endedAt),
    stages: stages.map((stage, place) => ({
      from: Date.parse(stage.at),
      to: msOf(stages[place + 1]?.at ?? regroup.endedAt),
      name: stage.isNamed ? stage.configuration.name : titleOf(stage.groups, names),
      levels: linesByService(levelsOf(stage.configuration)),
      groups: (ofUsers ? [regroup.temporaryGroup] : stage.groups).map((group) => ({
        group,
        isHeld: ofUsers || stage.localGroups.includes(group),
        lost: lostIn(stage, group).map(flagWords),
      })),
    })),
    notified: [
      ...outdated.map((one) => told(one.user, one, one.until)),
      ...Array.from(notifies, ([user, one]) => told(user, one)),
    ],
  }
}

function msOf(time: string | undefined): number | undefined {
  return time === undefined ? undefined : Date.parse(time)
}
