import { setImmediate as nextTurn } from 'node:timers/promises'
import { missingSnapshotPart } from '../store-checks.js'
import { type Connection, textOf } from './connection.js'
import type { SqliteFile } from './file.js'
import { type Kept, allowOpenings, hasOpenings } from './format.js'

const latest = (kept: Kept): string => `
  FROM ${kept}s WHERE stream = ?1 AND parts NOT NULL ORDER BY revision DESC, id DESC LIMIT 1`
const partsAtOnce = 8

export const snapshotSteps = [begin, addPart, finish, pruneSome]

/** Each part is a transaction of its own, so appends go on in between. */
export async function saveSnapshot(
  file: SqliteFile,
  stream: string,
  revision: number,
  parts: AsyncIterable<string>,
  kept: Kept = 'snapshot',
): Promise<void> {
  const id = await file.step(begin, kept, stream, revision)
  try {
    let count = 0
    for await (const text of parts) {
      if (!(await file.step(addPart, kept, id, count, text))) return
      count += 1
      await nextTurn()
    }
    await file.step(finish, kept, id, count)
    while (!(await file.step(pruneSome, kept, stream))) await nextTurn()
  } catch (error) {
    // If this fails too, the next whole snapshot prunes what is left.
    const sql = `DELETE FROM ${kept}s WHERE id = ? AND parts IS NULL`
    await file.write((db) => db.run(sql, [id])).catch(() => undefined)
    throw error
  }
}

function begin(db: Connection, kept: Kept, stream: string, revision: number): number {
  if (kept === 'opening') allowOpenings(db)
  db.run(`INSERT INTO ${kept}s (stream, revision) VALUES (?, ?)`, [stream, revision])
  return db.get<[number]>('SELECT last_insert_rowid()')![0]
}

/** False if a newer one was finished meanwhile. */
function addPart(db: Connection, kept: Kept, id: number, part: number, text: string): boolean {
  const sql = `INSERT INTO ${kept}_parts SELECT id, ?, ? FROM ${kept}s WHERE id = ?`
  return db.run(sql, [part, text, id]) > 0
}

function finish(db: Connection, kept: Kept, id: number, parts: number): void {
  db.run(`UPDATE ${kept}s SET parts = ? WHERE id = ?`, [parts, id])
}

/** A few parts at a time: deleting a large snapshot at once would stall commands for a second. */
function pruneSome(db: Connection, kept: Kept, stream: string): boolean {
  const older = `FROM ${kept}s WHERE stream = ?1 AND (revision, id) < (SELECT revision, id ${latest(kept)})`
  const someParts = `
    DELETE FROM ${kept}_parts WHERE rowid IN (
      SELECT rowid FROM ${kept}_parts WHERE ${kept} IN (SELECT id ${older}) LIMIT ${partsAtOnce})`
  const isDone = db.run(someParts, [stream]) < partsAtOnce
  if (isDone) db.run(`DELETE ${older}`, [stream])
  return isDone
}

export async function* loadSnapshot(
  file: SqliteFile,
  stream: string,
  kept: Kept = 'snapshot',
): AsyncIterable<string> {
  const found = await file.read((db) =>
    kept === 'opening' && !hasOpenings(db)
      ? undefined
      : db.get<[number, number]>(`SELECT id, parts ${latest(kept)}`, [stream]),
  )
  const [id, parts] = found ?? [0, 0]
  const sql = `SELECT CAST(' ' || text AS BLOB) FROM ${kept}_parts WHERE ${kept} = ? AND part = ?`
  for (let part = 0; part < parts; part += 1) {
    const row = await file.read((db) => db.get<[Uint8Array]>(sql, [id, part]))
    if (!row) throw missingSnapshotPart(stream, part)
    yield textOf(row[0].subarray(1))
    await nextTurn()
  }
}

/** Of the stream's opening state, or -1. */
export function openingRevision(db: Connection, stream: string): number {
  const sql = `SELECT revision ${latest('opening')}`
  return (hasOpenings(db) ? db.get<[number]>(sql, [stream])?.[0] : undefined) ?? -1
}
