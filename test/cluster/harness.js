// Real EventStoreDB nodes on loopback, from the program that EVENTSTORED names. It needs no jest.
const { execFileSync, spawn } = require('node:child_process')
const { once } = require('node:events')
const fs = require('node:fs')
const http = require('node:http')
const https = require('node:https')
const { createServer } = require('node:net')
const { tmpdir } = require('node:os')
const { join } = require('node:path')
const { setTimeout: sleep } = require('node:timers/promises')
const { EventStoreDBClient } = require('@eventstore/db-client')
const { makeCertificates } = require('../support/eventstoredb/certificates.js')

const host = '127.0.0.1'
/** For clients, since Node warns of TLS to an IP address. */
const hostName = 'localhost'
const patienceMs = 180_000
const maxRestarts = 5

function program() {
  const path = process.env.EVENTSTORED
  const advice = 'Set EVENTSTORED to the path of the EventStoreDB server program, eventstored.'
  if (!path) throw new Error(`These tests need a real server. ${advice}`)
  try {
    fs.accessSync(path, fs.constants.X_OK)
    if (fs.statSync(path).isFile()) return path
  } catch {
    // Said below.
  }
  throw new Error(`${path} is not a program. ${advice}`)
}

const passwordOf = (user) => (user === 'admin' || user === 'ops' ? 'changeit' : `${user}-secret`)

/** Polls until `look` gives something. An error counts as nothing yet, and is told at the end. */
async function eventually(what, look, ms = patienceMs) {
  let cause
  for (const end = Date.now() + ms; Date.now() < end; await sleep(100)) {
    try {
      const found = await look()
      if (found) return found
    } catch (error) {
      if (error.isFinal) throw error
      cause = error
    }
  }
  throw new Error(`Waited ${ms} ms for ${what}.`, { cause })
}

async function freePorts(count) {
  const servers = Array.from({ length: count }, () => createServer().listen(0, host))
  await Promise.all(servers.map((server) => once(server, 'listening')))
  const ports = servers.map((server) => server.address().port)
  await Promise.all(servers.map((server) => once(server.close(), 'close')))
  return ports
}

class Node {
  isFrozen = false

  constructor(folder, port, ca, env) {
    Object.assign(this, { folder, port, ca, env, logFile: join(folder, 'output.log') })
    fs.mkdirSync(folder)
  }

  get isRunning() {
    return this.child?.exitCode === null && this.child.signalCode === null
  }

  /** Does nothing if it runs. The data is kept from before. */
  start() {
    if (this.isRunning) return
    const output = fs.openSync(this.logFile, 'a')
    const child = spawn(program(), [], { env: this.env, stdio: ['ignore', output, output] })
    fs.closeSync(output)
    // However this process ends, the pipe closes, and the node is killed even if it is frozen.
    const reaper = spawn('sh', ['-c', `read _; kill -9 ${child.pid}`], {
      stdio: ['pipe', 'ignore', 'ignore'],
      detached: true,
    })
    child.once('exit', () => reaper.kill('SIGKILL'))
    Object.assign(this, { child, isFrozen: false })
  }

  async kill(signal = 'SIGKILL') {
    if (!this.isRunning) return
    this.child.kill(signal)
    await once(this.child, 'exit')
  }

  stop() {
    return this.kill('SIGTERM')
  }

  /** Its threads run on until one has taken the signal, which can be late on a busy machine. */
  freeze() {
    this.isFrozen = this.child.kill('SIGSTOP')
    const state = () => execFileSync('ps', ['-o', 'stat=', '-p', String(this.child.pid)])
    for (let tries = 0; tries < 500 && !state().includes('T');) tries++
  }

  thaw() {
    this.child.kill('SIGCONT')
    this.isFrozen = false
  }

  /** The server's HTTP API, as the administrator. Gives the parsed body, and rejects unless 2xx. */
  async request(method, path, body, timeoutMs = 5000) {
    const request = (this.ca ? https : http).request({
      ...{ host, servername: hostName, port: this.port, method, path, ca: this.ca, agent: false },
      auth: this.ca && `admin:${passwordOf('admin')}`,
      headers: { accept: 'application/json', 'content-type': 'application/json' },
      signal: AbortSignal.timeout(timeoutMs),
    })
    const [response] = await once(request.end(body && JSON.stringify(body)), 'response')
    request.on('error', () => undefined)
    const text = Buffer.concat(await response.toArray()).toString()
    if (response.statusCode >= 300) throw new Error(`${path}: ${response.statusCode} ${text}`)
    return text ? JSON.parse(text) : {}
  }

  /** What the node takes itself for, such as `leader` or `follower`. */
  async state() {
    return (await this.request('GET', '/info', undefined, 1000)).state.toLowerCase()
  }
}

/**
 * Starts `size` nodes, and resolves once they have a leader and the users can log in.
 *
 * - `tls: false` runs them insecure, which also turns off users and ACLs.
 * - `users` is `{ name: [groups] }`.
 * - `settings` are the server's environment variables, without `EVENTSTORE_`. Addresses, folders and
 *   telemetry cannot be changed.
 * - `certificates` are files as `makeCertificates` gives them, in place of new ones.
 */
async function startCluster({
  size = 1,
  tls = true,
  users = {},
  settings = {},
  certificates,
} = {}) {
  program()
  const folder = fs.mkdtempSync(join(tmpdir(), 'mc-regroup-cluster-'))
  const files = tls ? (certificates ?? makeCertificates(folder)) : undefined
  const ports = await freePorts(2 * size)
  const addresses = ports.slice(0, size).map((port) => `${host}:${port}`)
  const inherited = Object.entries(process.env).filter(([name]) => !/^EVENTSTORE/i.test(name))
  const nodes = addresses.map((address, index) => {
    const home = join(folder, `node-${index}`)
    const all = {
      CHUNK_SIZE: 16 * 1024 * 1024, // Each chunk's file is made at full size.
      STREAM_EXISTENCE_FILTER_SIZE: 1_000_000,
      DISABLE_LOG_FILE: true,
      ...settings,
      TELEMETRY_OPTOUT: true,
      NODE_IP: host,
      REPLICATION_IP: host,
      ADVERTISE_HOST_TO_CLIENT_AS: hostName,
      NODE_PORT: ports[index],
      ADVERTISE_NODE_PORT_TO_CLIENT_AS: ports[index],
      REPLICATION_PORT: ports[size + index],
      DB: join(home, 'data'),
      LOG: join(home, 'log'),
      CLUSTER_SIZE: size,
      DISCOVER_VIA_DNS: false,
      ...(size > 1 && { GOSSIP_SEED: addresses.filter((other) => other !== address).join(',') }),
      INSECURE: !tls,
      ...(files && {
        CERTIFICATE_FILE: files.certificate,
        CERTIFICATE_PRIVATE_KEY_FILE: files.key,
        TRUSTED_ROOT_CERTIFICATES_PATH: files.roots,
      }),
    }
    const own = Object.entries(all).map(([name, value]) => [`EVENTSTORE_${name}`, String(value)])
    const env = Object.fromEntries([...inherited, ...own])
    return new Node(home, ports[index], files && fs.readFileSync(files.ca), env)
  })
  const awake = () => nodes.filter((node) => node.isRunning && !node.isFrozen)
  const clients = []

  const cluster = {
    nodes,
    folder,
    caFile: files?.ca,

    /** A connection string. `options` go in its query, and one that is undefined is left out. */
    url({ user = 'admin', password = passwordOf(user), nodes: named = nodes, ...options } = {}) {
      const login = tls ? `${user}:${password}@` : ''
      const query = Object.entries({ tls, tlsCAFile: files?.ca, ...options })
        .filter(([, value]) => value !== undefined)
        .map((pair) => pair.join('='))
      return `esdb://${login}${named.map(({ port }) => `${hostName}:${port}`)}?${query.join('&')}`
    },

    /** The vendor's own client, for `url(options)`. It is disposed of by `stop`. */
    client(options) {
      clients.push(EventStoreDBClient.connectionString(cluster.url(options)))
      return clients.at(-1)
    },

    /** Waits for a node that is awake and takes itself for the leader. */
    leader: () =>
      eventually('a leader', () =>
        Promise.any(
          awake().map(async (node) =>
            (await node.state()) === 'leader' ? node : Promise.reject(new Error('Not leading.')),
          ),
        ),
      ),

    /** Starts or thaws every node, and waits until one leads and the others follow. */
    async heal({ isNew = false } = {}) {
      for (const node of nodes) node.isFrozen ? node.thaw() : node.start()
      let restarts = 0
      await eventually('a whole cluster', async () => {
        for (const node of nodes.filter((node) => !node.isRunning)) {
          // A deposed leader ends to cut its log back, and expects a supervisor to start it again.
          // On a busy machine the very first leader may be, and cannot start from a log cut to nothing.
          if (isNew) fs.rmSync(node.env.EVENTSTORE_DB, { recursive: true, force: true })
          if (++restarts <= maxRestarts) node.start()
          else {
            const output = fs.readFileSync(node.logFile, 'utf8').slice(-3000)
            throw Object.assign(new Error(`A node keeps ending:\n${output}`), { isFinal: true })
          }
        }
        const states = await Promise.all(nodes.map((node) => node.state()))
        const count = (state) => states.filter((one) => one === state).length
        return count('leader') === 1 && count('follower') === size - 1
      })
    },

    /** The password is the name and `-secret`. */
    async addUser(name, groups = []) {
      const user = { loginName: name, fullName: name, groups, password: passwordOf(name) }
      const isKnown = (node) => node.request('GET', `/users/${name}`)
      await eventually(`the user ${name}`, async () => {
        const leader = await cluster.leader()
        await isKnown(leader).catch(() => leader.request('POST', '/users/', user))
        return Promise.all(awake().map(isKnown))
      })
    },

    /**
     * Runs a scavenge on every node to its end. The scavenger of 24.10 takes each chunk to have the
     * default size, so with our smaller ones it erases only from the first.
     */
    async scavenge() {
      const admin = cluster.client()
      for (const node of awake()) {
        const { scavengeId } = await node.request('POST', '/admin/scavenge')
        const result = await eventually('the scavenge', async () => {
          const events = await admin.readStream(`$scavenges-${scavengeId}`).toArray()
          return events.find(({ event }) => event.type === '$scavengeCompleted')?.event.data
        })
        if (result.result !== 'Success') throw new Error(`Scavenge: ${JSON.stringify(result)}`)
      }
    },

    /** Kills the nodes and removes their files. */
    async stop() {
      await Promise.all(clients.map((client) => client.dispose()))
      await Promise.all(nodes.map((node) => node.kill()))
      fs.rmSync(folder, { recursive: true, force: true })
    },
  }

  try {
    await cluster.heal({ isNew: true })
    if (tls) await eventually('the administrator', () => nodes[0].request('GET', '/users/admin'))
    for (const [name, groups] of Object.entries(users)) await cluster.addUser(name, groups)
  } catch (error) {
    await cluster.stop()
    throw error
  }
  return cluster
}

module.exports = { eventually, program, startCluster }
