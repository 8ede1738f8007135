// One more pass over the verified part of each log, for all that the report shows.
import type { StoredEvent } from '../../runtime/log/store.js'
import { Casebook, type Dossier } from '../explain/evidence.js'
import { explanationsIn } from '../explain/explain.js'
import type { Explanation } from '../explain/explanation.js'
import { flagWords } from '../explain/wording.js'
import { type Log, pagesOf, unusable } from '../logs.js'
import type { Verification } from '../proof/verify.js'
import { type Period, offsetsIn } from '../time.js'
import { levelLines } from '../wording.js'
import type { Band, ReportData, Side, Track } from './data.js'
import { People } from './people.js'
import { Tracks } from './tracks.js'

const maxRegroups = 5000
const maxSpans = 1_000_000

export interface Gathered {
  readonly explanations: readonly Explanation[]
  readonly data: ReportData
}

/** `period` is in UTC, as `readPeriod` gives it. */
export async function gather(
  logs: readonly Log[],
  verifications: readonly Verification[],
  period: Period,
): Promise<Gathered> {
  const bounds = { from: msOf(period.from) ?? -Infinity, to: msOf(period.to) ?? Infinity }
  const people = new People()
  const casebooks: Casebook[] = []
  const tracks: Track[][] = []
  const spans: { system: string; start: number; end: number }[] = []
  for (const log of logs) {
    const head = verifications.find(({ system }) => system === log.system)?.head
    if (!head) continue
    const casebook = new Casebook(log.system, (_, at) => Date.parse(at) <= bounds.to)
    const recorder = new Tracks(log.system, casebook.state, people, bounds)
    let start: number | undefined
    for await (const page of pagesOf(upTo(head.revision, log))) {
      for (const recorded of page) {
        const { event, envelope } = recorded
        start ??= Date.parse(envelope.at)
        casebook.take(recorded)
        recorder.take(recorded)
        const isEnd = event.type === 'RegroupTornDown' || event.type === 'RegroupRejected'
        if (isEnd && envelope.at < (period.from ?? '')) casebook.dossiers.delete(event.regroupId)
      }
      mustFit(casebook.dossiers.size, maxRegroups, `regroups in ${log.system}`)
      mustFit(recorder.size, maxSpans, `affiliations, calls and other changes in ${log.system}`)
    }
    casebooks.push(casebook)
    tracks.push(recorder.finish())
    spans.push({
      system: log.system,
      start: start ?? Date.parse(head.at),
      end: Date.parse(head.at),
    })
  }

  const explanations = explanationsIn(casebooks, period)
  const bands = explanations.map((one, index) => bandOf(one, index + 1, casebooks, people))
  const first = spans.length > 0 ? Math.min(...spans.map(({ start }) => start)) : 0
  const from = msOf(period.from) ?? Math.min(first, bounds.to)
  const to = msOf(period.to) ?? Math.max(from, ...spans.map(({ end }) => end))
  const offsets = offsetsIn(period.zone, Math.min(first, from), to)
  const logEnds = spans.map(({ system, end }) => ({ system, end }))
  const data = {
    from,
    to,
    offsets,
    logs: logEnds,
    people: people.all,
    tracks: tracks.flat(),
    bands,
  }
  return { explanations, data }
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

function bandOf(one: Explanation, number: number, books: Casebook[], people: People): Band {
  const { kind, temporaryGroup, regroupId } = one
  const dossiers = [one, ...one.otherSides].flatMap(
    (side) => books.find(({ system }) => system === side.system)?.dossiers.get(regroupId) ?? [],
  )
  return {
    number,
    name: one.name ?? temporaryGroup,
    kind,
    temporaryGroup,
    levels: levelLines(one.levels ?? {}),
    refusal: one.refusal?.code,
    groups: one.constituents.map(({ group, name, lost = [] }) => ({
      group,
      name,
      lost: lost.map(flagWords),
    })),
    sides: dossiers.map((dossier) => sideOf(dossier, people)),
  }
}

function sideOf({ regroup, merged, notifies }: Dossier, people: People): Side {
  const held = merged?.notifies.map(({ constituent }) => constituent) ?? []
  return {
    system: regroup.system,
    requested: Date.parse(regroup.requestedAt),
    activated: msOf(regroup.activatedAt),
    ended: msOf(regroup.endedAt),
    groups: regroup.kind === 'user' ? [regroup.temporaryGroup] : held,
    notified: Array.from(notifies, ([user, { outcome, at, sentAt }]) => {
      const sent = [people.numberOf(user), Date.parse(sentAt)] as const
      return outcome === 'sent' ? sent : [...sent, Date.parse(at)]
    }),
  }
}

function msOf(time: string | undefined): number | undefined {
  return time === undefined ? undefined : Date.parse(time)
}
