import type { Recorded } from '../../domain/events/envelope.js'
import { McRegroupError, coded } from '../../domain/errors.js'
import { inArchives, lostStart, openingOf } from '../archive/opening.js'
import type { Journal } from './journal.js'
import { LogReader } from './log-reader.js'
import type { Environment } from '../options.js'

const keepAliveMs = 3_600_000

/** Hosts that follow the events. Each reads from the store at its own pace, so none is buffered. */
export class Followers {
  private readonly sleepers = new Set<() => void>()
  private stopped = false

  constructor(
    private readonly environment: Environment,
    private readonly journal: Journal,
  ) {}

  async *follow(from: number, signal?: AbortSignal): AsyncGenerator<Recorded> {
    if (!Number.isInteger(from) || from < 0) {
      throw new McRegroupError('invalid-input', `A revision is a whole number from 0, not ${from}.`)
    }
    const { environment, journal } = this
    const { store, stream } = environment
    const reader = new LogReader(stream, { revision: from - 1, at: '' })
    const isOver = (): boolean => this.stopped || signal?.aborted === true
    // Waiting for a later revision would skip those before it. But this process may be just behind.
    let mayBePastEnd = from - 1 > journal.position.revision
    while (!isOver()) {
      const before = reader.position
      if (!mayBePastEnd && before.revision >= journal.position.revision) {
        await this.nextCommit(signal)
        continue
      }
      try {
        if (mayBePastEnd) {
          await journal.lastRevision(from - 1, `follow(${from}) would go on from`)
          mayBePastEnd = false
          continue
        }
        for await (const events of reader.read(store)) {
          for (const recorded of events) {
            if (isOver()) return
            yield recorded
          }
          if (isOver()) return
        }
        if (reader.position !== before) continue
        throw new McRegroupError(
          'history-incomplete',
          `The store lacks revision ${before.revision + 1}.`,
        )
      } catch (error) {
        if (!isOver()) throw await this.explained(error, reader.position.revision + 1)
      } finally {
        // A read that outlasts `close` takes up the store's files or sockets again.
        if (this.stopped) await store.close()
      }
    }
  }

  /** Archived events are never passed over: a projection that lacks them would be wrong. */
  private async explained(error: unknown, revision: number): Promise<McRegroupError> {
    const { store, stream } = this.environment
    const opening = lostStart(error) && (await openingOf(store, stream).catch(() => undefined))
    if (!opening || revision > opening.revision) return coded(error, 'store-failed')
    const cause = `Revisions ${revision} to ${opening.revision} of ${stream} are ${inArchives(opening, revision)}`
    const message = `${cause}. Read them there, and follow from ${opening.revision + 1}.`
    return new McRegroupError('history-incomplete', message, { revision })
  }

  onCommit(): void {
    for (const wake of this.sleepers) wake()
  }

  stop(): void {
    this.stopped = true
    this.onCommit()
  }

  private nextCommit(signal: AbortSignal | undefined): Promise<void> {
    return new Promise((resolve) => {
      const wake = (): void => {
        cancelTimer()
        this.sleepers.delete(wake)
        signal?.removeEventListener('abort', wake)
        resolve()
      }
      // A store's watch need not keep Node running, but a script that follows must go on.
      const cancelTimer = this.environment.clock.setTimer(keepAliveMs, wake)
      this.sleepers.add(wake)
      signal?.addEventListener('abort', wake)
    })
  }
}
