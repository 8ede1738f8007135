import { eventStoreDb } from '../../../src/adapters/eventstoredb/index.js'
import { storeContract } from '../../../src/testing/store-contract.js'
import { newDouble, realServer } from './server.js'

const openStore = async () =>
  eventStoreDb(realServer ?? (await newDouble()).connectionString, { timeoutMs: 20_000 })

describe(realServer ? 'on a real server' : 'on the double', () => {
  for (const { name, run } of storeContract(openStore)) test(name, run)
})
