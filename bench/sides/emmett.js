const assert = require('node:assert/strict')
const { CommandHandler, getInMemoryEventStore } = require('@event-driven-io/emmett')
const Database = require('libsql')
const { evolve, initialState } = require('./peer-host.js')

const stream = 'system-fire.example'

const toEmmett = ({ event, metadata }) => ({ type: event.type, data: event, metadata })
const handle = CommandHandler({
  initialState,
  evolve: (state, { data, metadata }) => evolve(state, { event: data, metadata }),
})

async function openEmmett({ path }) {
  const { store, close } = path ? await onSqlite(path) : { store: getInMemoryEventStore() }
  return {
    append: (entries, count) =>
      store.appendToStream(stream, entries.map(toEmmett), { expectedStreamVersion: BigInt(count) }),
    handle: (decide) => handle(store, stream, (state) => decide(state).map(toEmmett)),
    close: async () => close?.(),
  }
}

/** One connection that stays open. By default Emmett opens one for each read and each append. */
async function onSqlite(fileName) {
  const { getSQLiteEventStore, sqliteConnection } = require('@event-driven-io/emmett-sqlite')
  // Emmett asks for WAL without waiting for it, which can fail under the first statement.
  const file = new Database(fileName)
  file.exec('PRAGMA journal_mode = WAL')
  file.close()
  const connection = sqliteConnection({ fileName })
  await connection.command('PRAGMA synchronous = FULL')
  assert.equal((await connection.querySingle('PRAGMA synchronous')).synchronous, 2)
  const connectionOptions = { singleton: true, connection }
  return { store: getSQLiteEventStore({ fileName, connectionOptions }), close: connection.close }
}

module.exports = { open: openEmmett }
