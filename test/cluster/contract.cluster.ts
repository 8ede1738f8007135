import { eventStoreDb } from '../../src/adapters/eventstoredb/index.js'
import { storeContract } from '../../src/testing/store-contract.js'
import { startCluster } from './harness.js'

let cluster
beforeAll(async () => (cluster = await startCluster({ users: { regroup: [] } })))
afterAll(() => cluster?.stop())

describe('the store contract, over TLS and as a user who is no administrator', () => {
  const open = () => eventStoreDb(cluster.url({ user: 'regroup' }), { timeoutMs: 20_000 })
  for (const { name, run } of storeContract(open)) test(name, run)
})
