import { McRegroupError } from '../../domain/errors.js'
import type { Connection } from './connection.js'

/** "MCRG" in ASCII. */
const applicationId = 0x4d435247
const format = 1

export const schema = `
  CREATE TABLE store.events (
    stream TEXT NOT NULL,
    revision INTEGER NOT NULL,
    type TEXT NOT NULL,
    data TEXT NOT NULL,
    envelope TEXT NOT NULL,
    hash TEXT NOT NULL,
    PRIMARY KEY (stream, revision)
  ) STRICT;
  CREATE TABLE store.snapshots (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    stream TEXT NOT NULL,
    revision INTEGER NOT NULL,
    parts INTEGER -- NULL until the last part is in
  ) STRICT;
  CREATE TABLE store.snapshot_parts (
    snapshot INTEGER NOT NULL REFERENCES snapshots ON DELETE CASCADE,
    part INTEGER NOT NULL,
    text TEXT NOT NULL,
    PRIMARY KEY (snapshot, part)
  ) STRICT;
  PRAGMA store.application_id = ${applicationId};
  PRAGMA store.user_version = ${format};`

function numberOf(db: Connection, sql: string): number {
  return db.get<[number]>(sql)?.[0] ?? 0
}

/** Throws for any other kind of file. Call it in a transaction, as another process may be creating. */
export function identify(db: Connection, path: string): 'ours' | 'blank' {
  const id = numberOf(db, 'PRAGMA store.application_id')
  const version = numberOf(db, 'PRAGMA store.user_version')
  if (id === applicationId && version === format) return 'ours'
  if (id === applicationId && version > format) {
    const message = `${path} has store format ${version}, and this version of mc-regroup reads format ${format}. Upgrade mc-regroup.`
    throw new McRegroupError('newer-format', message)
  }
  const objects = numberOf(db, 'SELECT count(*) FROM store.sqlite_schema')
  if (id === 0 && version === 0 && objects === 0) return 'blank'
  throw new McRegroupError('not-our-store', `${path} is another program's SQLite database.`)
}
