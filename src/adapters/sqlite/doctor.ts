// What endangers a SQLite file from outside. Nothing here opens it.
import { realpathSync, statSync } from 'node:fs'
import { dirname } from 'node:path'
import type { StoreWarning } from '../../runtime/log/store.js'
import { driver, hasWalResetFix } from './driver.js'

const [othersRead, othersWrite, sticky] = [0o004, 0o002, 0o1000]

export function examineFile(path: string): StoreWarning[] {
  // Windows keeps its rights elsewhere than in the mode.
  const modes = process.platform === 'win32' ? [] : modeFindings(realpathSync(path))
  return [...libraryFindings(libraryVersion()), ...modes]
}

function libraryVersion(): string {
  const db = new (driver())(':memory:')
  const { version } = db.prepare('SELECT sqlite_version() AS version').get() as { version: string }
  db.close()
  return version
}

export function libraryFindings(version: string): StoreWarning[] {
  if (hasWalResetFix(version)) return []
  const message = `This Node runs SQLite ${version}, in which a checkpoint can lose another process's write. The store's own checkpoints avoid that, and those of other programs do not.`
  const cure =
    'Run on Node 22.22.3, 24.16 or later, without MC_REGROUP_SQLITE=libsql. Until then, let no other program open the file for writing.'
  return [{ code: 'old-sqlite', message, cure }]
}

function modeFindings(file: string): StoreWarning[] {
  const findings: StoreWarning[] = []
  function add(path: string, mode: number, what: string, change: string): void {
    const message = `${path} has mode ${(mode & 0o777).toString(8)}: every user of this host ${what}.`
    const cure = `Run chmod ${change} '${path.replaceAll("'", "'\\''")}', and let readers in by its group.`
    findings.push({ code: 'open-to-all', message, cure })
  }
  for (const path of [file, `${file}-wal`, `${file}-shm`]) {
    const { mode = 0 } = statSync(path, { throwIfNoEntry: false }) ?? {}
    if (mode & othersWrite) add(path, mode, 'who reaches it can rewrite history', 'o-rw')
    else if (mode & othersRead) add(path, mode, 'who reaches it can read it', 'o-rw')
  }
  const folder = dirname(file)
  const { mode } = statSync(folder)
  if (mode & othersWrite && !(mode & sticky)) add(folder, mode, 'can replace the store', 'o-w')
  return findings
}
