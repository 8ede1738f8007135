import { memoryStore } from '../../src/index.js'
import {
  accepted,
  collect,
  create,
  deaf,
  sendAll,
  site,
  stream,
  units,
  until,
  uri,
} from './fixtures.js'

const quiet = { deliver: undefined, snapshotEvery: 0 }
const large = create('large', units(20_000), { id: 'large' })
large.members = large.members.map((member) => ({ ...member, name: 'Engine company' }))
const membersAt = (system) => system.definition(uri('large'))?.members.length
const isLast = (events) => events.at(-1).type === 'GroupCreated'

test('a group of 20,000 goes in appends under 1 MiB, alone, and shows only when whole', async () => {
  const place = site()
  const follower = await place.open(quiet)
  const appends = []
  async function append(name, events) {
    await follower.idle()
    const bytes = Buffer.byteLength(events.map(({ data, envelope }) => data + envelope).join(''))
    appends.push({
      fits: bytes < 2 ** 20,
      seen: follower.member(large.members[0].user).groups.length,
    })
    return place.store.append(name, events)
  }
  const system = await place.open({ ...quiet, store: { ...place.store, append } })
  await Promise.all([create('a'), large, create('b')].map((command) => system.send(command)))
  expect(appends).toEqual([0, 0, 0, 1].map((seen) => ({ fits: true, seen })))
  expect([membersAt(system), membersAt(follower)]).toEqual([20_000, 20_000])
})

test('after a crash in the middle there is no trace of the group, and it can be sent again', async () => {
  const place = site()
  const append = (name, events) =>
    isLast(events) ? Promise.reject(new Error('Killed.')) : place.store.append(name, events)
  const dying = await place.open({ ...quiet, store: { ...place.store, append } })
  await expect(dying.send(large)).rejects.toThrow('Killed.')
  await dying.close()

  const next = await place.open({ ...quiet, snapshotEvery: 1 })
  expect(next.head().revision).toBeGreaterThan(0)
  const sending = next.send(create('large', ['one']))
  await place.clock.advance(1100)
  expect(await sending).toMatchObject(accepted)
  await next.close()
  expect(await place.types()).toEqual(['GroupCreated'])
  const restarted = await place.open(quiet)
  expect(membersAt(restarted)).toBe(1)
  expect(restarted.member(large.members[0].user).groups).toEqual([])
})

test.each([
  ['waits for the rest', 900, ['large', 'small']],
  ['goes first if the rest is late, and the group is begun again', 1100, ['small', 'large']],
])('a rival in the middle %s', async (_, ms, order) => {
  const place = site()
  const rival = await place.open(quiet)
  let small
  async function append(name, events) {
    if (isLast(events) && !small) {
      small = rival.send(create('small'))
      await place.clock.advance(ms)
    }
    return place.store.append(name, events)
  }
  const system = await place.open({ ...quiet, store: { ...place.store, append } })
  expect(await system.send(large)).toMatchObject(accepted)
  await place.clock.advance(20)
  expect(await small).toMatchObject(accepted)
  await rival.idle()
  expect(rival.groups()).toEqual(order.map(uri))
  expect(membersAt(rival)).toBe(20_000)
})

test('a command too slow ever to win a race claims a turn, which history does not show', async () => {
  const place = site(deaf(memoryStore()))
  const rival = await place.open(quiet)
  const rivals = []
  async function append(name, events) {
    if (events[0].type !== 'TurnClaimed') {
      rivals.push(rival.send(create(`rival-${rivals.length}`)))
      await place.clock.advance(300) // As long as deciding it takes.
    }
    return place.store.append(name, events)
  }
  const system = await place.open({ ...quiet, store: { ...place.store, append } })
  expect(await system.send(create('large', units(3000)))).toMatchObject(accepted)
  await place.clock.advance(20)
  await until(() => rival.groups().length === 3)
  expect(rival.groups()).toEqual(['rival-0', 'large', 'rival-1'].map(uri))
  const stored = (await collect(place.store.read(stream, 0))).flat().map(({ type }) => type)
  expect(stored).toEqual(['GroupCreated', 'TurnClaimed', 'GroupCreated', 'GroupCreated'])
  expect(await place.types()).toEqual(Array(3).fill('GroupCreated'))
  await sendAll(await place.open(quiet), create('after'))
})

test('a turn that is no longer needed is given back', async () => {
  const place = site(deaf(memoryStore()))
  const rival = await place.open(quiet)
  const command = create('large', units(3000), { type: 'SyncGroup' })
  async function append(name, events) {
    if (!rival.head()) {
      await rival.send(command)
      await place.clock.advance(300)
    }
    return place.store.append(name, events)
  }
  await sendAll(await place.open({ ...quiet, store: { ...place.store, append } }), command)
  const sending = rival.send(create('small'))
  await place.clock.advance(20)
  expect(await sending).toMatchObject(accepted)
  const stored = (await collect(place.store.read(stream, 0))).flat().map(({ type }) => type)
  expect(stored).toEqual(['GroupCreated', 'TurnClaimed', 'TurnClaimed', 'GroupCreated'])
})
