// A Stryker test runner that stays in one process. Stryker's own start jest, or a new process, for
// each mutant in code that runs at load time, and the codecs and tables are all such code.
import { readFileSync, readdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { PluginKind, declareClassPlugin } from '@stryker-mutator/api/plugin'
import { Order } from './order.mjs'
import { Suite } from './suite.mjs'

const testFolders = ['test/domain', 'test/projections']
/** What the first run learnt. It is in the sandbox, for a runner that Stryker has restarted. */
const dryRunFile = 'dry-run.json'
/** CPU time after which a mutant that no test has killed counts as a survivor. */
const budgetMs = Number(process.env.MUTANT_BUDGET_MS ?? Infinity)

const stryker = (globalThis.__stryker__ ??= {})
const cpuMs = () => process.cpuUsage().user / 1000

class InProcessRunner {
  #order

  capabilities() {
    return { reloadEnvironment: true }
  }

  async dryRun() {
    const suite = new Suite()
    const tests = []
    for (const fileName of testFiles()) {
      for (const [name, run] of suite.testsOf(fileName)) {
        const id = (stryker.currentTestId = String(tests.length))
        const start = cpuMs()
        const failureMessage = await failureOf(run)
        const status = failureMessage === undefined ? 0 : 1
        tests.push({ id, name, fileName, status, failureMessage, timeSpentMs: cpuMs() - start })
        stryker.currentTestId = undefined
      }
    }
    const { mutantCoverage } = stryker
    writeFileSync(dryRunFile, JSON.stringify({ tests, coverage: mutantCoverage.perTest }))
    return { status: 'complete', tests, mutantCoverage }
  }

  async mutantRun({ activeMutant, testFilter, mutantActivation, hitLimit }) {
    this.#order ??= new Order(JSON.parse(readFileSync(dryRunFile, 'utf8')))
    const isStatic = mutantActivation === 'static'
    const suite = new Suite() // So that no mutant is blamed for what an earlier one left behind.
    Object.assign(stryker, { hitLimit, hitCount: 0 })
    const deadline = cpuMs() + budgetMs
    let nrOfTests = 0
    for (const test of this.#order.testsFor(activeMutant, testFilter)) {
      const failureMessage = await failureOf(() => {
        stryker.activeMutant = isStatic ? activeMutant.id : undefined
        const run = suite.testsOf(test.fileName).get(test.name)
        Object.assign(stryker, { activeMutant: activeMutant.id, hitCount: 0 })
        return run?.()
      })
      nrOfTests++
      if (stryker.hitCount > hitLimit) return { status: 'timeout', reason: 'It loops without end.' }
      if (failureMessage !== undefined) {
        this.#order.noteKill(activeMutant, test)
        return { status: 'killed', killedBy: [test.id], failureMessage, nrOfTests }
      }
      if (cpuMs() > deadline) break
    }
    return { status: 'survived', nrOfTests }
  }
}

function testFiles() {
  return testFolders
    .flatMap((folder) => readdirSync(folder, { recursive: true }).map((name) => join(folder, name)))
    .filter((name) => name.endsWith('.test.ts'))
    .sort()
}

async function failureOf(run) {
  try {
    await run()
  } catch (error) {
    return String(error?.message ?? error).slice(0, 300)
  }
}

export const strykerPlugins = [
  declareClassPlugin(PluginKind.TestRunner, 'in-process', InProcessRunner),
]
