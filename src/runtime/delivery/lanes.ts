// Each destination has a lane of its own, so that a dead one holds up no other.
import type { Message } from '../../domain/messages/types.js'
import { backoff } from '../clock.js'
import type { Environment } from '../options.js'
import type { Outage } from '../system.js'

/** Each queue has room of its own, so that none waits for another. */
const room = { urgent: 1024, urgentBacklog: 1024, routine: 1024, routineBacklog: 256 }
export type Queue = keyof typeof room

// prettier-ignore
const routine: readonly Message['type'][] = [
  'GroupCreationNotify', 'GroupMembersNotify', 'GroupDeletionNotify', 'GroupConfigurationNotify',
  'SubscriptionEnd', 'ProfileNotify', 'UeConfigurationNotify',
]

export function isUrgent({ type }: Message): boolean {
  return !routine.includes(type)
}

export const maxRetryMs = 5000
/** How many stalled messages of each urgency are tried in each `maxRetryMs`. */
const probes = 8

class Fifo<Item> extends Set<Item> {
  /** Kept, because a new iterator would step over every deleted entry again. */
  private readonly next = this.values()

  take(): Item | undefined {
    const item = this.size > 0 ? (this.next.next().value as Item) : undefined
    this.delete(item as Item)
    return item
  }
}

export class Lane<Item extends { readonly isUrgent: boolean }> {
  downSince: number | undefined
  private readonly queues: readonly { name: Queue; waiting: Fifo<Item>; room: number }[]
  /** They have failed for seconds on end. A few are tried, and each success brings more. */
  private readonly stalled = [new Fifo<Item>(), new Fifo<Item>()] as const
  private cancelProbe: (() => void) | undefined

  constructor(
    readonly destination: Omit<Outage, 'forMs'>,
    private readonly environment: Environment,
    private readonly retry: (item: Item) => void,
  ) {
    // Each radio may keep an attempt waiting, so any limit could be used up by those that are off.
    const limits = destination.to === 'members' ? { ...room, urgent: Infinity } : room
    this.queues = (Object.keys(room) as Queue[]).map((name) => ({
      name,
      waiting: new Fifo(),
      room: limits[name],
    }))
  }

  add(item: Item, queue: Queue): void {
    this.queues.find(({ name }) => name === queue)?.waiting.add(item)
  }

  remove(item: Item): void {
    for (const { waiting } of this.queues) waiting.delete(item)
    for (const items of this.stalled) items.delete(item)
    if (this.stalled.every(({ size }) => size === 0)) this.stop()
  }

  /** The next item that has room, and how to give that back. */
  enter(): { readonly item: Item; readonly leave: () => void } | undefined {
    const queue = this.queues.find(({ waiting, room }) => waiting.size > 0 && room > 0)
    if (!queue) return undefined
    queue.room--
    return { item: queue.waiting.take() as Item, leave: () => void queue.room++ }
  }

  stall(item: Item): void {
    this.stalled[item.isUrgent ? 0 : 1].add(item)
    this.probeLater()
  }

  release(count: number): void {
    for (const items of this.stalled)
      for (let left = count, item; left-- > 0 && (item = items.take());) this.retry(item)
  }

  stop(): void {
    this.cancelProbe?.()
    this.cancelProbe = undefined
  }

  private probeLater(): void {
    const { clock, random } = this.environment
    this.cancelProbe ??= clock.setTimer(backoff(0, maxRetryMs, maxRetryMs, random), () => {
      this.cancelProbe = undefined
      this.release(probes)
      if (this.stalled.some(({ size }) => size > 0)) this.probeLater()
    })
  }
}
