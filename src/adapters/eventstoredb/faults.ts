import { type ErrorCode, McRegroupError, messageOf } from '../../domain/errors.js'
import { TlsFault, tlsFaultIn } from './tls.js'

const invalidArgument = 3
const permissionDenied = 7
const unimplemented = 12

/** By `type`, since the host's client may come from another copy of the package. */
export function typeOf(error: unknown): unknown {
  return (error as { type?: unknown }).type
}

export function leaderNamedBy(error: unknown): string | undefined {
  const { leader } = error as { leader?: { address: string; port: number } }
  return leader && `${leader.address}:${leader.port}`
}

/** Any code but `store-unreachable` means that the server refused, and a retry would not help. */
export function serverError(server: string, stream: string, error: unknown): McRegroupError {
  if (error instanceof McRegroupError) return error
  const tlsFault = tlsFaultIn(messageOf(error))
  if (tlsFault) return new TlsFault(server, tlsFault, error)
  const [code, what] = classify(error, stream)
  return new McRegroupError(code, `${server} ${what} (${messageOf(error)}).`, { cause: error })
}

function classify(error: unknown, stream: string): readonly [ErrorCode, string] {
  const type = typeOf(error)
  const { code, _raw } = error as { code?: unknown; _raw?: { metadata?: Trailers } }
  if (type === 'access-denied' || code === permissionDenied) {
    return ['store-denied', `denied access to ${stream}; check the user, password and permissions`]
  }
  if (type === 'stream-deleted') return ['history-incomplete', `has deleted ${stream} for good`]
  if (String(_raw?.metadata?.get('exception')[0]).startsWith('maximum-append-')) {
    return ['append-too-large', `refused an append to ${stream} as too large; it must allow 1 MiB`]
  }
  if (code === invalidArgument) return ['store-failed', `refused a call on ${stream}`]
  if (code === unimplemented) return ['not-our-store', 'does not answer as EventStoreDB does']
  if (messageOf(error).startsWith('Failed to discover')) {
    const advice = 'check its tls and tlsCAFile, or pass its connection string in its place'
    return ['store-unreachable', `cannot be reached, and your client hides why; ${advice}`]
  }
  return ['store-unreachable', 'cannot be reached']
}

interface Trailers {
  get(name: string): readonly unknown[]
}

export function isUnreachable(error: unknown): boolean {
  return error instanceof McRegroupError && error.code === 'store-unreachable'
}
