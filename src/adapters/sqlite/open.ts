import { accessSync, constants, realpathSync, statSync } from 'node:fs'
import { dirname } from 'node:path'
import { McRegroupError } from '../../domain/errors.js'
import { type Connection, closingOnError, connect } from './connection.js'
import { identify, schema } from './format.js'
import { type WriteAheadLog, statOf, writeAheadLog } from './wal.js'

// Nothing here opens the file through node:fs. Closing any descriptor of a file drops all of the
// process's POSIX locks on it, including those of another store on the same file.

export interface Opened {
  readonly db: Connection
  /** False once the path leads to something that this connection does not see. */
  isCurrent(): boolean
  close(): void
  /** The file changed so lately that another change might get the same time, and go unseen. */
  readonly isForOneRead?: boolean
  /** A writer has one. */
  readonly log?: WriteAheadLog
}

const smallestDatabase = 512
const fileClockTickMs = 50

export function openForReading(path: string): Opened {
  if (!exists(path)) throw missing(path)
  const opened = look(path)
  if (identifyIn(opened.db, path) === 'ours') return opened
  opened.close()
  throw new McRegroupError('not-our-store', `${path} is empty, and holds no store.`)
}

export function openForWriting(path: string, mayCreate: boolean): Opened {
  const isThere = exists(path)
  if (!isThere && !mayCreate) throw missing(path)
  // A connection that may write would recover or checkpoint a stranger's file, so look first.
  const isOurs = isThere && peek(path) === 'ours'
  checkWritable(isThere ? [path, dirname(realpathSync(path))] : [dirname(path)])

  const db = connect(path, mayCreate ? 'mode=rwc' : 'mode=rw')
  return closingOnError(db, () => {
    if (db.get<[string]>('PRAGMA store.journal_mode = WAL')?.[0] !== 'wal') {
      const message = `${path} cannot use a write-ahead log. Keep it on a local disk.`
      throw new McRegroupError('store-failed', message)
    }
    db.exec('PRAGMA store.synchronous = FULL; PRAGMA foreign_keys = ON')
    db.exec('PRAGMA wal_autocheckpoint = 0')
    if (!isOurs) {
      db.exec('BEGIN IMMEDIATE')
      if (identify(db, path) === 'blank') db.exec(schema)
      db.exec('COMMIT')
    }
    const log = writeAheadLog(db, path)
    return { db, log, isCurrent: log.isCurrent, close: log.close }
  })
}

/**
 * With no writer there is no log. SQLite would make one even to read, which fails in a read-only
 * folder and elsewhere leaves files that the writer's user may not own. So a file at rest is read
 * as immutable, for as long as it stays at rest.
 */
function look(path: string): Opened {
  const log = `${realpathSync(path)}-wal`
  const stamp = (): string => {
    const [file, live] = [statOf(path), statOf(log)]
    return live ? `live ${file?.ino} ${live.ino}` : `${file?.ino} ${file?.size} ${file?.mtimeNs}`
  }
  for (;;) {
    const before = stamp()
    const isCurrent = (): boolean => stamp() === before
    try {
      const isLive = before.startsWith('live')
      const isForOneRead =
        !isLive && Math.abs(Date.now() - statSync(path).mtimeMs) < fileClockTickMs
      const db = connect(path, isLive ? 'mode=ro' : 'mode=ro&immutable=1')
      return { db, isCurrent, isForOneRead, close: () => db.close() }
    } catch (error) {
      if (isCurrent()) throw error
    }
  }
}

function peek(path: string): 'ours' | 'blank' {
  const { db } = look(path)
  const kind = identifyIn(db, path)
  db.close()
  return kind
}

function identifyIn(db: Connection, path: string): 'ours' | 'blank' {
  return closingOnError(db, () => {
    db.exec('BEGIN')
    const kind = identify(db, path)
    db.exec('COMMIT')
    return kind
  })
}

function exists(path: string): boolean {
  const stats = statSync(path, { throwIfNoEntry: false })
  if (!stats) return false
  if (!stats.isFile()) {
    const what = stats.isDirectory() ? 'a directory' : 'not a regular file'
    throw new McRegroupError('not-our-store', `${path} is ${what}. Name a SQLite file.`)
  }
  // SQLite would take a file of one byte for an empty one, and write over it.
  if (stats.size > 0 && stats.size < smallestDatabase) {
    throw new McRegroupError('not-our-store', `${path} is not a SQLite database.`)
  }
  accessSync(path, constants.R_OK)
  return true
}

/** SQLite opens a read-only file without complaint, and the first command would then fail. */
function checkWritable(paths: readonly string[]): void {
  for (const path of paths) {
    const stats = statSync(path, { throwIfNoEntry: false })
    if (!stats) throw new McRegroupError('store-unreachable', `The folder ${path} does not exist.`)
    try {
      accessSync(path, constants.W_OK)
    } catch (cause) {
      const message = `${path} is read-only. A writer needs both the file and its folder; to read, pass readOnly.`
      throw new McRegroupError('store-read-only', message, { cause })
    }
  }
}

function missing(path: string): McRegroupError {
  return new McRegroupError('store-unreachable', `${path} does not exist.`)
}
