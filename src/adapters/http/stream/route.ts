import { setMaxListeners } from 'node:events'
import { callerOf } from '../gate.js'
import { problem, unavailable } from '../problems.js'
import type { Route, UserExchange } from '../route.js'
import { Feed } from './feed.js'

const checkEveryMs = 15_000
const headers = { 'Content-Type': 'text/event-stream', 'X-Accel-Buffering': 'no' }

export const streamRoute: Route = {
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
  const mailbox = mailboxes.open(user, system)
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
  return new Response(feed.body, { headers })
}

function isStopping({ system, signal }: UserExchange): boolean {
  return signal?.aborted === true || system.health().status === 'closed'
}

/** A stream must not outlive the credential that opened it. */
async function mayGoOn(exchange: UserExchange): Promise<boolean> {
  const caller = await callerOf(exchange.request, exchange).catch(() => undefined)
  return !!caller && 'user' in caller && caller.user === exchange.user && !isStopping(exchange)
}
