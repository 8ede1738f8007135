const { sqliteStore } = require('../../dist/adapters/sqlite/index.js')
const { timed } = require('../harness/stopwatch.js')
const { openBare } = require('../sides/bare-sqlite.js')
const { openOurs } = require('../sides/ours.js')
const { againstDriver } = require('../sides/ratios.js')
const { historyOf } = require('../workload/history.js')

const title = 'a full replay, beside reading the same rows and JSON.parse alone'

async function* measure(bench) {
  const options = { path: await historyOf(bench.size(100_000, 2000), bench) }
  const results = await bench.contest(
    [
      { name: 'mc-regroup', start: replay, options },
      { name: 'read and parse', start: readRows, options },
      { name: 'read and parse, in pages as our store does', start: readPages, options },
    ],
    7,
  )
  yield againstDriver(results, 'Replay', ['read and parse', 'read and parse in pages'], 0.45)
}

/** `read` gives the number of events that it read. */
function rounds(read) {
  return {
    async round() {
      const { result: events, seconds } = await timed(read)
      return { eventsPerSecond: events / seconds }
    },
  }
}

/** Checks every hash, decodes every event, and folds it. The store's snapshot is hidden. */
function replay({ path }) {
  return rounds(async () => {
    const store = { ...(await sqliteStore(path)), async *loadSnapshot() {} }
    const system = await openOurs({ store, snapshotEvery: 0 })
    await system.close()
    return system.head().revision + 1
  })
}

async function readRows({ path }) {
  const db = await openBare(path)
  const select = db.prepare('SELECT revision, type, data, envelope, hash FROM events').raw()
  return rounds(() => {
    let events = 0
    for (const [, , data, envelope] of select.iterate()) events += parse({ data, envelope })
    return events
  })
}

function readPages({ path }) {
  return rounds(async () => {
    const store = await sqliteStore(path)
    const [stream] = await store.streams()
    let events = 0
    for await (const page of store.read(stream, 0)) for (const row of page) events += parse(row)
    await store.close()
    return events
  })
}

function parse({ data, envelope }) {
  return JSON.parse(data) && JSON.parse(envelope) ? 1 : 0
}

module.exports = { measure, readPages, readRows, replay, rounds, title }
