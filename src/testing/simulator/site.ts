// One MC system: its store, and the real processes that serve it.
import { memoryStore } from '../../adapters/memory/memory-store.js'
import { type ErrorCode, coded } from '../../domain/errors.js'
import type { Answer } from '../../domain/events/answers.js'
import type { Message } from '../../domain/messages/messages.js'
import type { DeliveryReport } from '../../projections/outbox/deliveries.js'
import type { Rows } from '../../projections/state/rows.js'
import { finishRestore } from '../../runtime/log/restore.js'
import { type StoredEvent, streamOf } from '../../runtime/log/store.js'
import { startProcess, systemOf } from '../../runtime/open-system.js'
import type { System } from '../../runtime/system.js'
import type { Agency } from './agencies.js'
import { Facts } from './model/facts.js'
import { Database } from './database.js'
import type { RunContext } from './faults.js'
import { Machine } from './machine.js'
import { TimeSource, hostSkewMs } from './time-source.js'

export interface Server {
  readonly machine: Machine
  readonly system: System
  readonly rows: Rows
  /** The revision at which it was last looked at. */
  seen?: number
}

/** How a request to a system ended, as its sender sees it. */
export type Ending =
  | { readonly answer: Answer }
  | { readonly answer?: undefined; readonly code: string; readonly mayHaveTakenEffect: boolean }

export interface SiteHooks {
  deliver(site: Site, machine: Machine, message: Message): Promise<DeliveryReport | void>
  written(site: Site, events: readonly StoredEvent[]): void
}

/** What the injected faults can cause. Any other error is the library's own. */
const expectedErrors: readonly ErrorCode[] = [
  'clock-jumped',
  'closed',
  'contention',
  'delivery-failed',
  'outcome-unknown',
  'store-unreachable',
]

export class Site {
  readonly id: string
  readonly time: TimeSource
  database: Database
  facts: Facts
  servers: readonly Server[] = []
  gone = false
  wasRestored = false
  private readonly machines = new Set<Machine>()
  private readonly snapshotEvery: number

  constructor(
    readonly agency: Agency,
    private readonly context: RunContext,
    private readonly hooks: SiteHooks,
  ) {
    this.id = agency.id
    this.time = new TimeSource(context.timeline, agency.skewMs)
    this.facts = new Facts(agency.id, agency.administrator)
    this.database = new Database(context, (events) => hooks.written(this, events))
    this.snapshotEvery = context.random.pick([0, 0, 0, 25])
    for (let number = 1; number <= agency.processes; number++) this.start(`${this.id}#${number}`)
  }

  /** Puts a request to any one of the processes, as a load balancer would. */
  request(
    ask: (system: System) => Promise<Answer>,
    then: (ending: Ending) => void,
    server = this.context.random.pick(this.servers),
  ): void {
    if (!server) return then({ code: 'no process', mayHaveTakenEffect: false })
    const { machine, system } = server
    const end = (ending: Ending): void => void (machine.connections.delete(drop) && then(ending))
    const drop = (): void => end({ code: 'connection dropped', mayHaveTakenEffect: true })
    machine.connections.add(drop)
    machine.wake(() => {
      ask(system).then(
        (answer) => end({ answer }),
        (error) => end(this.endingOf(error, machine)),
      )
    })
  }

  now(): number {
    return this.time.now()
  }

  /** Loses all but the first events of its history, and goes on as after `mc-regroup restore`. */
  async restore(count: number): Promise<void> {
    const { context, agency, hooks } = this
    const stream = streamOf(this.id)
    this.wasRestored = true
    const backup = this.database.events.slice(0, count)
    for (const machine of this.machines) machine.die()
    const { onceAffiliated } = this.facts // Partners have heard of those that are lost, too.
    this.facts = Object.assign(new Facts(agency.id, agency.administrator), { onceAffiliated })
    this.database = new Database(context, (events) => hooks.written(this, events))
    const source = memoryStore()
    await source.append(stream, backup)
    const target = { ...this.database.store, append: this.database.write.bind(this.database) }
    await context.log.retell(() => target.append(stream, backup))
    const clock = new Machine('restore', context.timeline, this.time, 0, () => undefined)
    await finishRestore({ source, target, stream }, { clock, random: context.random.next })
  }

  vanish(): void {
    this.gone = true
    for (const machine of this.machines) machine.die()
  }

  private start(name: string): void {
    if (this.gone) return
    const { random, timeline, log } = this.context
    const drawn = random.between(0, hostSkewMs)
    const machine = new Machine(name, timeline, this.time, drawn, () => {
      this.machines.delete(machine)
      this.servers = this.servers.filter((server) => server.machine !== machine)
      timeline.after(random.between(10, random.pick([200, 12_000])), () => {
        if (!this.gone) log.fault('restart', name)
        this.start(name)
      })
    })
    this.machines.add(machine)
    startProcess(
      {
        ...this.agency.settings,
        store: this.database.connect(machine),
        clock: machine,
        random: random.next,
        snapshotEvery: this.snapshotEvery,
        deliver: (message) => this.hooks.deliver(this, machine, message),
        onError: (error) => void this.endingOf(error, machine),
      },
      'system',
      drawn % 2 === 0,
    ).then(
      (process) => {
        const server = { machine, system: systemOf(process), rows: process.journal.rows }
        if (machine.alive) this.servers = [...this.servers, server]
      },
      (error) => {
        this.endingOf(error, machine)
        machine.die()
      },
    )
  }

  private endingOf(thrown: unknown, machine: Machine): Ending {
    const { code, message, mayHaveTakenEffect } = coded(thrown, 'internal')
    if (!expectedErrors.includes(code)) {
      this.context.log.violate('no-internal-error', `${machine.name}: ${code}: ${message}`)
    }
    return { code, mayHaveTakenEffect }
  }
}
