import { promisify } from 'node:util'
import { GossipService } from '@eventstore/db-client/generated/gossip_grpc_pb'
import { ServerFeaturesService } from '@eventstore/db-client/generated/serverfeatures_grpc_pb'
import { StreamsService } from '@eventstore/db-client/generated/streams_grpc_pb'
import { Server, ServerCredentials, status } from '@grpc/grpc-js'
import { createFaults } from './faults.js'
import { streamsHandlers } from './handlers.js'
import { createLog } from './log.js'
import * as wire from './wire.js'

interface Settings {
  readonly maxAppendBytes?: number
  /** A key and a certificate for `localhost`. */
  readonly tls?: { private_key: Buffer; cert_chain: Buffer }
  /** The `user:password` that calls must bring. The client sends one only over TLS. */
  readonly login?: string
  /** `{ name: [groups] }`, with which ACLs apply. It needs `tls`. See access.ts for the passwords. */
  readonly users?: Record<string, string[]>
}

/**
 * A stand-in for a two-node EventStoreDB cluster, speaking real gRPC on loopback. It runs in this
 * process, so start child processes that use it with `spawn` or `execFile`, never a `Sync` call.
 */
export async function startDouble(settings: Settings = {}) {
  const host = settings.tls ? 'localhost' : '127.0.0.1'
  const ports = [0, 0]
  const misuses = []
  let leader = 0
  let servers = []
  const cluster = {
    host,
    settings: { maxAppendBytes: 1024 * 1024, ...settings },
    log: createLog(),
    faults: createFaults(),
    calls: [],
    open: new Set(),
    subscriptions: new Set<(cleanly: boolean) => void>(),
    held: [],
    leaderPort: () => ports[leader],
    misuse(what) {
      misuses.push(what)
      return wire.failure(status.INVALID_ARGUMENT, what)
    },
  }

  async function startNode(node) {
    const server = new Server({ 'grpc.max_receive_message_length': -1 })
    server.addService(
      StreamsService,
      streamsHandlers(cluster, () => node === leader),
    )
    server.addService(GossipService, {
      read: (_, reply) => reply(null, wire.clusterInfo(host, ports, ports[leader])),
    })
    server.addService(ServerFeaturesService, {
      getSupportedMethods(_, reply) {
        cluster.calls.push({ kind: 'features' })
        reply(null, wire.supportedMethods())
      },
    })
    const credentials = settings.tls
      ? ServerCredentials.createSsl(null, [settings.tls])
      : ServerCredentials.createInsecure()
    const bind = promisify(server.bindAsync.bind(server))
    ports[node] = await bind(`127.0.0.1:${ports[node]}`, credentials)
    return server
  }

  async function comeUp() {
    servers = await Promise.all([0, 1].map(startNode))
  }

  function goDown() {
    for (const server of servers.splice(0)) server.forceShutdown()
  }

  await comeUp()
  const query = `?tls=${Boolean(settings.tls)}`
  return {
    /** Names the first node, which starts as the leader. */
    connectionString: `esdb://${host}:${ports[0]}${query}`,
    /** Names both nodes, so that the client discovers the leader by gossip. */
    clusterConnectionString: `esdb://${host}:${ports[0]},${host}:${ports[1]}${query}`,
    ...cluster.faults.switches,
    /** To look at streams, and to truncate, delete or write to them behind the client's back. */
    log: cluster.log,
    /** Every call so far: `{ kind, stream }`, and for an append `expected` and `ids`. */
    calls: cluster.calls,
    openCalls: () => cluster.open.size,
    subscriptions: () => cluster.subscriptions.size,
    dropSubscriptions: ({ cleanly = false } = {}) =>
      cluster.subscriptions.forEach((drop) => drop(cleanly)),
    landHeldCommits: () => cluster.held.splice(0).forEach((commit) => commit()),
    electOtherNode: () => void (leader = 1 - leader),
    /** Cuts every connection and stops listening. `comeUp` brings back the same ports and data. */
    goDown,
    comeUp,
    /** Rejects if a client did what the adapter must never do. */
    async stop() {
      goDown()
      if (misuses.length > 0) throw new Error(misuses.join(' '))
    },
  }
}
