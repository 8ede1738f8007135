// Some of the seeds that test/cli/simulate.test.ts runs in a process of its own.
import { simulate } from '../src/testing/simulator/simulate.js'

test.each(Array.from({ length: 100 }, (_, index) => index + 1))('seed %i', async (seed) => {
  expect((await simulate({ seed })).violation).toBeUndefined()
})
