import { memoryStore } from '../../src/index.js'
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
