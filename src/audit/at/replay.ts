import type { Recorded } from '../../domain/events/envelope.js'
import { foldRecorded } from '../../projections/state/fold.js'
import { Rows } from '../../projections/state/rows.js'
import { type Log, pagesOf } from '../logs.js'
import { type Deliveries, dueAgain, noteDeliveries } from '../notifies.js'

/** One system as it stood, folded by the reducers of the live system. */
export class Replay {
  readonly state = new Rows()
  /** The regroup notifies of each live regroup. */
  readonly notifies = new Map<string, Deliveries>()
  /** Tells a regroup that is over here from one that this log has not heard of. */
  readonly ended = new Set<string>()
  last?: Recorded
  isEndOfLog = true

  constructor(readonly system: string) {}

  get format(): number {
    return this.last?.envelope.version ?? 1
  }

  take(recorded: Recorded): void {
    const { event } = recorded
    foldRecorded(this.state, this.system, recorded)
    this.last = recorded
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
      this.ended.add(event.regroupId)
    }
  }
}

/** Stops before the first command that `isLater`. No system was ever seen in the middle of one. */
export async function replayUntil(log: Log, isLater: (next: Recorded) => boolean): Promise<Replay> {
  const replay = new Replay(log.system)
  for await (const page of pagesOf(log)) {
    for (const recorded of page) {
      if (recorded.envelope.part === undefined && isLater(recorded)) {
        replay.isEndOfLog = false
        return replay
      }
      replay.take(recorded)
    }
  }
  return replay
}
