// The parts of a run, wired together.
import type { PartnerMessage } from '../../domain/messages/types.js'
import type { System } from '../../runtime/system.js'
import { agenciesOf, systemHolding } from './agencies.js'
import { checkHandsets } from './checks/at-rest.js'
import { PresentCheck } from './checks/present.js'
import { Referee } from './checks/referee.js'
import { ServiceServer } from './checks/service-server.js'
import { Clients } from './clients.js'
import { Faults, type RunContext } from './faults.js'
import { Handsets } from './handsets.js'
import { Network } from './network.js'
import { Radios } from './radios.js'
import { Random } from './random.js'
import { RunLog } from './run-log.js'
import { Site, type SiteHooks } from './site.js'
import { Timeline } from './timeline.js'

/** Is shown a live process each time that its head has moved. It must only read. */
export type Observer = (system: System, revision: number) => void

export class World implements RunContext {
  readonly random: Random
  readonly timeline = new Timeline(() => this.observeHeads())
  readonly log = new RunLog(this.timeline)
  readonly faults: Faults
  readonly sites: Site[] = []
  readonly referee = new Referee(this.sites, this.log)
  readonly clients = new Clients(this, this.referee)
  readonly handsets: Handsets
  readonly radios: Radios
  readonly present = new PresentCheck(this.log)
  readonly serviceServers = new Map<string, ServiceServer>()
  readonly network = new Network(this, {
    radios: () => this.radios,
    partner: (from, message) => this.receive(from, message),
    serviceServer: (from, message) => {
      this.referee.heard.add(from, message)
      this.serviceServers.get(from)?.hear(message)
    },
    handset: (user, message) => {
      const site = this.site(systemHolding(user))
      this.referee.heard.add(site.id, message, [user])
      this.present.hear(user, message)
      this.handsets.hear(site, user, message)
    },
  })

  constructor(
    seed: number,
    systems: number | undefined,
    private readonly observe?: Observer,
  ) {
    this.random = new Random(seed)
    this.faults = new Faults(this.random, this.log)
    this.handsets = new Handsets(this)
    this.radios = new Radios(this, new Random(seed + 2 ** 40))
    const hooks: SiteHooks = {
      deliver: (site, machine, message) => {
        this.referee.sent(site, message)
        return this.network.carry(site.id, machine, message)
      },
      written: (site, events) => {
        for (const stored of events) {
          this.referee.written(site, stored)
          this.present.written(site, stored)
        }
      },
    }
    const count = this.random.pick([2, 2, 3])
    for (const agency of agenciesOf(this.random, systems ?? count)) {
      this.sites.push(new Site(agency, this, hooks))
      this.serviceServers.set(agency.id, new ServiceServer())
    }
  }

  /** Lets this much time pass, or less if an invariant breaks. */
  run(ms: number): Promise<void> {
    return this.timeline.run(ms, () => this.log.violation !== undefined)
  }

  async checkAtRest(): Promise<void> {
    await this.referee.atRest()
    for (const site of this.sites.filter(({ gone }) => !gone)) {
      this.serviceServers.get(site.id)?.checkAtRest(site, this.log)
      this.present.atRest(site)
      checkHandsets(site, this.handsets.byUser, this.log)
    }
  }

  private site(id: string): Site {
    return this.sites.find((site) => site.id === id) as Site
  }

  private receive(from: string, message: PartnerMessage): void {
    const { log } = this
    log.note(message.system, `from ${from}`, message)
    this.site(message.system).request(
      (system) => system.receive(from, message),
      ({ answer }) => {
        if (!answer) return
        const result = 'code' in answer ? answer.code : answer.outcome
        log.outcome(`message ${message.type} ${result}`)
      },
    )
  }

  private observeHeads(): void {
    for (const site of this.sites) {
      for (const server of site.servers) {
        const revision = server.system.head()?.revision
        if (revision === undefined || revision === server.seen) continue
        server.seen = revision
        if (revision === site.facts.revision) this.referee.probe(site, server)
        this.observe?.(server.system, revision)
      }
    }
  }
}
