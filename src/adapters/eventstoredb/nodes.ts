// Which node to call. The client's own discovery asks one node after another, so a frozen one holds
// it up; it believes what one node says of another; and it hides why a node could not be asked.
import { setTimeout as sleep } from 'node:timers/promises'
import { messageOf } from '../../domain/errors.js'
import { type Borrowed, type Connection, type Member, clientOf } from './client.js'
import type { ConnectionString } from './connection-string.js'
import { leaderNamedBy } from './faults.js'

export interface Nodes {
  /** The node in use. If there is none, this finds one. */
  current(): Promise<Connection>
  /** After a call that got no answer, or was sent on to the leader. */
  leave(connection: Connection, error: unknown): Promise<void>
  /** Asks the other nodes whether this one has been replaced, and if so moves on and gives true. */
  moveOn(connection: Connection): Promise<boolean>
  /** The hosts that are called without TLS. */
  plainHosts(): readonly string[]
  close(): Promise<void>
}

/** The role that is preferred. Without one, only the leader will do. */
export type Preference = Member['role'] | 'any'

export class OwnNodes implements Nodes {
  private readonly clients = new Map<string, () => Promise<Connection>>()
  private readonly connections = new Map<string, Promise<Connection>>()
  private readonly questions = new Map<string, Promise<readonly Member[]>>()
  /** What gossip last told of, since `esdb+discover` names only one node. */
  private members: readonly Member[] = []
  private inUse: string | undefined
  private finding: Promise<string> | undefined
  private lostAt: number | undefined
  private isClosed = false

  constructor(
    private readonly settings: ConnectionString,
    private readonly preference: Preference,
    /** How long an election is waited for. After that, a call fails as soon as no leader is found. */
    private readonly electionMs: number,
  ) {
    this.clientFor(settings.hosts[0]!) // Refuses a bad string at once.
  }

  async current(): Promise<Connection> {
    if (!this.settings.usesGossip) this.inUse ??= this.settings.hosts[0]!
    if (this.inUse === undefined) {
      const until = (this.lostAt ??= performance.now()) + this.electionMs
      const finding = (this.finding ??= this.find(until).finally(() => (this.finding = undefined)))
      const found = await finding
      this.inUse ??= found
      this.lostAt = undefined
    }
    return this.connect(this.inUse)
  }

  async leave(connection: Connection, error: unknown): Promise<void> {
    const opened = this.connections.get(connection.address)
    // Many calls fail together, and the first sees to it.
    if ((await opened) === connection && this.connections.get(connection.address) === opened)
      this.replace(connection, leaderNamedBy(error))
  }

  async moveOn(connection: Connection): Promise<boolean> {
    const other = await this.find(0, connection.address).catch(() => undefined)
    if (other !== undefined) this.replace(connection, other)
    return other !== undefined
  }

  plainHosts(): readonly string[] {
    return this.settings.hasTls ? [] : this.settings.hosts
  }

  async close(): Promise<void> {
    this.isClosed = true
    await Promise.all([...this.connections.keys()].map((address) => this.drop(address)))
  }

  private replace({ address }: Connection, next: string | undefined): void {
    if ((this.inUse ?? address) === address) this.inUse = next
    void this.drop(address)
  }

  /** Asks all nodes at once, and takes the first that is fit by its own word. */
  private find(until: number, except?: string): Promise<string> {
    const { hosts, usesGossip, maxDiscoverAttempts, discoveryIntervalMs } = this.settings
    const attempts = except === undefined ? maxDiscoverAttempts : 1
    const polled = new Set<string>()
    const asked = new Set<string>()
    const failures = new Map<string, unknown>()
    let hasAnswer = false
    let isFound = false
    return new Promise((resolve, reject) => {
      const poll = async (address: string): Promise<void> => {
        if (address === except || polled.has(address) || this.isClosed) return
        polled.add(address)
        asked.add(address)
        for (let attempt = 1; !isFound && !this.isClosed; attempt++) {
          try {
            const fit = fittest(await this.ask(address), this.preference)
            hasAnswer = true
            failures.delete(address)
            if (except !== undefined && fit.includes(except)) break
            if (fit.includes(address)) {
              isFound = true
              return resolve(address)
            }
            for (const named of fit) if (attempt > 1 || !asked.has(named)) void poll(named)
            if (attempt >= attempts && performance.now() > until) break
          } catch (error) {
            failures.set(address, error)
            if (attempt >= attempts) break
          }
          await sleep(discoveryIntervalMs)
        }
        polled.delete(address)
        if (polled.size === 0) reject(noNode(hasAnswer, failures))
      }
      const known = usesGossip ? this.members.map(({ address }) => address) : []
      for (const address of [...hosts, ...known]) void poll(address)
      if (polled.size === 0) reject(noNode(false, failures))
    })
  }

  /** A silent node has one question open at a time. */
  private ask(address: string): Promise<readonly Member[]> {
    const open = this.questions.get(address)
    if (open) return open
    const question = this.connect(address)
      .then((connection) => connection.gossip(this.settings.gossipTimeoutMs))
      .then(
        (members) => (this.members = members),
        (error: unknown) => {
          // A new channel tries at once, where this one would back off.
          if (address !== this.inUse) void this.drop(address)
          throw error
        },
      )
      .finally(() => this.questions.delete(address))
    this.questions.set(address, question)
    return question
  }

  private connect(address: string): Promise<Connection> {
    if (this.isClosed) return Promise.reject(new Error('the store was closed'))
    const connection = this.connections.get(address) ?? this.clientFor(address)()
    this.connections.set(address, connection)
    return connection
  }

  private clientFor(address: string): () => Promise<Connection> {
    const { query, credentials } = this.settings
    const client = this.clients.get(address) ?? clientOf(`esdb://${address}?${query}`, credentials)
    this.clients.set(address, client)
    return client
  }

  private async drop(address: string): Promise<void> {
    const connection = this.connections.get(address)
    this.connections.delete(address)
    this.clients.delete(address)
    await (await connection)?.close()
  }
}

/** The last node of a cluster has no role, and still serves reads. */
function fittest(members: readonly Member[], preference: Preference): string[] {
  const withRole = (wanted: Preference): readonly Member[] =>
    members.filter(({ role }) => role && (role === wanted || wanted === 'any'))
  const choices = preference
    ? [withRole(preference), withRole('any'), members]
    : [withRole('leader')]
  return choices.find((found) => found.length > 0)?.map(({ address }) => address) ?? []
}

function noNode(hasAnswer: boolean, failures: ReadonlyMap<string, unknown>): Error {
  const [first] = failures.values()
  const reasons = [...failures].map(([address, error]) => `${address}: ${messageOf(error)}`)
  const message = [...(hasAnswer ? ['no node that answers is the leader'] : []), ...reasons.sort()]
  return new Error(message.join('; '), { cause: first })
}

/** A search that begins at a frozen node lasts for the client's `gossipTimeout`, so others go beside it. */
const maxSearches = 20
const gossipTimeoutMs = 2000

export class BorrowedNodes implements Nodes {
  private searches = 0

  constructor(private readonly client: Borrowed) {}

  current(): Promise<Connection> {
    return this.client.current()
  }

  leave(connection: Connection, error: unknown): Promise<void> {
    return this.client.tell(connection, error)
  }

  async moveOn(connection: Connection): Promise<boolean> {
    if (this.searches >= maxSearches) return false
    this.searches++
    let other: Connection | undefined
    try {
      other = await this.client.discover()
      if (other.address === connection.address) return false
      const [leader = connection.address] = fittest(await other.gossip(gossipTimeoutMs), undefined)
      if (leader === connection.address) return false
      await this.client.redirect(connection, leader)
      return true
    } catch {
      return false
    } finally {
      this.searches--
      void other?.close()
    }
  }

  plainHosts(): readonly string[] {
    return this.client.plainHosts()
  }

  close(): Promise<void> {
    return Promise.resolve()
  }
}
