import { decodeOrThrow } from '../../domain/codec/decode.js'
import { struct } from '../../domain/codec/struct.js'
import { flag, integer } from '../../domain/codec/values.js'
import { agencyNames, configurationOf, definitionOf, systemHolding } from './agencies.js'
import { partnersIn } from './checks/regroups.js'
import type { RegroupFacts } from './model/facts.js'
import type { Violation } from './run-log.js'
import type { Site } from './site.js'
import { nextCommands } from './workload/workload.js'
import { type Observer, World } from './world.js'

/** What `simulate` takes. The same options give the same run, within one release. */
export interface SimulationOptions {
  /** A whole number from 0. */
  readonly seed: number
  /** From 2 to 4. By default the seed picks 2 or 3. */
  readonly systems?: number
  /** How many are sent while faults strike, up to 10,000. By default the seed picks. */
  readonly commands?: number
  /** Gives every step in `trace`, whether or not the run fails. */
  readonly fullTrace?: boolean
}

/** What a run did, in plain JSON. The names of counts and the lines of a trace are for people. */
export interface Simulation {
  readonly seed: number
  /** The first invariant that broke. The run stops there. */
  readonly violation?: Violation
  /** The steps that led to the violation. Empty if there is none. */
  readonly trace: readonly string[]
  /** How often each fault struck. */
  readonly faults: Readonly<Record<string, number>>
  /** How often each answer, event and reaction was reached. */
  readonly outcomes: Readonly<Record<string, number>>
}

const Options = struct(
  { seed: integer(0) },
  { systems: integer(2, agencyNames.length), commands: integer(1, 10_000), fullTrace: flag },
)

/**
 * Runs several systems, with their processes and handsets, through an incident full of faults, on
 * a virtual clock, and checks the library's invariants. It touches no network and no file.
 */
export async function simulate(options: SimulationOptions): Promise<Simulation> {
  const checked = decodeOrThrow(Options, options, 'the options')
  const { log } = await simulatedWorld(checked)
  const { violation, faults, outcomes } = log
  const trace = checked.fullTrace ? log.trace() : violation ? log.shortTrace() : []
  return { seed: checked.seed, ...(violation && { violation }), trace, faults, outcomes }
}

/** For the project's own tests: the world as a run leaves it, with its stores and processes. */
export async function simulatedWorld(
  { seed, systems, commands }: SimulationOptions,
  observe?: Observer,
): Promise<World> {
  const world = new World(seed, systems, observe)
  await createGroups(world)
  await play(world, commands ?? world.random.weighted(lengths))
  if (!world.log.violation && (await restoreOne(world)))
    await play(world, world.random.between(0, 4))
  return world
}

/** Longer than any chain of restarts, retries, takeovers and deadlines takes. */
const settlingMs = 90_000
/** Longer than it takes to try a radio that counts as off. */
const slowestRetryMs = 400_000

/** An incident full of faults, and the time after it. */
async function play(world: World, total: number): Promise<void> {
  world.faults.active = true
  for (let count = 0; count < total && !world.log.violation; count++) {
    const { random, sites } = world
    const site = random.pick(sites.filter(({ gone }) => !gone)) as Site
    const isCutOff = [...world.network.severed].some((link) => link.startsWith(site.id))
    for (const command of nextCommands({ random, site, sites, isCutOff }))
      world.clients.send(site, command)
    disturb(world)
    world.radios.disturb(site)
    await world.run(random.between(0, random.weighted(pauses)))
  }
  world.faults.active = false
  world.log.note('', 'the faults stop')
  if (world.network.severed.size > 0) await outlastCut(world)
  if (world.sites.some(({ gone }) => gone)) await endRegroupsWithGone(world)
  await settle(world)
  await world.radios.comeBack()
  const servers = world.sites.flatMap((site) => site.servers)
  const isAnyMissing = servers.some(({ system }) => system.health().unreachable)
  await world.run(isAnyMissing ? slowestRetryMs : 5000)
  if (!world.log.violation) await world.checkAtRest()
}

/** The backup may end anywhere, also in the middle of a formation. */
async function restoreOne(world: World): Promise<boolean> {
  const { random, sites, faults, referee } = world
  const site = random.pick(sites) as Site
  const { events } = site.database
  const ends = events.filter(({ envelope }) => !envelope.includes('"more"'))
  const count = Math.max(...random.some(ends, 2).map(({ revision }) => revision + 1))
  faults.active = sites.every(({ gone }) => !gone)
  if (!faults.strikes('restored from a backup', site.id, { count })) return false
  referee.forget(site)
  await site.restore(count)
  // Nothing can be sent to those who are in no group of the backup, until their radios come back.
  const comeBack = (user: string): void =>
    site.request(
      (system) => system.wake(user).then(() => ({ outcome: 'accepted' })),
      ({ answer }) => answer ?? world.timeline.after(5000, () => site.gone || comeBack(user)),
    )
  for (const user of site.agency.users) if (site.facts.groupsOf(user).length === 0) comeBack(user)
  return true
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
  const { random, sites, clients } = world
  await world.run(100)
  for (const site of sites) {
    const { agency } = site
    for (const group of agency.groups.concat(agency.preconfiguredGroup ?? [])) {
      const definition = definitionOf(random, agency, group)
      clients.send(site, { type: 'CreateGroup', ...definition }, { first: true })
      for (const { user: by } of definition.members) {
        if (random.chance(0.8))
          clients.send(site, { type: 'Affiliate', by, group }, { first: true })
      }
    }
  }
  await world.run(1000)
  // Handsets are not told of this, so a template may later meet a copy that is out of date.
  for (const site of sites.filter(() => random.chance(0.3))) {
    const { agency } = site
    const target = { by: agency.administrator, group: random.pick(agency.groups) }
    const configuration = configurationOf(random, agency)
    clients.send(site, { type: 'StoreGroupConfiguration', ...target, configuration })
  }
}

function disturb(world: World): void {
  const { random, faults, sites, timeline, network } = world
  const [site, other] = random.some(sites, 2) as [Site, Site]
  const span = (): number => random.between(100, random.pick([3000, 25_000]))
  // A moment later, when the command is at one of its steps.
  const soon = (action: () => void): void => void timeline.after(random.between(0, 120), action)

  soon(() => {
    if (faults.strikes('link cut', `${site.id}>${other.id}`)) {
      const ms = span()
      network.cut(site.id, other.id, ms)
      if (random.chance(0.6)) network.cut(other.id, site.id, ms)
    }
    const shares = ({ groups, wasActive }: RegroupFacts): boolean =>
      wasActive === true && groups.some((group) => systemHolding(group) === other.id)
    const maySever = network.severed.size === 0 && site.facts.live.some(shares)
    if (maySever && faults.strikes('long link cut', `${site.id}>${other.id}`)) {
      network.sever(site.id, other.id)
      if (random.chance(0.3)) timeline.after(span() + 10_000, () => network.severed.clear())
    }
    if (faults.strikes('old messages come again', '')) network.repeatOldMessages()
    if (faults.strikes('store down', site.id)) site.database.downUntil = timeline.now + span()
    for (const way of ['forward', 'back'] as const) {
      if (way === 'forward' && !site.time.mayJumpTo(Infinity)) continue
      if (!faults.strikes(`clock jumps ${way}`, site.id)) continue
      const ms = random.pick([3_600_000, 365 * 86_400_000]) * (way === 'back' ? -1 : 1)
      site.time.jumpTo(site.time.offsetMs + ms)
      if (random.chance(0.5))
        timeline.after(span(), () => site.time.mayJumpTo(0) && site.time.jumpTo(0))
    }
    const server = random.pick(site.servers)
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

/** Healthy systems that cannot reach each other must each end their own waits. */
async function outlastCut(world: World): Promise<void> {
  await world.run(settlingMs)
  world.referee.whenHealthy()
  world.network.severed.clear()
  world.log.note('', 'the link is back')
}

/** Only administrators can end a regroup with a system that will never answer again. */
async function endRegroupsWithGone(world: World): Promise<void> {
  await settle(world)
  for (const site of world.sites.filter(({ gone }) => !gone)) {
    for (const regroup of site.facts.live) {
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
