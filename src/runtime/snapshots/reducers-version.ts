// Derived from the code itself, so that no change to a reducer can leave old snapshots in use.
import { createHash } from 'node:crypto'
import { readFileSync, readdirSync } from 'node:fs'
import { basename, extname, join } from 'node:path'

/** A digest of every module under `root` that a fold can reach, or that lays out a snapshot. */
export function digestOfReducers(root: string, extension: string): string {
  const digest = createHash('sha256')
  for (const folder of ['domain', 'projections', 'runtime/snapshots']) {
    const names = readdirSync(join(root, folder), { recursive: true, encoding: 'utf8' })
    for (const name of names.filter((one) => extname(one) === extension).sort()) {
      digest.update(readFileSync(join(root, folder, name)))
    }
  }
  return digest.digest('hex')
}

function currentVersion(): string {
  try {
    const extension = extname(__filename)
    if (basename(__filename, extension) === 'reducers-version') {
      return digestOfReducers(join(__dirname, '..', '..'), extension)
    }
  } catch {
    // A bundle has no such files. Its reducers are those of the release that it was made from.
  }
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- It lies outside the compiled tree.
  return (require('../../../package.json') as { version: string }).version
}

/** Taken as the code loads: an upgrade may replace the files under a running process. */
export const reducersVersion = currentVersion()
