import type { Readable } from 'node:stream'
import { setImmediate as nextTurn } from 'node:timers/promises'
import type { EventData, RecordedEvent, ResolvedEvent } from '@eventstore/db-client'
import { openedReadOnly } from '../store-checks.js'
import type { Client } from './client.js'
import { serverError, typeOf } from './faults.js'

/** Returns false to end the call. */
export type Take = (event: RecordedEvent) => boolean

export interface Appended {
  readonly isWritten: boolean
  /** The revision of the batch's last event; after a conflict, of the stream's. */
  readonly last: number
}

type Range = 'last' | { readonly from: number; readonly count: number }

const redirects = 3
const quietTimeouts = 10
/** A follower may be behind, and answers are given on the word of a read. */
const onLeader = { requiresLeader: true }

/** Single calls to the leader. Each ends in bounded time, leaves no RPC open, and has coded errors. */
export class Server {
  private session: { readonly client: Client; readonly running: Set<Promise<unknown>> } | undefined

  constructor(
    /** For messages, so it holds no password. */
    private readonly name: string,
    private readonly connect: () => Client,
    readonly timeoutMs: number,
    private readonly readOnly: boolean,
  ) {}

  async append(stream: string, next: number, events: EventData[]): Promise<Appended> {
    if (this.readOnly) throw openedReadOnly(this.name)
    const expectedRevision = next === 0 ? 'no_stream' : BigInt(next - 1)
    const options = { ...onLeader, expectedRevision, deadline: this.timeoutMs } as const
    const result = await this.call(stream, (calls) =>
      // The call's own deadline starts only after discovery.
      within(2 * this.timeoutMs, calls.appendToStream(stream, events, options)),
    )
    return { isWritten: result.success, last: Number(result.nextExpectedRevision) }
  }

  /** False if there is no such stream. A read may end early without an error: count what came. */
  read(stream: string, range: Range, take: Take, signal?: AbortSignal): Promise<boolean> {
    const { timeoutMs } = this
    const options =
      range === 'last'
        ? ({ direction: 'backwards', fromRevision: 'end', maxCount: 1 } as const)
        : { fromRevision: BigInt(range.from), maxCount: range.count }
    return this.call(stream, async (calls) => {
      const source = calls.readStream(stream, { ...onLeader, ...options })
      try {
        if ((await consume(source, take, timeoutMs, signal)) === 'silent') throw silent(timeoutMs)
        return true
      } catch (error) {
        if (typeOf(error) === 'stream-not-found') return false
        throw error
      } finally {
        source.cancel().catch(() => undefined)
      }
    })
  }

  /** Ends when the server ends it, and after a long silence, which may hide a dead subscription. */
  subscribe(stream: string, after: number, take: Take, signal: AbortSignal): Promise<void> {
    const fromRevision = after < 0 ? 'start' : BigInt(after)
    return this.call(stream, async (calls) => {
      const source = calls.subscribeToStream(stream, { ...onLeader, fromRevision })
      try {
        await consume(source, take, Math.min(quietTimeouts * this.timeoutMs, 60_000), signal)
      } finally {
        source.unsubscribe().catch(() => undefined)
      }
    })
  }

  async close(): Promise<void> {
    const closing = this.session
    this.session = undefined
    if (!closing) return
    await Promise.allSettled(closing.running)
    await closing.client.release()
  }

  private async call<T>(stream: string, work: (calls: Client['calls']) => Promise<T>): Promise<T> {
    const { client, running } = (this.session ??= { client: this.connect(), running: new Set() })
    const result = followingLeader(() => work(client.calls))
    running.add(result)
    try {
      return await result
    } catch (error) {
      throw serverError(this.name, stream, error)
    } finally {
      running.delete(result)
    }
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
function consume(
  source: Pick<Readable, 'on'>,
  take: Take,
  silenceMs: number,
  signal?: AbortSignal,
): Promise<'ended' | 'silent'> {
  return new Promise((resolve, reject) => {
    let isDone = false
    const settle = (outcome: 'ended' | 'silent' | { error: Error }): void => {
      isDone = true
      clearTimeout(timer)
      signal?.removeEventListener('abort', end)
      return typeof outcome === 'string' ? resolve(outcome) : reject(outcome.error)
    }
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
        settle({ error: error as Error })
      }
    })
    signal?.addEventListener('abort', end)
    if (signal?.aborted) end()
  })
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
