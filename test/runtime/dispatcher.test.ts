import { memoryStore } from '../../src/index.js'
import {
  affiliate,
  create,
  deaf,
  gate,
  regroup,
  sendAll,
  site,
  teardown,
  until,
  uri,
} from './fixtures.js'

const idsOf = (messages) => messages.map(({ id }) => id)
const never = () => new Promise(() => undefined)
const down = () => Promise.reject(new Error('No route.'))

/** Groups a and b with three affiliated members, and nothing owed. */
async function crewed(store?) {
  const place = site(store)
  const system = await place.open()
  await sendAll(system, create('a', ['one', 'two']), create('b', ['three']))
  await sendAll(system, affiliate('one', 'a'), affiliate('two', 'a'), affiliate('three', 'b'))
  await system.close()
  return place
}

test('a failed message is tried again under its ID, ever more slowly up to five seconds', async () => {
  const place = site()
  const start = place.clock.now()
  const tries = []
  const deliver = ({ id }) =>
    tries.push([id, place.clock.now() - start]) < 10 ? down() : undefined
  const system = await place.open({ deliver, random: () => 0.5 })
  await sendAll(system, create('a'))
  await place.clock.advance(400, system.idle)
  expect(system.health()).toMatchObject({ status: 'ok', owed: 1, oldestOwedMs: 400 })
  await place.clock.advance(60_000)
  const times = [0, 50, 150, 350, 750, 1550, 3150, 6350, 11_350, 16_350]
  expect(tries).toEqual(times.map((time) => [tries[0][0], time]))
  expect(system.errors.map(({ code }) => code)).toEqual(Array(9).fill('delivery-failed'))
  expect(await place.types()).toEqual(['GroupCreated', 'MessageDelivered'])
  expect(system.health()).toMatchObject({ owed: 0, oldestOwedMs: 0 })
})

test('an attempt that takes too long is aborted, and its late success is not recorded', async () => {
  const place = site()
  const slow = gate()
  const signals = []
  const deliver = (_, { signal }) => (signals.push(signal) === 1 ? slow.opened : undefined)
  const system = await place.open({ deliver, deliveryTimeoutMs: 300 })
  await system.send(create('a'))
  await place.clock.advance(299)
  expect(signals[0].aborted).toBe(false)
  await place.clock.advance(1)
  expect(signals[0].aborted).toBe(true)
  slow.open()
  await system.idle()
  expect(system.health().owed).toBe(1)
  await place.clock.advance(100)
  expect(await place.types()).toEqual(['GroupCreated', 'MessageDelivered'])
})

test('only the members that were not reached are tried again', async () => {
  const place = site()
  const addressed = []
  function deliver({ to, users }) {
    if (to !== 'members' || addressed.push(users) > 1) return undefined
    return { acknowledged: [uri('one')], failed: ['SIP:two@FIRE.example'] }
  }
  const system = await place.open({ deliver })
  await sendAll(system, create('a', ['one', 'two', 'three']))
  await place.clock.advance(60_000)
  expect(addressed).toEqual([['one', 'two', 'three'].map(uri), [uri('two')]])
  expect(
    (await place.events()).map(({ event }) => event).filter(({ users }) => users),
  ).toMatchObject([
    { users: [uri('one'), uri('three')], acknowledged: [uri('one')] },
    { users: [uri('two')] },
  ])
})

test('a report that cannot be read is a failure for members, and means nothing for the server', async () => {
  const system = await site().open({ deliver: () => ({ acknowledged: true }) })
  await sendAll(system, create('a', ['one']))
  expect(system.health().owed).toBe(1)
  expect(system.errors).toMatchObject([
    { message: expect.stringMatching(/to members failed.*`acknowledged`/) },
  ])
})

test('a dead destination holds up no other, however much it is owed', async () => {
  const place = site()
  const sent = { members: 0, 'service-server': 0 }
  const system = await place.open({
    deliver: ({ to }) => (sent[to]++, to === 'members' ? never() : undefined),
  })
  await Promise.all(Array.from({ length: 1100 }, (_, n) => system.send(create(`g${n}`, ['one']))))
  await until(() => system.health().owed === 1100)
  expect(sent).toEqual({ members: 1024, 'service-server': 1100 })
  const closing = system.close()
  await place.clock.advance(2000)
  await closing
})

test('a retry is not kept waiting by a stream of new messages', async () => {
  const place = site()
  const slow = gate()
  const groups = []
  const deliver = ({ group }) => (groups.push(group) === 1 ? down() : slow.opened)
  const system = await place.open({ deliver })
  await sendAll(system, create('first'))
  await Promise.all(Array.from({ length: 300 }, (_, n) => system.send(create(`g${n}`))))
  await place.clock.advance(100)
  const last = groups.at(-1)
  slow.open()
  expect(last).toBe(uri('first'))
})

test('members are told after the server, and a teardown supersedes a notify that is owed', async () => {
  const place = await crewed()
  const got = []
  let isUp = false
  const system = await place.open({
    deliver: (message) => (message.to === 'members' || isUp ? void got.push(message) : down()),
  })
  await sendAll(system, regroup('t', ['a', 'b']))
  await place.clock.advance(1000)
  expect(got).toEqual([])
  await sendAll(system, teardown('t'))
  isUp = true
  await place.clock.advance(60_000)
  expect(got.map(({ type }) => type)).toEqual(['TeardownNotify', 'TeardownNotify'])
})

describe('with several processes', () => {
  test('each sends what it appended, and nothing goes twice', async () => {
    const place = await crewed()
    const [one, other] = [await place.open(), await place.open()]
    await sendAll(one, regroup('t', ['a', 'b']))
    await sendAll(other, teardown('t'))
    await place.clock.advance(60_000)
    expect(one.delivered.map(({ type }) => type)).toEqual(Array(3).fill('RegroupNotify'))
    expect(other.delivered.map(({ type }) => type)).toEqual(Array(2).fill('TeardownNotify'))
    expect(place.clock.pending).toBe(0)
  })

  test("another's message is taken over once it has stayed owed, by one of them", async () => {
    const place = site()
    const mute = await place.open({ deliver: undefined })
    const [one, other] = [
      await place.open({ random: () => 0 }),
      await place.open({ random: () => 0.9 }),
    ]
    await sendAll(mute, create('a'))
    await place.clock.advance(5999)
    expect(one.delivered).toEqual([])
    await place.clock.advance(60_000)
    expect([one.delivered.length, other.delivered.length, mute.health().owed]).toEqual([1, 0, 0])
  })

  test.each([
    ['within a second', 900, false],
    ['after four seconds, and appends meanwhile', 4000, true],
  ])('one that starts does not repeat a delivery that ends %s', async (_, ms, appends) => {
    const place = site()
    const slow = gate()
    const first = await place.open({ deliver: () => slow.opened })
    await first.send(create('a'))
    const second = await place.open()
    if (appends) await first.send(create('a'))
    await place.clock.advance(ms)
    slow.open()
    await first.idle()
    await place.clock.advance(60_000)
    expect([second.delivered, second.health().owed]).toEqual([[], 0])
  })

  test.each([
    ['at once if it is old', 6000, () => undefined],
    ['after a second if it is new', 0, (_, clock) => clock.advance(1000)],
    ['when `idle` asks', 0, (system) => system.idle()],
  ])('one that starts alone sends what is owed %s', async (_, age, wait) => {
    const place = site()
    const dead = await place.open({ deliver: undefined })
    await sendAll(dead, create('a'))
    await dead.close()
    await place.clock.advance(age)
    const system = await place.open()
    await wait(system, place.clock)
    expect(system.delivered).toMatchObject([{ type: 'GroupCreationNotify' }])
  })

  test('an observer sees a message that was delivered before its process heard of it', async () => {
    const place = await crewed(deaf(memoryStore()))
    const [one, other] = [await place.open(), await place.open()]
    const seen = []
    other.observe(() => JSON.parse('{'))
    const stop = other.observe((message) => seen.push(message))
    await other.idle()
    await sendAll(one, regroup('t', ['a', 'b']))
    await sendAll(other, affiliate('one', 'a'))
    stop()
    await sendAll(other, teardown('t'))
    expect(idsOf(seen)).toEqual(idsOf(one.delivered))
    expect(other.errors[0].code).toBe('internal')
  })
})
