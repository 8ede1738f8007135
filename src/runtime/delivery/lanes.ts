// Each destination has a lane of its own, so that a dead one holds up no other.
import type { Message } from '../../domain/messages/messages.js'

const maxActive = 1024
const maxActiveRetries = 256

export class Lane<Item> {
  private active = 0
  private activeRetries = 0
  /** Retries get only some of the room, so that unreachable members hold up nobody else. */
  private readonly fresh = new Set<Item>()
  private readonly retries = new Set<Item>()
  /** Kept, because a new iterator would step over every deleted entry again. */
  private readonly nextFresh = this.fresh.values()
  private readonly nextRetry = this.retries.values()

  add(item: Item, isRetry: boolean): void {
    ;(isRetry ? this.retries : this.fresh).add(item)
  }

  remove(item: Item): void {
    if (!this.fresh.delete(item)) this.retries.delete(item)
  }

  /** The next item that has room. Give the room back with `leave`. */
  enter(): Item | undefined {
    if (this.active >= maxActive) return undefined
    const isRetry = this.retries.size > 0 && this.activeRetries < maxActiveRetries
    const waiting = isRetry ? this.retries : this.fresh
    if (waiting.size === 0) return undefined
    const item = (isRetry ? this.nextRetry : this.nextFresh).next().value as Item
    waiting.delete(item)
    this.active++
    if (isRetry) this.activeRetries++
    return item
  }

  leave(wasRetry: boolean): void {
    this.active--
    if (wasRetry) this.activeRetries--
  }
}

export function destinationOf(message: Message): string {
  return message.to === 'partner' ? `partner ${message.system}` : message.to
}
