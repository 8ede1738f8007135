import { sqliteStore } from '../../../src/adapters/sqlite/index.js'
import { storeContract } from '../../../src/testing/store-contract.js'
import { newPath } from './files.js'

for (const { name, run } of storeContract(() => sqliteStore(newPath()))) test(name, run)
