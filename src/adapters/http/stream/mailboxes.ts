// The mailboxes of the users who have a stream open, or had one lately.
import { setImmediate } from 'node:timers/promises'
import { randomUUID } from 'node:crypto'
import type { MemberMessage } from '../../../domain/messages/local-messages.js'
import type { DeliveryReport } from '../../../projections/outbox/deliveries.js'
import type { System } from '../../../runtime/system.js'

export class Mailboxes {
  private readonly byUser = new Map<string, Mailbox>()
  /** What a message's receivers may see of it. */
  private shown?: (message: MemberMessage) => MemberMessage
  private sweptAt = Date.now()

  /** A system that nobody streams from pays nothing for the streams. */
  open(
    user: string,
    system: System,
    shown: (message: MemberMessage, system: System) => MemberMessage,
  ): Mailbox {
    if (!this.shown) {
      this.shown = (message) => shown(message, system)
      system.observe((message) => {
        if (message.to === 'members') this.post(message)
        else if (message.type === 'UserBarNotify' && message.barred) this.shut(message.user)
      })
    }
    this.sweep()
    const mailbox = this.byUser.get(user) ?? new Mailbox()
    this.byUser.set(user, mailbox)
    return mailbox
  }

  /** Reports as failed every user whom no open stream has taken the message to. */
  async deliver(message: MemberMessage): Promise<DeliveryReport> {
    const kept = this.post(message)
    await setImmediate() // A stream with room takes its message within this turn.
    return { failed: message.users.filter((user) => !kept.get(user)?.sent) }
  }

  private post(given: MemberMessage): Map<string, KeptMessage> {
    const { users, ...message } = this.shown?.(given) ?? given
    this.sweep()
    const kept = new Map<string, KeptMessage>()
    let json: string | undefined
    for (const user of users) {
      const entry = this.byUser.get(user)?.add(message.id, (json ??= JSON.stringify(message)))
      if (entry) kept.set(user, entry)
    }
    return kept
  }

  /** What was kept for them goes too, since it may hold keys. */
  private shut(user: string): void {
    for (const reader of this.byUser.get(user)?.readers ?? []) reader.end()
    this.byUser.delete(user)
  }

  private sweep(): void {
    const now = Date.now()
    if (now - this.sweptAt < keptMs / 10) return
    this.sweptAt = now
    for (const [user, mailbox] of this.byUser) {
      mailbox.dropTheOld()
      if (mailbox.readers.size === 0 && now - mailbox.lastReadAt > keptMs) this.byUser.delete(user)
    }
  }
}

/** How long a message is kept, and a mailbox that nobody reads. */
const keptMs = 300_000
const maxKept = 1000

export interface KeptMessage {
  readonly id: string
  readonly json: string
  readonly at: number
  /** Some stream has taken it. */
  sent: boolean
}

export interface Reader {
  /** The number of the next message for this reader. */
  position: number
  wake(): void
  end(): void
}

/** One user's recent messages, numbered so that a stream can be resumed. */
export class Mailbox {
  readonly readers = new Set<Reader>()
  lastReadAt = Date.now()
  /** Tells this mailbox's numbers from those of another process, or of one before a restart. */
  private readonly epoch = randomUUID().slice(0, 8)
  private readonly kept: KeptMessage[] = []
  private first = 0

  get end(): number {
    return this.first + this.kept.length
  }

  /** A message that comes again is added again only if no reader has had it, or is about to. */
  add(id: string, json: string): KeptMessage {
    const index = this.kept.findLastIndex((entry) => entry.id === id)
    const known = this.kept[index]
    const allArePast =
      this.readers.size > 0 &&
      [...this.readers].every(({ position }) => position > this.first + index)
    if (known && (known.sent || !allArePast)) return known

    const entry = { id, json, at: Date.now(), sent: false }
    this.kept.push(entry)
    this.dropTheOld()
    for (const reader of this.readers) reader.wake()
    return entry
  }

  dropTheOld(): void {
    const oldest = Date.now() - keptMs
    while (this.kept.length > maxKept || (this.kept[0]?.at ?? oldest) < oldest) {
      this.kept.shift()
      this.first++
    }
  }

  /** Undefined for a position at the end, and for one whose message is gone. */
  messageAt(position: number): KeptMessage | undefined {
    return this.kept[position - this.first]
  }

  eventIdOf(position: number): string {
    return `${this.epoch}-${position}`
  }

  /** Undefined for an ID that this mailbox never gave. */
  positionOf(eventId: string): number | undefined {
    const position = Number(eventId.slice(this.epoch.length + 1))
    const isOurs = Number.isInteger(position) && eventId === this.eventIdOf(position)
    return isOurs && position <= this.end ? position : undefined
  }
}
