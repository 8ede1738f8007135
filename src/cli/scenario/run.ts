import { openStore } from '../../adapters/open-store.js'
import { readDataFile } from '../files/data-file.js'
import { at } from '../files/input-file.js'
import { checkFailed, print, printJson, warn } from '../terminal.js'
import { type Environment, inMemory, onStore } from './environment.js'
import { type Scenario, readScenario } from './scenario.js'
import type { Step } from './step.js'
import { storyOf, summaryOf } from './story.js'
import { type Outcome, Systems } from './systems.js'
import { firstTimed, mustFollowHistory } from './times.js'

interface Options {
  readonly store?: string
  readonly json?: boolean
}

export async function run(file: string, { store, json }: Options): Promise<void> {
  const scenario = readScenario(readDataFile(file))
  for (const warning of new Set(scenario.steps.flatMap((step) => step.warnings))) warn(warning)

  const unmet: Step[] = []
  const systems = new Systems(scenario, await environmentFor(scenario, store))
  try {
    await systems.open()
    for (const step of scenario.steps) {
      const outcome = await systems.take(step)
      if (json) printJson(reportOf(step, outcome))
      else print(`${storyOf(step, outcome).join('\n')}\n`)

      const mismatch = mismatchIn(step, outcome)
      if (mismatch === undefined) continue
      warn(at(step.place, `step ${step.number}: ${mismatch}`))
      unmet.push(step)
      checkFailed()
    }
  } finally {
    await systems.close()
  }
  if (!json) print(summaryOf(scenario.steps, unmet))
}

async function environmentFor(
  { systems, steps }: Scenario,
  location?: string,
): Promise<Environment> {
  const first = firstTimed(steps)
  if (location === undefined) return inMemory(first?.at)
  const store = await openStore(location)
  try {
    if (first) for (const { id } of systems) await mustFollowHistory(first, id, store)
  } catch (error) {
    await store.close()
    throw error
  }
  return onStore(store, first?.at)
}

function reportOf({ number }: Step, { answer, before, events, messages }: Outcome): object {
  return {
    step: number,
    answer,
    events: [...before.events, ...events].map(({ type }) => type),
    messages: [...before.messages, ...messages],
  }
}

function mismatchIn({ expect }: Step, { answer }: Outcome): string | undefined {
  if (expect === undefined) return undefined
  if (answer.outcome === 'refused') {
    const { code, message } = answer
    return code === expect ? undefined : `expected ${expect}, but got ${code}: ${message}`
  }
  return expect === 'accepted' ? undefined : `expected ${expect}, but the command was accepted.`
}
