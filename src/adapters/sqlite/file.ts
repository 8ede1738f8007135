import { setTimeout as sleep } from 'node:timers/promises'
import { McRegroupError, messageOf } from '../../domain/errors.js'
import { openedReadOnly } from '../store-checks.js'
import type { Connection } from './connection.js'
import { isLocked, leftNoCommit, storeError } from './faults.js'
import { identify } from './format.js'
import { type Opened, openForReading, openForWriting } from './open.js'
import type { WriteAheadLog } from './wal.js'

/** A file that is opened on demand. Locks are waited for on timers, and every error is coded. */
export interface SqliteFile {
  /** `work` may run more than once. */
  read<T>(work: (db: Connection) => T): Promise<T>
  /** One transaction. Writes run in the order of the calls. */
  write<T>(work: (db: Connection) => T): Promise<T>
  /** For what cannot run in a transaction. `work` may run more than once. */
  maintain<T>(work: (db: Connection, log: WriteAheadLog) => T): Promise<T>
  close(): Promise<void>
}

// SQLite's lock has no queue. A writer that has held it for a whole turn without a break leaves it
// free for longer than a waiting process sleeps, so that none starves.
const turnMs = 200
const breakMs = 5
const retryMs = 2
const checkpointWaitMs = 250

// A process's connections to a file share one index of its log. So all that have lost their log
// must close before another opens, and none may be left for the collector or the exit to close.
const openFiles = new Set<() => void>()
const releaseAllStale = (): void => openFiles.forEach((releaseIfStale) => releaseIfStale())

export function sqliteFile(path: string, readOnly: boolean, lockTimeoutMs: number): SqliteFile {
  let opened: Opened | undefined
  let mayCreate = true
  let writes: Promise<unknown> = Promise.resolve()
  const running = new Set<Promise<unknown>>()
  let heldMs = 0
  let releasedAt = 0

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

  function transact<T>(work: (db: Connection) => T): T {
    releaseIfStale()
    const current = open()
    const { db, log } = current
    if (log?.isMoved()) {
      const message = `${path} was moved, replaced or deleted while it was open.`
      throw new McRegroupError('store-unreachable', message)
    }
    const lockedAt = performance.now()
    if (log?.isLong()) log.checkpoint()
    db.exec('BEGIN IMMEDIATE')
    if (lockedAt - releasedAt >= breakMs) heldMs = 0
    try {
      identify(db, path) // A newer version may have upgraded the file since it was opened.
      const result = work(db)
      commit(current, path)
      return result
    } finally {
      db.rollBack()
      releasedAt = performance.now()
      heldMs += releasedAt - lockedAt
    }
  }

  /** The last connection to close makes the file whole by itself, but not if it is a read-only one. */
  async function makeWhole(): Promise<void> {
    const until = performance.now() + checkpointWaitMs
    const isBusy = (): boolean => opened?.log?.checkpoint() === false
    while ((await patiently(isBusy)) && performance.now() < until) await sleep(retryMs)
  }

  return {
    read: (work) => tracked(patiently(() => readCurrent(work))),
    write(work) {
      if (readOnly) return Promise.reject(openedReadOnly(path))
      const written = writes.then(async () => {
        if (heldMs >= turnMs) {
          await sleep(breakMs)
          heldMs = 0
        }
        return patiently(() => transact(work))
      })
      // A commit to a deleted log must not wait there until others have written to the file.
      writes = written.catch(releaseIfStale).catch(() => undefined)
      return tracked(written)
    },
    maintain(work) {
      if (readOnly) return Promise.reject(openedReadOnly(path))
      return tracked(patiently(() => work(open().db, open().log!)))
    },
    async close() {
      await Promise.allSettled(running)
      await makeWhole().finally(release)
    },
  }
}

function commit(opened: Opened, path: string): void {
  try {
    opened.db.exec('COMMIT')
    if (!opened.isCurrent()) throw new Error('its -wal file was deleted')
  } catch (cause) {
    if (leftNoCommit(cause)) throw cause
    const message = `${path} failed during a commit (${messageOf(cause)}).`
    throw new McRegroupError('store-failed', message, { cause, mayHaveTakenEffect: true })
  }
}
