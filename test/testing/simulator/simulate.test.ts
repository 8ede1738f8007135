import { simulate } from '../../../src/testing/index.js'
import { simulatedWorld } from '../../../src/testing/simulator/simulate.js'

const headsOf = async (seed) => {
  const { sites } = await simulatedWorld({ seed })
  return sites.map(({ servers }) => servers[0]?.system.head())
}

test('the same seed gives the same run, also beside other runs', async () => {
  const options = { seed: 7, commands: 40, fullTrace: true }
  const alone = await simulate(options)
  const [again, other] = await Promise.all([simulate(options), simulate({ ...options, seed: 8 })])
  expect(alone.trace.length).toBeGreaterThan(200)
  expect(again).toEqual(alone)
  expect(other.trace).not.toEqual(alone.trace)
})

test('the same seed gives the same histories, hash for hash', async () => {
  const heads = await headsOf(3)
  expect(heads[0].revision).toBeGreaterThan(10)
  expect(await headsOf(3)).toEqual(heads)
})

test('seeds that differ only above 32 bits give different runs', async () => {
  expect(await headsOf(2 ** 32 + 3)).not.toEqual(await headsOf(3))
})

test('a sound run is plain JSON, with no violation and no trace', async () => {
  const result = await simulate({ seed: 1, systems: 4 })
  expect(result).toStrictEqual({
    seed: 1,
    trace: [],
    faults: result.faults,
    outcomes: result.outcomes,
  })
  expect(JSON.parse(JSON.stringify(result))).toEqual(result)
  expect(result.outcomes['CreateGroup accepted']).toBeGreaterThan(6)
})

test('a run needs no real timer', async () => {
  jest.useFakeTimers({ doNotFake: ['nextTick'] })
  try {
    expect((await simulate({ seed: 2 })).violation).toBeUndefined()
    expect(jest.getTimerCount()).toBe(0)
  } finally {
    jest.useRealTimers()
  }
})

test.each([
  [{}, 'seed'],
  [{ seed: -1 }, 'seed'],
  [{ seed: 1.5 }, 'seed'],
  [{ seed: 1, systems: 5 }, 'systems'],
  [{ seed: 1, commands: 10_001 }, 'commands'],
  [{ seed: 1, comands: 5 }, 'comands'],
])('the options %j are refused, naming %s', async (options, field) => {
  await expect(simulate(options)).rejects.toMatchObject({
    code: 'invalid-input',
    message: expect.stringContaining(field),
  })
})
