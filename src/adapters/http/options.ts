import { decodeOrThrow } from '../../domain/codec/decode.js'
import { struct } from '../../domain/codec/struct.js'
import { integer, scalar } from '../../domain/codec/values.js'
import { aFunction, having, reporting } from '../../runtime/options.js'
import type { System } from '../../runtime/system.js'

/** Who sent a request: a user by their ID, or a partner system by its ID. */
export type Caller = { readonly user: string } | { readonly partner: string }

/**
 * Says who sent a request, or gives undefined for a 401. It must not read the body. If it throws,
 * the answer is 503. It is asked again while a message stream stays open.
 */
export type Authenticate = (request: Request) => Caller | undefined | Promise<Caller | undefined>

/** What one caller may ask of one handler. */
export interface HandlerLimits {
  /** A user's request body. A rested caller may send two of the largest at once. Default 1 MiB. */
  readonly maxBodyBytes?: number
  /** An administrator's or a partner's, which may hold member lists. Default 16 MiB. */
  readonly maxBulkBodyBytes?: number
  /** For a user; a partner has ten times as many. Default 200. */
  readonly requestsPerSecond?: number
  /** Requests that a rested user may make at once; a partner has ten times as many. Default 1,000. */
  readonly burst?: number
  /** Of a user's bodies, past the first 4 KiB of each; an administrator or a partner has 16 times as
   * many. Default 256 KiB. */
  readonly bytesPerSecond?: number
  /** Message streams that a user may have open. Default 8. */
  readonly maxStreams?: number
}

/** What `createHandler` takes. */
export interface HandlerOptions {
  readonly system: System
  readonly authenticate: Authenticate
  readonly limits?: HandlerLimits
  /** Hears why a request got a 500 or a 503. The caller is not told the cause. */
  readonly onError?: (error: unknown) => void
  /** Ends the open message streams and fails `/readyz`, so that a server can close. */
  readonly signal?: AbortSignal
}

export interface Setup extends Pick<HandlerOptions, 'system' | 'authenticate' | 'signal'> {
  readonly limits: Required<HandlerLimits>
  readonly report: (error: unknown) => void
}

const bytes = integer(1, 256 * 2 ** 20)

export const Limits = struct(
  {},
  {
    maxBodyBytes: bytes,
    maxBulkBodyBytes: bytes,
    requestsPerSecond: integer(1),
    burst: integer(1),
    bytesPerSecond: integer(1),
    maxStreams: integer(1),
  },
)

const defaultLimits: Required<HandlerLimits> = {
  maxBodyBytes: 2 ** 20,
  maxBulkBodyBytes: 16 * 2 ** 20,
  requestsPerSecond: 200,
  burst: 1000,
  bytesPerSecond: 2 ** 18,
  maxStreams: 8,
}

export const aSystem = having('a system, from await openSystem(...)', 'send')
export const aSignal = scalar('an AbortSignal', (input) => input instanceof AbortSignal)

const Options = struct(
  { system: aSystem, authenticate: aFunction },
  {
    limits: Limits,
    onError: aFunction,
    signal: aSignal,
  },
)

export function setupOf(options: HandlerOptions): Setup {
  const decoded = decodeOrThrow(Options, options, 'the options of createHandler')
  const { limits, onError, ...rest } = decoded as HandlerOptions
  return { ...rest, limits: { ...defaultLimits, ...limits }, report: reporting(onError) }
}
