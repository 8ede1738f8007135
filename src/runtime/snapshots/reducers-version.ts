// @inline: the ES build holds this module's values, since a bundle has no files to read.
import { createHash } from 'node:crypto'
import { readFileSync } from 'node:fs'
import { extname, join } from 'node:path'
// What turns stored events into rows, and rows into a snapshot. The digest follows these imports.
import '../../projections/state/fold.js'
import '../log/log-reader.js'
import './cut.js'
import './format.js'

const localImport = /\b(?:from |import[ (]|require\()['"](\.\.?\/[^'"]+)\.js['"]/g

function digestOfAllReachedFrom(start: string): string {
  const digest = createHash('sha256')
  const files = new Set([start])
  for (const file of files) {
    const code = readFileSync(file, 'utf8')
    digest.update(code)
    for (const [, path] of code.matchAll(localImport)) {
      files.add(join(file, '..', path! + extname(file)))
    }
  }
  return digest.digest('hex')
}

function currentVersion(): string | undefined {
  try {
    // Inside a bundle, `__filename` may be any file, but `module` names none.
    return digestOfAllReachedFrom(module.filename)
  } catch {
    return undefined
  }
}

/** Taken at load, as an upgrade may replace the files later. Without one, snapshots are off. */
export const reducersVersion = currentVersion()
