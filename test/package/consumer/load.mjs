// Loads mc-regroup as its users do, and prints what it found.
import { createRequire } from 'node:module'

const require = createRequire(import.meta.url)
const loaded = () =>
  Object.keys(require.cache).filter((file) => /\.node$|libsql|@grpc|@eventstore/.test(file))

const { memoryStore, openSystem } = await import('mc-regroup')
const system = await openSystem({ id: 'fire.example', store: memoryStore() })
await system.send({ type: 'DeleteGroup', by: 'tel:1', group: 'tel:2' })
await system.close()
const driversOfMain = loaded()

const entries = {}
for (const path of Object.keys(require('mc-regroup/package.json').exports)) {
  if (path.endsWith('.json')) continue
  const name = `mc-regroup${path.slice(1)}`
  const required = require(name)
  const imported = await import(name)
  const names = Object.keys(required)
  entries[name] = { names, notImported: names.filter((key) => imported[key] !== required[key]) }
}

console.log(JSON.stringify({ entries, driversOfMain, driversOfAll: loaded() }))
