import type { Collection, State } from '../../domain/core.js'
import type { CommandKey } from '../../domain/events/answers.js'
import type { Receipt } from '../../domain/events/envelope.js'
import type { EventOf } from '../../domain/events/types.js'
import type { Writable } from './rows.js'
import { steadyTime } from './time.js'

/** The first answer to each command that had an `id`. One that waits for a partner has none yet. */
export const receipts: Collection<Receipt & { readonly key: string }> = { name: 'receipts' }

export function keyOf({ by, id }: CommandKey): string {
  return `${by} ${id}`
}

export function receiptFor(command: CommandKey, state: State, now: string): Receipt | undefined {
  const receipt = state.get(receipts, keyOf(command))
  return receipt && (receipt.until > steadyTime(state, now) || !receipt.answer)
    ? receipt
    : undefined
}

export function keepReceipt(rows: Writable, command: CommandKey, receipt: Receipt): void {
  const key = keyOf(command)
  rows.set(receipts, key, undefined) // The sweep needs the rows in the order of their times.
  rows.set(receipts, key, { key, ...receipt, until: steadyTime(rows, receipt.until) })
}

export function completeReceipt(rows: Writable, event: EventOf<'CommandAnswered'>): void {
  const receipt = rows.get(receipts, keyOf(event.command))
  if (receipt && !receipt.answer)
    rows.set(receipts, receipt.key, { ...receipt, answer: event.answer })
}
