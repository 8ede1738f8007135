// Radios that are off, some for days, and come back with or without their state.
import type { Answer } from '../../domain/events/answers.js'
import type { PresentCheck } from './checks/present.js'
import type { Handsets } from './handsets.js'
import type { Random } from './random.js'
import type { RunLog } from './run-log.js'
import type { Site } from './site.js'
import type { Timeline } from './timeline.js'

interface World {
  readonly timeline: Timeline
  readonly log: RunLog
  readonly sites: readonly Site[]
  readonly present: PresentCheck
  readonly handsets: Handsets
  run(ms: number): Promise<unknown>
}

const dayMs = 86_400_000

export class Radios {
  /** By user: from when on nothing arrives. Until then it is only their answers that are lost. */
  private readonly off = new Map<string, number>()
  private readonly chance: number

  /** With a `random` of its own, it leaves the other runs' course as it is. */
  constructor(
    private readonly world: World,
    private readonly random: Random,
  ) {
    this.chance = random.pick([0, 0, 0.3])
  }

  isOff(user: string): boolean {
    return this.off.has(user)
  }

  isDeaf(user: string): boolean {
    return this.world.timeline.now >= (this.off.get(user) ?? Infinity)
  }

  /** Once for each command of the workload. */
  disturb(site: Site): void {
    const { timeline, log } = this.world
    if (!this.random.chance(this.chance)) return
    for (const user of this.random.some(site.agency.users, 4)) {
      if (this.off.has(user)) continue
      log.fault('radio off', site.id, { user })
      this.off.set(user, timeline.now + this.random.pick([0, 0, 1000, 10_000]))
    }
  }

  /** When all else is at rest. Some are woken, and the others must be found by a retry. */
  async comeBack(): Promise<void> {
    const { world, random } = this
    if (this.off.size > 0 && random.chance(0.03)) {
      world.log.fault('radios off for days', '')
      await world.run(2 * dayMs)
    }
    for (const site of world.sites) {
      const [server] = site.servers
      if (server) world.present.checkOwed(site, server)
      for (const user of site.agency.users) {
        if (!this.off.delete(user) || !server || random.chance(0.3)) continue
        if (random.chance(0.5)) {
          world.log.fault('radio loses its state', site.id, { user })
          world.handsets.byUser.delete(user)
          world.present.forget(user)
        }
        const wake = (): Promise<Answer> =>
          server.system.wake(user).then(() => ({ outcome: 'accepted' }))
        site.request(wake, () => undefined, server)
      }
    }
  }
}
