// Regroups in the order of their requests, in memory that follows what is live.
import type { Recorded } from '../../domain/events/envelope.js'
import { type Draft, type HistoryEntry, addToEntry, openEntry } from './entry.js'
import { GroupNames } from './titles.js'

/** An entry waits for so many later ones, since deliveries are recorded after a regroup's end. */
const queueLength = 1000

export class History {
  private readonly entries = new Map<string, Draft>()
  private readonly queue: Draft[] = []
  /** Still live at the head of the queue. They stand aside, and queue again when they end. */
  private readonly longLived = new Set<Draft>()

  /** `live` and `names` are what a log that does not begin at its start opens with. */
  constructor(
    private readonly system: string,
    live: readonly Draft[] = [],
    private readonly names = new GroupNames(),
  ) {
    for (const entry of live) this.entries.set(entry.regroupId, entry)
    this.queue.push(...live)
  }

  /** Gives the entry that the event belongs to, if any. */
  take(recorded: Recorded): HistoryEntry | undefined {
    const { event, envelope } = recorded
    this.names.take(event)
    if (event.type === 'RegroupRequested') {
      const opened = openEntry(this.system, event, envelope.at)
      this.entries.set(event.regroupId, opened)
      this.queue.push(opened)
    }
    if (event.type === 'ClockCorrected' || event.type === 'SystemRestored') {
      for (const live of this.entries.values())
        if (!live.endedAt) addToEntry(live, recorded, this.names)
    }
    const entry = 'regroupId' in event && event.regroupId && this.entries.get(event.regroupId)
    if (!entry) return undefined
    addToEntry(entry, recorded, this.names)
    if (entry.endedAt && this.longLived.delete(entry)) this.queue.push(entry)
    return entry
  }

  /** Hands out, and forgets, the entries that have ended and waited long enough. */
  *finished(): Iterable<HistoryEntry> {
    for (const entry of this.queue.splice(0, Math.max(0, this.queue.length - queueLength))) {
      if (!entry.endedAt) {
        this.longLived.add(entry)
        continue
      }
      if (this.entries.get(entry.regroupId) === entry) this.entries.delete(entry.regroupId)
      yield entry
    }
  }

  /** What is left at the end of the log. */
  rest(): readonly HistoryEntry[] {
    return [...this.longLived, ...this.queue]
  }
}
