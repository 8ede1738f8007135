import { copy } from '../../domain/codec/json.js'
import { coded } from '../../domain/errors.js'
import type { Message } from '../../domain/messages/messages.js'
import type { Owed } from '../../projections/outbox/outbox.js'
import type { Environment } from '../options.js'

/** Hosts that watch messages become owed, whichever process sends them. */
export class Observers {
  private readonly listeners = new Set<{ readonly tell: (message: Message) => void }>()

  constructor(private readonly environment: Environment) {}

  add(tell: (message: Message) => void): () => void {
    const listener = { tell }
    this.listeners.add(listener)
    return () => void this.listeners.delete(listener)
  }

  show(posted: readonly Owed[]): void {
    for (const { tell } of this.listeners) {
      for (const { message } of posted) {
        try {
          tell(copy(message))
        } catch (error) {
          this.environment.report(coded(error, 'internal'))
        }
      }
    }
  }
}
