// A real SQLite file that may not grow, by SQLite's own limit on its pages.
import { createHandler } from '../../src/adapters/http/index.js'
import { newPath, open } from '../adapters/sqlite/files.js'
import { accepted, affiliate, create, sendAll, site, units } from './fixtures.js'

const mockConnections = []
jest.mock('../../src/adapters/sqlite/connection.js', () => {
  const actual = jest.requireActual('../../src/adapters/sqlite/connection.js')
  const connect = (...given) => mockConnections[mockConnections.push(actual.connect(...given)) - 1]
  return { ...actual, connect }
})

function limitPages(limit) {
  for (const db of mockConnections) {
    try {
      db.exec(`PRAGMA store.max_page_count = ${limit}`)
    } catch {
      // This one has been closed.
    }
  }
}

test('a process is not ready for as long as its disk is full, and finds out when it is not', async () => {
  const place = site(await open(newPath()))
  const system = await place.open({ deliver: undefined })
  const handler = createHandler({ system, authenticate: () => undefined })
  const readiness = async () => (await handler(new Request('http://fire.example/readyz'))).status
  await sendAll(system, create('a', ['one']), affiliate('one', 'a'))

  limitPages(1) // SQLite takes that as the pages that the file has now.
  const large = create('b', units(200))
  await expect(system.send(large)).rejects.toMatchObject({ code: 'store-full' })
  const head = system.head()
  for (let second = 0; second < 10; second++) {
    await place.clock.advance(500, system.idle)
    expect(await system.send(affiliate('one', 'a'))).toEqual(accepted) // It appends nothing.
    await place.clock.advance(500, system.idle)
    expect(system.health()).toMatchObject({ status: 'failing', error: { code: 'store-full' } })
    expect(await readiness()).toBe(503)
  }
  expect([system.head(), system.errors.length]).toEqual([head, 1])

  limitPages(10_000)
  await place.clock.advance(1000, system.idle)
  expect([system.health().status, await readiness()]).toEqual(['ok', 200])
  await place.clock.advance(10_000, system.idle)
  expect(system.head().revision).toBe(head.revision + 1)
  await sendAll(system, large)
  expect(await place.types()).toEqual(['GroupCreated', 'Affiliated', 'GroupCreated'])
})
