// How much of each log the report may rely on.
import type { StoredEvent } from '../../runtime/log/store.js'
import { withRead } from '../archive/pieces.js'
import { blamesPrevious } from '../damage.js'
import type { Log } from '../logs.js'
import type { Verification } from '../proof/verify.js'

export interface Soundness {
  /** The last revision that can be relied on, or -1. */
  readonly revision: number
  /** There was more, or may have been, and it is unknown. */
  readonly isDamaged: boolean
}

export function soundnessOf({ head, fault, checkpoints }: Verification): Soundness {
  const last = head?.revision ?? -1
  // A fault without a revision is a checkpoint's own.
  if (fault?.revision === undefined) return { revision: last, isDamaged: false }
  const differs = checkpoints.find(({ result }) => result === 'differs')?.revision ?? Infinity
  const proven = checkpoints.findLast((one) => one.result === 'matches' && one.revision < differs)
  if (differs < Infinity) return { revision: proven?.revision ?? -1, isDamaged: true }
  const isSuspect = blamesPrevious(fault.message) && proven?.revision !== fault.revision - 1
  return { revision: Math.min(last, fault.revision - (isSuspect ? 2 : 1)), isDamaged: true }
}

/** A running system writes on, and a damaged log goes on past its fault. */
export function upTo(revision: number, log: Log): Log {
  async function* read(stream: string, from: number): AsyncGenerator<readonly StoredEvent[]> {
    if (from > revision) return
    for await (const page of log.store.read(stream, from)) {
      const last = page.findIndex((stored) => stored.revision === revision)
      yield last < 0 ? page : page.slice(0, last + 1)
      if (last >= 0) return
    }
  }
  return { ...log, store: withRead(log.store, read) }
}
