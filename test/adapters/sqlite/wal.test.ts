import * as fs from 'node:fs'
import { dirname } from 'node:path'
import { connect } from '../../../src/adapters/sqlite/connection.js'
import { readAll, storedEvents, stream, until } from '../../support/stored-events.js'
import { contentsBeside, fileWith, inProcess, newPath, open } from './files.js'

const mebibyte = 1024 * 1024
const large = { text: 'x'.repeat(900_000) }
const revisionsIn = async (path) => (await readAll(await open(path))).map((each) => each.revision)

// Only a checkpoint writes to the database file itself.
describe('no checkpoint overlaps a write', () => {
  test.each([
    ['closes', false, 'await store.close()'],
    ['ends', false, ''],
    ['closes a reader', true, 'await store.close()'],
    ['ends with a reader open', true, ''],
  ])('when another process %s', async (_, readOnly, ending) => {
    const path = await fileWith(1)
    await (await open(path)).append(stream, storedEvents(1, 1, large))
    const { size } = fs.statSync(path)
    const writing = connect(path, 'mode=rw')
    writing.exec('BEGIN IMMEDIATE')
    const visit = `const store = await sqliteStore(path, { readOnly: ${readOnly} }); ${ending}; return 'done'`
    const result = await inProcess(path, visit).finally(() => writing.close())
    expect([result, fs.statSync(path).size]).toEqual(['done', size])
  })

  test('when the log grows long', async () => {
    const path = await fileWith(1)
    const store = await open(path, { lockTimeoutMs: 30_000 })
    const holdTheLockAndLook = `
      const db = connect(path, 'mode=rw')
      const nap = (ms) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms)
      const stamp = () => fs.statSync(path, { bigint: true }).mtimeNs + ' ' + fs.statSync(path).size
      const [seen, giveUpAt] = [new Set(), Date.now() + 50000]
      let overlaps = 0
      fs.writeFileSync(path + '.looking', '')
      while (seen.size < 7 && Date.now() < giveUpAt) {
        try { db.exec('BEGIN IMMEDIATE') } catch { continue }
        const before = stamp()
        nap(3)
        if (stamp() !== before) overlaps += 1
        db.rollBack()
        seen.add(before)
        nap(5)
      }
      return { checkpoints: seen.size - 1, overlaps }`
    let result
    void inProcess(path, holdTheLockAndLook).then((found) => (result = found))
    await until(() => fs.existsSync(`${path}.looking`))
    for (let next = 1; !result && next < 300; next += 1) {
      await store.append(stream, storedEvents(next, 1, large))
      await new Promise(setImmediate)
    }
    await until(() => result)
    expect(result).toEqual({ checkpoints: 6, overlaps: 0 })
  })
})

test('the log stays short under two writers, and shrinks after a long read', async () => {
  const path = await fileWith(1)
  const stores = [await open(path), await open(path)]
  let next = 1
  async function logSizes(appends) {
    const sizes = []
    for (; sizes.length < appends; next += 1) {
      await stores[next % 2].append(stream, storedEvents(next, 1, large))
      sizes.push(fs.statSync(`${path}-wal`).size / mebibyte)
    }
    return sizes
  }
  const reading = connect(path, 'mode=ro')
  reading.exec('BEGIN; SELECT count(*) FROM events')
  expect((await logSizes(8)).at(-1)).toBeGreaterThan(6)
  reading.close()
  expect(Math.max(...(await logSizes(12)))).toBeLessThan(5)
})

describe('a host that uses a second SQLite library on the file', () => {
  // A copy of libsql's binary shares no state with either driver.
  const host = `
    const copy = path + '.node'
    fs.copyFileSync(Object.keys(require.cache).find((file) => file.endsWith('.node')), copy)
    const second = require(copy)
    function visit() {
      const db = second.databaseOpen(path, '', 'aes256cbc', '', 0, '')
      second.databaseExecSync.call(db, 'SELECT count(*) FROM events')
      second.databaseClose.call(db)
      if (fs.existsSync(path + '-wal')) throw new Error('The visit did not delete the log.')
    }
    async function append(store, revision) {
      const outcome = await store.append(stream, [event(revision)])
      if (outcome !== 'written') throw new Error(outcome)
    }
    const store = await sqliteStore(path)
    await append(store, 0)`
  const kill = `process.kill(process.pid, 'SIGKILL')`
  const appendElsewhere = (events, ending) => `
    require('node:child_process').spawnSync(process.execPath, ['-e', \`
      require(\${JSON.stringify(built)}).sqliteStore(process.argv[1]).then(async (store) => {
        for (const event of \${JSON.stringify(${events})}) await store.append('\${stream}', [event])
        ${ending}
      })\`, path])`
  const appendElsewhereAndDie = appendElsewhere('[event(1)]', kill)

  test.each([
    ['between appends', `visit(); await append(store, 1); visit(); await append(store, 2)`],
    [
      'with other stores open in the process',
      `const [other, reader] = [await sqliteStore(path), await sqliteStore(path, { readOnly: true })]
       visit()
       await append(await sqliteStore(path), 1)
       if (!fs.existsSync(path + '-shm')) throw new Error('The old index is still in use.')
       await append(other, 2)
       if ((await reader.lastRevision(stream)) !== 2) throw new Error('The reader is behind.')`,
    ],
    [
      'before another process appends and dies',
      `visit(); ${appendElsewhereAndDie}
       if ((await store.lastRevision(stream)) !== 1) throw new Error('The store is behind.')
       await append(store, 2)`,
    ],
    [
      'during an append, whose outcome is then unknown',
      `const last = await store.append(stream, [{ ...event(1), get hash() { visit(); return event(1).hash } }])
       if (last !== 'unknown') throw new Error(last)
       ${appendElsewhere('[event(1), event(2)]', 'await store.close()')}
       await append(store, 1)`,
    ],
  ])('loses no answered event %s', async (_, steps) => {
    const path = newPath()
    expect(await inProcess(path, `${host}\n${steps}\n${kill}`)).toBe('SIGKILL')
    expect(await revisionsIn(path)).toEqual([0, 1, 2])
  })

  test('loses no answered event of a thread, whether a read or a write meets the loss first', async () => {
    const path = newPath()
    const steps = `${host.replace('sqliteStore(path)', 'sqliteStore(path, { thread: true })')}
      const other = await sqliteStore(path, { thread: true })
      await append(other, 1)
      visit()
      await store.lastRevision(stream)
      if (!fs.existsSync(path + '-shm')) throw new Error('The old index is still in use.')
      const third = await sqliteStore(path, { thread: true })
      await append(third, 2)
      visit()
      await append(third, 3)
      ${kill}`
    expect(await inProcess(path, steps)).toBe('SIGKILL')
    expect(await revisionsIn(path)).toEqual([0, 1, 2, 3])
  })

  test.each([
    ['closes', 'await store.close()'],
    ['ends', ''],
  ])("keeps a dead process's log when it %s", async (_, ending) => {
    const path = newPath()
    const steps = `${host}; visit(); ${appendElsewhereAndDie}; ${ending}; return 'done'`
    expect(await inProcess(path, steps)).toBe('done')
    expect(await revisionsIn(path)).toEqual([0, 1])
  })
})

test('a host that drops our locks by reading the files loses nothing when another process closes', async () => {
  const path = await fileWith(1)
  const store = await open(path)
  await store.append(stream, storedEvents(1, 1))
  contentsBeside(path)
  await inProcess(path, 'await (await sqliteStore(path)).close(); return 0')
  expect(fs.readdirSync(dirname(path))).toEqual(['fire.db'])
  expect(await store.append(stream, storedEvents(2, 1))).toBe('written')
  expect(await inProcess(path, 'return (await sqliteStore(path)).lastRevision(stream)')).toBe(2)
})

test('events in a log that was deleted unread are saved at the next call', async () => {
  const path = await fileWith(1)
  const steps = `
    const store = await sqliteStore(path)
    await store.append(stream, [event(1)])
    fs.rmSync(path + '-wal')
    await store.lastRevision(stream)
    process.kill(process.pid, 'SIGKILL')`
  expect(await inProcess(path, steps)).toBe('SIGKILL')
  expect(await revisionsIn(path)).toEqual([0, 1])
})
