import { type BigIntStats, realpathSync, statSync } from 'node:fs'
import { type Connection, closingOnError, connect } from './connection.js'
import { isLocked } from './faults.js'

/** A writer's care of the -wal file, in place of SQLite's automatic checkpoints. */
export interface WriteAheadLog {
  readonly isMoved: () => boolean
  /** False once the log was deleted, as by a second SQLite library that took itself for the last. */
  readonly isCurrent: () => boolean
  readonly isLong: () => boolean
  /** Copies the log into the file. False if a writer or a reader kept some of it back. */
  readonly checkpoint: () => boolean
  /** Leaves no old page in the log. False if a writer or a reader came in between. */
  readonly empty: () => boolean
  /** Closes the writer's connection too. */
  readonly close: () => void
}

const logLimit = 4 * 1024 * 1024

export function writeAheadLog(db: Connection, path: string): WriteAheadLog {
  // A log that starts over is cut to the limit, so a longer file always means a long log.
  db.exec(`PRAGMA store.journal_size_limit = ${logLimit}`)
  const log = `${realpathSync(path)}-wal`
  const guard = connect(path, 'mode=rw')
  const keeper = closingOnError(guard, () => connect(path, 'mode=ro'))
  const [fileInode, logInode] = [statOf(path)?.ino, statOf(log)?.ino]
  const isMoved = (): boolean => statOf(path)?.ino !== fileInode
  const isCurrent = (): boolean => statOf(log)?.ino === logInode || isMoved()

  /**
   * Without the WAL-reset fix, a checkpoint that overlaps a write can lose commits. Every mode of
   * checkpoint goes ahead when the write lock is taken, so a second connection holds that lock.
   */
  function checkpoint(): boolean {
    if (!isCurrent() && statOf(log)) return true // Others have gone on with a new log.
    try {
      guard.exec('BEGIN IMMEDIATE')
      const sql = 'PRAGMA store.wal_checkpoint(PASSIVE)'
      const [busy, frames, copied] = db.get<[number, number, number]>(sql)!
      return busy === 0 && copied === frames
    } catch (error) {
      if (isLocked(error)) return false
      throw error
    } finally {
      guard.rollBack()
    }
  }

  /** The first write after a whole checkpoint starts the log over, and cuts it to the size limit. */
  function empty(): boolean {
    const [version] = db.get<[number]>('PRAGMA store.user_version')!
    const [pageBytes] = db.get<[number]>('PRAGMA store.page_size')!
    db.exec('PRAGMA store.journal_size_limit = 0')
    try {
      if (!checkpoint()) return false
      db.exec(`PRAGMA store.user_version = ${version}`)
      return (statOf(log)?.size ?? 0) < 2 * pageBytes
    } finally {
      db.exec(`PRAGMA store.journal_size_limit = ${logLimit}`)
    }
  }

  /**
   * The last connection to close locks all others out, checkpoints, and deletes the log by name. If
   * that name is no longer our log's, the last must be the read-only one, which can do none of this.
   */
  function close(): void {
    const isLost = !isCurrent()
    try {
      if (isLost) checkpoint()
    } finally {
      for (const each of isLost ? [db, guard, keeper] : [keeper, guard, db]) each.close()
    }
  }

  return {
    isMoved,
    isCurrent,
    isLong: () => (statOf(log)?.size ?? 0) > logLimit,
    checkpoint,
    empty,
    close,
  }
}

/** Changes when the file or its log is replaced. */
export function inodesOf(path: string): string {
  const file = statOf(path)
  return file ? `${file.ino} ${statOf(`${realpathSync(path)}-wal`)?.ino}` : ''
}

/** Nothing if the path leads nowhere, for whatever reason. */
export function statOf(path: string): BigIntStats | undefined {
  try {
    return statSync(path, { bigint: true, throwIfNoEntry: false })
  } catch {
    return undefined
  }
}
