import type { Readable } from 'node:stream'
import { setImmediate as nextTurn } from 'node:timers/promises'
import type { EventData, RecordedEvent, ResolvedEvent } from '@eventstore/db-client'
import { openedReadOnly } from '../store-checks.js'
import type { Client } from './client.js'
import { serverError, typeOf } from './faults.js'

export interface ServerSettings {
  /** For messages, so it holds no password. */
  readonly name: string
  readonly connect: () => Client
  readonly timeoutMs: number
  readonly readOnly: boolean
}

/** Returns false to end the call. */
export type Take = (event: RecordedEvent) => boolean

/** Single calls to the leader. Each ends in bounded time, leaves no RPC open, and has coded errors. */
export interface Server {
  readonly timeoutMs: number
  append(stream: string, next: number, events: EventData[]): Promise<Appended>
  /** False if there is no such stream. A read may end early without an error: count what came. */
  read(stream: string, range: Range, take: Take, signal?: AbortSignal): Promise<boolean>
  /** Ends when the server ends it, and after a long silence, which may hide a dead subscription. */
  subscribe(stream: string, after: number, take: Take, signal: AbortSignal): Promise<void>
  close(): Promise<void>
}

export interface Appended {
  readonly isWritten: boolean
  /** The revision of the batch's last event; after a conflict, of the stream's. */
  readonly last: number
}

type Range = 'last' | { readonly from: number; readonly count: number }

const redirects = 3
const quietTimeouts = 10

export function serverOf(settings: ServerSettings): Server {
  const { name, timeoutMs } = settings
  // A follower may be behind, and answers are given on the word of a read.
  const base = { requiresLeader: true }
  let session: { readonly client: Client; readonly running: Set<Promise<unknown>> } | undefined

  async function call<T>(stream: string, work: (calls: Client['calls']) => Promise<T>): Promise<T> {
    const { client, running } = (session ??= { client: settings.connect(), running: new Set() })
    const result = followingLeader(() => work(client.calls))
    running.add(result)
    try {
      return await result
    } catch (error) {
      throw serverError(name, stream, error)
    } finally {
      running.delete(result)
    }
  }

  return {
    timeoutMs,
    async append(stream, next, events) {
      if (settings.readOnly) throw openedReadOnly(name)
      const expectedRevision = next === 0 ? 'no_stream' : BigInt(next - 1)
      const options = { ...base, expectedRevision, deadline: timeoutMs } as const
      const result = await call(stream, (calls) =>
        // The call's own deadline starts only after discovery.
        within(2 * timeoutMs, calls.appendToStream(stream, events, options)),
      )
      return { isWritten: result.success, last: Number(result.nextExpectedRevision) }
    },
    read: (stream, range, take, signal) =>
      call(stream, async (calls) => {
        const options =
          range === 'last'
            ? ({ direction: 'backwards', fromRevision: 'end', maxCount: 1 } as const)
            : { fromRevision: BigInt(range.from), maxCount: range.count }
        const source = calls.readStream(stream, { ...base, ...options })
        try {
          if ((await consume(source, take, timeoutMs, signal)) === 'silent') throw silent(timeoutMs)
          return true
        } catch (error) {
          if (typeOf(error) === 'stream-not-found') return false
          throw error
        } finally {
          source.cancel().catch(() => undefined)
        }
      }),
    subscribe: (stream, after, take, signal) =>
      call(stream, async (calls) => {
        const fromRevision = after < 0 ? 'start' : BigInt(after)
        const source = calls.subscribeToStream(stream, { ...base, fromRevision })
        try {
          await consume(source, take, Math.min(quietTimeouts * timeoutMs, 60_000), signal)
        } finally {
          source.unsubscribe().catch(() => undefined)
        }
      }),
    async close() {
      const closing = session
      session = undefined
      if (!closing) return
      await Promise.allSettled(closing.running)
      await closing.client.release()
    },
  }
}

/** After `not-leader` the client points itself at the leader, but does not call again. */
async function followingLeader<T>(work: () => Promise<T>): Promise<T> {
  for (let tries = 1; ; tries += 1) {
    // In a turn of its own, a call cannot start on a channel that another call's failure is closing.
    await nextTurn()
    try {
      return await work()
    } catch (error) {
      if (typeOf(error) !== 'not-leader' || tries === redirects) throw error
    }
  }
}

/** Reads ignore deadlines, hence the timer. The listeners stay: an unheard error ends the process. */
async function consume(
  source: Pick<Readable, 'on'>,
  take: Take,
  silenceMs: number,
  signal?: AbortSignal,
): Promise<'ended' | 'silent'> {
  let isDone = false
  let settle: (outcome: 'ended' | 'silent' | { error: unknown }) => void
  const settled = new Promise<Parameters<typeof settle>[0]>((resolve) => {
    settle = (outcome) => {
      isDone = true
      resolve(outcome)
    }
  })
  const end = (): void => settle('ended')
  const timer = setTimeout(() => settle('silent'), silenceMs)
  source.on('error', (error) => settle({ error }))
  source.on('end', end)
  source.on('data', ({ event }: ResolvedEvent) => {
    if (isDone || !event) return
    timer.refresh()
    try {
      if (!take(event)) end()
    } catch (error) {
      settle({ error })
    }
  })
  if (signal?.aborted) end()
  signal?.addEventListener('abort', end)
  const outcome = await settled
  clearTimeout(timer)
  signal?.removeEventListener('abort', end)
  if (typeof outcome === 'object') throw outcome.error
  return outcome
}

function within<T>(ms: number, work: Promise<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => reject(silent(ms)), Math.min(ms, 2 ** 31 - 1))
    void work.then(resolve, reject).finally(() => clearTimeout(timer))
  })
}

function silent(ms: number): Error {
  return new Error(`no answer in ${ms} ms`)
}
