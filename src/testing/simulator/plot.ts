// The course of a run: a calm start, an incident full of faults, and the time after it.
import { partnersIn } from './checks/regroups.js'
import { definitionOf } from './definitions.js'
import { timeAt } from './machine.js'
import type { Site } from './site.js'
import { nextCommand } from './workload.js'
import type { World } from './world.js'

/** Longer than any chain of restarts, retries, takeovers and deadlines takes. */
const settlingMs = 90_000

export async function play(world: World, commands: number | undefined): Promise<void> {
  await createGroups(world)
  world.faults.active = true
  const total = commands ?? world.dice.weighted(lengths)
  for (let count = 0; count < total && !world.logbook.violation; count++) {
    const { dice, sites, timeline } = world
    const site = dice.pick(sites.filter(({ gone }) => !gone)) as Site
    const now = timeAt(timeline, site.agency.skewMs)
    world.clients.send(site, nextCommand({ dice, site, sites, now }))
    disturb(world)
    await world.run(dice.between(0, dice.weighted(pauses)))
  }
  world.faults.active = false
  world.logbook.note('', 'the faults stop')
  if (world.sites.some(({ gone }) => gone)) await leaveTheGone(world)
  await settle(world)
}

/** Most faults show within a few commands. Some need a history, such as an ID that is used again. */
const lengths = [
  [60, 8],
  [35, 14],
  [5, 50],
] as const

/** The longest pause after a command: most race with the one before, a few let leases run out. */
const pauses = [
  [3, 10],
  [4, 150],
  [4, 1500],
  [1.5, 8000],
  [0.2, 90_000],
] as const

async function createGroups(world: World): Promise<void> {
  const { dice, sites, clients } = world
  await world.run(100)
  for (const site of sites) {
    const { agency } = site
    for (const group of agency.groups.concat(agency.preconfiguredGroup ?? [])) {
      const definition = definitionOf(dice, agency, group)
      clients.send(site, { type: 'CreateGroup', ...definition }, { first: true })
      for (const { user: by } of definition.members) {
        if (dice.chance(0.8)) clients.send(site, { type: 'Affiliate', by, group }, { first: true })
      }
    }
  }
  await world.run(1000)
}

function disturb(world: World): void {
  const { dice, faults, sites, timeline, network } = world
  const [site, other] = dice.some(sites, 2) as [Site, Site]
  const span = (): number => dice.between(100, dice.pick([3000, 25_000]))
  // A moment later, when the command is at one of its steps.
  const soon = (action: () => void): void => void timeline.after(dice.between(0, 120), action)

  soon(() => {
    if (faults.strikes('link cut', `${site.id}>${other.id}`)) {
      const ms = span()
      network.cut(site.id, other.id, ms)
      if (dice.chance(0.6)) network.cut(other.id, site.id, ms)
    }
    if (faults.strikes('old messages come again', '')) network.repeatThePast()
    if (faults.strikes('store down', site.id)) site.database.downUntil = timeline.now + span()
    const server = dice.pick(site.servers)
    if (!server) return
    const { machine, system } = server
    if (faults.strikes('process stalls', machine.name)) machine.stalledUntil = timeline.now + span()
    else if (faults.strikes('crash', machine.name)) machine.die()
    else if (faults.strikes('shutdown', machine.name)) void system.close().then(() => machine.die())
    else if (sites.every(({ gone }) => !gone) && faults.strikes('system gone for good', site.id)) {
      site.vanish()
    }
  })
}

/** Only administrators can end a regroup with a system that will never answer again. */
async function leaveTheGone(world: World): Promise<void> {
  await settle(world)
  for (const site of world.sites.filter(({ gone }) => !gone)) {
    for (const regroup of site.facts.live()) {
      const gone = partnersIn(regroup, world.sites).find((partner) => partner.gone)
      const target = { by: site.agency.administrator, group: regroup.temporaryGroup }
      if (gone && regroup.primary === gone.id) {
        world.clients.send(site, { type: 'WithdrawFromRegroup', ...target })
      } else if (gone && regroup.primary === undefined) {
        world.clients.send(site, { type: 'RequestTeardown', ...target, force: true })
      }
    }
  }
}

async function settle(world: World): Promise<void> {
  await world.run(Math.max(0, world.network.quietAt - world.timeline.now) + settlingMs)
}
