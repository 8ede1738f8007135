// The driver alone, with our table and our durability.
const Database = require('libsql')
const { sqliteStore } = require('../../dist/adapters/sqlite/index.js')

async function openBare(path) {
  await (await sqliteStore(path)).close()
  const db = new Database(path)
  db.exec('PRAGMA synchronous = FULL')
  return db
}

module.exports = { openBare }
