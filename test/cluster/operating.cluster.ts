import { setTimeout as sleep } from 'node:timers/promises'
import { operatingCases, users } from '../support/eventstoredb/operating.js'
import { startCluster } from './harness.js'

let cluster, admin
beforeAll(async () => {
  cluster = await startCluster({ users })
  admin = cluster.client()
})
afterAll(() => cluster?.stop())

const server = {
  url: (user) => cluster.url({ user }),
  softDelete: (stream) => admin.deleteStream(stream),
  tombstone: (stream) => admin.tombstoneStream(stream),
  age: () => sleep(1500),
}

operatingCases(server)
