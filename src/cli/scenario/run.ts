import { openStore } from '../../adapters/open-store.js'
import { at } from '../files/input-file.js'
import { checkFailed, print, printJson, warn } from '../terminal.js'
import { type Scenario, loadScenario } from './scenario.js'
import { type Setting, inMemory, onStore } from './setting.js'
import { type Outcome, Stage } from './stage.js'
import type { Step } from './step.js'
import { storyOf, summaryOf } from './story.js'
import { firstTimed, mustFollowHistory } from './times.js'

interface Options {
  readonly store?: string
  readonly json?: boolean
}

export async function run(file: string, { store, json }: Options): Promise<void> {
  const scenario = loadScenario(file)
  for (const warning of new Set(scenario.steps.flatMap((step) => step.warnings))) warn(warning)

  const unmet: Step[] = []
  for await (const [step, outcome] of play(scenario, await settingFor(scenario, store))) {
    if (json) printJson(reportOf(step, outcome))
    else print(`${storyOf(step, outcome).join('\n')}\n`)

    const surprise = surpriseIn(step, outcome)
    if (surprise === undefined) continue
    warn(at(step.place, `step ${step.number}: ${surprise}`))
    unmet.push(step)
    checkFailed()
  }
  if (!json) print(summaryOf(scenario.steps, unmet))
}

async function settingFor({ systems, steps }: Scenario, location?: string): Promise<Setting> {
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

export async function* play(
  scenario: Scenario,
  setting: Setting,
): AsyncGenerator<readonly [Step, Outcome]> {
  const stage = new Stage(scenario, setting)
  try {
    await stage.open((error) => warn(`mc-regroup: ${error.message}`))
    for (const step of scenario.steps) yield [step, await stage.perform(step)]
  } finally {
    await stage.close()
  }
}

function reportOf({ number }: Step, { answer, before, events, messages }: Outcome): object {
  return {
    step: number,
    answer,
    events: [...before.events, ...events].map(({ type }) => type),
    messages: [...before.messages, ...messages],
  }
}

function surpriseIn({ expect }: Step, { answer }: Outcome): string | undefined {
  if (expect === undefined) return undefined
  if (answer.outcome === 'refused') {
    const { code, message } = answer
    return code === expect ? undefined : `expected ${expect}, but got ${code}: ${message}`
  }
  return expect === 'accepted' ? undefined : `expected ${expect}, but the command was accepted.`
}
