// Archives a store, and kills itself at the nth call of one step: node killed.js STORE BEFORE OUT STEP N
const files = require('node:fs/promises')
const [location, before, out, step, nth = 1] = process.argv.slice(2)

let calls = 0
function reach(name) {
  if (name === step && ++calls === Number(nth)) process.kill(process.pid, 'SIGKILL')
}

function watch(object, method, name = method) {
  const original = object[method]
  object[method] = function (...args) {
    reach(name)
    return original.apply(this, args)
  }
}

async function main() {
  watch(files, 'link')
  // Each transaction of SQLite's, and each append to EventStoreDB.
  if (location.includes('://')) {
    watch(require('../../dist/adapters/eventstoredb/server.js').Server.prototype, 'append', 'write')
  } else {
    const module = require('../../dist/adapters/sqlite/file.js')
    const { sqliteFile } = module
    const watched = (...args) => {
      const file = sqliteFile(...args)
      for (const method of ['step', 'write', 'maintain']) watch(file, method, 'write')
      return file
    }
    require.cache[require.resolve('../../dist/adapters/sqlite/file.js')].exports = {
      ...module,
      sqliteFile: watched,
    }
  }
  const store = await require('../../dist/adapters/open-store.js').openStore(location)
  for (const method of ['saveOpening', 'cut']) watch(store, method)
  await require('../../dist/audit/archive/archive.js').archive(store, { before, out })
  await store.close()
}

main()
