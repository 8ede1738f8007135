// Archiving on real files and on the EventStoreDB double. test/cluster has it on a real server.
import { readFileSync, readdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { cut } from '../../src/adapters/sqlite/cut.js'
import { sqliteFile } from '../../src/adapters/sqlite/file.js'
import { sqliteStore } from '../../src/adapters/sqlite/index.js'
import { archive, openExport, verify } from '../../src/audit/index.js'
import { memoryStore } from '../../src/index.js'
import { copyFrom, resumePoint } from '../../src/runtime/log/copy.js'
import { finishRestore, markUnfinished, restorePoint } from '../../src/runtime/log/restore.js'
import { manualClock } from '../../src/testing/index.js'
import { afterTest, newDouble, open as connect } from '../adapters/eventstoredb/server.js'
import { all } from '../audit/incident.js'
import { run } from '../cli/in-process.js'
import { readModels } from '../formats/read-models.js'
import { release, releasedSqlite, withRelease } from '../interop/release.js'
import { folderWith, jsonLines, node } from '../support/cli.js'
import {
  admin,
  expectNothingLost,
  expectToFinish,
  forgotten,
  id,
  open,
  secondDay,
  stream,
  syncGroup,
  twoDays,
  uri,
} from './story.js'

async function onFile() {
  const folder = folderWith()
  const location = join(folder, 'store.db')
  const store = await sqliteStore(location)
  afterTest(() => store.close())
  const bytes = () =>
    readdirSync(folder)
      .filter((name) => /\.db(-wal)?$/.test(name))
      .map((name) => readFileSync(join(folder, name), 'latin1'))
      .join()
  return { store, location, bytes, folder, out: join(folder, 'old.jsonl') }
}

async function onDouble() {
  const double = await newDouble()
  const [location, folder] = [double.connectionString, folderWith()]
  return {
    double,
    store: await connect(location),
    location,
    folder,
    out: join(folder, 'old.jsonl'),
  }
}

const kinds = { SQLite: onFile, EventStoreDB: onDouble }

// `KILL_EVERYWHERE=1` kills before each write, until a run is no longer killed.
describe.each(Object.keys(kinds))('on %s', (kind) => {
  const everywhere = Array.from({ length: 40 }, (_, nth) => ['write', nth + 1])
  const some = kind === 'SQLite' ? [['link'], ['write', 17]] : [['write', 3], ['cut']]

  test('a kill loses nothing, and the next run finishes the job', async () => {
    const steps = process.env.KILL_EVERYWHERE ? [['link'], ['cut'], ...everywhere] : some
    for (const step of steps) {
      const { store, location, out, folder } = await kinds[kind]()
      const models = await twoDays(store, { changes: 1 })
      const args = [join(__dirname, 'killed.js'), location, secondDay, out, ...step.map(String)]
      const { status, stderr } = await node(args)
      if (status === 0 && Number(step[1]) > 5 && steps !== some) break
      expect({ status, stderr }).toEqual({ status: null, stderr: '' })
      await expectToFinish(store, out, models)
      expect(readdirSync(folder).filter((name) => name.endsWith('.partial'))).toEqual([])
    }
  }, 600_000)

  test('commands go on meanwhile, and a copy and a restore begin at the opening state', async () => {
    const { store, out } = await kinds[kind]()
    await twoDays(store)
    const system = await open(store)
    let isDone = false
    const archiving = archive(store, { before: secondDay, out }).finally(() => (isDone = true))
    for (let count = 0; !isDone; count++)
      expect(await system.send(syncGroup('east', [{ user: uri(count) }]))).toMatchObject({
        outcome: 'accepted',
      })
    await archiving
    const models = readModels(system)
    await system.close()
    await expectNothingLost(store, out, models)

    const copy = { source: store, target: (await kinds[kind]()).store, stream }
    const from = await restorePoint(copy)
    await markUnfinished(copy)
    await all(copyFrom(from, copy))
    await expect(open(copy.target)).rejects.toThrow(/restore .* has not finished/)
    await finishRestore(copy)
    expect(await verify([await openExport(out), copy.target])).toMatchObject([
      { verified: true, archived: { vouchedBy: 'archive' } },
    ])
    const restored = await open(copy.target)
    expect(restored.regroups()).toMatchObject([{ groups: [uri('north'), uri('south')] }])
    await restored.close()
  })
})

test('a restore finds a target ahead that has been archived past the backup', async () => {
  const [source, target] = [memoryStore(), memoryStore()]
  await twoDays(source)
  const copy = { source, target, stream }
  await all(copyFrom(await restorePoint(copy), copy))
  await finishRestore(copy)
  const system = await open(target)
  await system.send(syncGroup('east', []))
  await system.close()
  await archive(target, { before: '9999-01-01', out: join(folderWith(), 'old.jsonl') })
  expect(await restorePoint(copy)).toMatchObject({ reason: 'ahead' })
})

test('a copy of an archived log resumes wherever it stopped', async () => {
  const [source, out] = [memoryStore(), join(folderWith(), 'old.jsonl')]
  const models = await twoDays(source)
  await archive(source, { before: secondDay, out })
  for (let stopAt = 1, calls = Infinity; calls >= stopAt; stopAt++) {
    const target = memoryStore()
    calls = 0
    const stopping = Object.fromEntries(
      ['append', 'saveOpening', 'cut'].map((name) => [
        name,
        (...args) =>
          ++calls === stopAt ? Promise.reject(new Error('Stop.')) : target[name](...args),
      ]),
    )
    const run = async (copy) => all(copyFrom(await resumePoint(copy), copy))
    await run({ source, target: { ...target, ...stopping }, stream }).catch(() => undefined)
    await run({ source, target, stream })
    await expectNothingLost(target, out, models)
  }
})

describe('the bytes leave a SQLite file that is in use', () => {
  test.each([
    ['a small one, which shrinks', undefined],
    ['a large one, which is rebuilt in steps', 0],
  ])('%s', async (_, vacuumBytes) => {
    const { store, location, bytes, out } = await onFile()
    await twoDays(store, { changes: 30 })
    const system = await open(store, { snapshotEvery: 0 })
    await system.send(syncGroup('east', []))
    const before = bytes()
    expect(before.indexOf(forgotten)).toBeGreaterThan(0)
    const file = sqliteFile(location, false, 5000)
    afterTest(() => file.close())
    // It is first stopped after one transaction, then after two, and so on, with commands in between.
    async function cutByFits(...what) {
      for (let allowed = 1; ; allowed++) {
        let left = allowed
        const write = async (work) => {
          if (left-- === 0) throw new Error('Stop.')
          if (left === 0) await system.send(syncGroup('east', [{ user: uri(allowed) }]))
          return file.write(work)
        }
        const ended = await cut({ ...file, write }, ...what, vacuumBytes).catch((error) => error)
        if (ended?.message !== 'Stop.') return expect(ended).toBeUndefined()
      }
    }
    const cutting = { ...store, cut: cutByFits }
    await archive(cutting, { before: secondDay, out })

    expect(bytes().indexOf('Zebedee')).toBe(-1)
    if (vacuumBytes === undefined) expect(bytes().length).toBeLessThan(before.length)
    await system.send(syncGroup('east', [{ user: admin }]))
    const models = readModels(system)
    await system.close()
    await expectNothingLost(store, out, models)
  })
})

test('on EventStoreDB the ACL stays, covers the opening state, and no stream shows what went', async () => {
  const { store, double, out } = await onDouble()
  const $acl = { $r: ['audit', 'regroup'], $w: ['regroup'], $mw: ['$admins'] }
  double.log.setMetadata(stream, { $acl, note: 'kept' })
  await twoDays(store)
  const [{ span }] = await archive(store, { before: secondDay, out })
  expect(double.log.metadata(stream)).toMatchObject({ $acl, note: 'kept', $tb: span.to + 1 })
  const opening = `mcregroup_opening-${stream}`
  expect(double.log.metadata(opening).$acl).toMatchObject({ $r: $acl.$r, $w: $acl.$w })
  expect(await store.warnings(stream)).toEqual([])
  for (const name of [stream, opening, `mcregroup_snapshot-${stream}`])
    expect(
      double.log
        .visible(name)
        .map(({ data }) => data.toString())
        .join(),
    ).not.toContain('Zebedee')

  double.log.setMetadata(opening, {})
  await expect(open(store)).rejects.toThrow(/can be written by users who may not write/)
})

withRelease('the release', () => {
  test('refuses an archived file, and an archived stream in any store', async () => {
    const { store, location, out } = await onFile()
    const inMemory = memoryStore()
    for (const one of [store, inMemory]) {
      const old = await release().openSystem({
        id,
        store: one,
        administrators: [admin],
        clock: manualClock('2026-03-01T12:00:00.000Z'),
      })
      await old.send(syncGroup('north', []))
      await old.close()
      await archive(one, { before: secondDay, out: `${out}${one === store}` })
    }
    await expect(releasedSqlite().sqliteStore(location)).rejects.toMatchObject({
      code: 'newer-format',
    })
    await expect(release().openSystem({ id, store: inMemory })).rejects.toThrow(/missing/)
  })
})

test('the command archives, and never writes over a file or makes a store', async () => {
  const { store, location, folder, out } = await onFile()
  const { head } = await twoDays(store)
  const args = ['archive', '--store', location, '--before', secondDay, '--json', '--out']
  const notes = join(folder, 'notes.txt')
  writeFileSync(notes, 'Mine.')
  await expect(archive(store, { before: secondDay, out: notes })).rejects.toThrow(/exists already/)
  expect(readFileSync(notes, 'utf8')).toBe('Mine.')

  const done = await run(...args, out)
  const mistyped = await run(...args.with(2, `${location}x`), out)
  expect(jsonLines(done.stdout)).toMatchObject([
    { system: id, span: { file: 'old.jsonl', from: 0 } },
  ])
  expect(mistyped).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('is no SQLite store'),
  })
  const { stdout } = await run('verify', '--store', out, '--store', location)
  expect(stdout).toContain(`the chain of ${head.revision + 1} events is intact`)
})
