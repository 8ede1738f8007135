// The mailboxes of the users who have a stream open, or had one lately.
import { setImmediate } from 'node:timers/promises'
import type { MemberMessage } from '../../../domain/messages/local-messages.js'
import type { DeliveryReport } from '../../../projections/outbox/deliveries.js'
import type { System } from '../../../runtime/system.js'
import { type Letter, Mailbox, keptMs } from './mailbox.js'

export class Mailboxes {
  private readonly byUser = new Map<string, Mailbox>()
  private isObserving = false
  private sweptAt = Date.now()

  /** A system that nobody streams from pays nothing for the streams. */
  open(user: string, system: System): Mailbox {
    if (!this.isObserving) {
      this.isObserving = true
      system.observe((message) => message.to === 'members' && void this.post(message))
    }
    this.sweep()
    const mailbox = this.byUser.get(user) ?? new Mailbox()
    this.byUser.set(user, mailbox)
    return mailbox
  }

  /** Reports as failed every user whom no open stream has taken the message to. */
  async deliver(message: MemberMessage): Promise<DeliveryReport> {
    const letters = this.post(message)
    await setImmediate() // A stream with room takes its letter within this turn.
    return { failed: message.users.filter((user) => !letters.get(user)?.sent) }
  }

  private post({ users, ...message }: MemberMessage): Map<string, Letter> {
    this.sweep()
    const letters = new Map<string, Letter>()
    let json: string | undefined
    for (const user of users) {
      const letter = this.byUser.get(user)?.add(message.id, (json ??= JSON.stringify(message)))
      if (letter) letters.set(user, letter)
    }
    return letters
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
