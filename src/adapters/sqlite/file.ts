import { setTimeout as sleep } from 'node:timers/promises'
import { McRegroupError } from '../../domain/errors.js'
import { openedReadOnly } from '../store-checks.js'
import type { Connection } from './connection.js'
import { isLocked, storeError } from './faults.js'
import { type Opened, openForReading, openForWriting } from './open.js'
import { WriteThread } from './thread.js'
import { transact } from './transact.js'
import type { WriteAheadLog } from './wal.js'

/** A function that `sqlite-thread-main.ts` lists. Its values and its result are plain data. */
type Step<Values extends unknown[], T> = (db: Connection, ...values: Values) => T

/** A file that is opened on demand. Locks are waited for on timers, and every error is coded. */
export interface SqliteFile {
  /** `work` may run more than once. */
  read<T>(work: (db: Connection) => T): Promise<T>
  /** One transaction. Writes run in the order of the calls. */
  write<T>(work: (db: Connection) => T): Promise<T>
  /** For what cannot run in a transaction. `work` may run more than once. */
  maintain<T>(work: (db: Connection, log: WriteAheadLog) => T): Promise<T>
  /** As `write`, but on another thread once this one has written for long. */
  step<Values extends unknown[], T>(step: Step<Values, T>, ...values: Values): Promise<T>
  /** Resolves once the thread for `step` is ready, or has failed to start. */
  startThread(): Promise<void>
  close(): Promise<void>
}

// SQLite's lock has no queue. A writer that has held it for a whole turn without a break leaves it
// free for longer than a waiting process sleeps, so that none starves.
const turnMs = 200
const breakMs = 5
const retryMs = 2
const checkpointWaitMs = 250
/** Starting a thread takes about this much work, so a short-lived process is better off without. */
const threadCostMs = 100

// A process's connections to a file share one index of its log. So all that have lost their log
// must close before another opens, and none may be left for the collector or the exit to close.
const openFiles = new Set<() => void>()
const releaseAllStale = (): void => openFiles.forEach((releaseIfStale) => releaseIfStale())

export function sqliteFile(
  path: string,
  readOnly: boolean,
  lockTimeoutMs: number,
  hasThread?: boolean,
): SqliteFile {
  let opened: Opened | undefined
  let mayCreate = true
  let writes: Promise<unknown> = Promise.resolve()
  const running = new Set<Promise<unknown>>()
  let heldMs = 0
  let releasedAt = 0
  /** It lives no longer than `opened`. */
  let thread: WriteThread | undefined
  let blockedMs = 0
  let threadAfterMs = hasThread === undefined ? threadCostMs : hasThread ? 0 : Infinity

  function open(): Opened {
    if (opened) return opened
    releaseAllStale()
    opened = readOnly ? openForReading(path) : openForWriting(path, mayCreate)
    mayCreate = false
    if (openFiles.size === 0) process.on('exit', releaseAllStale)
    openFiles.add(releaseIfStale)
    return opened
  }

  function release(): void {
    const last = opened
    opened = undefined
    openFiles.delete(releaseIfStale)
    if (openFiles.size === 0) process.off('exit', releaseAllStale)
    thread?.stop()
    thread = undefined
    last?.close()
  }

  function releaseIfStale(): void {
    if (opened?.isCurrent() === false) release()
  }

  async function patiently<T>(attempt: () => T): Promise<T> {
    const since = performance.now()
    for (;;) {
      try {
        return attempt()
      } catch (error) {
        if (opened?.db.isSpoiled()) release()
        const mayRetry = isLocked(error) && performance.now() - since < lockTimeoutMs
        if (!mayRetry) throw storeError(path, error)
      }
      await sleep(1 + Math.random() * retryMs)
    }
  }

  function tracked<T>(work: Promise<T>): Promise<T> {
    const forget = (): boolean => running.delete(work)
    running.add(work)
    work.then(forget, forget)
    return work
  }

  /** A read does not count if a writer came to a file at rest, or the log was replaced. */
  function readCurrent<T>(work: (db: Connection) => T): T {
    for (; ; release()) {
      const current = open()
      try {
        const result = work(current.db)
        if (current.isCurrent()) return result
      } catch (error) {
        if (current.isCurrent()) throw error
      } finally {
        if (current.isForOneRead) release()
      }
    }
  }

  function noteHeld(lockedAt: number, ms: number): void {
    heldMs = ms + (lockedAt - releasedAt >= breakMs ? 0 : heldMs)
    releasedAt = lockedAt + ms
  }

  function writeHere<T>(work: (db: Connection) => T): T {
    releaseIfStale()
    const [current, lockedAt] = [open(), performance.now()]
    const result = transact(current, path, work)
    const ms = performance.now() - lockedAt
    noteHeld(lockedAt, ms)
    blockedMs += ms
    return result
  }

  async function writeAside<Values extends unknown[], T>(
    step: Step<Values, T>,
    values: Values,
  ): Promise<T> {
    const sentAt = performance.now()
    const reply = thread?.isReady ? await thread.run(step.name, values) : undefined
    if (reply?.outcome === 'unknown')
      throw new McRegroupError('store-failed', reply.message, { mayHaveTakenEffect: true })
    if (reply?.outcome === 'done') {
      noteHeld(sentAt, reply.ms)
      return reply.result as T
    }
    return patiently(() => {
      const result = writeHere((db) => step(db, ...values))
      if (blockedMs >= threadAfterMs && (!thread || thread.isOver)) {
        threadAfterMs = 2 * blockedMs // One that keeps ending is tried ever more seldom.
        thread = new WriteThread(path)
      }
      return result
    })
  }

  function inOrder<T>(write: () => Promise<T>): Promise<T> {
    if (readOnly) return Promise.reject(openedReadOnly(path))
    const written = writes.then(async () => {
      if (heldMs >= turnMs) {
        await sleep(breakMs)
        heldMs = 0
      }
      return write()
    })
    // A commit to a deleted log must not wait there until others have written to the file.
    writes = written.catch(releaseIfStale).catch(() => undefined)
    return tracked(written)
  }

  /** The last connection to close makes the file whole by itself, but not if it is a read-only one. */
  async function makeWhole(): Promise<void> {
    const until = performance.now() + checkpointWaitMs
    const isBusy = (): boolean => opened?.log?.checkpoint() === false
    while ((await patiently(isBusy)) && performance.now() < until) await sleep(retryMs)
  }

  return {
    read: (work) => tracked(patiently(() => readCurrent(work))),
    write: (work) => inOrder(() => patiently(() => writeHere(work))),
    async startThread() {
      if (opened?.log) await (thread ??= new WriteThread(path)).started()
    },
    maintain: (work) => inOrder(() => patiently(() => work(open().db, open().log!))),
    step: (step, ...values) => inOrder(() => writeAside(step, values)),
    async close() {
      await Promise.allSettled(running)
      await makeWhole().finally(release)
    },
  }
}
