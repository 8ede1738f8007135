import { execFile } from 'node:child_process'
import { resolve } from 'node:path'
import { promisify } from 'node:util'
import { openStore, printableLocation } from '../../src/adapters/open-store.js'
import { storedEvents, stream } from '../support/stored-events.js'
import { newDouble } from './eventstoredb/server.js'
import { fileWith } from './sqlite/files.js'

const locations = [
  ['libsql', () => fileWith(1)],
  ['@eventstore', async () => (await newDouble()).connectionString.replace('esdb', 'kurrentdb')],
]

test.each(locations)('a location for %s loads only that driver', async (driver, location) => {
  const program = `
    require(${JSON.stringify(resolve('dist/adapters/open-store.js'))}).openStore(process.argv[1])
      .then((store) => store.close())
      .then(() => console.log(['libsql', '@eventstore'].filter((name) =>
        Object.keys(require.cache).some((file) => file.includes(name))).join()))`
  const { stdout } = await promisify(execFile)(process.execPath, ['-e', program, await location()])
  expect(stdout.trim()).toBe(driver)
})

test.each(locations)('readOnly reaches %s', async (_, location) => {
  const store = await openStore(await location(), { readOnly: true })
  await expect(store.append(stream, storedEvents(1, 1))).rejects.toMatchObject({
    code: 'store-read-only',
  })
  await store.close()
})

test.each([
  'postgres://ops:hunter2@db/x',
  'esdb:/ops:hunter2@db',
  'esdb//ops:hunter2@db',
  '://ops:hunter2@db',
  'ops:hunter2@db:2113',
])('%s is refused without showing the password', async (location) => {
  await expect(openStore(location, { readOnly: true })).rejects.toMatchObject({
    code: 'invalid-input',
    message: expect.not.stringContaining('hunter2'),
  })
})

test.each([
  ['data/fire@2.db', 'data/fire@2.db'],
  ['C:\\data\\fire@2.db', 'C:\\data\\fire@2.db'],
  ['esdb://ops:hunter2@a:2113,b:2113?tls=false', 'esdb://a:2113,b:2113'],
  ['esdb+discover://ops:hun@ter/2@db', 'esdb+discover://db'],
  ['esdb://db?password=hunter2', 'esdb://db'],
  ['esdb://db?password=hun@ter2', 'esdb://…'],
  ['esdb://ops:hunter2', 'esdb://…'],
])('%s is printed as %s', (location, printed) => {
  expect(printableLocation(location)).toBe(printed)
})
