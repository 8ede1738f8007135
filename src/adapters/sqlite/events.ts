import type { AppendOutcome, StoredEvent } from '../../runtime/log/store.js'
import { type Connection, textOf } from './connection.js'
import type { Value } from './driver.js'
import { openingRevision } from './snapshots.js'

// Each call into SQLite costs more than the row that it carries, so rows cross in bulk both ways.

const rowsPerInsert = 16
const inserts = Array.from({ length: rowsPerInsert + 1 }, (_, rows) => {
  const values = Array<string>(rows).fill('(?1, ?, ?, ?, ?, ?)').join()
  return `INSERT INTO events (stream, revision, type, data, envelope, hash) VALUES ${values}`
})

const pageEvents = 512
const pageBytes = 2 * 1024 * 1024
const range = 'FROM events WHERE stream = ? AND revision >= ? ORDER BY revision LIMIT ?'
const selectBytes = `
  SELECT total(bytes) FROM (SELECT octet_length(data) + octet_length(envelope) AS bytes ${range})`
// Types and hashes go by way of JSON. As slices of the page's text, they would keep all of it alive.
const selectPage = `
  SELECT CAST(json_group_array(json_array(revision, type, hash)) AS BLOB),
         CAST(coalesce(group_concat(data || char(30) || envelope, char(30)), ' ') AS BLOB)
  FROM (SELECT revision, type, data, envelope, hash ${range})`
const selectTexts = `
  SELECT CAST(' ' || data AS BLOB), CAST(' ' || envelope AS BLOB)
  FROM events WHERE stream = ? AND revision = ?`

export function lastRevision(db: Connection, stream: string): number {
  const sql = 'SELECT max(revision) FROM events WHERE stream = ?'
  return db.get<[number | null]>(sql, [stream])?.[0] ?? -1
}

export function insertEvents(
  db: Connection,
  stream: string,
  events: readonly StoredEvent[],
): AppendOutcome {
  const [first, last] = [events[0]?.revision, lastRevision(db, stream)]
  // A copy of an archived stream begins after its opening state.
  if (first !== last + 1 && (last >= 0 || first !== openingRevision(db, stream) + 1)) {
    const sql = 'SELECT 1 FROM events WHERE stream = ? AND revision = ? AND hash = ?'
    const isRepeat = events.every(({ revision, hash }) => db.get(sql, [stream, revision, hash]))
    return isRepeat ? 'written' : 'conflict'
  }
  for (let start = 0; start < events.length; start += rowsPerInsert) {
    const rows = events.slice(start, start + rowsPerInsert)
    const values: Value[] = [stream]
    for (const row of rows) values.push(row.revision, row.type, row.data, row.envelope, row.hash)
    db.run(inserts[rows.length]!, values)
  }
  return 'written'
}

export interface Page {
  readonly events: readonly StoredEvent[]
  readonly isLast: boolean
}

export function readPage(db: Connection, stream: string, from: number): Page {
  let limit = pageEvents
  while (limit > 1 && db.get<[number]>(selectBytes, [stream, from, limit])![0] > pageBytes)
    limit /= 2

  const [index, body] = db.get<[Uint8Array, Uint8Array]>(selectPage, [stream, from, limit])!
  const rows = JSON.parse(textOf(index)) as [revision: number, type: string, hash: string][]
  let texts = textOf(body).split('\x1e')
  if (texts.length !== 2 * rows.length) {
    // JSON never holds the separator, but an altered event may, and the hash check must see it as it is.
    texts = rows
      .flatMap(([revision]) => db.get<Uint8Array[]>(selectTexts, [stream, revision]) ?? [])
      .map((blob) => textOf(blob).slice(1))
  }
  const events = rows.map(([revision, type, hash], row) => {
    return { revision, type, data: texts[2 * row]!, envelope: texts[2 * row + 1]!, hash }
  })
  return { events, isLast: rows.length < limit }
}

/** Steps from name to name in the index, so the cost does not grow with history. */
export function streamNames(db: Connection): readonly string[] {
  const [names] = db.get<[Uint8Array]>(`
    WITH RECURSIVE names (name) AS (
      SELECT min(stream) FROM events
      UNION
      SELECT (SELECT min(stream) FROM events WHERE stream > name) FROM names WHERE name NOT NULL
    )
    SELECT CAST(json_group_array(name) AS BLOB) FROM names WHERE name NOT NULL`)!
  return JSON.parse(textOf(names)) as string[]
}
