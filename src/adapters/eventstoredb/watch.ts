import { coded } from '../../domain/errors.js'
import { guarded } from '../store-checks.js'
import { pauseAfter } from './retry.js'
import type { Server } from './server.js'
import { tryLastEvent, revisionAfter } from './streams.js'

const steadyMs = 1000

/** Each round starts from the stream's head, so nothing that a drop discards can be missed. */
export async function follow(
  server: Server,
  stream: string,
  onRevision: (revision: number) => void,
  onError: (error: Error) => void,
  signal: AbortSignal,
): Promise<void> {
  const listener = guarded(onRevision, onError)
  let told = -1
  let isFailing = false
  const tell = (revision: number): boolean => {
    if (revision !== told && !signal.aborted) listener(revision)
    told = revision
    return true
  }

  for (let drops = 0; !signal.aborted; drops += 1) {
    let subscribedAt = Infinity
    let fault: Error | undefined
    try {
      const head = revisionAfter(await tryLastEvent(server, stream, signal)) - 1
      tell(head)
      subscribedAt = performance.now()
      await server.subscribe(stream, head, (event) => tell(Number(event.revision)), signal)
    } catch (error) {
      fault = coded(error, 'store-failed')
    }
    if (performance.now() - subscribedAt > steadyMs) [drops, isFailing] = [0, false]
    if (fault && !isFailing && !signal.aborted) onError(fault)
    isFailing = fault !== undefined
    await pauseAfter(drops, signal)
  }
}
