import type { Event } from '../../domain/events/events.js'
import type { Message } from '../../domain/messages/messages.js'

export type Sent = Message & { readonly from: string }

/** What happened in all systems, in order. */
export interface Happenings {
  readonly events: readonly { readonly system: string; readonly type: Event['type'] }[]
  readonly messages: readonly Sent[]
  /** For a partner that the scenario lacks or that does not know the sender, or for unreachable members. */
  readonly undelivered: readonly Sent[]
}

export class Recorder {
  readonly events: Happenings['events'][number][] = []
  private readonly lists = { messages: [] as Sent[], undelivered: [] as Sent[] }
  private readonly listed = new Set<string>()

  /** Delivery is at least once. A message is listed once, when it is first sent. */
  add(list: 'messages' | 'undelivered', from: string, message: Message): void {
    const key = `${list} ${from} ${message.to === 'partner' ? message.system : ''} ${message.id}`
    if (!this.listed.has(key)) this.lists[list].push({ from, ...message })
    this.listed.add(key)
  }

  /** All since the last call. */
  take(): Happenings {
    const { messages, undelivered } = this.lists
    return {
      events: this.events.splice(0),
      messages: messages.splice(0),
      undelivered: undelivered.splice(0),
    }
  }
}
