// This file alone touches protected members of the vendor's clients, which is why ours is pinned.
import type { Transform } from 'node:stream'
import { setImmediate as nextTurn } from 'node:timers/promises'
import { giveBackSuccessorsMessages } from './successor.js' // It must precede the client.
import { type Credentials, EventStoreDBClient } from '@eventstore/db-client'
import { GossipClient, GossipService } from '@eventstore/db-client/generated/gossip_grpc_pb.js'
import { StreamsClient, StreamsService } from '@eventstore/db-client/generated/streams_grpc_pb.js'
import { McRegroupError, messageOf } from '../../domain/errors.js'
import { ReadEvent, proposalOf } from './wire.js'

giveBackSuccessorsMessages()

/** A client of @kurrent/kurrentdb-client 1.3, which this package does not depend on. */
export interface KurrentClient {
  appendToStream(...parameters: never[]): unknown
  readStream(...parameters: never[]): unknown
  subscribeToStream(...parameters: never[]): unknown
}

export type Calls = Pick<EventStoreDBClient, 'appendToStream' | 'readStream' | 'subscribeToStream'>

/** A node that is alive, as another tells of it. */
export interface Member {
  readonly address: string
  readonly role: 'leader' | 'follower' | 'replica' | undefined
}

/** One channel to one node. */
export interface Connection {
  /** `host:port`. */
  readonly address: string
  /** Known to be without TLS. */
  readonly isPlain: boolean
  readonly calls: Calls
  gossip(timeoutMs: number): Promise<readonly Member[]>
  /** Calls that have begun go on. */
  close(): Promise<void>
}

/** A client's settings and credentials, put to use on channels of our own. */
export interface Client {
  connect(address: string): Promise<Connection>
  /** The client's one host, or the node that its own discovery finds. */
  locate(): Promise<string>
}

interface Channel {
  close(): void
  getTarget(): string
  readonly internalChannel?: { readonly credentials?: { _isSecure(): boolean } }
  getConnectivityState(connect: false): number
}

interface Metadata {
  merge(other: Metadata): void
}

interface Internals {
  callArguments: (options: object, callOptions?: object) => [Metadata, object]
  createChannel: () => Promise<Channel>
  resolveUri: () => Promise<string>
}

const shutDown = 4
/** By the gossip protocol's `VNodeState`. */
const roles: Readonly<Record<number, Member['role']>> = {
  6: 'follower',
  8: 'leader',
  12: 'replica',
  13: 'replica',
  14: 'replica',
}

/** Debug output shows the string and each call's options, so the password joins after both. */
export function createClient(connectionString: string, credentials?: Credentials): Client {
  return clientOn(construct(connectionString), credentials)
}

/** The host's client keeps its own channel, and is never closed. */
export function borrowClient(host: EventStoreDBClient | KurrentClient): Client {
  const client = host as unknown as Internals | undefined
  const needed = ['callArguments', 'createChannel', 'resolveUri'] as const
  if (needed.every((name) => typeof client?.[name] === 'function')) return clientOn(client!)
  const message =
    'eventStoreDb takes a connection string, an EventStoreDBClient 6.2 or a KurrentDBClient 1.3.'
  throw new McRegroupError('invalid-input', message)
}

function clientOn(client: Internals, credentials?: Credentials): Client {
  /** `createChannel` asks for the address before it first waits, so no other code sees the swap. */
  function channelTo(address: string): Promise<Channel> {
    const { resolveUri } = client
    client.resolveUri = () => Promise.resolve(address)
    try {
      return client.createChannel()
    } finally {
      client.resolveUri = resolveUri
    }
  }
  return {
    connect: async (address) => connectionOver(await channelTo(address), client, credentials),
    locate: () => client.resolveUri(),
  }
}

function construct(connectionString: string): Internals {
  try {
    return EventStoreDBClient.connectionString(connectionString) as unknown as Internals
  } catch (error) {
    const message = `The EventStoreDB connection string cannot be used: ${messageOf(error)}`
    throw new McRegroupError('invalid-input', message)
  }
}

/**
 * A client lends only channels and credentials, and our pinned client's code makes each call. The
 * successor would ignore `expectedRevision`, and reads through a native library that cannot be
 * cancelled. BatchAppend is never chosen: it has no deadline, and one failure rejects all appends.
 */
function connectionOver(
  channel: Channel,
  client: Internals,
  credentials?: Credentials,
): Connection {
  const over = ['', null as never, { channelOverride: channel as never }] as const
  const stub = new StreamsClient(...over)
  const address = channel.getTarget().replace(/^dns:/, '')
  // An append that starts on a closed channel would be an unhandled rejection.
  const executing =
    (proposals: readonly Buffer[]) =>
    (_: unknown, __: unknown, action: (stub: unknown) => unknown): unknown =>
      channel.getConnectivityState(false) === shutDown
        ? Promise.reject(new Error('the connection was closed'))
        : action(withOurEvents(stub, proposals))
  const execute = executing([])
  const members = {
    supports: () => Promise.resolve(false),
    throwOnAppendFailure: false,
    execute,
    GRPCStreamCreator:
      (...call: Parameters<typeof execute>) =>
      async () =>
        await execute(...call),
    callArguments(options: object, rest?: object) {
      const [metadata, callOptions] = client.callArguments({ ...options, credentials }, rest)
      return [ourMetadata(metadata), callOptions]
    },
    // OpenTelemetry's instrumentation of the client asks for these.
    resolveUri: () => Promise.resolve(address),
    connectionName: (client as unknown as EventStoreDBClient).connectionName,
  }
  const descriptors = Object.getOwnPropertyDescriptors(members)
  const theirs = Object.create(EventStoreDBClient.prototype, descriptors) as Calls
  return {
    address,
    isPlain: channel.internalChannel?.credentials?._isSecure() === false,
    calls: {
      appendToStream(stream, events, options) {
        const execute = { value: executing([events].flat().map(proposalOf)) }
        return (Object.create(theirs, { execute }) as Calls).appendToStream(stream, [], options)
      },
      readStream: (...call) => passingOurEvents(theirs.readStream(...call)),
      subscribeToStream: (...call) => passingOurEvents(theirs.subscribeToStream(...call)),
    },
    gossip: (timeoutMs) => gossip(new GossipClient(...over), timeoutMs),
    async close() {
      await nextTurn() // A call that was about to begin does.
      channel.close()
    },
  }
}

/** The client still makes each call's header, and reads its end and errors. The events are ours to code. */
function withOurEvents(stub: StreamsClient, proposals: readonly Buffer[]): object {
  const { append, read } = StreamsService
  return {
    append(metadata: never, options: never, callback: never) {
      const encode = (message: unknown): Buffer =>
        Buffer.isBuffer(message) ? message : append.requestSerialize(message as never)
      const { path, responseDeserialize: decode } = append
      const sink = stub.makeClientStreamRequest(path, encode, decode, metadata, options, callback)
      const end = sink.end.bind(sink)
      sink.end = () => {
        for (const proposal of proposals) sink.write(proposal)
        return end()
      }
      return sink
    },
    read(request: never, metadata: never, options: never) {
      const decode = (bytes: Buffer): object =>
        ReadEvent.in(bytes) ?? read.responseDeserialize(bytes)
      return stub.makeServerStreamRequest(
        read.path,
        read.requestSerialize,
        decode,
        request,
        metadata,
        options,
      )
    },
  }
}

function passingOurEvents<Source>(source: Source): Source {
  const stream = source as Transform
  const transform = stream._transform.bind(stream)
  stream._transform = (event: unknown, encoding, next) =>
    event instanceof ReadEvent ? next(null, { event }) : transform(event, encoding, next)
  return source
}

let OurMetadata: (new () => Metadata) | undefined

/** A stub takes the headers of another copy of grpc-js for options, and so drops the credentials. */
function ourMetadata(given: Metadata): Metadata {
  OurMetadata ??= construct('esdb://localhost?tls=false').callArguments({})[0]
    .constructor as new () => Metadata
  const metadata = new OurMetadata()
  metadata.merge(given)
  return metadata
}

function gossip(stub: GossipClient, timeoutMs: number): Promise<readonly Member[]> {
  const { path, responseDeserialize } = GossipService.read
  const options = { deadline: Date.now() + timeoutMs }
  return new Promise((resolve, reject) => {
    const empty = Buffer.alloc(0)
    stub.makeUnaryRequest(
      path,
      () => empty,
      responseDeserialize,
      {},
      options,
      (error, info) => {
        if (error) return reject(error)
        const members = info!.getMembersList().flatMap((member) => {
          const at = member.getIsAlive() && member.getHttpEndPoint()
          const role = roles[member.getState()]
          return at ? [{ address: `${at.getAddress()}:${at.getPort()}`, role }] : []
        })
        resolve(members)
      },
    )
  })
}
