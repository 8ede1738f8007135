import { McRegroupError } from '../../domain/errors.js'
import type { Environment } from '../options.js'
import type { StoreWarning } from './store.js'

/** A limit on a stream can be undone only until the server's next scavenge. */
const everyMs = 5000

/** What the store warns of. The host hears of each warning once, for as long as it stands. */
export class Warnings {
  current: readonly StoreWarning[] = []
  private isStopped = false
  private cancel: (() => void) | undefined

  constructor(private readonly environment: Environment) {}

  /** Asks now, and again from time to time. A failing store is the loop's to tell of. */
  async watch(): Promise<void> {
    const { store, stream, clock, report } = this.environment
    try {
      const warnings = (await store.warnings?.(stream)) ?? []
      for (const { message, cure } of warnings) {
        if (this.isStopped || this.current.some((known) => known.message === message)) continue
        report(new McRegroupError('store-at-risk', `${message} ${cure}`))
      }
      this.current = warnings
    } catch {
      // The last answer stands.
    }
    // A call that outlasts `close` takes up the store's sockets again.
    if (this.isStopped) await store.close().catch(() => undefined)
    else this.cancel = clock.setTimer(everyMs, () => void this.watch())
  }

  stop(): void {
    this.isStopped = true
    this.cancel?.()
  }
}
