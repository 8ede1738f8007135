import { memoryStore } from '../../src/index.js'
import { Fairness } from '../../src/runtime/writing/fairness.js'
import { create, site } from './fixtures.js'

/** Each call takes a while on the manual clock, as it would over a network. */
function distant(store, clock, ms) {
  const travel = () => new Promise((resolve) => clock.setTimer(ms, resolve))
  return {
    ...store,
    append: (stream, events) => travel().then(() => store.append(stream, events)),
    lastRevision: (stream) => travel().then(() => store.lastRevision(stream)),
    async *read(stream, from) {
      await travel().then(travel)
      yield* store.read(stream, from)
    },
  }
}

test.each([2, 20])(
  'a process that never rests starves no other, with calls of %i ms',
  async (ms) => {
    const place = site(memoryStore())
    const open = async (seed) => {
      const random = () => (seed = (seed * 48_271) % 2_147_483_647) / 2_147_483_647
      const store = distant(place.store, place.clock, ms)
      const opening = place.open({ store, random, deliver: undefined, snapshotEvery: 0 })
      await place.clock.advance(10 * ms)
      return opening
    }
    const systems = [await open(1), await open(2), await open(3)]
    const answered = [0, 0, 0]
    let isOver = false
    const work = async (index) => {
      for (; !isOver; answered[index]++) await systems[index].send(create('a'))
    }
    const working = [work(0)]
    await place.clock.advance(20 * ms)
    working.push(work(1), work(2))
    await place.clock.advance(ms * 500 + 500)
    const inTime = [...answered]
    isOver = true
    await place.clock.advance(5000)
    await Promise.all(working)
    expect(Math.min(...inTime)).toBeGreaterThan(Math.max(...inTime) / 8)
  },
)

/** One process, whose time passes as it works, and as it pauses. */
function writer() {
  let now = 1_000_000
  const pauses = []
  const pass = (ms) => (now += ms)
  const setTimer = (ms, callback) => (pauses.push(ms), pass(ms), callback())
  const fairness = new Fairness({ now: () => now, setTimer })
  function write(decideMs = 1, writeMs = 1) {
    pass(decideMs)
    fairness.noteDecision(100, decideMs)
    pass(writeMs)
    fairness.noteWrite()
  }
  /** Gives the number of turns before the first pause, and its length. */
  async function workUntilPause(decideMs?, writeMs?) {
    for (let turns = 0; turns < 1000; turns++) {
      await fairness.beginTurn()
      if (pauses.length > 0) return [turns, pauses.pop()]
      write(decideMs, writeMs)
    }
  }
  const work = (turns) => Array.from({ length: turns }, () => write())
  return { fairness, pauses, pass, work, workUntilPause, now: () => now }
}

describe('a busy process pauses', () => {
  test.each([
    ['for 10 ms on a quick store', 1, 1, [250, 10]],
    ['for the three calls that a rival needs', 10, 20, [100, 60]],
    ['for at most 200 ms', 0, 100, [100, 200]],
    ['and counts a slow decision as no more than one pause', 1000, 1, [50, 10]],
  ])('after fifty pauses of work, %s', async (_, decideMs, writeMs, expected) => {
    const { workUntilPause } = writer()
    expect(await workUntilPause(decideMs, writeMs)).toEqual(expected)
    expect(await workUntilPause(decideMs, writeMs)).toEqual(expected)
  })

  test('after eight pauses of work since a rival last won', async () => {
    const { fairness, work, workUntilPause } = writer()
    work(30)
    fairness.noteRival()
    expect(await workUntilPause()).toEqual([40, 10])
  })

  test.each([
    [4999, 40],
    [5000, 250],
  ])('as if alone once a rival has been quiet for five seconds: %i ms', async (ms, turns) => {
    const { fairness, pass, workUntilPause } = writer()
    fairness.noteRival()
    pass(ms - 80)
    expect(await workUntilPause()).toEqual([turns, 10])
  })

  test.each([
    [9, 150],
    [10, 250],
  ])('later if it was idle for as long as a pause: %i ms', async (ms, turns) => {
    const { pass, work, workUntilPause } = writer()
    work(100)
    pass(ms)
    expect(await workUntilPause()).toEqual([turns, 10])
  })

  test.each([
    [4, [6]],
    [10, []],
  ])('only for what is left after %i ms of rest, and its turn begins then', async (ms, left) => {
    const { fairness, pauses, pass, work, now } = writer()
    work(250)
    const wroteAt = now()
    pass(ms)
    expect([await fairness.beginTurn(), pauses]).toEqual([wroteAt + 10, left])
  })
})

describe('a process that keeps losing', () => {
  test.each([
    ['a slow batch', 100, 3, 251, 1009],
    ['a large batch', 20_000, 1, 251, 1003],
    ['a large batch, with patience left', 20_000, 3, 250, 0],
    ['a small and quick batch', 19_999, 2, 10_000, 0],
    ['a slow batch with nothing to append', 0, 100, 10_000, 0],
  ])('claims a second and three decisions, or nothing: %s', async (_, bytes, ms, lostMs, claim) => {
    const { fairness, pass } = writer()
    const startedAt = await fairness.beginTurn()
    fairness.noteDecision(bytes, ms)
    pass(lostMs)
    expect(fairness.claimMs(startedAt)).toBe(claim)
  })

  test('claims nothing for the batch of an earlier turn', async () => {
    const { fairness, pass } = writer()
    fairness.noteDecision(20_000, 100)
    const startedAt = await fairness.beginTurn()
    pass(1000)
    expect(fairness.claimMs(startedAt)).toBe(0)
  })
})
