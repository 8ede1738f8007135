/** Why a call threw or rejected. A refusal of a command is an answer, never one of these. */
export type ErrorCode =
  | 'invalid-input'
  | 'closed'
  | 'overloaded'
  | 'contention'
  | 'outcome-unknown'
  | 'delivery-failed'
  | 'clock-jumped'
  | 'append-too-large'
  | 'store-unreachable'
  | 'store-denied'
  | 'store-full'
  | 'store-read-only'
  | 'store-locked'
  | 'store-corrupt'
  | 'store-failed'
  | 'store-at-risk'
  | 'not-our-store'
  | 'newer-format'
  | 'history-incomplete'
  | 'unreadable-event'
  | 'broken-chain'
  | 'internal'

/** What a `McRegroupError` may say besides its code and message. */
export interface ErrorDetails {
  readonly cause?: unknown
  readonly mayHaveTakenEffect?: boolean
  readonly revision?: number
}

/** The one error that the library throws. Match on `code`; the message is for people. */
export class McRegroupError extends Error {
  override readonly name = 'McRegroupError'
  readonly code: ErrorCode
  /** If true, send the command again with the same `id` to learn its answer. */
  readonly mayHaveTakenEffect: boolean
  /** The stored event at fault, if there is one. */
  readonly revision?: number

  constructor(code: ErrorCode, message: string, details: ErrorDetails = {}) {
    super(message, details.cause === undefined ? undefined : { cause: details.cause })
    this.code = code
    this.mayHaveTakenEffect = details.mayHaveTakenEffect ?? false
    if (details.revision !== undefined) this.revision = details.revision
  }
}

export function messageOf(error: unknown): string {
  const message = (error as { message?: unknown } | undefined)?.message
  return typeof message === 'string' ? message : String(error)
}

/** Keeps an error of ours as it is, and gives any other a code. */
export function coded(error: unknown, code: ErrorCode): McRegroupError {
  return error instanceof McRegroupError
    ? error
    : new McRegroupError(code, messageOf(error), { cause: error })
}
