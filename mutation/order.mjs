// Which tests to try on a mutant first. The order changes how soon it is killed, nothing else.
import { existsSync, readFileSync } from 'node:fs'
import { dirname, relative } from 'node:path'
import { fileURLToPath } from 'node:url'

const root = fileURLToPath(new URL('..', import.meta.url))
const lastReport = `${root}reports/mutation/mutation.json`
const quickMs = 100

export class Order {
  #coverage
  #tests
  #atLoad
  #setUps
  #lastKillers
  /** By source file: the quick tests that have killed its mutants in this run, the latest first. */
  #killers = new Map()

  constructor({ tests, coverage, atLoad, setUps }) {
    this.#atLoad = atLoad
    this.#setUps = setUps
    this.#coverage = coverage
    this.#tests = tests
    this.#lastKillers = killersInLastReport(tests)
  }

  covering(mutant) {
    return Object.keys(this.#coverage).filter((test) => this.#coverage[test][mutant.id])
  }

  /** Else a static mutant runs only while some test files set up. */
  runsAtLoad(mutant) {
    return mutant.id in this.#atLoad
  }

  settingUpWith(mutant, tests) {
    return [...tests].filter(({ fileName }) => mutant.id in this.#setUps[fileName])
  }

  /** Without a filter, as for a static mutant, that is every test. */
  testsFor(mutant, filter) {
    const allowed = filter && new Set(filter)
    const isAllowed = (test) => !allowed || allowed.has(test.id)
    // Mutants are numbered in the order of the source, so these tests run the code close by.
    const isClose = ({ id }) =>
      [0, 1, 2, 3].some((step) => this.#coverage[id]?.[Number(mutant.id) + step])
    const file = relative(root, mutant.fileName)
    const folder = dirname(file)
      .replace(/^src/, 'test')
      .replace(/\/(outbox.*|delivery|writing)$/, '')
    const isOwn = (test) => dirname(test.fileName) === folder && test.timeSpentMs < 5 * quickMs
    const likeliest = [
      ...(this.#lastKillers.get(keyOf(file, mutant)) ?? []),
      ...this.#tests.filter(({ fileName }) => !filter && fileName.startsWith('test/docs')),
      ...(this.#killers.get(mutant.fileName) ?? []).slice(0, 8),
      ...this.#tests.filter(isClose).slice(0, 10),
      ...this.#tests.filter(isOwn).sort((a, b) => a.timeSpentMs - b.timeSpentMs),
      ...(this.#lastKillers.get(file) ?? []),
      ...this.#tests,
    ]
    return new Set(likeliest.filter(isAllowed))
  }

  noteKill({ fileName }, test) {
    if (test.timeSpentMs > quickMs) return
    this.#killers.set(fileName, [...new Set([test, ...(this.#killers.get(fileName) ?? [])])])
  }
}

/** Each next test is the one that runs the most rarely run code for its time. */
export function mostVariedFirst(tests, coverage) {
  const left = tests.map((test) => ({
    test,
    ids: Object.keys(coverage[test.id] ?? {}).map(Number),
    worth: Infinity,
  }))
  const weights = []
  for (const { ids } of left) for (const id of ids) weights[id] = 1
  const ordered = []
  while (left.length > 0) {
    // A test's worth only falls, so one that still leads when it is reckoned anew is the best.
    const next = left.pop()
    next.worth = next.ids.reduce((sum, id) => sum + weights[id], 0) / (next.test.timeSpentMs + 5)
    const better = left.findIndex(({ worth }) => worth > next.worth)
    if (better >= 0) left.splice(better, 0, next)
    else {
      for (const id of next.ids) weights[id] /= 8
      ordered.push(next.test)
    }
  }
  return ordered
}

/** It leaves out the line, so that it holds when code moves. */
function keyOf(file, { replacement, location: { start, end } }) {
  return `${file} ${replacement} ${end.line - start.line} ${end.column - start.column}`
}

/** By mutant, and by file. */
function killersInLastReport(tests) {
  const killers = new Map()
  if (!existsSync(lastReport)) return killers
  const { files, testFiles } = JSON.parse(readFileSync(lastReport, 'utf8'))
  const byName = new Map(tests.map((test) => [`${test.fileName} ${test.name}`, test]))
  const byOldId = new Map(
    Object.entries(testFiles).flatMap(([file, old]) =>
      old.tests.map(({ id, name }) => [id, byName.get(`${file} ${name}`)]),
    ),
  )
  for (const [file, { mutants }] of Object.entries(files)) {
    for (const mutant of mutants) {
      const test = byOldId.get(mutant.killedBy?.[0])
      if (!test) continue
      for (const key of [keyOf(file, mutant), file]) {
        killers.set(key, (killers.get(key) ?? new Set()).add(test))
      }
    }
  }
  return killers
}
