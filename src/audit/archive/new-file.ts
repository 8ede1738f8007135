// A file that will be the only copy: whole or absent, durable with its name, and never over another.
import { chmod, link, open, readdir, rename, rm, stat, writeFile } from 'node:fs/promises'
import { basename, dirname, join } from 'node:path'
import { McRegroupError } from '../../domain/errors.js'
import { unusable } from '../logs.js'
import { causeOf } from '../text-file.js'

export async function writeNew(path: string, content: AsyncIterable<string>): Promise<void> {
  const partial = `${path}.${process.pid}.partial`
  try {
    await removePartials(path)
    const file = await open(partial, 'wx', 0o600)
    await writeFile(file, content)
      .then(() => file.sync())
      .finally(() => file.close())
    // Unlike a rename, a link fails if the name is taken. Some file systems have no links.
    await link(partial, path).catch((error: NodeJS.ErrnoException) => {
      if (!['EPERM', 'ENOTSUP', 'ENOSYS'].includes(error.code ?? '')) throw error
      return rename(partial, path)
    })
  } catch (error) {
    if (error instanceof McRegroupError) throw error
    throw unusable(`Cannot write ${path}: ${causeOf(error)}. Nothing was archived.`)
  } finally {
    await rm(partial, { force: true }).catch(() => undefined)
  }
  await syncFile(path)
}

/** Also for a file that a killed run left, which may be in the system's cache alone. */
export async function syncFile(path: string): Promise<void> {
  try {
    // Windows syncs only what is open for writing, and cannot open a folder.
    const isWindows = process.platform === 'win32'
    if (isWindows && !((await stat(path)).mode & 0o200)) return // Protected, so synced before.
    for (const name of isWindows ? [path] : [path, dirname(path)]) {
      const file = await open(name, isWindows ? 'r+' : 'r')
      await file.sync().finally(() => file.close())
    }
    await removePartials(path)
  } catch (error) {
    throw unusable(`Cannot sync ${path}: ${causeOf(error)}. Nothing was cut.`)
  }
}

/** Against a slip in a later `--out` or `>`. Some file systems have no modes. */
export async function writeProtect(path: string): Promise<void> {
  await chmod(path, (await stat(path)).mode & 0o555).catch(() => undefined)
}

/** What killed runs left holds the same people's data, and nobody would think of it. */
async function removePartials(path: string): Promise<void> {
  const [folder, name] = [dirname(path), basename(path)]
  for (const other of await readdir(folder)) {
    if (other.startsWith(name) && /^\.\d+\.partial$/.test(other.slice(name.length)))
      await rm(join(folder, other), { force: true })
  }
}
