// Takes archived events out of the file, byte for byte, in steps short enough for commands to go on.
import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises'
import { McRegroupError } from '../../domain/errors.js'
import type { Connection } from './connection.js'
import type { SqliteFile } from './file.js'
import { numberOf } from './format.js'

const rowsAtOnce = 1000
const bytesAtOnce = 2 * 1024 * 1024
/** VACUUM keeps writers out until it has copied all that is kept. */
const maxVacuumBytes = 16 * 1024 * 1024
const logWaitMs = 10_000

export async function cut(
  file: SqliteFile,
  stream: string,
  revision: number,
  vacuumBytes = maxVacuumBytes,
): Promise<void> {
  // A rebuild that was killed, or is running, has a second copy of some events.
  for (const table of ['events', 'events_new'])
    await empty(file, table, 'WHERE stream = ? AND revision <= ? ORDER BY revision', [
      stream,
      revision,
    ])
  await empty(file, 'events_old')
  const usedBytes = await file.read(
    (db) => (pragma(db, 'page_count') - pragma(db, 'freelist_count')) * pragma(db, 'page_size'),
  )
  if (usedBytes <= vacuumBytes) {
    await file.write((db) =>
      db.exec(spares.map((name) => `DROP TABLE IF EXISTS ${name};`).join('')),
    )
    await file.maintain((db) => db.exec('VACUUM store'))
  } else {
    await wipeFreePages(file)
    await rebuild(file)
  }
  await emptyLog(file)
}

const spares = ['events_new', 'events_old', 'filler']

function pragma(db: Connection, name: string): number {
  return numberOf(db, `PRAGMA store.${name}`)
}

function has(db: Connection, table: string): boolean {
  return db.get('SELECT 1 FROM store.sqlite_schema WHERE name = ?', [table]) !== undefined
}

/** One transaction after another, until `step` says that it is done. What they free is zeroed. */
async function inSteps(file: SqliteFile, step: (db: Connection) => boolean): Promise<void> {
  const securely = (db: Connection): boolean => {
    db.exec('PRAGMA store.secure_delete = ON')
    try {
      return step(db)
    } finally {
      db.exec('PRAGMA store.secure_delete = OFF')
    }
  }
  while (!(await file.write(securely))) await nextTurn()
}

function empty(
  file: SqliteFile,
  table: string,
  where = '',
  values: readonly (string | number)[] = [],
  limit = rowsAtOnce,
): Promise<void> {
  const sql = `DELETE FROM ${table} WHERE rowid IN (SELECT rowid FROM ${table} ${where} LIMIT ${limit})`
  return inSteps(file, (db) => !has(db, table) || db.run(sql, values) < limit)
}

/** Pruned snapshots lie in free pages as they were. Using each page once overwrites it. */
async function wipeFreePages(file: SqliteFile): Promise<void> {
  await inSteps(file, (db) => {
    db.exec('CREATE TABLE IF NOT EXISTS store.filler (bytes BLOB)')
    const bytes = Math.min(pragma(db, 'freelist_count') * pragma(db, 'page_size'), bytesAtOnce)
    if (bytes > 0) db.exec(`INSERT INTO filler VALUES (zeroblob(${bytes}))`)
    return bytes === 0
  })
  await empty(file, 'filler', '', [], 1)
  await inSteps(file, (db) => (db.exec('DROP TABLE IF EXISTS filler'), true))
}

/** A page in use may hold old bytes between its rows, so the rows move to pages that are clean. */
async function rebuild(file: SqliteFile): Promise<void> {
  const columns = 'rowid, stream, revision, type, data, envelope, hash'
  const copySome = `
    INSERT INTO events_new (${columns}) SELECT ${columns} FROM events
    WHERE rowid > (SELECT coalesce(max(rowid), 0) FROM events_new) ORDER BY rowid LIMIT ${rowsAtOnce}`
  await inSteps(file, (db) => {
    if (!has(db, 'events_new')) {
      const sql = "SELECT CAST(sql AS BLOB) FROM store.sqlite_schema WHERE name = 'events'"
      const definition = Buffer.from(db.get<[Uint8Array]>(sql)![0]).toString()
      db.exec(`CREATE TABLE store.events_new ${definition.slice(definition.indexOf('('))}`)
    }
    if (db.run(copySome, []) === rowsAtOnce) return false
    db.exec(`
      DROP TABLE IF EXISTS events_old;
      ALTER TABLE events RENAME TO events_old;
      ALTER TABLE events_new RENAME TO events`)
    return true
  })
  await empty(file, 'events_old')
  await inSteps(file, (db) => (db.exec('DROP TABLE IF EXISTS events_old'), true))
  for (const table of ['snapshot_parts', 'opening_parts']) {
    const moveAll = `
      CREATE TABLE store.filler AS SELECT * FROM ${table};
      DELETE FROM ${table};
      INSERT INTO ${table} SELECT * FROM filler;
      DROP TABLE filler`
    await inSteps(file, (db) => (db.exec(`DROP TABLE IF EXISTS filler; ${moveAll}`), true))
  }
}

/** The -wal file keeps old pages until it starts over, which a reader in mid-read puts off. */
async function emptyLog(file: SqliteFile): Promise<void> {
  const until = performance.now() + logWaitMs
  while (!(await file.maintain((_, log) => log.empty()))) {
    if (performance.now() > until) {
      const cause = 'The events are archived, but a long read keeps old bytes in the -wal file'
      throw new McRegroupError('store-locked', `${cause}. Run the same command again.`)
    }
    await sleep(5)
  }
}
