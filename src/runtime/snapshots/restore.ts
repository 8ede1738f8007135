// A snapshot is only a cache. Any doubt about it means a replay.
import { McRegroupError, coded } from '../../domain/errors.js'
import { type Position, positionAt } from '../log/log-reader.js'
import type { Environment } from '../options.js'
import { CuttableRows } from './cut.js'
import { Decoder, type Header, headerIn } from './format.js'
import { reducersVersion } from './reducers-version.js'

export interface Restored {
  readonly rows: CuttableRows
  readonly position: Position
}

/** Never rejects. A snapshot that should have served and cannot is reported to the host. */
export async function restore(environment: Environment): Promise<Restored | undefined> {
  try {
    // Another process may prune the snapshot under the first try, having finished a newer one.
    return await load(environment).catch(() => load(environment))
  } catch (cause) {
    const { code, message } = coded(cause, 'store-failed')
    const text = `The snapshot of ${environment.stream} is not used, and history is replayed. ${message}`
    environment.report(new McRegroupError(code, text, { cause }))
    return undefined
  }
}

async function load(environment: Environment): Promise<Restored | undefined> {
  if (!reducersVersion && environment.snapshotEvery > 0) {
    const cure = 'In a bundle, turn on the export condition "module".'
    throw new McRegroupError('internal', `The library cannot read its own code. ${cure}`)
  }
  const rows = new CuttableRows()
  let begun: { header: Header; decoder: Decoder } | undefined
  for await (const part of environment.store.loadSnapshot(environment.stream)) {
    if (begun) {
      try {
        begun.decoder.take(part)
      } catch {
        throw damaged()
      }
      continue
    }
    const header = headerIn(part)
    if (!header) throw damaged()
    if (header.reducers !== reducersVersion) return undefined
    begun = { header, decoder: new Decoder(part, rows) }
  }
  if (!begun) return undefined
  if (!begun.decoder.isWhole) throw damaged()

  const { stream, revision, hash } = begun.header
  const position = await positionAt(environment.store, environment.stream, revision)
  if (stream !== environment.stream || position?.hash !== hash) {
    throw new McRegroupError('store-corrupt', 'It was taken of another history.')
  }
  // A stream that has lost its start must fail as it would without a snapshot.
  return (await positionAt(environment.store, stream, 0)) && { rows, position }
}

function damaged(): McRegroupError {
  return new McRegroupError('store-corrupt', 'It is damaged.')
}
