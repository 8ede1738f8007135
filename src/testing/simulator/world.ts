// The parts of a run, wired together.
import type { PartnerMessage } from '../../domain/messages/partner-messages.js'
import type { System } from '../../runtime/system.js'
import { castOf, systemHolding } from './cast.js'
import { checkWhoTransmits } from './checks/calls.js'
import { checkHandsets } from './checks/handsets.js'
import { Referee } from './checks/referee.js'
import { Clients } from './clients.js'
import { Dice } from './dice.js'
import { Faults } from './faults.js'
import { Handsets } from './handsets.js'
import { Logbook } from './logbook.js'
import { Network } from './network.js'
import { ServiceServer } from './service-server.js'
import { Site, type Wiring } from './site.js'
import type { Stage } from './stage.js'
import { Timeline } from './timeline.js'

/** Is shown a live process each time that its head has moved. It must only read. */
export type Look = (system: System, revision: number) => void

export class World implements Stage {
  readonly dice: Dice
  readonly timeline = new Timeline(() => this.lookAround())
  readonly logbook = new Logbook(this.timeline)
  readonly faults: Faults
  readonly sites: Site[] = []
  readonly referee = new Referee(this.sites, this.logbook)
  readonly clients = new Clients(this, this.referee)
  readonly handsets: Handsets
  readonly serviceServers = new Map<string, ServiceServer>()
  readonly network = new Network(this, {
    partner: (from, message) => this.receive(from, message),
    serviceServer: (from, message) => this.serviceServers.get(from)?.hear(message),
    handset: (user, message) => this.handsets.hear(this.site(systemHolding(user)), user, message),
  })

  constructor(
    seed: number,
    systems: number | undefined,
    private readonly look?: Look,
  ) {
    this.dice = new Dice(seed)
    this.faults = new Faults(this.dice, this.logbook)
    this.handsets = new Handsets(this)
    const wiring: Wiring = {
      deliver: (site, machine, message) => {
        this.referee.sent(site, message)
        return this.network.carry(site.id, machine, message)
      },
      written: (site, events) => {
        for (const stored of events) this.referee.written(site, stored)
      },
    }
    const count = this.dice.pick([2, 2, 3])
    for (const agency of castOf(this.dice, systems ?? count)) {
      this.sites.push(new Site(agency, this, wiring))
      this.serviceServers.set(agency.id, new ServiceServer())
    }
  }

  /** Lets this much time pass, or less if an invariant breaks. */
  run(ms: number): Promise<void> {
    return this.timeline.run(ms, () => this.logbook.violation !== undefined)
  }

  async checkAtRest(): Promise<void> {
    await this.referee.atRest()
    for (const site of this.sites.filter(({ gone }) => !gone)) {
      this.serviceServers.get(site.id)?.checkAtRest(site, this.logbook)
      checkHandsets(site, this.handsets.byUser, this.logbook)
    }
  }

  private site(id: string): Site {
    return this.sites.find((site) => site.id === id) as Site
  }

  private receive(from: string, message: PartnerMessage): void {
    const { logbook } = this
    logbook.note(message.system, `from ${from}`, message)
    this.site(message.system).request(
      (system) => system.receive(from, message),
      ({ answer }) => {
        if (!answer) return
        const result = 'code' in answer ? answer.code : answer.outcome
        logbook.outcome(`message ${message.type} ${result}`)
      },
    )
  }

  private lookAround(): void {
    for (const site of this.sites) {
      for (const server of site.servers) {
        const revision = server.system.head()?.revision
        if (revision === undefined || revision === server.seen) continue
        server.seen = revision
        if (site.facts.hadBroadcast) checkWhoTransmits(site, server.system, this.logbook)
        this.look?.(server.system, revision)
      }
    }
  }
}
