import { join } from 'node:path'
import fc from 'fast-check'
import { sqliteStore } from '../../../src/adapters/sqlite/index.js'
import { McRegroupError, memoryStore } from '../../../src/index.js'
import { CuttableRows } from '../../../src/runtime/snapshots/cut.js'
import { folderWith } from '../../support/cli.js'
import {
  accepted,
  affiliate,
  by,
  collect,
  contentOf,
  create,
  gate,
  regroup,
  sendAll,
  site,
  stream,
  teardown,
  units,
  until,
  uri,
} from '../fixtures.js'

const withoutSnapshot = (store) => ({ ...store, async *loadSnapshot() {} })
const replay = (place) =>
  place.open({ store: withoutSnapshot(place.store), snapshotEvery: 0, deliver: undefined })
const reopen = (place, options = {}) =>
  place.open({ snapshotEvery: 0, deliver: undefined, ...options })
const partsIn = (store) => collect(store.loadSnapshot(stream))

async function snapshotted(names = ['a', 'b', 'c']) {
  const place = site()
  const system = await place.open({ snapshotEvery: 1 })
  await sendAll(system, ...names.map((name) => create(name, ['one'])), regroup('t', names))
  await system.close()
  return place
}

test('a snapshot plus the tail equals a full replay', async () => {
  const group = fc.constantFrom('a', 'b', 'c', 'd')
  const temporary = fc.constantFrom('t', 'u')
  const user = fc.constantFrom('one', 'two', 'three')
  const users = fc.shuffledSubarray(['one', 'two', 'three'])
  const byUser = fc.constantFrom('Affiliate', 'Affiliate', 'Deaffiliate', 'StartCall', 'EndCall')
  const command = fc.oneof(
    fc.tuple(group, users).map(([name, all]) => create(name, all, { type: 'SyncGroup' })),
    fc
      .tuple(byUser, user, fc.oneof(group, temporary))
      .map(([type, one, name]) => ({ ...affiliate(one, name), type })),
    fc.tuple(temporary, group, group).map(([name, ...groups]) => regroup(name, groups)),
    temporary.map(teardown),
    group.map((name) => ({ type: 'DeleteGroup', by, group: uri(name) })),
  )
  const step = fc.record({
    commands: fc.array(fc.tuple(command, fc.boolean()), { maxLength: 8 }),
    waitMs: fc.constantFrom(0, 100, 70_000),
    reaches: fc.boolean(),
  })
  let withTail = 0
  await fc.assert(
    fc.asyncProperty(fc.array(step, { minLength: 4, maxLength: 10 }), async (steps) => {
      const place = site()
      let [count, reachesAll] = [0, true]
      const live = await place.open({
        snapshotEvery: 5,
        repeatWindowMs: 60_000,
        keyPool: ['0000000a', '0000000b'],
        deliver: () => ({ failed: reachesAll ? [] : [uri('two')] }),
      })
      await sendAll(live, ...['a', 'b', 'c'].map((name) => create(name, ['one', 'two'])))
      for (const { commands, waitMs, reaches } of steps) {
        reachesAll = reaches
        await Promise.all(
          commands.map(([one, hasId]) => live.send(hasId ? { ...one, id: `c${count++}` } : one)),
        )
        await place.clock.advance(waitMs, live.idle)
      }
      const [restored, replayed] = [await reopen(place), await replay(place)]
      expect(restored.errors).toEqual([])
      expect(restored.head()).toEqual(replayed.head())
      expect(contentOf(restored.journal.rows)).toEqual(contentOf(replayed.journal.rows))
      expect(contentOf(live.journal.rows)).toEqual(contentOf(replayed.journal.rows))
      const { restoredAt } = restored.journal
      if (restoredAt >= 0 && restoredAt < restored.head().revision) withTail++
    }),
    { seed: 3, numRuns: 25 },
  )
  expect(withTail).toBeGreaterThan(15)
})

test('commands go on during a snapshot, which holds the state of its start', async () => {
  const place = site()
  const first = await place.open({ snapshotEvery: 0 })
  await sendAll(first, create('a', ['one', 'two']), create('b', ['one']), create('c', ['two']))
  const before = contentOf(first.journal.rows)
  await first.close()
  const frozen = memoryStore()
  await frozen.append(stream, (await collect(place.store.read(stream, 0))).flat())

  const [begun, resume] = [gate(), gate()]
  async function saveSnapshot(name, revision, parts) {
    begun.open()
    await resume.opened
    await frozen.saveSnapshot(name, revision, parts)
  }
  const system = await place.open({ store: { ...place.store, saveSnapshot }, snapshotEvery: 1 })
  await begun.opened
  await sendAll(
    system,
    create('a', ['three', 'two'], { type: 'SyncGroup' }),
    { type: 'DeleteGroup', by, group: uri('c') },
    regroup('t', ['a', 'b']),
  )
  resume.open()
  await until(async () => (await partsIn(frozen)).length > 0)

  const restored = await reopen(site(frozen))
  expect(restored.journal.restoredAt).toBe(first.head().revision)
  expect(contentOf(restored.journal.rows)).toEqual(before)
})

test('a cut gives the rows of its moment, whatever changes while it is read', () => {
  const collection = { name: 'collection' }
  const change = fc.tuple(fc.nat(300), fc.nat(2), fc.constantFrom(1, 2, undefined, 'clear'))
  const changes = (maxLength) => fc.array(change, { maxLength, size: 'max' })
  function apply(rows, list) {
    for (const [parent, child, row] of list) {
      if (row === 'clear') rows.clear(collection, `${parent}`)
      else rows.set(collection, [`${parent}`, `${child}`], row)
    }
  }
  fc.assert(
    fc.property(changes(400), fc.array(changes(80), { size: 'medium' }), (before, meanwhile) => {
      const [rows, copy] = [new CuttableRows(), new CuttableRows()]
      apply(rows, before)
      const expected = contentOf(rows)
      let step = 0
      for (const { parent, children, rows: values } of rows.cut().families) {
        children.forEach((child, at) => copy.set(collection, [parent, child], values[at]))
        apply(rows, meanwhile[step++] ?? [])
      }
      expect(contentOf(copy)).toEqual(expected)
    }),
    { seed: 5, numRuns: 30 },
  )
})

test('a very large parent and a very large row are cut into parts that a store takes', async () => {
  const place = site(await sqliteStore(join(folderWith(), 'fire.db')))
  const system = await place.open({ snapshotEvery: 1, deliver: undefined })
  const row = `${'消'.repeat(200_000)}\n${'🚒'.repeat(200_000)}x${'🚒'.repeat(200_000)}`
  system.journal.rows.set({ name: 'large' }, 'row', row)
  await sendAll(system, create('a', units(5000)))
  await system.close()

  const sizes = (await partsIn(place.store)).map((part) => Buffer.byteLength(part))
  expect(sizes.length).toBeGreaterThan(10)
  expect(Math.max(...sizes)).toBeLessThanOrEqual(512 * 1024)
  const restored = await reopen(place)
  expect(restored.journal.rows.get({ name: 'large' }, 'row') === row).toBe(true)
  expect(restored.definition(uri('a')).members.map(({ user }) => user)).toEqual(
    units(5000).map(uri),
  )
})

const inHeader =
  (fields) =>
  ([header, ...rest]) => [JSON.stringify({ ...JSON.parse(header), ...fields }), ...rest]

test.each([
  ['missing', () => [], []],
  ['of other reducers', inHeader({ reducers: 'older' }), []],
  ['without its header', (parts) => parts.slice(1), ['store-corrupt']],
  ['without its rows', ([header, , digest]) => [header, digest], ['store-corrupt']],
  ['without its end', (parts) => parts.slice(0, -1), ['store-corrupt']],
  ['longer than it was', (parts) => [...parts, parts[1]], ['store-corrupt']],
  ['no longer JSON', (parts) => parts.with(1, parts[1].slice(9)), ['store-corrupt']],
  [
    'altered in one value',
    (parts) => parts.with(1, parts[1].replace('active', 'drains')),
    ['store-corrupt'],
  ],
  ['moved to another revision', inHeader({ revision: 2 }), ['store-corrupt']],
  [
    'of another history',
    async () => partsIn((await snapshotted(['x', 'y', 'z'])).store),
    ['store-corrupt'],
  ],
  [
    'of a longer history',
    async () => partsIn((await snapshotted(['a', 'b', 'c', 'd'])).store),
    ['store-corrupt'],
  ],
  ['unreadable', () => Promise.reject(new Error('no')), ['store-failed']],
])('a snapshot that is %s means a replay', async (_, spoil, codes) => {
  const place = await snapshotted()
  const parts = await partsIn(place.store)
  async function* loadSnapshot() {
    yield* await spoil(parts)
  }
  const system = await reopen(place, { store: { ...place.store, loadSnapshot } })
  expect(system.journal.restoredAt).toBe(-1)
  expect(contentOf(system.journal.rows)).toEqual(contentOf((await replay(place)).journal.rows))
  expect(system.errors.map(({ code }) => code)).toEqual(codes)
})

test('a damaged snapshot is replaced after the replay, with no command sent', async () => {
  const place = await snapshotted()
  const parts = await partsIn(place.store)
  const { revision } = JSON.parse(parts[0])
  await place.store.saveSnapshot(stream, revision, parts.slice(0, -1))
  await (await place.open({ snapshotEvery: 1 })).close()
  expect((await reopen(place)).journal.restoredAt).toBe(revision)
})

test('a snapshot does not hide that the start of the stream is gone', async () => {
  const { store, open } = await snapshotted()
  const read = (name, from) => store.read(name, Math.max(from, 2))
  await expect(open({ store: { ...store, read } })).rejects.toMatchObject({
    code: 'history-incomplete',
  })
})

test('after a clean close, start-up reads no more events for a longer history', async () => {
  async function readAtStart(rounds) {
    const place = site()
    const system = await place.open({ snapshotEvery: 50 })
    await sendAll(system, create('a'), create('b'))
    for (let n = 0; n < rounds; n++) await sendAll(system, regroup('t', ['a', 'b']), teardown('t'))
    await system.close()
    let count = 0
    async function* read(name, from) {
      for (const event of (await collect(place.store.read(name, from))).flat()) {
        count++
        yield [event]
      }
    }
    await reopen(place, { store: { ...place.store, read } })
    return { count, bytes: (await partsIn(place.store)).join('').length }
  }
  const [short, long] = [await readAtStart(13), await readAtStart(130)]
  expect([short.count, long.count]).toEqual([2, 2])
  expect(long.bytes - short.bytes).toBeLessThan(5)
})

test('a process takes no snapshot when another has just taken one', async () => {
  const place = site()
  const saveSnapshot = jest.fn(place.store.saveSnapshot)
  const options = { store: { ...place.store, saveSnapshot }, snapshotEvery: 3, deliver: undefined }
  const [one, other] = [await place.open(options), await place.open(options)]
  await sendAll(one, create('a'), create('b'), create('c'))
  await until(async () => (await partsIn(place.store)).length > 0)
  await sendAll(other, create('d'))
  expect(saveSnapshot).toHaveBeenCalledTimes(1)
})

test('a snapshot that fails is reported, and commands go on', async () => {
  const place = site()
  const saveSnapshot = () => Promise.reject(new McRegroupError('store-full', 'The disk is full.'))
  const system = await place.open({ store: { ...place.store, saveSnapshot }, snapshotEvery: 1 })
  await sendAll(system, create('a'))
  expect(system.errors[0]).toMatchObject({
    code: 'store-full',
    message: expect.stringContaining('snapshot'),
  })
  expect(await system.send(create('b'))).toMatchObject(accepted)
  expect(system.health().status).toBe('ok')
})

test.each([0, 100])(
  'with snapshotEvery %i, a short history gets no snapshot',
  async (snapshotEvery) => {
    const place = site()
    const system = await place.open({ snapshotEvery })
    await sendAll(system, create('a'))
    await system.close()
    expect(await partsIn(place.store)).toEqual([])
  },
)
