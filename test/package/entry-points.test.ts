import { join } from 'node:path'
import { node } from '../support/cli.js'

let found

beforeAll(async () => {
  const { stdout, stderr } = await node([join(__dirname, 'consumer', 'load.mjs')])
  expect(stderr).toBe('')
  found = JSON.parse(stdout)
})

test('every entry point gives require and import the same named exports', () => {
  const including = (...names) => ({ names: expect.arrayContaining(names), notImported: [] })
  expect(found.entries).toEqual({
    'mc-regroup': including('openSystem', 'memoryStore', 'mergeTemplate'),
    'mc-regroup/audit': including('history'),
    'mc-regroup/device': including('newHandset'),
    'mc-regroup/domain': including(
      'decider',
      'decodeCommand',
      'decodeEvent',
      'mergeTemplate',
      'explainMerge',
    ),
    'mc-regroup/eventstoredb': including('eventStoreDb'),
    'mc-regroup/http': including('createHandler'),
    'mc-regroup/sqlite': including('sqliteStore'),
    'mc-regroup/testing': including('given'),
    'mc-regroup/xml': including('readGroupDocument'),
  })
})

test('a system from the main entry point loads no native or gRPC code', () => {
  expect(found.driversOfMain).toEqual([])
  expect(found.driversOfAll).toEqual(
    expect.arrayContaining([expect.stringMatching(/\.node$/), expect.stringContaining('@grpc')]),
  )
})
