// The thread runs only from the built files, so each case is a process.
import { readAll } from '../../support/stored-events.js'
import { inProcess, newPath, open } from './files.js'

/** `here` counts the writes on the main thread, and `workers` has every thread that was started. */
const watched = `
  const transactions = require(built + '/transact.js')
  const { transact } = transactions
  let here = 0
  transactions.transact = (...given) => (here++, transact(...given))
  const workers = []
  process.on('worker', (worker) => workers.push(worker))
  const append = (store, revision, text) => store.append(stream, [event(revision, text)])`
const revisionsIn = async (path) => (await readAll(await open(path))).map((one) => one.revision)

test('appends and snapshots leave the main thread, and closing leaves one whole file', async () => {
  const path = newPath()
  const result = await inProcess(
    path,
    `${watched}
    const store = await sqliteStore(path, { thread: true })
    const outcomes = await Promise.all([append(store, 0), append(store, 1), append(store, 1), append(store, 3)])
    const parts = []
    for (const revision of [0, 1]) await store.saveSnapshot(stream, revision, ['a', 'b' + revision])
    for await (const part of store.loadSnapshot(stream)) parts.push(part)
    await store.close()
    return { outcomes, parts, here, files: fs.readdirSync(require('node:path').dirname(path)) }`,
  )
  expect(result).toEqual({
    outcomes: ['written', 'written', 'written', 'conflict'],
    parts: ['a', 'b1'],
    here: 0,
    files: ['fire.db'],
  })
  expect(await revisionsIn(path)).toEqual([0, 1])
})

test('a thread starts once writes have taken long, unless it is turned off, and holds no process', async () => {
  const result = await inProcess(
    newPath(),
    `${watched}
    let ms = 0
    performance.now = () => (ms += 30)
    const counts = []
    for (const thread of [false, undefined]) {
      const store = await sqliteStore(path + thread, { thread })
      for (let revision = 0; revision < 6; revision++) {
        await append(store, revision)
        await new Promise(setImmediate)
        counts.push(workers.length)
      }
    }
    return counts.join('')`,
  )
  expect(result).toBe('000000' + '000111')
})

test('a lock and a full disk are told as they are without a thread', async () => {
  const path = newPath()
  const result = await inProcess(
    path,
    `${watched}
    const store = await sqliteStore(path, { thread: true, lockTimeoutMs: 20 })
    const other = connect(path, 'mode=rw')
    const outcomeOf = (...given) => append(store, ...given).catch(({ code }) => code)
    other.exec('BEGIN IMMEDIATE')
    const locked = await outcomeOf(0)
    other.close()
    return [locked, await outcomeOf(0), await outcomeOf(1, 'x'.repeat(900000)), await outcomeOf(1)]`,
    { shell: "trap '' XFSZ; ulimit -f 400" },
  )
  expect(result).toEqual(['store-locked', 'written', 'store-full', 'written'])
  expect(await revisionsIn(path)).toEqual([0, 1])
})

test('an append whose thread dies is unknown, and can be sent again', async () => {
  const path = newPath()
  const result = await inProcess(
    path,
    `${watched}
    const store = await sqliteStore(path, { thread: true })
    workers[0].postMessage = () => void workers[0].terminate()
    return [await append(store, 0), await append(store, 0), await append(store, 1)]`,
  )
  expect(result).toEqual(['unknown', 'written', 'written'])
  expect(await revisionsIn(path)).toEqual([0, 1])
})

test('a file that was moved takes no more events', async () => {
  const body = `${watched}
    const store = await sqliteStore(path, { thread: true })
    fs.renameSync(path, path + '.moved')
    return append(store, 0)`
  expect(await inProcess(newPath(), body)).toMatchObject({ code: 'store-unreachable' })
})
