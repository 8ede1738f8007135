// A snapshot is only a cache. Any doubt about it means a replay.
import { McRegroupError, coded } from '../../domain/errors.js'
import { type Position, positionAt } from '../log/log-reader.js'
import type { Environment } from '../options.js'
import { CuttableRows } from './cut.js'
import { decode, unfinishedRestore } from './format.js'
import { reducersVersion } from './reducers-version.js'

export interface Restored {
  readonly rows: CuttableRows
  readonly position: Position
}

/** What a restore leaves in the place of a snapshot. Its own event must follow this revision. */
export interface Mark {
  readonly backupEnd: number
}

/** Never rejects. A snapshot that should have served and cannot is reported to the host. */
export async function restore(
  environment: Environment,
  opening?: Position,
): Promise<Restored | Mark | undefined> {
  try {
    // Another process may prune the snapshot under the first try, having finished a newer one.
    return await load(environment, opening).catch(() => load(environment, opening))
  } catch (cause) {
    const { code, message } = coded(cause, 'store-failed')
    const text = `The snapshot of ${environment.stream} is not used, and history is replayed. ${message}`
    environment.report(new McRegroupError(code, text, { cause }))
    return undefined
  }
}

async function load(
  environment: Environment,
  opening: Position | undefined,
): Promise<Restored | Mark | undefined> {
  const rows = new CuttableRows()
  const { store, stream } = environment
  const header = await decode(store.loadSnapshot(stream), reducersVersion, rows)
  if (header?.reducers === unfinishedRestore) return { backupEnd: header.revision }
  if (!reducersVersion && environment.snapshotEvery > 0) {
    const cure = 'In a bundle, turn on the export condition "module".'
    throw new McRegroupError('internal', `The library cannot read its own code. ${cure}`)
  }
  if (!header || header.reducers !== reducersVersion) return undefined
  if (opening && header.revision <= opening.revision) return undefined
  const position = await positionAt(store, stream, header.revision)
  if (header.stream !== stream || position?.hash !== header.hash) {
    throw new McRegroupError('store-corrupt', 'It was taken of another history.')
  }
  // A stream that has lost its start must fail as it would without a snapshot.
  return (await positionAt(store, stream, (opening?.revision ?? -1) + 1)) && { rows, position }
}
