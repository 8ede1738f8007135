// A Stryker test runner that stays in one process. Stryker's own start jest, or a new process, for
// each mutant in code that runs at load time, and the codecs and tables are all such code.
import { readFileSync, readdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { PluginKind, declareClassPlugin } from '@stryker-mutator/api/plugin'
import { Suite } from './suite.mjs'

const testFolders = ['test/domain', 'test/projections']
/** What the first run learnt. It is in the sandbox, for a runner that Stryker has restarted. */
const dryRunFile = 'dry-run.json'
/** CPU time after which a mutant that no test has killed counts as a survivor. */
const budgetMs = Number(process.env.MUTANT_BUDGET_MS ?? Infinity)

const stryker = (globalThis.__stryker__ ??= {})
const cpuMs = () => process.cpuUsage().user / 1000

class InProcessRunner {
  #dryRun
  /** By source file: the tests that killed its mutants, the latest first. */
  #killers = new Map()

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
    const isStatic = mutantActivation === 'static'
    const suite = new Suite() // So that no mutant is blamed for what an earlier one left behind.
    Object.assign(stryker, { hitLimit, hitCount: 0 })
    const deadline = cpuMs() + budgetMs
    let nrOfTests = 0
    for (const test of this.#likeliestFirst(activeMutant, testFilter)) {
      const failureMessage = await failureOf(() => {
        stryker.activeMutant = isStatic ? activeMutant.id : undefined
        const run = suite.testsOf(test.fileName).get(test.name)
        Object.assign(stryker, { activeMutant: activeMutant.id, hitCount: 0 })
        return run?.()
      })
      nrOfTests++
      if (stryker.hitCount > hitLimit) return { status: 'timeout', reason: 'It loops without end.' }
      if (failureMessage !== undefined) {
        const earlier = this.#killers.get(activeMutant.fileName) ?? []
        this.#killers.set(activeMutant.fileName, [...new Set([test, ...earlier])])
        return { status: 'killed', killedBy: [test.id], failureMessage, nrOfTests }
      }
      if (cpuMs() > deadline) break
    }
    return { status: 'survived', nrOfTests }
  }

  /** Without a filter, as for a static mutant, that is every test. */
  #likeliestFirst({ id, fileName }, filter) {
    const { tests, coverage } = (this.#dryRun ??= JSON.parse(readFileSync(dryRunFile, 'utf8')))
    const quickest = (filter?.map((index) => tests[index]) ?? tests).toSorted(
      (a, b) => a.timeSpentMs - b.timeSpentMs,
    )
    const candidates = new Set(quickest)
    const killers = (this.#killers.get(fileName) ?? []).filter((test) => candidates.has(test))
    // Mutants are numbered in the order of the source, so these are the tests of the code close by.
    const covers = (test, reach) =>
      Array.from({ length: reach }, (_, step) => Number(id) + step).some(
        (near) => coverage[test.id]?.[near],
      )
    const close = filter ? [] : quickest.filter((test) => covers(test, 4))
    return new Set([...killers.filter((test) => test.timeSpentMs < 100), ...close, ...quickest])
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
