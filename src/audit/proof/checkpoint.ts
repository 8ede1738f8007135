import { type Selection, type Stores, someLogsIn, unusable } from '../logs.js'
import { mustBeOriginal } from '../pseudonyms/mark.js'
import { walkChain } from './chain.js'
import { type Checkpoint, type Key, privateKeyOf, signed } from './signature.js'

/** Settings of `checkpoint`. */
export interface CheckpointOptions extends Selection {
  readonly privateKey: Key
}

/** Checks each log's chain, and signs its head. A damaged log is never signed: it throws. */
export async function checkpoint(
  stores: Stores,
  options: CheckpointOptions,
): Promise<Checkpoint[]> {
  const key = privateKeyOf(options.privateKey)
  const checkpoints: Checkpoint[] = []
  for (const log of await someLogsIn(stores, options)) {
    await mustBeOriginal(log)
    const { head, error, openings } = await walkChain(log, [])
    if (error) throw error
    if (!head) throw unusable(`The log of ${log.system} has no events to sign.`)
    const { revision, hash } = head
    const statement = { stream: log.stream, revision, hash, signedAt: new Date().toISOString() }
    const last = openings.at(-1)
    const archived = last && { opening: { revision: last.revision, digest: last.digest } }
    checkpoints.push(signed({ format: 'mc-regroup-checkpoint-1', ...statement, ...archived }, key))
  }
  return checkpoints
}
