// A Stryker test runner that stays in one process. Stryker's own start jest, or a new process, for
// each mutant in code that runs at load time, and the codecs and tables are all such code.
import { existsSync, readFileSync, readdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { PluginKind, declareClassPlugin } from '@stryker-mutator/api/plugin'
import { stryker } from './modules.mjs'
import { Order, mostVariedFirst } from './order.mjs'
import { isInSample } from './sample.mjs'
import { Suite } from './suite.mjs'

const testFolders = ['decider', 'domain', 'interop', 'projections', 'runtime'].map((name) =>
  join('test', name),
)
/** These start processes or the compiler, or replace modules. */
const leftOut = /\.slow\.|\/(processes\/|(full-disk|process|reader|reducers-version)\.test)/
const wanted = new RegExp(process.env.MUTANT_TESTS ?? '')
/** What the first run learnt. It is in the sandbox, for a runner that Stryker has restarted. */
const dryRunFile = 'dry-run.json'
/** CPU time after which a mutant that no test has killed counts as a survivor. */
const budgetMs = Number(process.env.MUTANT_BUDGET_MS ?? Infinity)

const cpuMs = () => process.cpuUsage().user / 1000

class InProcessRunner {
  #order
  /** It is kept from mutant to mutant, since code that has run before is far quicker. */
  #warm = new Suite()

  capabilities() {
    return { reloadEnvironment: true }
  }

  /** No mutant's time limit may pay for this, since a timeout counts as a kill. */
  init() {
    if (!existsSync(dryRunFile)) return
    this.#order = new Order(JSON.parse(readFileSync(dryRunFile, 'utf8')))
    for (const fileName of testFiles()) this.#warm.testsOf(fileName)
  }

  async dryRun() {
    const tests = []
    for (const fileName of testFiles()) {
      stryker.currentTestId = fileName
      for (const [name, run] of this.#warm.testsOf(fileName)) {
        const id = (stryker.currentTestId = String(tests.length))
        const start = cpuMs()
        const failureMessage = await failureOf(run)
        const status = failureMessage === undefined ? 0 : 1
        tests.push({ id, name, fileName, status, failureMessage, timeSpentMs: cpuMs() - start })
        stryker.currentTestId = undefined
      }
    }
    const { mutantCoverage } = stryker
    const { perTest: coverage, static: atLoad } = mutantCoverage
    const setUps = Object.fromEntries(testFiles().map((file) => [file, coverage[file] ?? {}]))
    for (const file of testFiles()) delete coverage[file]
    mutantCoverage.static = Object.assign({}, atLoad, ...Object.values(setUps))
    const learnt = { tests: mostVariedFirst(tests, coverage), coverage, atLoad, setUps }
    writeFileSync(dryRunFile, JSON.stringify(learnt))
    this.init()
    return { status: 'complete', tests, mutantCoverage }
  }

  async mutantRun(options) {
    if (!isInSample(options.activeMutant))
      return { status: 'error', errorMessage: 'Not in the sample.' }
    const { activeMutant, mutantActivation, testFilter } = options
    const isStatic = mutantActivation === 'static'
    const covering = this.#order.testsFor(activeMutant, this.#order.covering(activeMutant))
    const { test, ...result } = await this.#try(this.#warm, covering, options)
    // No mutant is blamed for what an earlier one left behind.
    if (test && (await failureIn(this.#warm, test)) !== undefined) this.#warm = new Suite()
    else if (!isStatic) return result
    // A static mutant was not active while the files loaded, so that only shows where to begin.
    const inTurn = (tests) => new Set([test ?? [], ...tests].flat())
    const all = this.#order.testsFor(activeMutant, testFilter)
    if (!isStatic) return this.#try(new Suite(), inTurn(all), options)
    if (!this.#order.runsAtLoad(activeMutant)) {
      const tests = inTurn(this.#order.settingUpWith(activeMutant, all))
      const again = await this.#try(this.#warm.withoutTests(), tests, options, activeMutant.id)
      if (!again.test || (await failureIn(this.#warm.withoutTests(), again.test)) === undefined)
        return again
      this.#warm = new Suite()
    }
    return this.#try(new Suite(), inTurn(all), options, activeMutant.id)
  }

  async #try(suite, tests, { activeMutant, hitLimit }, atLoad) {
    const deadline = cpuMs() + budgetMs
    let nrOfTests = 0
    stryker.hitLimit = hitLimit
    for (const test of tests) {
      if (test.timeSpentMs > budgetMs) continue
      const failureMessage = await failureIn(suite, test, activeMutant.id, atLoad)
      nrOfTests++
      if (stryker.hitCount > hitLimit) return { status: 'timeout', reason: 'It loops without end.' }
      if (failureMessage !== undefined) {
        this.#order.noteKill(activeMutant, test)
        return { status: 'killed', killedBy: [test.id], failureMessage, nrOfTests, test }
      }
      if (cpuMs() > deadline) break
    }
    return { status: 'survived', nrOfTests }
  }
}

function testFiles() {
  return testFolders
    .flatMap((folder) => readdirSync(folder, { recursive: true }).map((name) => join(folder, name)))
    .filter((name) => name.endsWith('.test.ts') && !leftOut.test(name))
    .concat('test/audit/checks.test.ts', 'test/docs/generated.test.ts', 'mutation/seeds.ts')
    .filter((name) => wanted.test(name))
    .sort()
}

/** With one mutant active in the test, and perhaps also while its files load. */
function failureIn(suite, { fileName, name }, mutant, atLoad) {
  return failureOf(() => {
    Object.assign(stryker, { activeMutant: atLoad, hitCount: 0 })
    const run = suite.testsOf(fileName).get(name)
    Object.assign(stryker, { activeMutant: mutant, hitCount: 0 })
    return run?.()
  })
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
