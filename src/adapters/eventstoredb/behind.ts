// Reading without a leader. The last node of a cluster still does that.
import { McRegroupError } from '../../domain/errors.js'
import type { StoreWarning } from '../../runtime/log/store.js'
import { isUnreachable } from './faults.js'

export const behind: StoreWarning = {
  code: 'may-be-behind',
  message: 'The node that is read need not be the leader, and may be behind.',
  cure: 'For the latest events, take nodePreference out of the connection string.',
}

/** For a read-only store that found no leader. A fault of TLS has its own advice. */
export function adviseFollower(error: unknown): unknown {
  const { code, message, cause } = error as McRegroupError
  if (!isUnreachable(error) || /\btls|certificate/i.test(message)) return error
  const advice = 'If a node is up and none leads, add nodePreference=follower to read from it.'
  return new McRegroupError(code, `${message} ${advice}`, { cause })
}
