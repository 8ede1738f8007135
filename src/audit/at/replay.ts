import type { Collection } from '../../domain/core.js'
import type { Recorded } from '../../domain/events/envelope.js'
import { GroupNames } from '../../projections/history/titles.js'
import { foldRecorded } from '../../projections/state/fold.js'
import { Rows } from '../../projections/state/rows.js'
import { auditPrefix, readOpening } from '../../runtime/archive/opening.js'
import type { Position } from '../../runtime/log/log-reader.js'
import { blamesPrevious } from '../damage.js'
import { Authors, type Authorship } from '../explain/authors.js'
import { type Log, isDamage, pagesAfter } from '../logs.js'
import { type Deliveries, type Delivery, dueAgain, noteDeliveries } from '../notifies.js'

const kept = <Row>(name: string): Collection<Row> => ({ name: auditPrefix + name })
const notifyRows = kept<Delivery>('notifies')
const requestRows = kept<number>('requests')
const endedRows = kept<true>('ended')
const nameRows = kept<string>('names')
type Changers = Authorship['changers'] extends ReadonlyMap<infer K, infer V> ? [K, V][] : never
const authorRows = kept<Omit<Authorship, 'changers'> & { changers: Changers }>('authors')
const activated = kept<true>('activated')

/** A partner that still holds a regroup which ended so many before has been cut off for long. */
const maxEnded = 1000

/** One system as it stood, folded by the reducers of the live system, and what an audit adds. */
export class Replay {
  /** The regroup notifies of each live regroup. */
  readonly notifies = new Map<string, Deliveries>()
  /** The revision of each live regroup's request. */
  readonly requests = new Map<string, number>()
  /** Tells a regroup that is over here from one that this log has not heard of. */
  readonly ended = new Set<string>()
  readonly authors = new Authors()
  readonly names = new GroupNames()
  isEndOfLog = true

  /** `state` and `last` may be those of a saved replay: see `rows`. */
  constructor(
    readonly system: string,
    readonly state = new Rows(),
    public last?: Required<Position> & { readonly version: number },
  ) {
    for (const [[, id]] of state.all(activated)) this.notifies.set(id, new Map())
    for (const [[id, user], row] of state.all(notifyRows)) this.notifies.get(id)?.set(user, row)
    for (const [[, id], revision] of state.all(requestRows)) this.requests.set(id, revision)
    for (const [[, id]] of state.all(endedRows)) this.ended.add(id)
    for (const [[, group], name] of state.all(nameRows)) this.names.set(group, name)
    for (const [[, group], row] of state.all(authorRows))
      this.authors.byGroup.set(group, { ...row, changers: new Map(row.changers) })
    for (const name of state.collections.keys())
      if (name.startsWith(auditPrefix)) state.collections.delete(name)
  }

  get format(): number {
    return this.last?.version ?? 1
  }

  take(recorded: Recorded): void {
    const { event, revision, hash, envelope } = recorded
    this.authors.take(this.system, recorded, this.state)
    this.names.take(event)
    foldRecorded(this.state, this.system, recorded)
    this.last = { revision, hash, at: envelope.at, version: envelope.version }
    if (event.type === 'RegroupRequested') this.requests.set(event.regroupId, revision)
    if (event.type === 'RegroupActivated') this.notifies.set(event.regroupId, new Map())
    if (event.type === 'RegroupAmended') {
      for (const user of dueAgain(event, this.state))
        this.notifies.get(event.regroupId)?.delete(user)
    }
    if (event.type === 'RegroupNotified') {
      const deliveries = this.notifies.get(event.regroupId)
      if (deliveries) noteDeliveries(deliveries, recorded)
    }
    if (event.type === 'RegroupTornDown' || event.type === 'RegroupRejected') {
      this.notifies.delete(event.regroupId)
      this.requests.delete(event.regroupId)
      this.ended.add(event.regroupId)
      if (this.ended.size > maxEnded) this.ended.delete(this.ended.values().next().value!)
    }
  }

  /** All that it knows, until the next event. Nothing is kept of a group that is gone. */
  rows(): Rows {
    const rows = new Rows()
    for (const [name, parents] of this.state.collections) rows.collections.set(name, parents)
    for (const [id, deliveries] of this.notifies) {
      rows.set(activated, id, true)
      for (const [user, delivery] of deliveries) rows.set(notifyRows, [id, user], delivery)
    }
    for (const [id, revision] of this.requests) rows.set(requestRows, id, revision)
    for (const id of this.ended) rows.set(endedRows, id, true)
    for (const [group, name] of this.names) rows.set(nameRows, group, name)
    for (const [group, one] of this.authors.byGroup) {
      if (this.names.has(group))
        rows.set(authorRows, group, { ...one, changers: [...one.changers] })
    }
    return rows
  }
}

/** The system before the first event that the log has. `pagesAfter(log, replay.last)` goes on. */
export async function replayAtStart({ system, stream, store, opening }: Log): Promise<Replay> {
  if (!opening) return new Replay(system)
  const rows = new Rows()
  const { revision, hash, at, version } = await readOpening(store, stream, rows)
  return new Replay(system, rows, { revision, hash, at, version })
}

/** Stops before the first command that `isLater`. No system was ever seen in the middle of one. */
export async function replayUntil(
  log: Log,
  replay: Replay,
  isLater: (next: Recorded) => boolean,
): Promise<Replay> {
  let later: Recorded | undefined
  try {
    for await (const page of pagesAfter(log, replay.last)) {
      for (const recorded of page) {
        if (later) return replay
        if (recorded.envelope.part === undefined && isLater(recorded)) later = recorded
        else replay.take(recorded)
        replay.isEndOfLog = !later
      }
    }
  } catch (error) {
    // An event that was given a later time and a new hash is betrayed only by the next one.
    if (!later || !isDamage(error) || blamesPrevious(error.message)) throw error
  }
  return replay
}
