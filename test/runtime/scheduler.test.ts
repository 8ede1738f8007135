import { McRegroupError, memoryStore } from '../../src/index.js'
import { affiliate, create, deaf, gate, regroup, sendAll, site, teardown } from './fixtures.js'

const hour = 3_600_000

async function expiring(ms, store?) {
  const place = site(store)
  const system = await place.open({ snapshotEvery: 1 })
  const expiresAt = new Date(place.clock.now() + ms).toISOString()
  await sendAll(system, create('a'), create('b'), regroup('t', ['a', 'b'], { expiresAt }))
  return { ...place, system }
}

test('a regroup ends at its time, and not a millisecond before', async () => {
  const { clock, system } = await expiring(hour)
  await clock.advance(hour - 1, system.idle)
  expect(system.regroups()).toHaveLength(1)
  await clock.advance(1, system.idle)
  expect([system.regroups(), clock.pending]).toEqual([[], 0])
})

test('a teardown lifts the deadline and its timer', async () => {
  const { clock, system } = await expiring(hour)
  expect(clock.pending).toBe(1)
  await sendAll(system, teardown('t'))
  expect(clock.pending).toBe(0)
})

test('a deadline that passed while no process ran is met at start-up, from a snapshot', async () => {
  const { clock, system, open } = await expiring(hour)
  await system.close()
  await clock.advance(2 * hour)
  const next = await open()
  await next.idle()
  expect(next.journal.restoredAt).toBeGreaterThan(0)
  expect(next.regroups()).toEqual([])
})

test("a process meets a dead one's deadline", async () => {
  const place = site()
  const [dying, other] = [await place.open(), await place.open()]
  await sendAll(
    dying,
    create('a'),
    create('b'),
    regroup('t', ['a', 'b'], { expiresAt: '2026-03-01T12:05:00Z' }),
  )
  await dying.close()
  await place.clock.advance(300_000, other.idle)
  expect(other.delivered).toMatchObject([{ type: 'TeardownNotify' }])
})

test('processes whose timers fire in the same millisecond tear down once, and one tells', async () => {
  const { clock, system, open, types } = await expiring(1000, deaf(memoryStore()))
  const other = await open()
  await other.idle()
  await clock.advance(1000, async () => undefined)
  await Promise.all([system.idle(), other.idle()])
  const told = [...system.delivered, ...other.delivered].filter(
    ({ type }) => type === 'TeardownNotify',
  )
  expect(told).toHaveLength(1)
  expect((await types()).filter((type) => type === 'RegroupTornDown')).toHaveLength(1)
})

test('a deadline that the store refuses is tried until it is met', async () => {
  const store = { ...memoryStore() }
  const { append } = store
  const { clock, system } = await expiring(1000, store)
  store.append = () => Promise.reject(new McRegroupError('store-full', 'Full.'))
  await clock.advance(5000, system.idle)
  expect(system.regroups()).toHaveLength(1)
  store.append = append
  await clock.advance(1000, system.idle)
  expect(system.regroups()).toEqual([])
})

const atOnce = async () => undefined

test('the store is not troubled before a time of day has come', async () => {
  const store = { ...memoryStore() }
  const { clock, system } = await expiring(150_000, store)
  const lastRevision = jest.spyOn(store, 'lastRevision')
  await clock.advance(10_000, system.idle)
  expect(lastRevision).not.toHaveBeenCalled()
})

test.each([
  ['a command', (system) => sendAll(system, create('c'))],
  ['a look at its health', (system) => system.health()],
])('a time of day that a jump brings closer is met on time, if %s shows it', async (_, look) => {
  const { clock, system } = await expiring(50_000)
  clock.jump(30_000)
  await look(system)
  await clock.advance(19_999, system.idle)
  expect(system.regroups()).toHaveLength(1)
  await clock.advance(1, system.idle)
  expect([system.regroups(), clock.pending]).toEqual([[], 0])
})

test('a deadline is met later if the clock is set back just as its timer fires', async () => {
  const { clock, system } = await expiring(1000)
  await clock.advance(1000, atOnce)
  clock.jump(-2000)
  await clock.advance(1999, system.idle)
  expect(system.regroups()).toHaveLength(1)
  await clock.advance(1, system.idle)
  expect(system.regroups()).toEqual([])
})

test('a deadline that is lifted just as its timer fires is forgotten', async () => {
  const [store, disk] = [{ ...memoryStore() }, gate()]
  const { append } = store
  const { clock, system } = await expiring(1000, store)
  store.append = (...given) => disk.opened.then(() => append(...given))
  const ending = sendAll(system, teardown('t'))
  await clock.advance(1000)
  disk.open()
  await ending
  expect([system.errors, clock.pending]).toEqual([[], 0])
})

test('processes that start together after a deadline meet it once, without a fault', async () => {
  const { clock, system, open, types } = await expiring(1000)
  await system.close()
  await clock.advance(1000)
  const both = await Promise.all([open(), open()])
  await Promise.all(both.map((one) => one.idle()))
  expect(both.flatMap(({ errors }) => errors)).toEqual([])
  expect((await types()).filter((type) => type === 'RegroupTornDown')).toHaveLength(1)
})

test('a process that closes with a deadline unmet leaves no timer', async () => {
  const { clock, system, store, open } = await expiring(1000)
  await system.close()
  await clock.advance(1000)
  const append = () => Promise.reject(new McRegroupError('store-full', 'Full.'))
  await (await open({ store: { ...store, append } })).close()
  expect(clock.pending).toBe(0)
})

test('a process that starts behind the log corrects it, though no command is sent', async () => {
  const { clock, system, open, types } = await expiring(hour)
  await system.close()
  clock.jump(-hour)
  await (await open()).idle()
  expect((await types()).at(-1)).toBe('ClockCorrected')
})

test('a jump that shows only once a process is closing is left to the next', async () => {
  const { clock, system, types } = await expiring(hour)
  const closing = system.close()
  clock.jump(-hour)
  system.health()
  await closing
  expect(await types()).not.toContain('ClockCorrected')
})

test('a duration of 30 days runs in timers that do not overflow', async () => {
  const { clock, open } = site()
  const setTimer = jest.fn(clock.setTimer)
  const system = await open({ maxBroadcastMs: 720 * hour, clock: { ...clock, setTimer } })
  const broadcast = { ...regroup('t', ['a', 'b']), type: 'StartBroadcast' }
  await sendAll(system, create('a', ['one']), create('b'), affiliate('one', 'a'), broadcast)
  await clock.advance(720 * hour - 1, system.idle)
  expect(system.regroups()).toHaveLength(1)
  await clock.advance(1, system.idle)
  expect(system.regroups()).toEqual([])
  expect(Math.max(...setTimer.mock.calls.map(([ms]) => ms))).toBeLessThan(2 ** 31)
})
