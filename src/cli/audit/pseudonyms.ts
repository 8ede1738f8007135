import { isUtf8 } from 'node:buffer'
import { randomBytes } from 'node:crypto'
import { existsSync } from 'node:fs'
import { readFile, stat, writeFile } from 'node:fs/promises'
import type { Command } from 'commander'
import { unusable } from '../../audit/logs.js'
import { causeOf } from '../../audit/text-file.js'
import { mustNotBeAnInput, readText, writing } from './files.js'

export interface KeyOptions {
  readonly pseudonyms?: string
  readonly newKey?: boolean
}

const [minKeyBytes, maxKeyBytes] = [16, 65_536]

export function withPseudonymOptions(command: Command): Command {
  return command
    .option(
      '--pseudonyms <keyfile>',
      "replace people's IDs, names and contacts by stand-ins from this secret",
    )
    .option('--new-key', 'make that file first')
}

/** A missing file is never made unasked: a slip in its name would change every stand-in. */
export async function readPseudonymKey(
  { pseudonyms: path, newKey }: KeyOptions,
  out: string | undefined,
): Promise<string | Buffer | undefined> {
  if (path === undefined) {
    if (newKey) throw unusable('--new-key needs --pseudonyms, to name the file.')
    return undefined
  }
  if (existsSync(path) === !!newKey) {
    throw unusable(
      newKey
        ? `${path} exists already. Leave out --new-key to use it.`
        : `${path} does not exist. Add --new-key to make it.`,
    )
  }
  if (newKey) {
    const text = `${randomBytes(32).toString('hex')}\n`
    await writing(path, () => writeFile(path, text, { flag: 'wx', mode: 0o600 }))
  }
  if (out) mustNotBeAnInput(out, [path])
  const key = await keyIn(path)
  if (Buffer.byteLength(key) < minKeyBytes)
    throw unusable(`${path} holds under ${minKeyBytes} bytes, so the key could be guessed.`)
  if (key.includes('BEGIN PUBLIC KEY')) throw unusable(`${path} is a public key, and no secret.`)
  return key
}

/** Text is the same key however an editor saved it. */
async function keyIn(path: string): Promise<string | Buffer> {
  const bytes = await stat(path)
    .then(({ size }) => (size > maxKeyBytes ? undefined : readFile(path)))
    .catch((error: unknown) => {
      throw unusable(`Cannot read ${path}: ${causeOf(error)}.`)
    })
  if (!bytes) throw unusable(`${path} has over ${maxKeyBytes} bytes, which is too long for a key.`)
  const isUtf16 = ['fffe', 'feff'].includes(bytes.toString('hex', 0, 2))
  return isUtf16 || isUtf8(bytes) ? (await readText(path)).trim() : bytes
}
