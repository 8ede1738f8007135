import { decodeOrThrow } from '../../domain/codec/decode.js'
import { struct } from '../../domain/codec/struct.js'
import { flag, integer } from '../../domain/codec/values.js'
import { agencies } from './cast.js'
import type { Violation } from './logbook.js'
import { play } from './plot.js'
import { type Look, World } from './world.js'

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
  { systems: integer(2, agencies.length), commands: integer(1, 10_000), fullTrace: flag },
)

/**
 * Runs several systems, with their processes and handsets, through an incident full of faults, on
 * a virtual clock, and checks the library's invariants. It touches no network and no file.
 */
export async function simulate(options: SimulationOptions): Promise<Simulation> {
  const checked = decodeOrThrow(Options, options, 'the options')
  const { logbook } = await simulatedWorld(checked)
  const { violation, faults, outcomes } = logbook
  const trace = checked.fullTrace ? logbook.trace() : violation ? logbook.shortTrace() : []
  return { seed: checked.seed, ...(violation && { violation }), trace, faults, outcomes }
}

/** For the project's own tests: the world as a run leaves it, with its stores and processes. */
export async function simulatedWorld(
  { seed, systems, commands }: SimulationOptions,
  look?: Look,
): Promise<World> {
  const world = new World(seed, systems, look)
  await play(world, commands)
  if (!world.logbook.violation) await world.checkAtRest()
  return world
}
