import { promisify } from 'node:util'
import { GossipService } from '@eventstore/db-client/generated/gossip_grpc_pb'
import { ServerFeaturesService } from '@eventstore/db-client/generated/serverfeatures_grpc_pb'
import { StreamsService } from '@eventstore/db-client/generated/streams_grpc_pb'
import { Server, ServerCredentials, status } from '@grpc/grpc-js'
import { createFaults } from './faults.js'
import { streamsHandlers } from './handlers.js'
import { createLog } from './log.js'
import { createNodes } from './nodes.js'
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
 * A stand-in for a three-node EventStoreDB cluster, speaking real gRPC on loopback. It runs in this
 * process, so start child processes that use it with `spawn` or `execFile`, never a `Sync` call.
 */
export async function startDouble(settings: Settings = {}) {
  const host = settings.tls ? 'localhost' : '127.0.0.1'
  const misuses = []
  const log = createLog()
  const { nodes, switches, ...roles } = createNodes(log)
  const cluster = {
    host,
    settings: { maxAppendBytes: 1024 * 1024, ...settings },
    log,
    ...roles,
    faults: createFaults(),
    calls: [],
    open: new Set(),
    subscriptions: new Set<(cleanly: boolean) => void>(),
    held: [],
    misuse(what) {
      misuses.push(what)
      return wire.failure(status.INVALID_ARGUMENT, what)
    },
  }

  async function startNode(node) {
    const server = new Server({ 'grpc.max_receive_message_length': -1 })
    server.addService(StreamsService, streamsHandlers(cluster, node))
    server.addService(GossipService, {
      read: (_, reply) =>
        roles.whenAwake(node, () => reply(null, wire.clusterInfo(host, roles.gossipOf(node)))),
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
    node.port = await bind(`127.0.0.1:${node.port}`, credentials)
    node.server = server
  }

  async function comeUp() {
    await Promise.all(nodes.filter(({ server }) => !server).map(startNode))
  }

  const goDown = () => switches.kill(0, 1, 2)

  await comeUp()
  const query = `?tls=${Boolean(settings.tls)}`
  const addresses = nodes.map(({ port }) => `${host}:${port}`)
  return {
    addresses,
    /** Names the first node, which starts as the leader. */
    connectionString: `esdb://${addresses[0]}${query}`,
    /** Names all nodes, so that the client discovers the leader by gossip. */
    clusterConnectionString: `esdb://${addresses}${query}`,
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
    ...switches,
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
