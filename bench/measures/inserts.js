const { memoryStore } = require('../../dist/index.js')
const { timed } = require('../harness/stopwatch.js')
const { openBare } = require('../sides/bare-sqlite.js')
const { mixed } = require('../sides/mixed.js')
const { openOurs } = require('../sides/ours.js')
const { againstDriver } = require('../sides/ratios.js')
const { createGroups } = require('../workload/groups.js')
const { Incidents } = require('../workload/incidents.js')

const title = 'durable events a second with 512 commands in flight, beside bare inserts'

async function* measure({ size, newFile, contest }) {
  const load = { groups: size(10_000, 128), clients: size(512, 64), turns: size(4, 1) }
  const side = (name, start, more) => ({
    name,
    start,
    options: { ...load, path: newFile(), ...more },
  })
  const results = await contest(
    [
      side('mc-regroup', mixed),
      side('bare inserts', bareInserts, { rowsPerStatement: 1 }),
      side('bare inserts, 16 rows a statement', bareInserts, { rowsPerStatement: 16 }),
    ],
    9,
  )
  yield againstDriver(results, 'Durable events', ['bare inserts', 'inserts of 16 rows'], 0.4)
}

/** Inserts the very rows that the workload appends, with a transaction for each of its appends. */
async function bareInserts({ path, groups, clients, turns, rowsPerStatement }) {
  const db = await openBare(path)
  const incidents = new Incidents({ groups, clients })
  const store = memoryStore()
  const appends = []
  const append = (stream, events) => {
    appends.push(
      events.map((one) => [stream, one.revision, one.type, one.data, one.envelope, one.hash]),
    )
    return store.append(stream, events)
  }
  const system = await openOurs({
    store: { ...store, append },
    deliver: incidents.deliver,
    snapshotEvery: 0,
  })
  await createGroups(system, { groups })

  const inserts = Array.from({ length: rowsPerStatement }, (_, more) =>
    db.prepare(`INSERT INTO events VALUES (?,?,?,?,?,?)${',(?,?,?,?,?,?)'.repeat(more)}`),
  )
  function insertAll(transactions) {
    for (const statements of transactions) {
      db.exec('BEGIN IMMEDIATE')
      for (const values of statements) inserts[values.length / 6 - 1].run(values)
      db.exec('COMMIT')
    }
  }
  const inStatements = (rows) =>
    Array.from({ length: Math.ceil(rows.length / rowsPerStatement) }, (_, index) =>
      rows.slice(index * rowsPerStatement, (index + 1) * rowsPerStatement).flat(),
    )
  insertAll(appends.splice(0).map(inStatements))

  return {
    async round() {
      await incidents.run(system, turns)
      const rows = appends.flat().length
      const transactions = appends.splice(0).map(inStatements)
      const { seconds } = await timed(() => insertAll(transactions))
      return { eventsPerSecond: rows / seconds }
    },
    close: () => system.close(),
  }
}

module.exports = { bareInserts, measure, title }
