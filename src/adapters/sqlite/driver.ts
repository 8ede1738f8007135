import Libsql from 'libsql'
import { McRegroupError } from '../../domain/errors.js'

export type Value = string | number

/** What we use of node:sqlite and libsql. Each has one of every optional pair. */
export interface Database {
  readonly isTransaction?: boolean
  readonly inTransaction?: boolean
  exec(sql: string): unknown
  prepare(sql: string): Statement
  close(): unknown
}

export interface Statement {
  readonly reader?: boolean
  setReturnArrays?(isOn: true): void
  raw?(): unknown
  run(...values: Value[]): { changes: number }
  get(...values: Value[]): unknown
}

type Driver = new (path: string) => Database

let chosen: Driver | undefined

/** One for the whole process: two SQLite libraries in a process do not see each other's locks. */
export function driver(): Driver {
  return (chosen ??= choose(process.env.MC_REGROUP_SQLITE))
}

export function driverName(): 'libsql' | 'node' {
  return driver() === Libsql ? 'libsql' : 'node'
}

function choose(wanted = ''): Driver {
  const found = wanted === '' || wanted === 'node' ? builtIn() : undefined
  if (found) return found
  if (wanted === '' || wanted === 'libsql') return Libsql
  const message = `MC_REGROUP_SQLITE is "${wanted}". It may be "libsql", or "node" where node:sqlite has SQLite's WAL-reset fix.`
  throw new McRegroupError('invalid-input', message)
}

function builtIn(): Driver | undefined {
  // eslint-disable-next-line @typescript-eslint/unbound-method -- It is only put back.
  const { emitWarning } = process
  process.emitWarning = () => undefined // Node 22 warns that the module is experimental.
  try {
    const { DatabaseSync } = process.getBuiltinModule('node:sqlite') as { DatabaseSync: Driver }
    const db = new DatabaseSync(':memory:')
    // Node may be linked to the system's SQLite, so process.versions can be wrong.
    const statement = db.prepare('SELECT sqlite_version() WHERE ?1')
    statement.setReturnArrays!(true)
    const [version] = statement.get(1) as [string]
    db.close()
    return hasWalResetFix(version) ? DatabaseSync : undefined
  } catch {
    return undefined // No such module, or an early one without numbered values and rows as arrays.
  } finally {
    process.emitWarning = emitWarning
  }
}

/** The fix came in 3.51.3, and was backported to 3.44.6 and 3.50.7. */
export function hasWalResetFix(version: string): boolean {
  const [major = 0, minor = 0, patch = 0] = version.split('.').map(Number)
  const firstFixed: Partial<Record<number, number>> = { 44: 6, 50: 7, 51: 3 }
  return major > 3 || minor > 51 || patch >= (firstFixed[minor] ?? Infinity)
}
