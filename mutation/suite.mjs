// The part of jest that these tests use, on jest's own `expect`, `each` and mocks.
import { resolve } from 'node:path'
import { performance } from 'node:perf_hooks'
import { isSource, load, requirePackage } from './modules.mjs'

const { bind: withEach } = requirePackage('jest-each')
globalThis.expect = requirePackage('expect').expect
globalThis.jest = new (requirePackage('jest-mock').ModuleMocker)(globalThis)
requirePackage('fast-check').configureGlobal({ endOnFailure: true }) // Any counterexample will do.

/** One evaluation of the source, with the test files that have been asked for so far. */
export class Suite {
  #source
  #files = new Map()

  constructor(source = new Map()) {
    this.#source = source
  }

  /** The same evaluation of the source, for test files that set up anew. */
  withoutTests() {
    return new Suite(this.#source)
  }

  /** A file's tests, as functions by their full names. */
  testsOf(file) {
    if (!this.#files.has(file)) this.#files.set(file, this.#collect(file))
    return this.#files.get(file)
  }

  #collect(file) {
    const tests = new Map()
    const blocks = [{ before: [], after: [] }]
    const test = (title, body) => {
      const around = [...blocks]
      let name = [...around.slice(1).map((block) => block.title), title].join(' ')
      while (tests.has(name)) name += ' (again)'
      tests.set(name, () => unlessStuck(runTest(body, around)))
    }
    const describe = (title, body) => {
      blocks.push({ title, before: [], after: [] })
      body()
      blocks.pop()
    }
    const before = (hook) => blocks.at(-1).before.push(hook)
    const after = (hook) => blocks.at(-1).after.push(hook)
    Object.assign(globalThis, {
      test: Object.assign(test, { each: withEach(test, false) }),
      describe: Object.assign(describe, { each: withEach(describe, false) }),
      it: test,
      beforeEach: before,
      afterEach: after,
      // Any one test may run alone, so these too run around each.
      beforeAll: before,
      afterAll: after,
    })
    const helpers = new Map() // They register hooks, so each test file needs its own.
    load(resolve(file), (name) => (isSource(name) ? this.#source : helpers))
    return tests
  }
}

async function runTest(body, blocks) {
  try {
    for (const hook of blocks.flatMap(({ before }) => before)) await hook()
    await body()
  } finally {
    for (const hook of blocks.toReversed().flatMap(({ after }) => after)) await hook()
  }
}

/** These tests use no real timer or I/O, so an idle event loop means a promise that never settles. */
function unlessStuck(running) {
  const start = performance.eventLoopUtilization()
  return new Promise((done, failed) => {
    const watch = setInterval(() => {
      if (performance.eventLoopUtilization(start).idle < 500) return
      clearInterval(watch)
      failed(new Error('The test never ends.'))
    }, 100)
    running.then(done, failed).finally(() => clearInterval(watch))
  })
}
