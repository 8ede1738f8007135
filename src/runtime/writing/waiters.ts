import { type ErrorCode, McRegroupError } from '../../domain/errors.js'
import type { Answer, CommandKey } from '../../domain/events/answers.js'
import { keyOf } from '../../projections/state/receipts.js'
import type { Commit } from '../log/journal.js'
import type { Callbacks } from './loop.js'

/** Senders whose answer waits for a partner. Any process may be the one that records it. */
export class Waiters {
  private readonly waiting = new Map<string, Callbacks<Answer>[]>()

  add(command: CommandKey, callbacks: Callbacks<Answer>): void {
    const key = keyOf(command)
    this.waiting.set(key, [...(this.waiting.get(key) ?? []), callbacks])
  }

  onCommit({ events, isLeap }: Commit): void {
    if (this.waiting.size === 0) return
    if (isLeap) return this.fail('outcome-unknown', 'The answer may be among archived events.')
    for (const { event } of events) {
      if (event.type !== 'CommandAnswered') continue
      const key = keyOf(event.command)
      for (const { done } of this.waiting.get(key) ?? []) done(event.answer)
      this.waiting.delete(key)
    }
  }

  stop(): void {
    this.fail('closed', 'The system closed before its partners had answered.')
  }

  private fail(code: ErrorCode, cause: string): void {
    const message = `${cause} Send the same id again.`
    const error = new McRegroupError(code, message, { mayHaveTakenEffect: true })
    for (const { failed } of [...this.waiting.values()].flat()) failed(error)
    this.waiting.clear()
  }
}
