import * as fs from 'node:fs'
import { dirname } from 'node:path'
import { openForWriting } from '../../../src/adapters/sqlite/open.js'
import {
  collect,
  parts,
  readAll,
  storedEvents,
  stream,
  until,
  watching,
} from '../../support/stored-events.js'
import { contentsBeside, fileWith, inProcess, newPath, open, withSql } from './files.js'

test('every open has WAL and full syncs, and the file says whose it is', async () => {
  const { db, close } = openForWriting(await fileWith(1), false)
  const names = ['journal_mode', 'synchronous', 'application_id', 'user_version']
  const values = names.map((name) => db.get(`PRAGMA store.${name}`)[0])
  close()
  expect(values).toEqual(['wal', 2, Buffer.from('MCRG').readInt32BE(), 1])
})

test('after close, the file stands alone', async () => {
  const path = await fileWith(3)
  expect(fs.readdirSync(dirname(path))).toEqual(['fire.db'])
  expect(await readAll(await open(path))).toEqual(storedEvents(0, 3))
})

const onLinux = process.platform === 'linux' ? test : test.skip
onLinux('after close, no descriptor is open, even with a read left midway', async () => {
  const path = await fileWith(600)
  const descriptors = () =>
    fs
      .readdirSync('/proc/self/fd')
      .filter((fd) => fs.existsSync(`/proc/self/fd/${fd}`))
      .filter((fd) => fs.readlinkSync(`/proc/self/fd/${fd}`).includes(dirname(path)))
  const store = await open(path)
  await store.read(stream, 0)[Symbol.asyncIterator]().next()
  expect(descriptors()).not.toEqual([])
  const appending = store.append(stream, storedEvents(600, 1))
  await store.close()
  expect(descriptors()).toEqual([])
  expect(await appending).toBe('written')
})

test('a copy made after the writer closes is whole, though a reader is still there', async () => {
  const [path, copy] = [newPath(), newPath()]
  const writer = await open(path)
  await open(path, { readOnly: true })
  await writer.append(stream, storedEvents(0, 3))
  await writer.close()
  fs.copyFileSync(path, copy)
  expect(await readAll(await open(copy))).toEqual(storedEvents(0, 3))
})

test.each(['a b?mode=ro#%41.db', "消防's.db", 'file:x.db'])('%s is just a name', async (name) => {
  const path = newPath(name)
  await (await open(path)).close()
  expect(fs.readdirSync(dirname(path))).toEqual([name])
})

test('an empty file becomes a store, but not for a reader', async () => {
  const path = newPath()
  fs.writeFileSync(path, '')
  await expect(open(path, { readOnly: true })).rejects.toMatchObject({ code: 'not-our-store' })
  expect(await (await open(path)).append(stream, storedEvents(0, 1))).toBe('written')
})

test('a reader creates nothing and writes nothing', async () => {
  const missing = newPath()
  await expect(open(missing, { readOnly: true })).rejects.toMatchObject({
    code: 'store-unreachable',
  })
  expect(contentsBeside(missing)).toEqual({})

  const path = await fileWith(2)
  const before = contentsBeside(path)
  const reader = await open(path, { readOnly: true })
  expect(await readAll(reader)).toEqual(storedEvents(0, 2))
  const refusal = { code: 'store-read-only' }
  await expect(reader.append(stream, storedEvents(2, 1))).rejects.toMatchObject(refusal)
  await expect(reader.saveSnapshot(stream, 1, parts('a'))).rejects.toMatchObject(refusal)
  expect(contentsBeside(path)).toEqual(before)
})

test('a reader follows writers that come and go, also through a link', async () => {
  const [path, link] = [await fileWith(1), newPath()]
  fs.symlinkSync(path, link)
  fs.utimesSync(path, 0, 0) // Long at rest, so the reader keeps its connection.
  const reader = await open(link, { readOnly: true })
  const writer = await open(path)
  await writer.append(stream, storedEvents(1, 100))
  await writer.close()
  expect(await reader.lastRevision(stream)).toBe(100)
  const watch = watching(reader)
  await writer.append(stream, storedEvents(101, 1))
  await until(() => watch.told.includes(101))
  watch.stop()
  expect(await readAll(reader)).toEqual(storedEvents(0, 102))
})

test('a watch reports a fault once, and resumes', async () => {
  const path = await fileWith(1)
  const watch = watching(await open(path, { readOnly: true, pollMs: 1 }))
  fs.renameSync(path, `${path}.away`)
  await until(() => watch.errors.length > 0)
  const writer = await open(`${path}.away`)
  await writer.append(stream, storedEvents(1, 1))
  await writer.close()
  fs.renameSync(`${path}.away`, path)
  await until(() => watch.told.includes(1))
  watch.stop()
  expect(watch.errors).toMatchObject([{ code: 'store-unreachable' }])
})

test('a watch does not keep a process alive', async () => {
  const watch = `(await sqliteStore(path)).watch(stream, () => {}, () => {}); return 'ended'`
  expect(await inProcess(newPath(), watch)).toBe('ended')
})

test('a page of large events stays within 2 MiB', async () => {
  const store = await open(newPath())
  const events = storedEvents(0, 7, { text: 'x'.repeat(900_000) })
  for (const event of events) await store.append(stream, [event])
  expect((await collect(store.read(stream, 0))).map((page) => page.length)).toEqual([2, 2, 2, 1])
})

test('older snapshots are pruned, with those that a crash left unfinished', async () => {
  const path = await fileWith(1)
  const crash = `
    await (await sqliteStore(path)).saveSnapshot(stream, 2, (async function* () {
      yield 'unfinished'
      process.kill(process.pid, 'SIGKILL')
    })())`
  const store = await open(path)
  await store.saveSnapshot(stream, 1, parts('a', 'b'))
  expect(await inProcess(path, crash)).toBe('SIGKILL')
  expect(await collect(store.loadSnapshot(stream))).toEqual(['a', 'b'])
  await store.saveSnapshot(stream, 3, parts('c'))
  const texts = withSql(path, (db) => db.get('SELECT group_concat(text) FROM snapshot_parts'))
  expect(texts).toEqual(['c'])
})

test('a snapshot of many parts is pruned whole, and another stream keeps its own', async () => {
  const path = await fileWith(1)
  const store = await open(path)
  await store.saveSnapshot('mcregroup-other', 1, parts('other'))
  await store.saveSnapshot(stream, 1, parts(...'abcdefghijklmnopqrst'))
  await store.saveSnapshot(stream, 2, parts('new'))
  const sql = 'SELECT group_concat(text), (SELECT count(*) FROM snapshots) FROM snapshot_parts'
  expect(withSql(path, (db) => db.get(sql))).toEqual(['other,new', 2])
})

test('processes that create and write one file at once lose nothing', async () => {
  const path = newPath()
  const write = `
    const store = await sqliteStore(path, { lockTimeoutMs: 30000 })
    const written = []
    while (written.length < 50) {
      const next = event((await store.lastRevision(stream)) + 1)
      if ((await store.append(stream, [next])) === 'written') written.push(next)
    }
    await store.close()
    return written`
  const written = (await Promise.all([1, 2, 3, 4].map(() => inProcess(path, write)))).flat()
  expect(await readAll(await open(path))).toEqual(written.sort((a, b) => a.revision - b.revision))
})

test('a process that writes without pause does not starve another', async () => {
  const path = await fileWith(1)
  const store = await open(path, { lockTimeoutMs: 30_000 })
  const hog = `
    const store = await sqliteStore(path, { lockTimeoutMs: 30000 })
    const giveUpAt = Date.now() + 40000
    for (let next = 0; (await store.lastRevision(stream)) < 5 && Date.now() < giveUpAt; next += 1) {
      await store.append('hog', [event(next)])
    }
    return Date.now() < giveUpAt`
  const hogging = inProcess(path, hog)
  for (const event of storedEvents(1, 5)) {
    const seen = await store.lastRevision('hog')
    await until(async () => (await store.lastRevision('hog')) > seen)
    expect(await store.append(stream, [event])).toBe('written')
  }
  expect(await hogging).toBe(true)
})
