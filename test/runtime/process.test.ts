import { join } from 'node:path'
import { McRegroupError, memoryStore } from '../../src/index.js'
import { folderWith, node, projectRoot } from '../support/cli.js'
import { startDouble } from '../support/eventstoredb/double.js'
import {
  accepted,
  affiliate,
  collect,
  create,
  deaf,
  gate,
  regroup,
  sendAll,
  site,
  until,
  uri,
} from './fixtures.js'

const quiet = { deliver: undefined }

describe('follow', () => {
  test("gives history from a revision, then any process's new events, until close", async () => {
    const place = site()
    const [one, other] = [await place.open(quiet), await place.open(quiet)]
    await sendAll(one, create('a'), create('b'))
    const seen = []
    const following = (async () => {
      for await (const { revision, event } of one.follow(1)) seen.push([revision, event.group])
    })()
    await sendAll(other, create('c'))
    await sendAll(one, create('d'))
    await until(() => seen.length === 3)
    await one.close()
    await following
    expect(seen).toEqual([
      [1, uri('b')],
      [2, uri('c')],
      [3, uri('d')],
    ])
    expect(place.clock.pending).toBe(0)
  })

  test('waits for the next revision, and ends at its signal', async () => {
    const system = await site().open(quiet)
    await sendAll(system, create('a'))
    const stop = new AbortController()
    const events = system.follow(1, { signal: stop.signal })
    const first = events.next()
    await sendAll(system, create('b'))
    expect((await first).value.revision).toBe(1)
    const second = events.next()
    stop.abort()
    expect((await second).done).toBe(true)
  })

  test.each([
    [0, 1],
    [2, 3],
    [2, 1000],
  ])('with %i events, refuses to skip to revision %i', async (count, from) => {
    const system = await site().open(quiet)
    await sendAll(system, ...['a', 'b'].slice(0, count).map((name) => create(name)))
    await expect(collect(system.follow(from))).rejects.toMatchObject({
      code: 'history-incomplete',
      message: expect.stringContaining(`ends at revision ${count - 1}, and follow(${from})`),
    })
  })

  test.each([2, 3])('goes on from revision %i on a process that is merely behind', async (from) => {
    const place = site(deaf(memoryStore()))
    const [ahead, behind] = [await place.open(quiet), await place.open(quiet)]
    await behind.idle()
    await sendAll(ahead, create('a'), create('b'), create('c'))
    expect(behind.head()).toBeUndefined()
    const first = behind.follow(from).next()
    await sendAll(behind, create('d'))
    expect((await first).value.revision).toBe(from)
  })

  test('closes the store again after a read that outlasts close', async () => {
    const store = { ...memoryStore(), close: jest.fn() }
    const system = await site(store).open(quiet)
    await sendAll(system, create('a'))
    const [slow, { read }] = [gate(), store]
    store.read = async function* (...range) {
      await slow.opened
      yield* read(...range)
    }
    const following = collect(system.follow(0))
    await system.close()
    slow.open()
    expect(await following).toEqual([])
    expect(store.close).toHaveBeenCalledTimes(2)
  })

  test.each([-1, 0.5, '0'])('refuses %j as a revision', async (from) => {
    const system = await site().open()
    await expect(collect(system.follow(from))).rejects.toMatchObject({ code: 'invalid-input' })
  })
})

test('a command that appends nothing is not answered on a read, which may be stale', async () => {
  const place = site()
  const writer = await place.open(quiet)
  await sendAll(writer, create('a', ['one']), affiliate('one', 'a'))
  let tell
  const watch = (_, __, onError) => ((tell = onError), () => undefined)
  const store = { ...place.store, watch }
  const behind = await place.open({ ...quiet, store })
  await behind.idle()
  await sendAll(writer, { ...affiliate('one', 'a'), type: 'Deaffiliate' })
  store.read = () => ((store.read = place.store.read), place.store.read('mcregroup-none', 0))
  tell(new McRegroupError('store-unreachable', 'No answer.'))
  await sendAll(behind, affiliate('one', 'a'))
  expect((await place.types()).slice(-2)).toEqual(['Deaffiliated', 'Affiliated'])
})

describe('health', () => {
  test('shows the events that are not yet read', async () => {
    const place = site()
    const store = { ...place.store }
    const [writer, reader] = [await place.open(quiet), await place.open({ ...quiet, store })]
    const slow = gate()
    store.read = async function* (...range) {
      await slow.opened
      yield* place.store.read(...range)
    }
    await sendAll(writer, create('a'), create('b'), create('c'))
    expect(reader.health()).toMatchObject({ status: 'ok', lag: 3 })
    slow.open()
    await reader.idle()
    expect(reader.health()).toEqual({ status: 'ok', lag: 0, queued: 0, owed: 3, oldestOwedMs: 0 })
  })

  test('shows a store that has not answered for a second, though no call has failed', async () => {
    const [store, disk] = [memoryStore(), gate()]
    const append = (...given) => disk.opened.then(() => store.append(...given))
    const place = site({ ...store, append })
    const system = await place.open(quiet)
    await place.clock.advance(60_000)
    const answer = system.send(create('a'))
    await place.clock.advance(999)
    expect(system.health().status).toBe('ok')
    await place.clock.advance(1)
    expect(system.health()).toMatchObject({
      status: 'failing',
      stalledMs: 1000,
      error: { code: 'store-unreachable' },
    })
    disk.open()
    expect(await answer).toMatchObject(accepted)
    await system.idle()
    expect(system.health()).toEqual({
      status: 'ok',
      lag: 0,
      queued: 0,
      owed: 1,
      oldestOwedMs: expect.any(Number),
    })
  })

  test('shows an outage and its end, though no command is sent', async () => {
    const outage = new McRegroupError('store-unreachable', 'No answer.')
    let tell
    const store = {
      ...memoryStore(),
      watch: (_, __, onError) => ((tell = onError), () => undefined),
    }
    const { read } = store
    const place = site(store)
    const system = await place.open()
    await system.idle()
    store.read = () => ({ [Symbol.asyncIterator]: () => ({ next: () => Promise.reject(outage) }) })
    tell(outage)
    await place.clock.advance(10_000, system.idle)
    expect(system.health()).toMatchObject({
      status: 'failing',
      error: { code: 'store-unreachable' },
    })
    store.read = read
    await place.clock.advance(1000, system.idle)
    expect(system.health().status).toBe('ok')
  })
})

test('an event appended between the load and the watch is not missed', async () => {
  const place = site()
  const writer = await place.open(quiet)
  async function* read(...range) {
    yield* place.store.read(...range)
    if (!writer.head()) await writer.send(create('a'))
  }
  const system = await place.open({ ...quiet, store: { ...place.store, read } })
  await system.idle()
  expect(system.groups()).toEqual([uri('a')])
})

describe('close', () => {
  test('answers what is queued, delivers what follows from it, and takes no more', async () => {
    const place = site()
    const system = await place.open()
    const sending = [
      create('a'),
      create('b'),
      regroup('t', ['a', 'b'], { expiresAt: '2027-01-01T00:00:00Z' }),
    ].map((one) => system.send(one))
    const closing = system.close()
    await expect(system.send(create('c'))).rejects.toMatchObject({
      code: 'closed',
      mayHaveTakenEffect: false,
    })
    await Promise.all([closing, system.close()])
    expect(await Promise.all(sending)).toMatchObject([accepted, accepted, accepted])
    expect(system.health()).toMatchObject({ status: 'closed', owed: 0 })
    expect(place.clock.pending).toBe(0)
  })

  test('aborts a delivery that hangs, which stays owed', async () => {
    const place = site()
    let signal
    const system = await place.open({
      deliver: (_, options) => new Promise(() => ({ signal } = options)),
    })
    await system.send(create('a'))
    const closing = system.close()
    await place.clock.advance(2000)
    await closing
    expect([signal.aborted, place.clock.pending]).toEqual([true, 0])
    expect((await place.open()).health().owed).toBe(1)
  })

  test('tells a sender that waits for a partner to ask again, and the repeat gets the answer', async () => {
    const place = site()
    const options = { partners: [{ id: 'police.example' }] }
    const system = await place.open(options)
    await sendAll(system, create('a'))
    const request = regroup('t', [], { id: 'r1', groups: [uri('a'), 'sip:b@police.example'] })
    const sending = system.send(request).catch((error) => error)
    await system.close()
    expect(await sending).toMatchObject({ code: 'closed', mayHaveTakenEffect: true })
    const repeat = (await place.open(options)).send(request)
    await place.clock.advance(6000)
    expect(await repeat).toMatchObject({ code: 'partner-unreachable' })
  })
})

describe.each(['SQLite', 'EventStoreDB'])('a script on %s', (kind) => {
  test('is not cut short while it waits, and ends by itself after close', async () => {
    const double = kind === 'EventStoreDB' ? await startDouble() : undefined
    const script = `
      import { openSystem } from 'mc-regroup'
      import { openStore } from './dist/adapters/open-store.js'
      const open = async (options) => openSystem({
        id: 'fire.example', administrators: ['${uri('admin')}'], snapshotEvery: 1,
        partners: [{ id: 'police.example' }], partnerTimeoutMs: 100,
        store: await openStore(process.argv[1]), ...options })
      const [one, other] = [await open(), await open()]
      // Nothing but the follower keeps Node running until this fires.
      setTimeout(() => one.send(${JSON.stringify(create('a'))}), 100).unref()
      for await (const { event } of other.follow(0)) { console.log(event.type); break }
      const request = ${JSON.stringify(regroup('t', [], { groups: [uri('a'), 'sip:b@police.example'] }))}
      console.log((await other.send(request)).code)
      const failing = await open({ deliver: () => Promise.reject(new Error('No route.')) })
      await failing.idle()
      await Promise.all([one, other, failing].map((system) => system.close()))
      console.log(process.getActiveResourcesInfo().filter((name) => name === 'Timeout').length)`
    const location = double?.connectionString ?? join(folderWith(), 'fire.db')
    const ended = await node(['--input-type=module', '-e', script, location], { cwd: projectRoot })
    await double?.stop()
    expect(ended).toEqual({
      status: 0,
      stdout: 'GroupCreated\npartner-unreachable\n0\n',
      stderr: '',
    })
  })
})
