import { accessSync, constants, existsSync, realpathSync, statSync } from 'node:fs'
import { dirname } from 'node:path'
import { McRegroupError } from '../../domain/errors.js'
import { type Connection, connect } from './connection.js'
import { createSchema, identify } from './format.js'

// Nothing here opens the file through node:fs. Closing any descriptor of a file drops all of the
// process's POSIX locks on it, including those of another store on the same file.

export interface Opened {
  readonly db: Connection
  /** False once the path leads to something that this connection does not see. */
  isCurrent(): boolean
  /** The file changed so lately that another change might get the same time, and go unseen. */
  readonly isForOneRead?: boolean
}

const smallestDatabase = 512
const fileClockTickMs = 50

export function openForReading(path: string): Opened {
  if (!exists(path)) throw missing(path)
  const opened = look(path)
  closingOnError(opened.db, () => {
    if (identifyIn(opened.db, path) === 'ours') return
    throw new McRegroupError('not-our-store', `${path} is empty, and holds no store.`)
  })
  return opened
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
    if (!isOurs) {
      db.exec('BEGIN IMMEDIATE')
      if (identify(db, path) === 'blank') createSchema(db)
      db.exec('COMMIT')
    }
    const inode = inodeOf(path)
    return { db, isCurrent: () => inodeOf(path) === inode }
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
    const stats = statSync(path, { bigint: true, throwIfNoEntry: false })
    return existsSync(log) ? `live ${stats?.ino}` : `${stats?.ino} ${stats?.size} ${stats?.mtimeNs}`
  }
  for (;;) {
    const before = stamp()
    const isCurrent = (): boolean => stamp() === before
    try {
      if (before.startsWith('live')) return { db: connect(path, 'mode=ro'), isCurrent }
      const isForOneRead = Math.abs(Date.now() - statSync(path).mtimeMs) < fileClockTickMs
      return { db: connect(path, 'mode=ro&immutable=1'), isCurrent, isForOneRead }
    } catch (error) {
      if (isCurrent()) throw error
    }
  }
}

function peek(path: string): 'ours' | 'blank' {
  const { db } = look(path)
  const kind = closingOnError(db, () => identifyIn(db, path))
  db.close()
  return kind
}

function identifyIn(db: Connection, path: string): 'ours' | 'blank' {
  db.exec('BEGIN')
  const kind = identify(db, path)
  db.exec('COMMIT')
  return kind
}

function closingOnError<T>(db: Connection, work: () => T): T {
  try {
    return work()
  } catch (error) {
    db.rollBack()
    db.close()
    throw error
  }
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

function inodeOf(path: string): bigint | undefined {
  return statSync(path, { bigint: true, throwIfNoEntry: false })?.ino
}

function missing(path: string): McRegroupError {
  return new McRegroupError('store-unreachable', `${path} does not exist.`)
}
