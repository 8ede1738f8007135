import { McRegroupError, messageOf } from '../../domain/errors.js'
import type { Connection } from './connection.js'
import { leftNoCommit } from './faults.js'
import { identify } from './format.js'
import type { Opened } from './open.js'

/** One try at one transaction. Only an error that says so may have taken effect. */
export function transact<T>(opened: Opened, path: string, work: (db: Connection) => T): T {
  const { db, log } = opened
  if (log?.isMoved()) {
    const message = `${path} was moved, replaced or deleted while it was open.`
    throw new McRegroupError('store-unreachable', message)
  }
  if (log?.isLong()) log.checkpoint()
  db.exec('BEGIN IMMEDIATE')
  try {
    identify(db, path) // A newer version may have upgraded the file since it was opened.
    const result = work(db)
    commit(opened, path)
    return result
  } finally {
    db.rollBack()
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
