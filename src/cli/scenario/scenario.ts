// Reads a scenario and every file that it names, and checks them all before anything runs.
import * as t from 'io-ts'
import { SystemId, Uri } from '../../domain/codec/ids.js'
import { list, struct } from '../../domain/codec/struct.js'
import {
  type SystemSettings,
  completeSettings,
} from '../../domain/configuration/system-settings.js'
import { McRegroupError } from '../../domain/errors.js'
import { isMistake, mistake } from '../files/input-file.js'
import { type Located, decodeLocated, within } from '../files/located.js'
import { loadPolicy, writtenSettings } from '../files/policy-module.js'
import { type Step, readStep } from './step.js'
import { mustBeInOrder } from './times.js'

const WrittenSystem = struct({ id: SystemId }, writtenSettings)
export type ScenarioSystem = Omit<t.TypeOf<typeof WrittenSystem>, 'policy'> & SystemSettings

const Handsets = struct({}, { acknowledging: list(Uri), unreachable: list(Uri) })

const Outline = struct(
  { systems: list(WrittenSystem, { min: 1, max: 100 }), steps: list(t.unknown) },
  { handsets: Handsets },
)

export interface Scenario {
  readonly systems: readonly ScenarioSystem[]
  readonly steps: readonly Step[]
  readonly handsets?: t.TypeOf<typeof Handsets>
}

const maxMistakes = 10

export function readScenario(whole: Located): Scenario {
  const outline = decodeLocated(whole, Outline, 'scenario: ')
  const ids = outline.systems.map(({ id }) => id)
  const systems = outline.systems.map(({ policy, ...system }, index) => {
    const written = within(whole, 'systems', index)
    if (ids.indexOf(system.id) < index) {
      const cause = `systems[${index}].id lists ${system.id} a second time.`
      throw mistake(within(written, 'id').place, cause)
    }
    mustHaveDistinctPartners(system, written)
    return policy ? { ...system, policy: loadPolicy(within(written, 'policy')) } : system
  })

  const steps: Step[] = []
  const mistakes: string[] = []
  for (let index = 0; index < outline.steps.length && mistakes.length < maxMistakes; index++) {
    try {
      steps.push(readStep(within(whole, 'steps', index), index + 1, ids))
    } catch (error) {
      if (!isMistake(error)) throw error
      mistakes.push(error.message)
    }
  }
  if (mistakes.length > 1) mistakes.unshift('The scenario has mistakes, and was not run.')
  if (mistakes.length > 0) throw new McRegroupError('invalid-input', mistakes.join('\n'))
  mustBeInOrder(steps)
  return { ...outline, systems, steps }
}

function mustHaveDistinctPartners(system: ScenarioSystem, written: Located): void {
  try {
    completeSettings(system)
  } catch (error) {
    throw isMistake(error) ? mistake(within(written, 'partners').place, error.message) : error
  }
}
