import { setTimeout as sleep } from 'node:timers/promises'
import { eventStoreDb } from '../../src/adapters/eventstoredb/index.js'
import { storeContract } from '../../src/testing/store-contract.js'
import { folderWith } from '../support/cli.js'
import { makeCertificates } from '../support/eventstoredb/certificates.js'
import { clientCases, connections } from '../support/eventstoredb/clients.js'
import { readAll, storedEvents, stream } from '../support/stored-events.js'
import { eventually, startCluster } from './harness.js'

let secure, plain
beforeAll(async () => {
  const certificates = makeCertificates(folderWith(), { names: 'DNS:localhost' })
  secure = await startCluster({ users: { regroup: [] }, certificates })
  plain = await startCluster({ tls: false })
})
afterAll(() => Promise.all([secure?.stop(), plain?.stop()]))

describe.each(Object.entries(connections))('the store contract, by %s', (_, connect) => {
  const open = () => eventStoreDb(connect(secure.url({ user: 'regroup' })), { timeoutMs: 20_000 })
  for (const { name, run } of storeContract(open)) test(name, run)
})

clientCases({ secure: () => secure.url({ user: 'regroup' }), plain: () => plain.url() })

test('an append that its deadline cuts on a frozen node is stored whole by its repeat', async () => {
  const [node] = plain.nodes
  const store = await eventStoreDb(plain.url(), { timeoutMs: 2000, streamPrefix: 'cut' })
  const kept = []
  try {
    await store.append(stream, storedEvents(0, 1))
    for (let next = 1; next < 2400; next += 800) {
      const events = storedEvents(next, 800, { text: 'x'.repeat(1000) })
      node.freeze()
      expect(await store.append(stream, events)).toBe('unknown')
      node.thaw()
      await sleep(1000)
      kept.push((await store.lastRevision(stream)) + 1 - next)
      const repeat = async () => (await store.append(stream, events)).replace('unknown', '')
      expect(await eventually('an outcome', repeat)).toBe('written')
      expect(await readAll(store, next)).toEqual(events)
    }
    process.stderr.write(`Of appends of 800 events that were cut, the server kept ${kept}.\n`)
  } finally {
    node.thaw()
    await store.close()
  }
})
