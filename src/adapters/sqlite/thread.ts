// A thread with a connection of its own, so that a commit's fsync does not hold the host's event loop.
// It is only a short cut: a write that it declines is done on the main thread, errors included.
import { existsSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { Worker } from 'node:worker_threads'
import { driverName } from './driver.js'
import { inodesOf } from './wal.js'

export const states = { starting: 0, open: 1, over: 2 } as const

export interface Setup {
  readonly path: string
  /** Of the file and its log. The thread works on these or on none. */
  readonly inodes: string
  /** Shared, and one of `states`. */
  readonly state: Int32Array
}

export type Request = { readonly step: string; readonly values: readonly unknown[] } | 'stop'

export type Reply =
  | { readonly outcome: 'done'; readonly result: unknown; readonly ms: number }
  | { readonly outcome: 'ready' | 'declined' }
  | { readonly outcome: 'unknown'; readonly message: string }

const stopWaitMs = 30_000

export class WriteThread {
  private readonly state = new Int32Array(new SharedArrayBuffer(4))
  private readonly worker: Worker | undefined
  private isUp = false
  private waiting: ((reply: Reply) => void) | undefined

  constructor(path: string) {
    this.worker = start({ path, inodes: inodesOf(path), state: this.state })
    if (!this.worker) this.state[0] = states.over
    this.worker
      ?.on('message', (reply: Reply) => {
        this.isUp = true
        this.settle(reply)
      })
      .on('error', () => undefined) // The exit follows.
      .on('exit', () => {
        Atomics.store(this.state, 0, states.over)
        this.settle({ outcome: 'unknown', message: `The thread that writes ${path} has ended.` })
      })
      .unref()
  }

  get isReady(): boolean {
    return this.isUp && !this.isOver
  }

  get isOver(): boolean {
    return Atomics.load(this.state, 0) === states.over
  }

  async started(): Promise<void> {
    if (this.isUp || this.isOver) return
    this.worker!.ref()
    await new Promise((resolve) => (this.waiting = resolve))
  }

  /** One at a time, and only while it is ready. */
  run(step: string, values: readonly unknown[]): Promise<Reply> {
    return new Promise((resolve) => {
      this.worker!.postMessage({ step, values } satisfies Request)
      this.worker!.ref()
      this.waiting = resolve
    })
  }

  /** Returns only once the thread's connection is closed, since the caller may open another. */
  stop(): void {
    const was = Atomics.compareExchange(this.state, 0, states.starting, states.over)
    if (was !== states.open) return
    this.worker!.postMessage('stop' satisfies Request)
    Atomics.wait(this.state, 0, states.open, stopWaitMs)
  }

  private settle(reply: Reply): void {
    this.worker!.unref()
    this.waiting?.(reply)
    this.waiting = undefined
  }
}

/** There is none in a bundle, where `module` names no file, or if Node's permissions forbid it. */
function start(workerData: Setup): Worker | undefined {
  try {
    const entry = join(dirname(module.filename), 'sqlite-thread-main.js')
    const env = { MC_REGROUP_SQLITE: driverName() }
    return existsSync(entry) ? new Worker(entry, { workerData, env, execArgv: [] }) : undefined
  } catch {
    return undefined
  }
}
