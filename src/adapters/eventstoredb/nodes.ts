// Which node to call. The client's own discovery asks one node after another, so a frozen one holds
// it up; it believes what one node says of another; and it hides why a node could not be asked.
import { setTimeout as sleep } from 'node:timers/promises'
import { messageOf } from '../../domain/errors.js'
import type { Client, Connection, Member } from './client.js'
import { leaderNamedBy } from './faults.js'

/** How to find a node. */
export interface Discovery {
  /** Each as `host:port`. A host's client does not tell its own, so it is asked to find a node. */
  readonly hosts: readonly string[]
  /** A single `esdb://` host is called as it is named, since it may be a proxy. */
  readonly usesGossip: boolean
  readonly maxDiscoverAttempts: number
  readonly discoveryIntervalMs: number
  readonly gossipTimeoutMs: number
}

/** The store tries again by itself. The client's defaults would go on for a minute. */
export const defaultDiscovery: Discovery = {
  hosts: [],
  usesGossip: false,
  maxDiscoverAttempts: 1,
  discoveryIntervalMs: 100,
  gossipTimeoutMs: 2000,
}

/** The role that is preferred. Without one, only the leader will do. */
export type Preference = Member['role'] | 'any'

const maxKnown = 16

export class Nodes {
  /** Those that have been called without TLS. */
  readonly plainHosts = new Set<string>()
  private readonly connections = new Map<string, Promise<Connection>>()
  private readonly questions = new Map<string, Promise<readonly Member[]>>()
  private hosts: readonly string[]
  private usesGossip: boolean
  /** What gossip has told of, the latest first, since `esdb+discover` names only one node. */
  private known: readonly string[] = []
  private inUse: string | undefined
  private finding: Promise<string> | undefined
  private locating: Promise<string> | undefined
  private lostAt: number | undefined
  private isClosed = false

  constructor(
    private readonly client: Client,
    private readonly settings: Discovery,
    private readonly preference: Preference,
    /** How long an election is waited for. After that, a call fails as soon as no leader is found. */
    private readonly electionMs: number,
  ) {
    this.hosts = settings.hosts
    this.usesGossip = settings.usesGossip
  }

  /** The node in use. If there is none, this finds one. */
  async current(): Promise<Connection> {
    if (this.inUse === undefined) {
      const found = await (this.finding ??= this.choose().finally(() => (this.finding = undefined)))
      this.inUse ??= found
    }
    return this.connect(this.inUse)
  }

  /** After a call that got no answer, or was sent on to the leader. */
  async leave(connection: Connection, error: unknown): Promise<void> {
    const opened = this.connections.get(connection.address)
    // Many calls fail together, and the first sees to it.
    if ((await opened) === connection && this.connections.get(connection.address) === opened)
      this.replace(connection, leaderNamedBy(error))
  }

  /** Asks the other nodes whether this one has been replaced, and if so moves on and gives true. */
  async moveOn(connection: Connection): Promise<boolean> {
    const other = await this.find(0, connection.address).catch(() => undefined)
    if (other !== undefined) this.replace(connection, other)
    return other !== undefined
  }

  async close(): Promise<void> {
    this.isClosed = true
    await Promise.all([...this.connections.keys()].map((address) => this.drop(address)))
  }

  private replace({ address }: Connection, next: string | undefined): void {
    if ((this.inUse ?? address) === address) this.inUse = next
    if (next !== undefined) this.lostAt = undefined
    void this.drop(address)
  }

  private async choose(): Promise<string> {
    const isBorrowed = this.settings.hosts.length === 0
    if (isBorrowed && !this.usesGossip) {
      const host = await this.locate()
      // A node that gossip knows by that name is no proxy, so the other names are good too.
      const members = await this.ask(host).catch(() => [])
      this.usesGossip = members.some(({ address }) => address === host)
    }
    if (!this.usesGossip) return this.hosts[0]!
    try {
      const found = await this.find((this.lostAt ??= performance.now()) + this.electionMs)
      this.lostAt = undefined
      return found
    } catch (error) {
      // All the nodes may have moved.
      if (isBorrowed && !this.isClosed) this.locate().catch(() => undefined)
      throw error
    }
  }

  private locate(): Promise<string> {
    return (this.locating ??= this.client
      .locate()
      .then((host) => (this.hosts = [host])[0]!)
      .finally(() => (this.locating = undefined)))
  }

  /** Asks all nodes at once, and takes the first that is fit by its own word. */
  private find(until: number, except?: string): Promise<string> {
    const { maxDiscoverAttempts, discoveryIntervalMs } = this.settings
    const attempts = except === undefined ? maxDiscoverAttempts : 1
    const polled = new Set<string>()
    const asked = new Set<string>()
    const unheard = new Set<string>()
    const failures = new Map<string, unknown>()
    let hasAnswer = false
    let isFound = false
    return new Promise((resolve, reject) => {
      const poll = async (address: string): Promise<void> => {
        if (address === except || polled.has(address) || this.isClosed) return
        polled.add(address)
        asked.add(address)
        unheard.add(address)
        for (let attempt = 1; !isFound && !this.isClosed; attempt++) {
          try {
            const fit = fittest(
              await this.ask(address).finally(() => unheard.delete(address)),
              this.preference,
            )
            hasAnswer = true
            failures.delete(address)
            if (except !== undefined && fit.includes(except)) break
            if (fit.includes(address)) {
              isFound = true
              return resolve(address)
            }
            const isLate = attempt >= attempts && performance.now() > until
            for (const named of fit)
              if (!asked.has(named) || (attempt > 1 && !isLate)) void poll(named)
            // As long as a frozen node keeps the search open, it must not miss an election.
            if (isLate && (except !== undefined || unheard.size === 0)) break
          } catch (error) {
            failures.set(address, error)
            if (attempt >= attempts) break
          }
          await sleep(discoveryIntervalMs)
        }
        polled.delete(address)
        if (polled.size === 0) reject(noNode(hasAnswer, failures))
      }
      for (const address of [...this.hosts, ...(this.usesGossip ? this.known : [])])
        void poll(address)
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
        (members) => {
          const named = members.map((member) => member.address)
          this.known = [...new Set([...named, ...this.known])].slice(0, maxKnown)
          return members
        },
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

  private async connect(address: string): Promise<Connection> {
    if (this.isClosed) throw new Error('the store was closed')
    const opening = this.connections.get(address) ?? this.client.connect(address)
    this.connections.set(address, opening)
    const connection = await opening
    if (connection.isPlain) this.plainHosts.add(address)
    return connection
  }

  private async drop(address: string): Promise<void> {
    const connection = this.connections.get(address)
    this.connections.delete(address)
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
