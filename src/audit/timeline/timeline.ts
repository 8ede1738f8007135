import { copy } from '../../domain/codec/json.js'
import { sameUri } from '../../domain/codec/same-uri.js'
import type { EventType } from '../../domain/events/types.js'
import { inArchives } from '../../runtime/archive/opening.js'
import { replayAtStart } from '../at/replay.js'
import { caveatOf, correctionsIn, isBreak, trueTimes } from '../breaks.js'
import { archivedUntil } from '../carried-over.js'
import { type Damage, untilDamage } from '../damage.js'
import { type Log, type Selection, type Stores, readSubjects, someLogsIn } from '../logs.js'
import { Names } from '../names.js'
import { Standings } from '../standings.js'
import { type Period, readPeriod, timesIn } from '../time.js'
import { type Cause, Causes } from './causes.js'
import { Happenings, type Shared } from './happenings.js'

/** Settings of `timeline`. */
export interface TimelineOptions extends Selection, Period {}

/** One thing that happened to a user, or a part of a log that cannot tell what did. */
export interface TimelineEntry {
  readonly system: string
  readonly revision: number
  /** In UTC. Absent for a log that is damaged from its start. */
  readonly at?: string
  /** The event that shows it. `damaged` and `archived` stand for what is unknown. */
  readonly type: EventType | 'damaged' | 'archived'
  /** For people. Its wording may change. */
  readonly text: string
  readonly regroupId?: string
}

/**
 * All that happened to one user, in order of time. A damaged log gives what comes before the damage,
 * and then an entry that says so.
 */
export async function timeline(
  stores: Stores,
  user: string,
  options: TimelineOptions = {},
): Promise<TimelineEntry[]> {
  const { user: id = '' } = readSubjects({ user })
  const { from = '', to = '~' } = readPeriod(options)
  const logs = await someLogsIn(stores, options)
  const shared = { systems: logs.map(({ system }) => system), causes: new Causes() }
  const all: Entry[][] = []
  for (const log of logs) all.push(await entriesOf(log, id, shared, options))
  const bearsOnPeriod = ({ type, at = '' }: TimelineEntry): boolean =>
    (type === 'damaged' || type === 'SystemRestored' || from <= at) &&
    (type === 'archived' || type === 'SystemRestored' || at <= to)
  return all
    .flat()
    .filter(bearsOnPeriod)
    .sort(({ at: a = '' }, { at: b = '' }) => Number(a > b) - Number(a < b))
    .map(({ cause, ...entry }) =>
      copy({ ...entry, text: shared.causes.completed(entry.text, cause) }),
    )
}

type Entry = TimelineEntry & { readonly cause?: Cause }

async function entriesOf(
  log: Log,
  user: string,
  shared: Shared,
  { zone }: Period,
): Promise<Entry[]> {
  const { system, opening } = log
  const showTime = timesIn(zone)
  const entries: Entry[] = []
  const replay = await replayAtStart(log)
  const [names, heard] = [new Names(replay), new Set<string>()]
  const standings = new Standings(replay.state, user)
  let at = opening && archivedUntil(opening)
  const happenings = new Happenings(system, replay.state, names, shared, {
    hears: (_, group, can) => (can ? heard.add(group) : heard.delete(group)),
    happened({ text, users, groups, ...rest }, { revision, type }) {
      if (users.some((one) => sameUri(one, user)) || groups.some((group) => heard.has(group)))
        entries.push({ system, revision, at, type, text, ...rest })
    },
  })
  if (opening) {
    const text = `What happened in ${system} until then is ${inArchives(opening, 0)}, and unknown here.`
    entries.push({ system, revision: opening.revision, at, type: 'archived', text })
    happenings.openWith(opening, replay, standings.all(opening.version))
  }
  const timeOf = trueTimes(await correctionsIn(log))
  let damage: Damage | undefined
  for await (const page of untilDamage(log, (found) => (damage = found))) {
    for (const recorded of page) {
      const { revision, event } = recorded
      at = timeOf(recorded)
      replay.take(recorded)
      names.take(event)
      happenings.take(recorded, standings.take(recorded))
      if (isBreak(recorded))
        entries.push({ system, revision, at, type: event.type, text: caveatOf(recorded, showTime) })
    }
  }
  if (!damage) happenings.finish()
  else {
    const text = `All from here on in ${system} is unknown. ${damage.error.message}`
    entries.push({ system, revision: damage.revision, at, type: 'damaged', text })
  }
  return entries
}
