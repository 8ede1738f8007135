import { setTimeout as sleep } from 'node:timers/promises'
import { McRegroupError } from '../../domain/errors.js'
import { backoff } from '../../runtime/clock.js'
import { isUnreachable } from './faults.js'
import type { Server } from './server.js'
import { TlsFault } from './tls.js'

export function pauseAfter(failures: number, signal?: AbortSignal): Promise<void> {
  return sleep(backoff(failures, 4, 800), undefined, { signal }).catch(() => undefined)
}

const looksAtShortRead = 6

/** For work that is safe to repeat. A read that comes short may have been cut, so it is repeated. */
export async function retrying<T>(
  server: Server,
  work: () => Promise<T>,
  patienceMs = 2 * server.timeoutMs,
): Promise<T> {
  const deadline = performance.now() + patienceMs
  let shortReads = 0
  for (let failures = 1; ; failures += 1) {
    try {
      return await work()
    } catch (error) {
      const mayRetry =
        error instanceof ShortRead
          ? (shortReads += 1) < looksAtShortRead
          : isUnreachable(error) &&
            (failures === 1 || (performance.now() < deadline && !(error instanceof TlsFault)))
      if (!mayRetry) throw error
    }
    await pauseAfter(failures)
  }
}

export class ShortRead extends McRegroupError {
  constructor(stream: string, revision?: number) {
    const where = revision === undefined ? 'its last event' : `event ${revision}`
    const message = `Reads of ${stream} keep ending before ${where}. The stream was truncated, or something cuts the connection.`
    super('history-incomplete', message, { revision })
  }
}
