// The files that audit commands read and write, besides stores.
import { closeSync, existsSync, openSync, readSync, realpathSync, statSync } from 'node:fs'
import { open, rename, rm, writeFile } from 'node:fs/promises'
import { unusable } from '../../audit/logs.js'
import { causeOf, linesOf } from '../../audit/text-file.js'
import { McRegroupError } from '../../domain/errors.js'

const maxLength = 10_000_000

/** A key or a file of checkpoints. */
export async function readText(path: string): Promise<string> {
  let text = ''
  for await (const lines of linesOf(path, maxLength)) {
    for (const line of lines) text += `${line}\n`
    if (text.length > maxLength) throw unusable(`${path} has over ${maxLength} characters.`)
  }
  return text
}

/** Undefined for what is no file, is empty or cannot be read. */
export function kindOfFile(path: string): 'sqlite' | 'other' | undefined {
  const start = startOf(path)
  if (!start) return undefined
  return start.startsWith('SQLite format') ? 'sqlite' : 'other'
}

function startOf(path: string): string | undefined {
  const start = Buffer.alloc(256)
  try {
    if (!statSync(path).isFile()) return undefined
    const file = openSync(path, 'r')
    const length = readSync(file, start)
    closeSync(file)
    return start.toString('latin1', 0, length)
  } catch {
    return undefined
  }
}

/** An audit must never write over its own evidence, by whatever name or link. */
export function mustNotBeAnInput(out: string, inputs: readonly string[]): void {
  const identity = (path: string): string | undefined => {
    const stats = existsSync(path) ? statSync(path, { bigint: true }) : undefined
    return stats && `${stats.dev} ${stats.ino}`
  }
  const target = identity(out)
  const isTarget = (path: string): boolean => target !== undefined && identity(path) === target
  const input = inputs.find((path) => [path, `${path}-wal`, `${path}-shm`].some(isTarget))
  if (input) throw unusable(`${out} would overwrite ${input}, which this command reads.`)
  if (kindOfFile(out) === 'sqlite')
    throw unusable(`${out} is a SQLite database. Name another file.`)
}

/** An export or a report can be made again. An archive, a key or a checkpoint cannot. */
export function mustBeReplaceable(out: string): void {
  // Without UTF-16's zero bytes and any byte order mark
  const start = startOf(out)?.replace(/[^\n -~]/g, '')
  if (!start) return
  const cause =
    (!(statSync(out).mode & 0o222) && 'is write-protected, as an archive is') ||
    (/^\s*(?:-----BEGIN |[\da-f]{64}\s*$)/.test(start) && 'holds a key') ||
    (/"format": *"mc-regroup-checkpoint/.test(start) && 'holds checkpoints')
  if (cause) throw unusable(`${out} ${cause}. Name another file.`)
}

/** The whole file or none of it, so that a failure never leaves what looks like a shorter log. */
export async function writeWhole(
  path: string,
  content: string | AsyncIterable<string>,
): Promise<void> {
  await writing(path, async () => {
    const stats = statSync(path, { throwIfNoEntry: false })
    if (stats && !stats.isFile()) return writeFile(path, content) // A device or a pipe
    const target = stats ? realpathSync(path) : path
    const partial = `${target}.${process.pid}.partial`
    const file = await open(partial, 'wx', stats?.mode)
    try {
      await writeFile(file, content)
        .then(() => file.sync())
        .finally(() => file.close())
      await rename(partial, target)
    } finally {
      await rm(partial, { force: true })
    }
  })
}

export async function writing(path: string, write: () => Promise<void>): Promise<void> {
  try {
    await write()
  } catch (error) {
    if (error instanceof McRegroupError) throw error
    throw unusable(`Cannot write ${path}: ${causeOf(error)}.`)
  }
}
