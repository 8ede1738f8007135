import * as fs from 'node:fs'
import { dirname, join } from 'node:path'
import Database from 'libsql'
import { connect } from '../../../src/adapters/sqlite/connection.js'
import { leftNoCommit, storeError } from '../../../src/adapters/sqlite/faults.js'
import { collect, readAll, storedEvents, stream } from '../../support/stored-events.js'
import { contentsBeside, fileWith, inProcess, newPath, open, withSql } from './files.js'

describe.each([{ readOnly: false }, { readOnly: true }])('with %j', (options) => {
  test.each([
    ['text', 'not-our-store', (path) => fs.writeFileSync(path, 'systems: []\n'.repeat(100))],
    ['one byte', 'not-our-store', (path) => fs.writeFileSync(path, '\n')],
    ['another database', 'not-our-store', (path) => withSql(path, 'CREATE TABLE store.events (a)')],
    [
      'another database in WAL mode',
      'not-our-store',
      (path) => withSql(path, 'PRAGMA store.journal_mode = WAL; PRAGMA store.application_id = 7'),
    ],
    [
      'a database in UTF-16',
      'not-our-store',
      (path) => {
        const db = new Database(path)
        db.exec(`PRAGMA encoding = 'UTF-16'; CREATE TABLE t (a)`)
        db.close()
      },
    ],
    [
      'a newer format',
      'newer-format',
      async (path) => {
        fs.copyFileSync(await fileWith(1), path)
        withSql(path, 'PRAGMA store.user_version = 3')
      },
    ],
    [
      'half a store',
      'store-corrupt',
      async (path) =>
        fs.writeFileSync(path, fs.readFileSync(await fileWith(500)).subarray(0, 40960)),
    ],
  ])('a file that holds %s is refused as %s, and left as it is', async (_, code, make) => {
    const path = newPath()
    await make(path)
    const before = contentsBeside(path)
    const message = expect.stringContaining(path)
    await expect(open(path, options)).rejects.toMatchObject({ code, message })
    expect(contentsBeside(path)).toEqual(before)
  })

  test.each([
    ['a directory', 'not-our-store', () => dirname(newPath())],
    ['a missing folder', 'store-unreachable', () => newPath('missing/fire.db')],
    ['a file as its folder', 'store-unreachable', () => join(__filename, 'fire.db')],
    ['nothing', 'invalid-input', () => ''],
    [':memory:', 'invalid-input', () => ':memory:'],
    ['a connection string', 'invalid-input', () => 'esdb://admin:secret@127.0.0.1'],
  ])('a path that names %s is refused as %s', async (_, code, path) => {
    const message = expect.not.stringContaining('secret')
    await expect(open(path(), options)).rejects.toMatchObject({ code, message })
  })
})

test("another program's unfinished log is not checkpointed", async () => {
  const [source, path] = [newPath(), newPath()]
  withSql(source, (db) => {
    db.exec('PRAGMA store.journal_mode = WAL; CREATE TABLE store.theirs (a)')
    for (const end of ['', '-wal']) fs.copyFileSync(source + end, path + end)
  })
  const before = contentsBeside(path)
  await expect(open(path)).rejects.toMatchObject({ code: 'not-our-store' })
  expect(contentsBeside(path)).toMatchObject(before)
})

test('a file that is upgraded while open takes no more events', async () => {
  const path = await fileWith(1)
  const store = await open(path)
  withSql(path, 'PRAGMA store.user_version = 3')
  await expect(store.append(stream, storedEvents(1, 1))).rejects.toMatchObject({
    code: 'newer-format',
  })
})

test('a file that is deleted while open takes no more events, and is not made again', async () => {
  const path = await fileWith(1)
  const store = await open(path)
  fs.rmSync(path)
  const failure = { code: 'store-unreachable' }
  await expect(store.append(stream, storedEvents(1, 1))).rejects.toMatchObject(failure)
  await store.close()
  await expect(store.lastRevision(stream)).rejects.toMatchObject(failure)
})

test('a lock is waited for without blocking, and reads go on', async () => {
  const path = await fileWith(1)
  const [patient, hasty] = [await open(path), await open(path, { lockTimeoutMs: 20 })]
  const other = connect(path, 'mode=rw')
  other.exec('BEGIN IMMEDIATE')
  const waiting = patient.append(stream, storedEvents(1, 1))
  await expect(hasty.append(stream, storedEvents(1, 1, { text: 'hasty' }))).rejects.toMatchObject({
    code: 'store-locked',
    mayHaveTakenEffect: false,
  })
  expect(await patient.lastRevision(stream)).toBe(0)
  other.rollBack()
  other.close()
  expect(await waiting).toBe('written')
  expect(await hasty.append(stream, storedEvents(2, 1))).toBe('written')
})

test('a file that is locked outright is refused, and opens once it is free', async () => {
  const path = await fileWith(1)
  const other = connect(path, 'mode=rw')
  other.exec('PRAGMA store.locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE')
  await expect(open(path, { lockTimeoutMs: 20 })).rejects.toMatchObject({ code: 'store-locked' })
  const opening = open(path)
  other.rollBack()
  other.close()
  expect(await (await opening).lastRevision(stream)).toBe(0)
})

test('a connection whose query met a lock is given up, and still closes', () => {
  const path = newPath()
  withSql(path, (db) => {
    db.exec('CREATE TABLE store.t (a)')
    withSql(path, (other) => {
      other.exec('BEGIN EXCLUSIVE')
      expect(() => db.get('SELECT count(*) FROM t')).toThrow('locked')
      other.rollBack()
    })
    expect(db.isSpoiled()).toBe(true)
  })
})

test('a file that cannot grow refuses the append, and keeps all that was answered', async () => {
  const path = newPath()
  const fill = `
    const store = await sqliteStore(path)
    for (let next = 0; ; next += 2) {
      const failure = await store.append(stream, [event(next), event(next + 1, 'x'.repeat(50000))]).then(() => {}, (e) => e)
      if (failure) return { code: failure.code, next, last: await store.lastRevision(stream) }
    }`
  const { code, next, last } = await inProcess(path, fill, { shell: 'ulimit -f 1000' })
  expect({ code, last }).toEqual({ code: 'store-full', last: next - 1 })
  expect(next).toBeGreaterThan(0)
  const store = await open(path)
  expect(await readAll(store)).toHaveLength(next)
  expect(await store.append(stream, storedEvents(next, 1))).toBe('written')
})

test("SQLite's own report of a full disk is store-full, but a failed sync proves nothing", () => {
  const path = newPath()
  const error = withSql(path, (db) => {
    try {
      db.exec('PRAGMA store.max_page_count = 2; CREATE TABLE store.t AS SELECT zeroblob(99999)')
    } catch (error) {
      return error
    }
  })
  expect([storeError(path, error).code, leftNoCommit(error)]).toEqual(['store-full', true])
  expect(leftNoCommit({ code: 'SQLITE_IOERR_FSYNC', rawCode: 1034 })).toBe(false)
})

test('a read-only copy refuses a writer, and serves a reader', async () => {
  const path = await fileWith(3)
  fs.chmodSync(path, 0o444)
  fs.chmodSync(dirname(path), 0o555)
  const both = `
    const reader = await sqliteStore(path, { readOnly: true })
    return [await reader.lastRevision(stream), await sqliteStore(path).catch((e) => e.code)]`
  const result = await inProcess(path, both, { asNobody: true })
  fs.chmodSync(dirname(path), 0o700)
  expect(result).toEqual([2, 'store-read-only'])
})

test('a file that may not be read is store-denied', async () => {
  const path = await fileWith(1)
  fs.chmodSync(path, 0o000)
  const result = await inProcess(path, 'await sqliteStore(path)', { asNobody: true })
  expect(result).toMatchObject({ code: 'store-denied' })
})

test('a damaged page is store-corrupt, each time, and the file still closes', async () => {
  const path = await fileWith(500)
  const bytes = fs.readFileSync(path)
  const page = Math.floor(bytes.indexOf(storedEvents(250, 1)[0].hash) / 4096) * 4096
  fs.writeFileSync(path, bytes.fill(0xff, page, page + 4096))
  const store = await open(path)
  await expect(readAll(store)).rejects.toMatchObject({ code: 'store-corrupt' })
  await expect(readAll(store)).rejects.toMatchObject({ code: 'store-corrupt' })
  expect(await readAll(store, 400)).toEqual(storedEvents(400, 100))
})

test.each([
  ['bytes that are not UTF-8', `CAST(x'41ff' AS TEXT)`, 'A\ufffd'],
  ['a record separator', `'a' || char(30) || 'b'`, 'a\x1eb'],
  ['nothing', `''`, ''],
])('an event altered to hold %s is passed on for the hash check', async (_, value, data) => {
  const path = await fileWith(3)
  withSql(path, `UPDATE events SET data = ${value} WHERE revision = 1`)
  const [first, second, third] = storedEvents(0, 3)
  expect(await readAll(await open(path))).toEqual([first, { ...second, data }, third])
})

test('a store that has lost a table is store-corrupt', async () => {
  const path = await fileWith(1)
  withSql(path, 'DROP TABLE events')
  await expect(readAll(await open(path))).rejects.toMatchObject({ code: 'store-corrupt' })
})

test.each([0, 2])('a read stops with an error at deleted event %i', async (revision) => {
  const path = await fileWith(4)
  withSql(path, `DELETE FROM events WHERE revision = ${revision}`)
  const store = await open(path)
  const seen = []
  const reading = async () => {
    for await (const page of store.read(stream, 0)) seen.push(...page)
  }
  await expect(reading()).rejects.toMatchObject({ code: 'history-incomplete', revision })
  expect(seen).toEqual(storedEvents(0, revision))
  expect(await collect(store.read(stream, 3))).toEqual([storedEvents(3, 1)])
})

test.each([{ pollMs: 0 }, { lockTimeoutMs: NaN }])('%j is refused', async (options) => {
  await expect(open(newPath(), options)).rejects.toMatchObject({ code: 'invalid-input' })
})
