import { hasWalResetFix } from '../../../src/adapters/sqlite/driver.js'
import { inProcess, newPath } from './files.js'

test.each(['3.44.6', '3.44.10', '3.50.7', '3.51.3', '3.53.0', '3.100.0', '4.0.0'])(
  'SQLite %s has the WAL-reset fix',
  (version) => expect(hasWalResetFix(version)).toBe(true),
)

test.each(['3.7.17', '3.44.5', '3.45.1', '3.49.9', '3.50.6', '3.51.2', ''])(
  'SQLite "%s" lacks it',
  (version) => expect(hasWalResetFix(version)).toBe(false),
)

const driverInUse = `
  await (await sqliteStore(path)).close()
  return require(built + '/driver.js').driver() === require('libsql') && 'libsql'`
const asking = (name) => ({ shell: `export MC_REGROUP_SQLITE=${name}` })

/** Makes node:sqlite, whether or not this Node has it, claim a version. It can open no file. */
const claiming = (version) => `
  process.getBuiltinModule = () => ({ DatabaseSync: class {
    prepare(sql) {
      if (!sql.includes('sqlite_version()')) throw new Error('node:sqlite was chosen')
      return { setReturnArrays() {}, get: () => ['${version}'] }
    }
    close() {}
  } })`

test('node:sqlite is chosen only if its SQLite has the fix', async () => {
  const chosen = (version) => inProcess(newPath(), claiming(version) + driverInUse, asking(''))
  expect(await chosen('3.51.2')).toBe('libsql')
  expect((await chosen('3.51.3')).message).toContain('node:sqlite was chosen')
})

test('MC_REGROUP_SQLITE names the driver, and one that cannot be had is refused', async () => {
  const chosen = (name, version) =>
    inProcess(newPath(), claiming(version) + driverInUse, asking(name))
  const refusal = { code: 'invalid-input', message: expect.stringContaining('MC_REGROUP_SQLITE') }
  expect(await chosen('libsql', '3.51.3')).toBe('libsql')
  expect(await chosen('node', '3.51.2')).toEqual(refusal)
  expect(await chosen('postgres', '3.51.3')).toEqual(refusal)
})

test("the choice gives no warning, and leaves the host's own warnings on", async () => {
  const warnings = `
    const seen = []
    process.removeAllListeners('warning').on('warning', ({ message }) => seen.push(message))
    await (await sqliteStore(path)).close()
    process.emitWarning('from the host')
    await new Promise(setImmediate)
    return seen`
  expect(await inProcess(newPath(), warnings)).toEqual(['from the host'])
})
