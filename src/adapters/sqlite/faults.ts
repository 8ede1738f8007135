import { type ErrorCode, McRegroupError, messageOf } from '../../domain/errors.js'

type Fault = readonly [ErrorCode, string]

/** SQLite's result code is `errcode` in node:sqlite, and `rawCode` in libsql. */
type DriverError = Partial<{ errcode: number; rawCode: number; code: string }>

const full: Fault = ['store-full', 'cannot grow: the disk is full']
const refused: Fault = [
  'store-full',
  'cannot grow: a quota or size limit is reached, or the disk fails',
]
const locked: Fault = ['store-locked', 'stayed locked by another connection']
const readOnly: Fault = ['store-read-only', 'cannot be written: it or its folder is read-only']
const denied: Fault = ['store-denied', 'may not be opened by this user']
const damaged: Fault = ['store-corrupt', 'is damaged; restore it from a backup']
const noFolder: Fault = ['store-unreachable', 'is in a folder that does not exist']

/** By errno name, or by SQLite's extended or primary result code. */
const faults: Partial<Record<string | number, Fault>> = {
  3: denied, // PERM
  5: locked, // BUSY
  6: locked, // LOCKED
  8: readOnly, // READONLY
  11: damaged, // CORRUPT
  13: full, // FULL
  14: ['store-unreachable', 'cannot be opened, or its -wal and -shm files cannot'], // CANTOPEN
  15: locked, // PROTOCOL
  26: ['not-our-store', 'is not a SQLite database'], // NOTADB
  778: refused, // IOERR_WRITE
  4874: refused, // IOERR_SHMSIZE
  EACCES: denied,
  EPERM: denied,
  EROFS: readOnly,
  ENOENT: noFolder,
  ENOTDIR: noFolder,
}

function faultOf(error: unknown): Fault | undefined {
  const { errcode, rawCode = errcode, code = '' } = error as DriverError
  // These come with SQLite's catch-all code.
  if (rawCode === 1) {
    const message = messageOf(error)
    if (/^no such (table|column)|has no column|^unsupported file format/.test(message))
      return damaged
    if (message.includes('text encoding')) return ['not-our-store', 'is a database in UTF-16']
  }
  return rawCode === undefined ? faults[code] : (faults[rawCode] ?? faults[rawCode & 0xff])
}

export function isLocked(error: unknown): boolean {
  return faultOf(error) === locked
}

/** After any other failure of a commit, such as a failed sync, recovery may still find it whole. */
export function leftNoCommit(error: unknown): boolean {
  return [full, refused, locked, readOnly].some((fault) => fault === faultOf(error))
}

export function storeError(path: string, error: unknown): McRegroupError {
  if (error instanceof McRegroupError) return error
  const [code, what] = faultOf(error) ?? ['store-failed', 'failed']
  return new McRegroupError(code, `${path} ${what} (${messageOf(error)}).`, { cause: error })
}
