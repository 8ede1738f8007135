import { openStore } from '../../adapters/open-store.js'
import { at } from '../files/input-file.js'
import { checkFailed, print, printJson, warn } from '../terminal.js'
import { type Scenario, loadScenario } from './scenario.js'
import { type Setting, inMemory, onStore } from './setting.js'
import { type Outcome, Stage } from './stage.js'
import type { Step } from './step.js'
import { storyOf, summaryOf } from './story.js'

interface Options {
  readonly store?: string
  readonly json?: boolean
}

export async function run(file: string, { store, json }: Options): Promise<void> {
  const scenario = loadScenario(file)
  for (const warning of new Set(scenario.steps.flatMap((step) => step.warnings))) warn(warning)

  const setting = store === undefined ? inMemory() : onStore(await openStore(store))
  const unmet: Step[] = []
  for await (const [step, outcome] of play(scenario, setting)) {
    const { answer, events, messages } = outcome
    if (json)
      printJson({ step: step.number, answer, events: events.map(({ type }) => type), messages })
    else print(`${storyOf(step, outcome).join('\n')}\n`)

    const actual = answer.outcome === 'accepted' ? 'accepted' : answer.code
    if (step.expect === undefined || step.expect === actual) continue
    const why = answer.outcome === 'accepted' ? '.' : `: ${answer.message}`
    warn(at(step.place, `step ${step.number}: expected ${step.expect}, but got ${actual}${why}`))
    unmet.push(step)
    checkFailed()
  }
  if (!json) print(summaryOf(scenario.steps, unmet))
}

export async function* play(
  { systems, steps }: Scenario,
  setting: Setting,
): AsyncGenerator<readonly [Step, Outcome]> {
  const stage = new Stage(setting, (error) => warn(`mc-regroup: ${error.message}`))
  try {
    await stage.open(systems)
    for (const step of steps) yield [step, await stage.perform(step)]
  } finally {
    await stage.close()
  }
}
