import type { RuleQueries } from '../decider/rule-queries.js'
import type { AnswerTo, Command } from '../domain/commands/types.js'
import type { Settings } from '../domain/configuration/system-settings.js'
import type { ErrorCode } from '../domain/errors.js'
import type { Answer } from '../domain/events/answers.js'
import type { Recorded } from '../domain/events/envelope.js'
import type { Message } from '../domain/messages/types.js'
import type { Queries } from '../projections/views/queries.js'
import type { StoreWarning } from './log/store.js'

/** One process's handle on an MC system. */
export interface System extends Queries, RuleQueries {
  /** The system's ID, in lower case. */
  readonly id: string
  /** A copy of the system's rules, with their defaults filled in. */
  readonly settings: Settings
  /**
   * Resolves once the outcome is durable, with a refusal too. Rejects with a `McRegroupError` only
   * when the store fails or the system is overloaded or closed.
   */
  send<C extends Command>(command: [C] extends [Command] ? Command : C): Promise<AnswerTo<C>>
  // A bare `C` above would let a misspelt field pass. This second form lets a wrapper or a mock
  // give a plain `Answer`, and it needs the same `C` for their parameter to be inferred.
  // eslint-disable-next-line @typescript-eslint/no-unused-vars
  send<C extends Command>(command: Command): Promise<Answer>
  /** Takes a message from the partner that the transport authenticated. Resolves once durable. */
  receive(from: string, message: unknown): Promise<Answer>
  /**
   * The user's radio is back, perhaps without its state. What it is owed is sent now, and it is told
   * again of its regroups, calls, statuses and subscriptions. Resolves once that is durable.
   */
  wake(user: string): Promise<void>
  /**
   * Records handsets' answers that came after `deliver` had resolved. Users whom the message was not
   * for are passed over, and so is a message that has been overtaken.
   */
  acknowledge(messageId: string, users: readonly string[]): Promise<void>
  /** The last event that this process has, or undefined while the stream is empty. */
  head(): { readonly revision: number; readonly hash: string } | undefined
  /**
   * Every event from this revision on, checked and in order, until the signal or `close`. Throws
   * `history-incomplete` if the revision is past the store's next, as it may be after a restore.
   */
  follow(from: number, options?: { readonly signal?: AbortSignal }): AsyncIterable<Recorded>
  /**
   * Shows each message as it becomes owed, whichever process sends it, until the returned function
   * is called. It is a view, for a live feed: only `deliver` makes a message delivered.
   */
  observe(listener: (message: Message) => void): () => void
  /** The state of the store, the queue and the outbox, as this process sees them. */
  health(): Health
  /** Resolves when nothing is queued, and every message that this process owes has been tried. */
  idle(): Promise<void>
  /** Finishes what is queued, gives deliveries a moment, and closes the store. */
  close(): Promise<void>
}

/** How this process is doing. */
export interface Health {
  /** `failing` while the store fails or stalls. */
  readonly status: 'ok' | 'failing' | 'closed'
  /** Events of other processes that are known of and not yet read. */
  readonly lag: number
  readonly queued: number
  /** Messages not yet delivered. */
  readonly owed: number
  readonly oldestOwedMs: number
  /** Radios that are owed something and were not reached, if any. It is normal for many to be off. */
  readonly unreachable?: number
  /** Destinations for which `deliver` itself is failing, if any. */
  readonly down?: readonly Outage[]
  /** How long the store has kept this process waiting, once that is a second or more. */
  readonly stalledMs?: number
  /** For an hour after a clock has jumped, by `byMs`. `at` is when that was noticed. */
  readonly clockJump?: { readonly byMs: number; readonly at: string }
  /** What the store warns of, if anything. `status` stays `ok`, as the system still serves. */
  readonly warnings?: readonly StoreWarning[]
  readonly error?: { readonly code: ErrorCode; readonly message: string }
}

/** A destination whose last attempt failed. */
export interface Outage {
  readonly to: Message['to']
  /** Which partner. */
  readonly system?: string
  readonly forMs: number
}
