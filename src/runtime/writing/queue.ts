// The jobs that wait, and which of them share the next append.
import type { Job } from '../../decider/jobs.js'
import { type Urgency, urgencies } from '../../decider/urgency.js'

/** Urgent work waits for the batch that is under way, so a batch is short. */
const maxBatchJobs = 128
/** What one sender has of an urgent batch, and of the room that a full queue keeps for an urgency. */
const senderShare = 16
const maxUrgentSenders = 1024

const emergency = urgencies.indexOf('emergency')
const routine = urgencies.indexOf('routine')

interface Waiting {
  readonly job: Job<unknown>
}

/**
 * While all jobs fit into a batch, they go in the order of their coming. Under a backlog, batches
 * of the most urgent jobs alternate with batches of the oldest, so that nothing starves.
 */
export class Queue<Entry extends Waiting> {
  private readonly all = new Set<Entry>()
  /** By sender. Jobs leave a line from its front only. */
  private readonly lines = new Map<string, Set<Entry>>()
  /** For each urgency above routine: how many such jobs each sender has, the next to serve first. */
  private readonly urgent = Array.from({ length: routine }, () => new Map<string, number>())
  /** The highest urgency in the last batch if that was an urgent one, else routine. */
  private lastRank = routine
  private lastServed = new Set<string>()
  private wasCutShort = false
  private offered = { rank: routine, count: 0 }
  /** The jobs that are being written while the next are chosen. */
  private aside: readonly Entry[] | undefined

  get size(): number {
    return this.all.size + (this.aside?.length ?? 0)
  }

  /** Whether a job may wait though the queue is full. */
  hasReserveFor(job: Job<unknown>): boolean {
    const senders = this.urgent[rankOf(job)]
    if (!senders) return false
    const count = senders.get(senderOf(job))
    return count === undefined ? senders.size < maxUrgentSenders : count < senderShare
  }

  hasEmergencyBeside(entries: readonly Entry[]): boolean {
    let waiting = 0
    for (const count of this.urgent[emergency]!.values()) waiting += count
    return waiting > 0 && waiting > entries.filter(({ job }) => rankOf(job) === emergency).length
  }

  add(entry: Entry): void {
    const sender = senderOf(entry.job)
    this.all.add(entry)
    this.lines.set(sender, (this.lines.get(sender) ?? new Set<Entry>()).add(entry))
    const senders = this.urgent[rankOf(entry.job)]
    senders?.set(sender, (senders.get(sender) ?? 0) + 1)
  }

  /** The jobs for the next batch, in the order in which to decide them. They stay until `finish`. */
  next(atMost = Infinity): Entry[] {
    const hasBacklog = this.all.size > maxBatchJobs || this.wasCutShort
    const rank = this.urgent.findIndex((senders) => senders.size > 0)
    const overtakes = hasBacklog && rank >= 0 && rank < this.lastRank
    const entries = overtakes
      ? this.mostUrgent()
      : firstOf(this.all, Math.min(atMost, maxBatchJobs))
    this.offered = { rank: overtakes ? rank : routine, count: entries.length }
    return entries
  }

  /** Takes out the first of `next`, as many as the batch had room for. */
  finish(entries: readonly Entry[]): void {
    if (entries === this.aside) return void (this.aside = undefined)
    for (const entry of entries) this.remove(entry)
    this.lastRank = this.size > 0 ? this.offered.rank : routine
    this.wasCutShort = this.size > 0 && entries.length < this.offered.count
    if (this.lastRank < routine) this.lastServed = new Set(entries.map(({ job }) => senderOf(job)))
  }

  /** As `finish`, but they count as waiting until that follows, or `putBack`. */
  setAside(entries: readonly Entry[]): void {
    this.finish(entries)
    this.aside = entries
  }

  /** In front, since their senders' later jobs must not pass them. */
  putBack(): void {
    if (this.aside) for (const entry of this.clear()) this.add(entry)
  }

  /** Its sender goes behind the others. */
  remove(entry: Entry): void {
    const sender = senderOf(entry.job)
    const line = this.lines.get(sender)
    this.all.delete(entry)
    if (line?.delete(entry) && line.size === 0) this.lines.delete(sender)
    this.urgent.forEach((senders, rank) => {
      const count = (senders.get(sender) ?? 0) - Number(rank === rankOf(entry.job))
      if (senders.delete(sender) && count > 0) senders.set(sender, count)
    })
  }

  clear(): Entry[] {
    const entries = [...(this.aside ?? []), ...this.all]
    this.aside = undefined
    this.finish(entries)
    return entries
  }

  /** An urgent job takes along what its sender sent before it. */
  private mostUrgent(): Entry[] {
    const chosen = new Set<Entry>()
    this.urgent.forEach((senders, rank) => {
      for (const [sender, count] of senders) {
        if (chosen.size >= maxBatchJobs) return
        let left = count
        for (const entry of firstOf(this.lines.get(sender) ?? [], senderShare)) {
          chosen.add(entry)
          if (rankOf(entry.job) === rank && --left === 0) break
        }
      }
    })
    // Large jobs cut a batch short, so whoever had the last one must not be first in this one too.
    const wasServed = ({ job }: Entry): number => Number(this.lastServed.has(senderOf(job)))
    return [...chosen].sort((a, b) => wasServed(a) - wasServed(b))
  }
}

function rankOf({ urgency }: { readonly urgency: Urgency }): number {
  return urgencies.indexOf(urgency)
}

/** A system's jobs need no order, since no link keeps one. So each urgency has a line to itself. */
function senderOf({ by, urgency, keepsOrder }: Job<unknown>): string {
  return keepsOrder ? by : `${urgency} ${by}`
}

function firstOf<Item>(items: Iterable<Item>, count: number): Item[] {
  const first: Item[] = []
  for (const item of items) if (first.push(item) === count) break
  return first
}
