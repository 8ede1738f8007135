import { join } from 'node:path'
import { openStore } from '../../src/adapters/open-store.js'
import { memoryStore, openReader } from '../../src/index.js'
import { folderWith, node, projectRoot } from '../support/cli.js'
import { startDouble } from '../support/eventstoredb/double.js'
import { by, collect, create, id, regroup, sendAll, site, stream, until, uri } from './fixtures.js'

const quiet = { deliver: undefined }
const hour = 3_600_000

test('has the queries of a system, and nothing that writes', async () => {
  const { store, open } = site()
  const system = await open(quiet)
  await sendAll(system, create('a', ['one']), create('b'), regroup('t', ['a', 'b']))
  const reader = await openReader({ id, store, administrators: [by] })
  expect(reader.regroups()).toMatchObject([{ temporaryGroup: uri('t'), status: 'active' }])
  expect(reader.head()).toEqual(system.head())
  expect(reader.roles(by).administrator).toBe(true)
  expect(reader.preview(regroup('u', ['a', 'b']))).toMatchObject({ code: 'already-regrouped' })
  for (const name of ['send', 'receive']) expect(reader).not.toHaveProperty(name)
  await reader.close()
})

test('leaves deadlines, owed messages and snapshots to the writers', async () => {
  const place = site()
  const { clock } = place
  const system = await place.open(quiet)
  const expiresAt = new Date(clock.now() + hour).toISOString()
  const store = { ...place.store, append: jest.fn(), saveSnapshot: jest.fn(), close: jest.fn() }
  const early = await openReader({ id, store, clock })
  await sendAll(system, create('a'), create('b'), regroup('t', ['a', 'b'], { expiresAt }))
  // A system takes a snapshot after 10,000 events, and refusals are events.
  await Promise.all(Array.from({ length: 10_000 }, () => system.send(create('a'))))
  const { owed } = system.health()
  await system.close()
  await place.store.saveSnapshot(stream, 20_000, [])
  await clock.advance(2 * hour)
  const late = await openReader({ id, store, clock })
  await clock.advance(hour)

  for (const reader of [early, late]) {
    expect(reader.head().revision).toBeGreaterThan(10_000)
    expect(reader.regroups()).toHaveLength(1)
    expect(reader.health()).toEqual({
      status: 'ok',
      lag: 0,
      queued: 0,
      owed,
      oldestOwedMs: 3 * hour,
    })
    await reader.close()
    expect(reader.health().status).toBe('closed')
  }
  expect([store.append.mock.calls, store.saveSnapshot.mock.calls]).toEqual([[], []])
  expect([store.close.mock.calls.length, clock.pending]).toEqual([2, 0])
})

test("starts from a writer's snapshot", async () => {
  const place = site()
  const system = await place.open({ ...quiet, snapshotEvery: 1 })
  await sendAll(system, create('a'), create('b'), create('c'))
  await system.close()
  const store = { ...place.store, read: jest.fn(place.store.read) }
  const reader = await openReader({ id, store })
  expect(reader.groups()).toEqual(['a', 'b', 'c'].map(uri))
  expect(store.read).toHaveBeenLastCalledWith(stream, 3)
  await reader.close()
})

test('fails in its health when the store is restored under it', async () => {
  const [live, backup] = [site(), site()]
  await sendAll(await live.open(quiet), create('a'), create('b'))
  await sendAll(await backup.open(quiet), create('a'))
  let tell
  const watch = (_, onRevision) => ((tell = onRevision), () => undefined)
  const store = { ...live.store, watch }
  const errors = []
  const onError = ({ code }) => errors.push(code)
  const reader = await openReader({ id, store, clock: live.clock, onError })
  tell(0) // Only late.
  await live.clock.advance(0)
  expect(reader.health().status).toBe('ok')

  Object.assign(store, backup.store)
  tell(0)
  await live.clock.advance(5000)
  expect(reader.health()).toMatchObject({
    status: 'failing',
    error: { code: 'history-incomplete' },
  })
  expect(errors).toEqual(['history-incomplete'])
  await reader.close()
})

test.each([
  ['deliver', () => undefined],
  ['snapshotEvery', 1],
  ['store', undefined],
  ['id', 'not a name'],
])('refuses an option %s that will not do', async (field, value) => {
  await expect(openReader({ id, store: memoryStore(), [field]: value })).rejects.toMatchObject({
    code: 'invalid-input',
    message: expect.stringContaining(field),
  })
})

test.each(['SQLite', 'EventStoreDB'])(
  'on read-only %s, keeps up with writers in other processes',
  async (kind) => {
    const double = kind === 'EventStoreDB' ? await startDouble() : undefined
    const location = double?.connectionString ?? join(folderWith(), 'fire.db')
    async function write(...commands) {
      const script = `
        import { openSystem } from 'mc-regroup'
        import { openStore } from './dist/adapters/open-store.js'
        const store = await openStore(process.argv[1])
        const system = await openSystem({ id: '${id}', administrators: ['${by}'], store })
        for (const command of ${JSON.stringify(commands)}) await system.send(command)
        await system.close()`
      const ended = await node(['--input-type=module', '-e', script, location], {
        cwd: projectRoot,
      })
      expect(ended).toMatchObject({ status: 0, stderr: '' })
    }

    await write(create('a'))
    const onError = jest.fn()
    const reader = await openReader({
      id,
      store: await openStore(location, { readOnly: true }),
      onError,
    })
    expect(reader.groups()).toEqual([uri('a')])
    const followed = []
    const following = (async () => {
      for await (const { event } of reader.follow(1)) followed.push(event.type)
    })()
    await write(create('b'), regroup('t', ['a', 'b']))
    await until(() => followed.includes('RegroupActivated') && reader.regroups().length > 0)
    expect(followed.slice(0, 2)).toEqual(['GroupCreated', 'RegroupRequested'])
    expect(reader.regroups()).toMatchObject([{ temporaryGroup: uri('t'), status: 'active' }])
    await expect(collect(reader.follow(100))).rejects.toMatchObject({ code: 'history-incomplete' })
    expect([reader.health().status, onError.mock.calls]).toEqual(['ok', []])
    await reader.close()
    await following
    await double?.stop()
  },
)
