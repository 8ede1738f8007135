import { pathToFileURL } from 'node:url'
import { type Statement, type Value, driver } from './driver.js'
import { isLocked } from './faults.js'

/**
 * One connection to one file, whose schema is named `store`. Select stored text as a BLOB: libsql
 * aborts the process on text that is not UTF-8, which a damaged file may hold.
 */
export interface Connection {
  exec(sql: string): void
  /** Gives the number of rows changed. */
  run(sql: string, values: readonly Value[]): number
  /** The first row, if there is one. */
  get<Row extends unknown[]>(sql: string, values?: readonly Value[]): Row | undefined
  /** In libsql, a statement that met a lock stays active, and would pin later reads to an old state. */
  isSpoiled(): boolean
  rollBack(): void
  close(): void
}

export type Access = 'mode=rwc' | 'mode=rw' | 'mode=ro' | 'mode=ro&immutable=1'

/**
 * libsql keeps a closed database's files open until its statements are garbage collected. So the
 * file is attached to an empty database in memory: detaching it lets go at once.
 */
export function connect(path: string, access: Access): Connection {
  const db = new (driver())(':memory:')
  const statements = new Map<string, Statement>()
  let isSpoiled = false

  function withStatement<T>(sql: string, use: (statement: Statement) => T): T {
    let statement = statements.get(sql)
    if (!statement) {
      statement = db.prepare(sql)
      statement.setReturnArrays?.(true)
      if (statement.reader) statement.raw?.()
      statements.set(sql, statement)
    }
    try {
      return use(statement)
    } catch (error) {
      // libsql cannot reset a statement that failed: it would ignore the values of later calls.
      statements.delete(sql)
      isSpoiled ||= isLocked(error)
      throw error
    }
  }

  const connection: Connection = {
    exec: (sql) => void db.exec(sql),
    run: (sql, values) => withStatement(sql, (statement) => statement.run(...values).changes),
    get: <Row>(sql: string, values: readonly Value[] = []) =>
      withStatement(sql, (statement) => statement.get(...values) as Row | undefined),
    isSpoiled: () => isSpoiled,
    rollBack() {
      if (db.isTransaction ?? db.inTransaction) db.exec('ROLLBACK')
    },
    close() {
      connection.rollBack()
      db.exec('DETACH store')
      db.close()
    },
  }
  try {
    connection.run('ATTACH ? AS store', [`${pathToFileURL(path).href}?${access}`])
  } catch (error) {
    db.close()
    throw error
  }
  return connection
}

export function closingOnError<T>(db: Connection, work: () => T): T {
  try {
    return work()
  } catch (error) {
    db.close()
    throw error
  }
}

/** Text that was selected as a BLOB. */
export function textOf(blob: Uint8Array): string {
  return Buffer.from(blob.buffer, blob.byteOffset, blob.byteLength).toString()
}
