import { generateKeyPairSync } from 'node:crypto'
import { existsSync } from 'node:fs'
import { writeFile } from 'node:fs/promises'
import type { Command } from 'commander'
import * as E from 'fp-ts/lib/Either.js'
import { unusable } from '../../audit/logs.js'
import { checkpoint } from '../../audit/proof/checkpoint.js'
import { Checkpoint, privateKeyOf } from '../../audit/proof/signature.js'
import { decode } from '../../domain/codec/decode.js'
import { systemOf } from '../../runtime/log/store.js'
import { mustNotBeAnInput, readText, writeWhole, writing } from './files.js'
import { printResult } from './output.js'
import { type StoreOptions, auditCommand, withStores } from './stores.js'

interface Options extends StoreOptions {
  readonly key: string
  readonly newKey?: boolean
  readonly out?: string
}

export function addCheckpointCommand(program: Command): void {
  auditCommand(program, 'checkpoint', 'sign the head of the log, to keep elsewhere')
    .requiredOption('--key <file>', 'an Ed25519 private key in PEM')
    .option('--new-key', 'make that key first, and its public key as <file>.pub')
    .option('--out <file>', 'a file of checkpoints to make or add to (default: standard output)')
    .option('--json', 'print the checkpoints as JSON Lines, also with --out')
    .action(async (options: Options) => {
      const { key, out } = options
      if (out) mustNotBeAnInput(out, options.store)
      await withStores(options, async (stores) => {
        if (options.newKey) await makeKeys(key)
        const privateKey = privateKeyOf(await readText(key), key)
        const earlier = out && existsSync(out) ? await readCheckpoints(out) : []
        const made = await checkpoint(stores, { system: options.system, privateKey })
        const lines = [...earlier, ...made].map((one) => `${JSON.stringify(one)}\n`)
        if (out) await writeWhole(out, lines.join(''))
        for (const one of made) {
          await printResult(one, { json: options.json ?? !out }, ({ stream, revision }) => [
            `Signed ${systemOf(stream)} up to revision ${revision}, in ${out}.`,
          ])
        }
      })
    })
}

async function makeKeys(path: string): Promise<void> {
  const taken = [path, `${path}.pub`].find(existsSync)
  if (taken) throw unusable(`${taken} exists already. Leave out --new-key to use it.`)
  const { privateKey, publicKey } = generateKeyPairSync('ed25519', {
    privateKeyEncoding: { type: 'pkcs8', format: 'pem' },
    publicKeyEncoding: { type: 'spki', format: 'pem' },
  })
  await writing(path, async () => {
    await writeFile(path, privateKey, { flag: 'wx', mode: 0o600 })
    await writeFile(`${path}.pub`, publicKey, { flag: 'wx' })
  })
}

/** JSON Lines, also after a formatter has spread each object over several lines. */
export async function readCheckpoints(path: string): Promise<Checkpoint[]> {
  const text = await readText(path)
  if (text.trim() === '') throw unusable(`${path} is empty, and holds no checkpoint.`)
  let line = 1
  return text.split(/(?<=\})(?=\s*\{)/).map((piece) => {
    const place = `${path}, line ${line + (/^\s*/.exec(piece)?.[0].split('\n').length ?? 1) - 1}`
    line += piece.split('\n').length - 1
    const json = E.tryCatch((): unknown => JSON.parse(piece.trim()), String)
    if (E.isLeft(json)) throw unusable(`${place}, is not a checkpoint: it is not a JSON object.`)
    const decoded = decode(Checkpoint, json.right)
    if (E.isLeft(decoded)) throw unusable(`${place}, is not a checkpoint: ${decoded.left.message}`)
    return decoded.right
  })
}
