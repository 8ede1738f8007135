import { setTimeout as sleep } from 'node:timers/promises'
import { McRegroupError, messageOf } from '../../domain/errors.js'
import { openedReadOnly } from '../store-checks.js'
import type { Connection } from './connection.js'
import { isLocked, leftNoCommit, storeError } from './faults.js'
import { identify } from './format.js'
import { type Opened, openForReading, openForWriting } from './open.js'

/** A file that is opened on demand. Locks are waited for on timers, and every error is coded. */
export interface SqliteFile {
  /** `work` may run more than once. */
  read<T>(work: (db: Connection) => T): Promise<T>
  /** One transaction. Writes run in the order of the calls. */
  write<T>(work: (db: Connection) => T): Promise<T>
  close(): Promise<void>
}

// SQLite's lock has no queue. A writer that has held it for a whole turn without a break leaves it
// free for longer than a waiting process sleeps, so that none starves.
const turnMs = 200
const breakMs = 5
const retryMs = 2
const checkpointWaitMs = 250

export function sqliteFile(path: string, readOnly: boolean, lockTimeoutMs: number): SqliteFile {
  let opened: Opened | undefined
  let mayCreate = true
  let writes: Promise<unknown> = Promise.resolve()
  const running = new Set<Promise<unknown>>()
  let heldMs = 0
  let releasedAt = 0

  function open(): Opened {
    opened ??= readOnly ? openForReading(path) : openForWriting(path, mayCreate)
    mayCreate = false
    return opened
  }

  function release(): void {
    opened?.db.close()
    opened = undefined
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

  /** A reader holds no lock on a file at rest, so what it read counts only if no writer came. */
  function readCurrent<T>(work: (db: Connection) => T): T {
    for (; ; release()) {
      const current = open()
      try {
        const result = work(current.db)
        if (!readOnly || current.isCurrent()) return result
      } catch (error) {
        if (!readOnly || current.isCurrent()) throw error
      } finally {
        if (current.isForOneRead) release()
      }
    }
  }

  function transact<T>(work: (db: Connection) => T): T {
    const current = open()
    if (!current.isCurrent()) {
      const message = `${path} was moved, replaced or deleted while it was open.`
      throw new McRegroupError('store-unreachable', message)
    }
    const { db } = current
    db.exec('BEGIN IMMEDIATE')
    const lockedAt = performance.now()
    if (lockedAt - releasedAt >= breakMs) heldMs = 0
    try {
      identify(db, path) // A newer version may have upgraded the file since it was opened.
      const result = work(db)
      commit(db, path)
      return result
    } finally {
      db.rollBack()
      releasedAt = performance.now()
      heldMs += releasedAt - lockedAt
    }
  }

  /** The last connection to close empties the log by itself, but not if it is a read-only one. */
  async function emptyLog(): Promise<void> {
    const until = performance.now() + checkpointWaitMs
    const isBusy = (): boolean =>
      opened?.db.get<[number]>('PRAGMA store.wal_checkpoint(TRUNCATE)')?.[0] === 1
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
      writes = written.catch(() => undefined)
      return tracked(written)
    },
    async close() {
      await Promise.allSettled(running)
      try {
        if (!readOnly) await emptyLog()
      } finally {
        release()
      }
    },
  }
}

function commit(db: Connection, path: string): void {
  try {
    db.exec('COMMIT')
  } catch (cause) {
    if (leftNoCommit(cause)) throw cause
    const message = `${path} failed during a commit (${messageOf(cause)}).`
    throw new McRegroupError('store-failed', message, { cause, mayHaveTakenEffect: true })
  }
}
