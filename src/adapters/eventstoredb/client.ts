import { setImmediate as nextTurn } from 'node:timers/promises'
import { type Credentials, EventStoreDBClient } from '@eventstore/db-client'
import { McRegroupError, messageOf } from '../../domain/errors.js'

// This file alone touches protected members of the client, which is why its version is pinned.

export interface Client {
  readonly calls: Pick<EventStoreDBClient, 'appendToStream' | 'readStream' | 'subscribeToStream'>
  release(): Promise<void>
}

interface Channel {
  close(): void
}

interface Internals {
  callArguments: (options: object, callOptions?: object) => unknown
  getChannel: () => Promise<Channel>
  handleError: (client: unknown, error: Error) => Promise<void>
}

/** The host's client is neither changed nor closed. */
export function borrowClient(client: EventStoreDBClient): Client {
  const methods = ['appendToStream', 'readStream', 'subscribeToStream', 'supports']
  if (!methods.every((name) => name in Object(client))) {
    const message = 'eventStoreDb takes a connection string or an EventStoreDBClient.'
    throw new McRegroupError('invalid-input', message)
  }
  return { calls: withClassicAppend(client), release: () => Promise.resolve() }
}

export function createClient(connectionString: string, credentials?: Credentials): Client {
  const client = construct(connectionString)
  const internals = client as unknown as Internals
  const { callArguments, getChannel, handleError } = internals
  // Debug output shows the string and each call's options, so the password joins after both.
  internals.callArguments = (options, rest) => callArguments({ ...options, credentials }, rest)
  let channel: Promise<Channel> | undefined
  internals.getChannel = () => (channel = getChannel())
  // The client does not await this, and it rejects when a discovery that is under way fails.
  internals.handleError = (...failure) => handleError(...failure).catch(() => undefined)

  return {
    calls: withClassicAppend(client),
    // `dispose` leaves the channel open. One that is still being discovered is closed when it comes,
    // a turn later, because an append that starts on a closed channel is an unhandled rejection.
    async release() {
      channel?.then((open) => setImmediate(() => open.close())).catch(() => undefined)
      await nextTurn()
      await nextTurn()
    },
  }
}

function construct(connectionString: string): EventStoreDBClient {
  try {
    return EventStoreDBClient.connectionString(connectionString)
  } catch (error) {
    const message = `The EventStoreDB connection string cannot be used: ${messageOf(error)}`
    throw new McRegroupError('invalid-input', message)
  }
}

/**
 * BatchAppend has no deadline, and one client's failure rejects every other's appends. This view
 * never chooses it, keeps the client's own credentials, and returns a conflict as a value.
 */
function withClassicAppend(client: EventStoreDBClient): EventStoreDBClient {
  return Object.create(client, {
    supports: { value: () => Promise.resolve(false) },
    throwOnAppendFailure: { value: false },
  }) as EventStoreDBClient
}
