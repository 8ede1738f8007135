import { McRegroupError } from '../../domain/errors.js'
import type { Connection } from './connection.js'

/** "MCRG" in ASCII. */
const applicationId = 0x4d435247
const format = 1

/** A file has this once it is archived, since a release that reads only format 1 would misread it. */
const archivedFormat = 2

/** What is kept in parts: each has a table of its name in the plural, and one of its parts. */
export type Kept = 'snapshot' | 'opening'

const tablesOf = (kept: Kept): string => `
  CREATE TABLE store.${kept}s (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    stream TEXT NOT NULL,
    revision INTEGER NOT NULL,
    parts INTEGER -- NULL until the last part is in
  ) STRICT;
  CREATE TABLE store.${kept}_parts (
    ${kept} INTEGER NOT NULL REFERENCES ${kept}s ON DELETE CASCADE,
    part INTEGER NOT NULL,
    text TEXT NOT NULL,
    PRIMARY KEY (${kept}, part)
  ) STRICT;`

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
  ${tablesOf('snapshot')}
  PRAGMA store.application_id = ${applicationId};
  PRAGMA store.user_version = ${format};`

export function hasOpenings(db: Connection): boolean {
  return numberOf(db, 'PRAGMA store.user_version') === archivedFormat
}

export function allowOpenings(db: Connection): void {
  if (hasOpenings(db)) return
  zeroing(db, () => db.exec(`${tablesOf('opening')} PRAGMA store.user_version = ${archivedFormat}`))
}

/** Overwrites what `work` deletes, and what was in the pages that it takes. */
export function zeroing<T>(db: Connection, work: () => T): T {
  db.exec('PRAGMA store.secure_delete = ON')
  try {
    return work()
  } finally {
    db.exec('PRAGMA store.secure_delete = OFF')
  }
}

export function numberOf(db: Connection, sql: string): number {
  return db.get<[number]>(sql)?.[0] ?? 0
}

/** Throws for any other kind of file. Call it in a transaction, as another process may be creating. */
export function identify(db: Connection, path: string): 'ours' | 'blank' {
  const id = numberOf(db, 'PRAGMA store.application_id')
  const version = numberOf(db, 'PRAGMA store.user_version')
  if (id === applicationId && (version === format || version === archivedFormat)) return 'ours'
  if (id === applicationId && version > archivedFormat) {
    const message = `${path} has store format ${version}, and this version of mc-regroup reads up to format ${archivedFormat}. Upgrade mc-regroup.`
    throw new McRegroupError('newer-format', message)
  }
  const objects = numberOf(db, 'SELECT count(*) FROM store.sqlite_schema')
  if (id === 0 && version === 0 && objects === 0) return 'blank'
  throw new McRegroupError('not-our-store', `${path} is another program's SQLite database.`)
}
