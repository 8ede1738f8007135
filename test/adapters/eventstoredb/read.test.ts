import {
  collect,
  parts,
  readAll,
  storedEvents,
  stream,
  until,
  watching,
} from '../../support/stored-events.js'
import { afterTest, describeOnDouble, newDouble, open, storeWith } from './server.js'

const incomplete = { code: 'history-incomplete' }

describeOnDouble('reading', () => {
  test.each(['cut-read', 'broken-read', 'hung-read', 'hang', 'unavailable', 'not-leader'])(
    'a read resumes after %s, and leaves no call open',
    async (fault) => {
      const { double, store } = await storeWith(9, { timeoutMs: 1000 })
      double.failNext(fault, { on: ['read'] })
      expect(await readAll(store)).toEqual(storedEvents(0, 9))
      expect(double.injected).toEqual([fault])
      await until(() => double.openCalls() === 0)
    },
  )

  test('a read that is always cut is an error, never a shorter history', async () => {
    const { double, store } = await storeWith(4)
    double.failNext('cut-read', { on: ['read'], times: Infinity })
    await expect(readAll(store)).rejects.toMatchObject({ ...incomplete, revision: 3 })
  })

  test('a read that always hangs is an error', async () => {
    const { double, store } = await storeWith(1, { timeoutMs: 300 })
    double.failNext('hung-read', { times: Infinity })
    await expect(readAll(store)).rejects.toMatchObject({ code: 'store-unreachable' })
  })

  test('a cut read of the head is not taken for an empty stream', async () => {
    const { double, store } = await storeWith(2)
    double.failNext('cut-read')
    expect(await store.lastRevision(stream)).toBe(1)
  })

  test.each([
    ['$tb', (log) => log.setMetadata(stream, { $tb: 2 })],
    ['$tb past the end', (log) => log.setMetadata(stream, { $tb: 9 })],
    ['$maxCount', (log) => log.setMetadata(stream, { $maxCount: 1 })],
    ['a soft delete', (log) => log.softDelete(stream)],
    ['a tombstone', (log) => log.tombstone(stream)],
  ])('a stream cut by %s is an error, and is still listed', async (_, cut) => {
    const { double, store } = await storeWith(4)
    cut(double.log)
    await expect(readAll(store)).rejects.toMatchObject(incomplete)
    expect(await store.streams()).toEqual([stream])
  })

  test("the head is the last event's revision, as a number, not a count", async () => {
    const { double, store } = await storeWith(4)
    double.log.setMetadata(stream, { $tb: 2 })
    expect(await store.lastRevision(stream)).toBe(3)
    expect(await readAll(store, 3)).toStrictEqual(storedEvents(3, 1))
  })

  test('a record without an event is neither an event nor the end', async () => {
    const { double, store } = await storeWith(3)
    double.failNext('empty-record', { times: 2 })
    expect(await readAll(store)).toEqual(storedEvents(0, 3))
    expect(double.injected).toHaveLength(2)
  })

  test('a negative revision reads from the start', async () => {
    const { store } = await storeWith(2)
    expect(await readAll(store, -1)).toEqual(storedEvents(0, 2))
  })

  test('a read from past the head ends without asking for events', async () => {
    const { double, store } = await storeWith(2)
    expect(await readAll(store, 2)).toEqual([])
    expect(double.calls).toEqual([{ kind: 'head', stream }])
  })

  test('a follower, which is behind, is never believed', async () => {
    const { double, store } = await storeWith(3)
    double.electOtherNode()
    expect(await store.lastRevision(stream)).toBe(2)
  })

  test.each([
    ['malformed JSON', '{"a":', { hash: 'a' }],
    ['a list', [], { hash: 'a' }],
    ['no metadata', {}, ''],
    ['malformed metadata', {}, '{'],
  ])('an event with %s is unreadable, by its revision', async (_, data, metadata) => {
    const { double, store } = await storeWith(2)
    double.log.put(stream, 'Foreign', data, metadata)
    await expect(readAll(store)).rejects.toMatchObject({ code: 'unreadable-event', revision: 2 })
  })

  test('text that a tool has reformatted is canonical again', async () => {
    const { double, store } = await storeWith(1)
    double.log.put(stream, 'Noted', '{ "b": 1.0, "a": "\\u00e9" }', '{"z":1, "hash":"h", "y":2}')
    expect(await readAll(store, 1)).toEqual([
      { revision: 1, type: 'Noted', data: '{"a":"é","b":1}', envelope: '{"y":2,"z":1}', hash: 'h' },
    ])
  })

  test('no call stays open after whole, missing or abandoned reads', async () => {
    const { double, store } = await storeWith(1)
    const large = storedEvents(1, 5, { text: 'x'.repeat(900_000) })
    for (const event of large) await store.append(stream, [event])
    expect((await collect(store.read(stream, 1))).map((page) => page.length)).toEqual([3, 2])
    expect(await collect(store.read('mcregroup-missing', 0))).toEqual([])
    await store.read(stream, 0)[Symbol.asyncIterator]().next()
    await until(() => double.openCalls() === 0)
  })

  test('streams that several stores begin at once are all listed, once', async () => {
    const double = await newDouble()
    const stores = [await open(double.connectionString), await open(double.connectionString)]
    const names = Array.from({ length: 10 }, (_, n) => `mcregroup-${n}`)
    double.failNext('lost-reply', { stream: /^mcregroup_streams$/ })
    await Promise.all(
      names.map((name, n) => stores[n % 2].append(name, storedEvents(0, 1, { name }))),
    )
    expect([...(await stores[0].streams())].sort()).toEqual(names)
    expect(double.log.visible('mcregroup_streams')).toHaveLength(10)
  })

  test('a stream whose first append failed is not listed', async () => {
    const { double, store } = await storeWith(1)
    double.failNext('unavailable', { on: ['append'] })
    expect(await store.append('mcregroup-b', storedEvents(0, 1))).toBe('unknown')
    expect(await store.streams()).toEqual([stream])
  })
})

describeOnDouble('watching', () => {
  async function watched(options?) {
    const { double, store, writer } = await storeWith(1, options)
    const watch = watching(store)
    afterTest(watch.stop)
    await until(() => double.subscriptions() === 1)
    return { double, writer, watch }
  }

  test.each([
    [{ cleanly: true }, []],
    [{ cleanly: false }, [{ code: 'store-unreachable' }]],
  ])(
    'after a drop (%j), what came meanwhile is told, and what comes later',
    async (how, errors) => {
      const { double, writer, watch } = await watched()
      double.dropSubscriptions(how)
      double.log.put(stream, 'Noted', {})
      await until(() => watch.told.includes(1) && double.subscriptions() === 1)
      await writer.append(stream, storedEvents(2, 1))
      await until(() => watch.told.includes(2))
      expect(watch.errors).toMatchObject(errors)
    },
  )

  test('an outage is reported once, and the watch outlasts it', async () => {
    const { double, watch } = await watched()
    double.failNext('unavailable', { times: 3 })
    double.goDown()
    await until(() => watch.errors.length > 0)
    double.log.put(stream, 'Noted', {})
    await double.comeUp()
    await until(() => watch.told.includes(1))
    expect(watch.errors).toHaveLength(1)
  })

  test('a subscription that hangs is replaced', async () => {
    const { double, watch } = await watched({ timeoutMs: 300 })
    double.failNext('hang', { on: ['subscribe'] })
    double.dropSubscriptions()
    await until(() => double.injected.includes('hang'))
    double.log.put(stream, 'Noted', {})
    await until(() => watch.told.includes(1))
  })

  test('the head is told with no checkpoint, though the log ends in other streams', async () => {
    const { double, store } = await storeWith(3)
    double.log.put('other', 'Noted', {})
    const watch = watching(store)
    afterTest(watch.stop)
    await until(() => watch.told.length > 0)
    expect(watch.told).toEqual([2])
  })

  test('a listener that throws is reported, and told again', async () => {
    const { double, store } = await storeWith(1)
    const errors = []
    afterTest(
      store.watch(
        stream,
        () => JSON.parse('{'),
        (error) => errors.push(error),
      ),
    )
    await until(() => errors.length === 1)
    double.log.put(stream, 'Noted', {})
    await until(() => errors.length === 2)
  })

  test('stopping a watch ends its call, even one that is still connecting', async () => {
    const { double, writer, watch } = await watched()
    watch.stop()
    await writer.close()
    watching(writer).stop()
    await writer.close()
    await until(() => double.openCalls() === 0)
    expect(watch.errors).toEqual([])
  })
})

describeOnDouble('snapshots', () => {
  const name = `mcregroup_snapshot-${stream}`

  test("pruning hides older parts, and keeps the operator's metadata", async () => {
    const { double, store } = await storeWith(1)
    const $acl = { $r: 'auditors' }
    double.log.setMetadata(name, { $acl })
    await store.saveSnapshot(stream, 1, parts('a', 'b'))
    await store.saveSnapshot(stream, 2, parts('c'))
    expect(double.log.metadata(name)).toEqual({ $acl, $tb: 3 })
    expect(double.log.visible(name).map(({ type }) => type)).toEqual([
      'SnapshotPart',
      'SnapshotTaken',
    ])
  })

  test('a snapshot that has lost a part throws, and the next one repairs it', async () => {
    const { double, store } = await storeWith(1)
    await store.saveSnapshot(stream, 1, parts('a', 'b'))
    double.log.setMetadata(name, { $tb: 1 })
    await expect(collect(store.loadSnapshot(stream))).rejects.toMatchObject(incomplete)
    await store.saveSnapshot(stream, 1, parts('c'))
    expect(await collect(store.loadSnapshot(stream))).toEqual(['c'])
  })

  test.each([
    ['a foreign event', (log) => log.put(name, 'Foreign', '{')],
    ['a soft delete', (log) => log.softDelete(name)],
    ['truncation of the whole stream', (log) => log.setMetadata(name, { $tb: 3 })],
  ])('after %s there is no snapshot, until the next', async (_, damage) => {
    const { double, store } = await storeWith(1)
    await store.saveSnapshot(stream, 1, parts('a', 'b'))
    damage(double.log)
    expect(await collect(store.loadSnapshot(stream))).toEqual([])
    await store.saveSnapshot(stream, 2, parts('c', 'd'))
    expect(await collect(store.loadSnapshot(stream))).toEqual(['c', 'd'])
  })
})

describeOnDouble('under random faults', () => {
  test.each([1, 2])('nothing is lost or doubled, with seed %i', async (seed) => {
    const { double, store } = await storeWith(1)
    double.failAtRandom({ seed, rate: 0.25 })
    const watch = watching(store)
    afterTest(watch.stop)
    for (let next = 1; next < 41; next += 2) {
      let outcome = 'unknown'
      while (outcome === 'unknown') outcome = await store.append(stream, storedEvents(next, 2))
      expect(outcome).toBe('written')
      expect(await readAll(store, next)).toEqual(storedEvents(next, 2))
    }
    await store.saveSnapshot(stream, 40, parts(...'abcdef'))
    expect(await collect(store.loadSnapshot(stream))).toEqual([...'abcdef'])
    await until(() => watch.told.includes(40))
    expect(double.log.head(stream)).toBe(40)
    expect(new Set(double.injected).size).toBeGreaterThan(3)
  })
})
