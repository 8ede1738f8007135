import { setTimeout as sleep } from 'node:timers/promises'
import { coded } from '../../domain/errors.js'
import { guarded } from '../store-checks.js'
import { pauseAfter } from './retry.js'
import type { Server } from './server.js'
import { tryLastEvent, revisionAfter } from './streams.js'

const steadyMs = 1000
const beatsPerTimeout = 3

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

  /** A frozen node and a dead subscription are as silent as a quiet stream. A read tells them apart. */
  async function untilFoundDead(round: AbortSignal): Promise<void> {
    for (;;) {
      const before = told
      await sleep(server.timeoutMs / beatsPerTimeout, undefined, { signal: round })
      if (told !== before) continue
      const head = revisionAfter(await tryLastEvent(server, stream, round)) - 1
      if (told === before && head !== told) return
    }
  }

  for (let drops = 0; !signal.aborted; drops += 1) {
    let subscribedAt = Infinity
    let fault: Error | undefined
    const round = new AbortController()
    const endRound = (): void => round.abort()
    signal.addEventListener('abort', endRound)
    try {
      const head = revisionAfter(await tryLastEvent(server, stream, signal)) - 1
      tell(head)
      subscribedAt = performance.now()
      await Promise.race([
        server.subscribe(stream, head, (event) => tell(event.revision), round.signal),
        untilFoundDead(round.signal),
      ])
    } catch (error) {
      fault = coded(error, 'store-failed')
    }
    endRound()
    signal.removeEventListener('abort', endRound)
    if (performance.now() - subscribedAt > steadyMs) [drops, isFailing] = [0, false]
    if (fault && !isFailing && !signal.aborted) onError(fault)
    isFailing = fault !== undefined
    await pauseAfter(drops, signal)
  }
}
