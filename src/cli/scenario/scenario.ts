// Reads a scenario and every file that it names, and checks them all before anything runs.
import * as t from 'io-ts'
import { SystemId, Uri } from '../../domain/codec/ids.js'
import { list, struct } from '../../domain/codec/struct.js'
import { completeSettings, settingFields } from '../../domain/configuration/system-settings.js'
import { McRegroupError } from '../../domain/errors.js'
import { tuningFields } from '../../runtime/options.js'
import { isMistake, mistake } from '../files/input-file.js'
import { type Located, decodeLocated, within } from '../files/located.js'
import { type Step, readStep } from './step.js'
import { mustBeInOrder } from './times.js'

const ScenarioSystem = struct({ id: SystemId }, { ...settingFields, ...tuningFields })
export type ScenarioSystem = t.TypeOf<typeof ScenarioSystem>

const Handsets = struct({}, { acknowledging: list(Uri), unreachable: list(Uri) })

const Outline = struct(
  { systems: list(ScenarioSystem, { min: 1, max: 100 }), steps: list(t.unknown) },
  { handsets: Handsets },
)

export type Scenario = Omit<t.TypeOf<typeof Outline>, 'steps'> & { readonly steps: readonly Step[] }

const maxMistakes = 10

export function readScenario(whole: Located): Scenario {
  const outline = decodeLocated(whole, Outline, 'scenario: ')
  const ids = outline.systems.map(({ id }) => id)
  outline.systems.forEach((system, index) => {
    const written = within(whole, 'systems', index)
    if (ids.indexOf(system.id) === index) return mustHaveDistinctPartners(system, written)
    throw mistake(
      within(written, 'id').place,
      `systems[${index}].id lists ${system.id} a second time.`,
    )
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
  return { ...outline, steps }
}

function mustHaveDistinctPartners(system: ScenarioSystem, written: Located): void {
  try {
    completeSettings(system)
  } catch (error) {
    throw isMistake(error) ? mistake(within(written, 'partners').place, error.message) : error
  }
}
