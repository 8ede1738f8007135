// Takes archived events out of the file, byte for byte, in steps short enough for commands to go on.
import { setTimeout as sleep } from 'node:timers/promises'
import { McRegroupError } from '../../domain/errors.js'
import { type Connection, textOf } from './connection.js'
import type { SqliteFile } from './file.js'
import { numberOf, zeroing } from './format.js'

const rowsAtOnce = 1000
const bytesAtOnce = 2 * 1024 * 1024
/** VACUUM keeps writers out until it has copied all that is kept. */
const maxVacuumBytes = 16 * 1024 * 1024
const pauseMs = 10
const logWaitMs = 10_000

export async function cut(
  file: SqliteFile,
  stream: string,
  revision: number,
  vacuumBytes = maxVacuumBytes,
): Promise<void> {
  // A killed rebuild is not resumed: it goes by row IDs, which an operator's VACUUM may have changed.
  await discardOld(file)
  await file.write((db) => {
    if (has(db, 'events_new')) db.exec('ALTER TABLE events_new RENAME TO events_old')
  })
  await discardOld(file)
  // Another process may be rebuilding by now.
  const archived = 'WHERE stream = ? AND revision <= ? ORDER BY revision'
  for (const table of ['events', 'events_new'])
    await empty(file, table, archived, [stream, revision])
  const usedBytes = await file.read(
    (db) => (pragma(db, 'page_count') - pragma(db, 'freelist_count')) * pragma(db, 'page_size'),
  )
  if (usedBytes <= vacuumBytes) {
    await drop(file, 'events_new', 'events_old', 'filler')
    await file.maintain((db) => db.exec('VACUUM store'))
  } else {
    await wipeFreePages(file)
    await rebuild(file)
  }
  await emptyLog(file)
}

function pragma(db: Connection, name: string): number {
  return numberOf(db, `PRAGMA store.${name}`)
}

function has(db: Connection, table: string): boolean {
  return db.get('SELECT 1 FROM store.sqlite_schema WHERE name = ?', [table]) !== undefined
}

/** One transaction after another, until `step` says that it is done. What they free is zeroed. */
async function inSteps(file: SqliteFile, step: (db: Connection) => boolean): Promise<void> {
  // SQLite's lock has no queue, so commands get their turn only if it is left free.
  while (!(await file.write((db) => zeroing(db, () => step(db))))) await sleep(pauseMs)
}

function drop(file: SqliteFile, ...tables: readonly string[]): Promise<void> {
  const sql = tables.map((name) => `DROP TABLE IF EXISTS ${name};`).join('')
  return file.write((db) => zeroing(db, () => db.exec(sql)))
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

async function discardOld(file: SqliteFile): Promise<void> {
  await empty(file, 'events_old')
  await drop(file, 'events_old')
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
  await drop(file, 'filler')
}

/** A page in use may hold old bytes between its rows, so the rows move to pages that are clean. */
async function rebuild(file: SqliteFile): Promise<void> {
  const columns = 'rowid, stream, revision, type, data, envelope, hash'
  const copySome = `
    INSERT INTO events_new (${columns}) SELECT ${columns} FROM events
    WHERE rowid > (SELECT coalesce(max(rowid), 0) FROM events_new) ORDER BY rowid LIMIT ${rowsAtOnce}`
  await inSteps(file, (db) => {
    if (!has(db, 'events_new')) db.exec(`CREATE TABLE store.events_new ${columnsOf(db, 'events')}`)
    if (db.run(copySome, []) === rowsAtOnce) return false
    db.exec(`
      DROP TABLE IF EXISTS events_old;
      ALTER TABLE events RENAME TO events_old;
      ALTER TABLE events_new RENAME TO events`)
    return true
  })
  await discardOld(file)
  for (const table of ['snapshot_parts', 'opening_parts']) {
    await inSteps(file, (db) => {
      db.exec(`
        DROP TABLE IF EXISTS filler;
        CREATE TABLE store.filler AS SELECT * FROM ${table};
        DROP TABLE ${table};
        CREATE TABLE store.${table} ${columnsOf(db, table)};
        INSERT INTO ${table} SELECT * FROM filler;
        DROP TABLE filler`)
      return true
    })
  }
}

function columnsOf(db: Connection, table: string): string {
  const sql = 'SELECT CAST(sql AS BLOB) FROM store.sqlite_schema WHERE name = ?'
  const definition = textOf(db.get<[Uint8Array]>(sql, [table])![0])
  return definition.slice(definition.indexOf('('))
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
