// One open stream of server-sent events. A letter is taken only when the connection has room.
import type { Mailbox, Reader } from './mailbox.js'

const encoder = new TextEncoder()

export class Feed implements Reader {
  position: number
  readonly body: ReadableStream<Uint8Array>
  wake = (): void => undefined
  private pending: string
  private ended = false

  constructor(
    private readonly mailbox: Mailbox,
    lastEventId: string | undefined,
    private readonly onEnd: () => void,
  ) {
    const resumed = lastEventId ? mailbox.positionOf(lastEventId) : mailbox.end
    this.position = resumed ?? mailbox.end
    // An ID from the start lets a client resume even if it is cut off before any message.
    const opening = `retry: 1000\nid: ${mailbox.eventIdOf(this.position)}\n\n`
    this.pending = resumed === undefined ? this.reset() : opening
    mailbox.readers.add(this)
    this.body = new ReadableStream<Uint8Array>(
      { pull: (controller) => this.pull(controller), cancel: () => this.end() },
      { highWaterMark: 0 },
    )
  }

  /** Keeps proxies from closing a quiet connection, and shows the server a dead one. */
  keepAlive(): void {
    this.pending ||= ':\n\n'
    this.wake()
  }

  end(): void {
    if (this.ended) return
    this.ended = true
    this.mailbox.readers.delete(this)
    this.mailbox.lastReadAt = Date.now()
    this.onEnd()
    this.wake()
  }

  private async pull(controller: ReadableStreamDefaultController<Uint8Array>): Promise<void> {
    while (!this.ended) {
      const text = this.pending || this.nextEvent()
      this.pending = ''
      if (text) return controller.enqueue(encoder.encode(text))
      await new Promise<void>((resolve) => (this.wake = resolve))
    }
    try {
      controller.close()
    } catch {
      // The client had cancelled it.
    }
  }

  private nextEvent(): string {
    if (this.position === this.mailbox.end) return ''
    const letter = this.mailbox.letterAt(this.position)
    if (!letter) return this.reset()
    letter.sent = true
    return `id: ${this.mailbox.eventIdOf(++this.position)}\ndata: ${letter.json}\n\n`
  }

  /** Tells the client that it may have missed messages, and must fetch its state again. */
  private reset(): string {
    this.position = this.mailbox.end
    return `event: reset\nid: ${this.mailbox.eventIdOf(this.position)}\ndata: {}\n\n`
  }
}
