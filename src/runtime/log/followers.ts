import type { Recorded } from '../../domain/events/envelope.js'
import { McRegroupError, coded } from '../../domain/errors.js'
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
    const { store, stream } = this.environment
    const reader = new LogReader(stream, { revision: from - 1, at: '' })
    const isOver = (): boolean => this.stopped || signal?.aborted === true
    while (!isOver()) {
      if (reader.position.revision >= this.journal.position.revision) {
        await this.nextCommit(signal)
        continue
      }
      const before = reader.position
      try {
        for await (const events of reader.read(store)) {
          for (const recorded of events) {
            if (isOver()) return
            yield recorded
          }
          if (isOver()) return
        }
      } catch (error) {
        if (!isOver()) throw coded(error, 'store-failed')
      } finally {
        // A read that outlasts `close` takes up the store's files or sockets again.
        if (this.stopped) await store.close()
      }
      if (reader.position === before && !isOver()) {
        throw new McRegroupError(
          'history-incomplete',
          `The store lacks revision ${before.revision + 1}.`,
        )
      }
    }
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
