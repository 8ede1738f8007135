import type { Readable } from 'node:stream'
import type { EventData } from '@eventstore/db-client'
import { openedReadOnly } from '../store-checks.js'
import type { Calls, Connection } from './client.js'
import { isUnreachable, serverError, typeOf } from './faults.js'
import type { Nodes } from './nodes.js'
import type { ReadEvent } from './wire.js'

/** Returns false to end the call. */
export type Take = (event: ReadEvent) => boolean

export interface Appended {
  readonly isWritten: boolean
  /** The revision of the batch's last event; after a conflict, of the stream's. */
  readonly last: number
}

export interface ServerSettings {
  /** For messages, so it holds no password. */
  readonly name: string
  readonly connect: () => Nodes
  readonly timeoutMs: number
  readonly readOnly: boolean
  /** Whether a node that does not lead may answer. */
  readonly mayBeBehind: boolean
}

type Range = 'last' | { readonly from: number; readonly count: number }
type Work<T> = (calls: Calls, whenMoved: WhenMoved) => Promise<T>
/** Registers what to do if the node is given up during the call. */
type WhenMoved = (fail: (error: Error) => void) => void

const redirects = 3
/** While a call waits, the other nodes are asked this often whether its node has been replaced. */
const lookMs = 300

/** Single calls to the leader. Each ends in bounded time, leaves no RPC open, and has coded errors. */
export class Server {
  readonly name: string
  readonly timeoutMs: number
  readonly readOnly: boolean
  readonly mayBeBehind: boolean
  private session: { readonly nodes: Nodes; readonly running: Set<Promise<unknown>> } | undefined
  /** The node in use, and how to fail each call that is open on it. */
  private node = { address: '', calls: new Set<(error: Error) => void>() }
  private lookedAt = 0

  constructor(private readonly settings: ServerSettings) {
    this.name = settings.name
    this.timeoutMs = settings.timeoutMs
    this.readOnly = settings.readOnly
    this.mayBeBehind = settings.mayBeBehind
  }

  /** With no events, it succeeds only once a quorum has all that came before. */
  async append(stream: string, next: number | 'any', events: EventData[]): Promise<Appended> {
    if (this.readOnly) throw openedReadOnly(this.name)
    const expectedRevision =
      next === 'any' ? 'stream_exists' : next === 0 ? 'no_stream' : BigInt(next - 1)
    const options = { requiresLeader: true, expectedRevision, deadline: this.timeoutMs } as const
    const result = await this.call(stream, 'bounded', (calls, whenMoved) => {
      return new Promise<Awaited<ReturnType<Calls['appendToStream']>>>((resolve, reject) => {
        whenMoved(reject)
        calls.appendToStream(stream, events, options).then(resolve, reject)
      })
    })
    return { isWritten: result.success, last: Number(result.nextExpectedRevision) }
  }

  /** False if there is no such stream. A read may end early without an error: count what came. */
  read(stream: string, range: Range, take: Take, signal?: AbortSignal): Promise<boolean> {
    const options =
      range === 'last'
        ? ({ direction: 'backwards', fromRevision: 'end', maxCount: 1 } as const)
        : { fromRevision: BigInt(range.from), maxCount: range.count }
    return this.call(stream, 'bounded', async (calls, whenMoved) => {
      const source = calls.readStream(stream, { requiresLeader: !this.mayBeBehind, ...options })
      try {
        await consume(source, take, whenMoved, signal, this.timeoutMs)
        return true
      } catch (error) {
        if (typeOf(error) === 'stream-not-found') return false
        throw error
      } finally {
        source.cancel().catch(() => undefined)
      }
    })
  }

  /** Ends when the server or the signal ends it. One that has died is as silent as a quiet stream. */
  subscribe(stream: string, after: number, take: Take, signal: AbortSignal): Promise<void> {
    const fromRevision = after < 0 ? 'start' : BigInt(after)
    return this.call(stream, 'endless', async (calls, whenMoved) => {
      const options = { requiresLeader: !this.mayBeBehind, fromRevision } as const
      const source = calls.subscribeToStream(stream, options)
      try {
        await consume(source, take, whenMoved, signal)
      } finally {
        source.unsubscribe().catch(() => undefined)
      }
    })
  }

  /** For when the node has answered, but not as the leader would. */
  async doubt(): Promise<void> {
    const nodes = this.session?.nodes
    const connection = await nodes?.current().catch(() => undefined)
    if (nodes && connection) this.look(nodes, connection)
  }

  /** The hosts that are called without TLS. */
  plainHosts(): readonly string[] {
    return [...(this.session?.nodes.plainHosts ?? [])]
  }

  async close(): Promise<void> {
    const closing = this.session
    this.session = undefined
    if (!closing) return
    await Promise.allSettled(closing.running)
    await closing.nodes.close()
  }

  private async call<T>(stream: string, span: 'bounded' | 'endless', work: Work<T>): Promise<T> {
    const { nodes, running } = (this.session ??= {
      nodes: this.settings.connect(),
      running: new Set(),
    })
    const followingLeader = async (): Promise<T> => {
      for (let tries = 1; ; tries += 1) {
        let connection: Connection | undefined
        try {
          connection = await within(this.timeoutMs, nodes.current())
          return await this.callOn(nodes, connection, span, work)
        } catch (cause) {
          const error = serverError(this.name, stream, cause)
          if (connection && isUnreachable(error)) await nodes.leave(connection, cause)
          if (typeOf(cause) !== 'not-leader' || tries === redirects) throw error
        }
      }
    }
    const result = followingLeader()
    running.add(result)
    try {
      return await result
    } finally {
      running.delete(result)
    }
  }

  private async callOn<T>(
    nodes: Nodes,
    connection: Connection,
    span: 'bounded' | 'endless',
    work: Work<T>,
  ): Promise<T> {
    if (connection.address !== this.node.address) this.moveTo(connection.address)
    const { calls } = this.node
    const lookout = span === 'bounded' && setInterval(() => this.look(nodes, connection), lookMs)
    let own: ((error: Error) => void) | undefined
    try {
      return await work(connection.calls, (fail) => calls.add((own = fail)))
    } finally {
      if (lookout) clearInterval(lookout)
      if (own) calls.delete(own)
    }
  }

  /** A frozen node closes no connection and sends no error, so only the others can tell of it. */
  private look(nodes: Nodes, connection: Connection): void {
    if (performance.now() - this.lookedAt < lookMs / 2) return
    this.lookedAt = performance.now()
    const { node } = this
    void nodes.moveOn(connection).then((hasMoved) => {
      if (hasMoved && node === this.node) this.moveTo('')
    })
  }

  /** What the last node may still answer is not waited for, and would be from its old log. */
  private moveTo(address: string): void {
    const left = this.node
    this.node = { address, calls: new Set() }
    for (const fail of left.calls) fail(new Error(`${left.address} has been replaced`))
  }
}

/** Reads ignore deadlines, hence the timer. The listeners stay: an unheard error ends the process. */
function consume(
  source: Pick<Readable, 'on'>,
  take: Take,
  whenMoved: WhenMoved,
  signal?: AbortSignal,
  silenceMs?: number,
): Promise<void> {
  return new Promise((resolve, reject) => {
    let isDone = false
    const settle = (error?: Error): void => {
      isDone = true
      clearTimeout(timer)
      signal?.removeEventListener('abort', end)
      return error ? reject(error) : resolve()
    }
    const end = (): void => settle()
    const timer = silenceMs ? setTimeout(() => settle(silent(silenceMs)), silenceMs) : undefined
    whenMoved(settle)
    source.on('error', settle)
    source.on('end', end)
    source.on('data', ({ event }: { event?: ReadEvent }) => {
      if (isDone || !event) return
      timer?.refresh()
      try {
        if (!take(event)) end()
      } catch (error) {
        settle(error as Error)
      }
    })
    signal?.addEventListener('abort', end)
    if (signal?.aborted) end()
  })
}

function within<T>(ms: number, work: Promise<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => reject(silent(ms)), ms)
    void work.then(resolve, reject).finally(() => clearTimeout(timer))
  })
}

function silent(ms: number): Error {
  return new Error(`no answer in ${ms} ms`)
}
