// One open stream of server-sent events. A message is taken only when the connection has room.
import { setMaxListeners } from 'node:events'
import type { MemberMessage } from '../../../domain/messages/local-messages.js'
import type { System } from '../../../runtime/system.js'
import { callerOf } from '../access.js'
import type { Endpoint, UserExchange } from '../endpoint.js'
import { problem, unavailable } from '../problems.js'
import { planNamed, refusalOfPlan } from '../send.js'
import type { Mailbox, Reader } from './mailboxes.js'

const checkEveryMs = 15_000
const headers = { 'Content-Type': 'text/event-stream', 'X-Accel-Buffering': 'no' }

export const streamEndpoint: Endpoint = {
  method: 'GET',
  path: '/v1/messages',
  name: 'streamMessages',
  summary: "The caller's own messages. An event named reset says that some may have been missed.",
  access: 'user',
  headers: ['Last-Event-ID'],
  responses: { 200: ['Server-sent events, each a MemberMessage.', 'text/event-stream'] },
  handle: openStream,
}

function openStream(exchange: UserExchange): Response {
  const { request, system, user, mailboxes, limits, signal } = exchange
  if (isStopping(exchange)) throw unavailable('closed', 'The server is stopping.')
  if (request.method === 'HEAD' || request.signal.aborted) return new Response(null, { headers })
  const mailbox = mailboxes.open(user, system, shown)
  if (mailbox.readers.size >= limits.maxStreams) {
    const detail = `You have ${limits.maxStreams} streams open already.`
    throw problem(429, 'too-many-streams', detail, { headers: { 'Retry-After': '15' } })
  }

  const end = (): void => feed.end()
  const check = async (): Promise<void> => ((await mayGoOn(exchange)) ? feed.keepAlive() : end())
  const timer = setInterval(() => void check(), checkEveryMs).unref()
  const feed = new Feed(mailbox, request.headers.get('Last-Event-ID') ?? undefined, () => {
    clearInterval(timer)
    for (const each of [signal, request.signal]) each?.removeEventListener('abort', end)
  })
  if (signal) setMaxListeners(0, signal) // Every open stream listens to it.
  for (const each of [signal, request.signal]) each?.addEventListener('abort', end)
  // A resumed stream gets from its mailbox whatever was tried while it was away.
  if (!feed.isResumed) system.wake(user).catch(exchange.report)
  return new Response(feed.body, { headers })
}

/** A plan's failure goes to its author alone, and tells no more than a refused request would. */
function shown(message: MemberMessage, system: System): MemberMessage {
  if (message.type !== 'PlanFailureNotify') return message
  const [user = ''] = message.users
  const author = { system, user, isAdministrator: system.roles(user).administrator }
  return {
    ...message,
    refusal: refusalOfPlan(author, planNamed(system, message.name), message.refusal),
  }
}

function isStopping({ system, signal }: UserExchange): boolean {
  return signal?.aborted === true || system.health().status === 'closed'
}

/** A stream must not outlive the credential that opened it. */
async function mayGoOn(exchange: UserExchange): Promise<boolean> {
  const caller = await callerOf(exchange.request, exchange).catch(() => undefined)
  const { system, user } = exchange
  const isSame = !!caller && 'user' in caller && caller.user === user
  return isSame && !isStopping(exchange) && !system.roles(user).barred
}

const encoder = new TextEncoder()

class Feed implements Reader {
  position: number
  readonly isResumed: boolean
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
    this.isResumed = !!lastEventId && resumed !== undefined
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
    const entry = this.mailbox.messageAt(this.position)
    if (!entry) return this.reset()
    entry.sent = true
    return `id: ${this.mailbox.eventIdOf(++this.position)}\ndata: ${entry.json}\n\n`
  }

  /** Tells the client that it may have missed messages, and must fetch its state again. */
  private reset(): string {
    this.position = this.mailbox.end
    return `event: reset\nid: ${this.mailbox.eventIdOf(this.position)}\ndata: {}\n\n`
  }
}
