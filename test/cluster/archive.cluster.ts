import { readFileSync, readdirSync } from 'node:fs'
import { join } from 'node:path'
import { jsonEvent } from '@eventstore/db-client'
import { eventStoreDb } from '../../src/adapters/eventstoredb/index.js'
import { openExport, verify } from '../../src/audit/index.js'
import { openReader } from '../../src/index.js'
import * as story from '../archive/story.js'
import { run } from '../cli/in-process.js'
import { readModels } from '../formats/read-models.js'
import { release, releasedEventStoreDb, withRelease } from '../interop/release.js'
import { folderWith, node } from '../support/cli.js'
import { startCluster } from './harness.js'

const { id, secondDay, stream, syncGroup, twoDays, uri } = story
const chunkBytes = 2 * 1024 * 1024
const stores = []
let cluster
beforeAll(async () => {
  const users = { fire: [], auditor: [], stranger: [] }
  cluster = await startCluster({ users, settings: { CHUNK_SIZE: chunkBytes } })
})
afterEach(() => Promise.all(stores.splice(0).map((store) => store.close())))
afterAll(() => cluster?.stop())

const url = (user, streamPrefix) => cluster.url({ user, streamPrefix })
async function connect(...where) {
  stores.push(await eventStoreDb(url(...where), { timeoutMs: 20_000 }))
  return stores.at(-1)
}
const newFile = () => join(folderWith(), 'old.jsonl')
const archive = (user, prefix, before, out) =>
  run('archive', '--store', url(user, prefix), '--before', before, '--out', out)

function isOnDisk(text) {
  const data = join(cluster.nodes[0].folder, 'data')
  const chunks = readdirSync(data).filter((name) => name.startsWith('chunk-'))
  return chunks.some((name) => readFileSync(join(data, name)).includes(text))
}

test('a provisioned system is archived as it runs, and a scavenge erases the bytes', async () => {
  const rights = ['--system', id, '--writer', 'fire', '--reader', 'auditor']
  expect((await run('provision', '--store', url('admin', 'live'), ...rights)).status).toBe(0)
  const [store, out] = [await connect('fire', 'live'), newFile()]
  // More than a page, so that a read from revision 0 finds nothing at all.
  await twoDays(store, { changes: 30, churn: 600 })
  expect(await archive('fire', 'live', secondDay, out)).toMatchObject({ status: 2 })

  const system = await story.open(store)
  let result
  void archive('admin', 'live', secondDay, out).then((ended) => (result = ended))
  for (let count = 0; !result; count++)
    expect((await system.send(syncGroup('east', [{ user: uri(count) }]))).outcome).toBe('accepted')
  expect(result).toMatchObject({ status: 0, stdout: expect.stringContaining('next scavenge') })
  const models = readModels(system)
  await system.close()

  expect(isOnDisk(story.forgotten)).toBe(true)
  const [admin, padding] = [cluster.client(), 'x'.repeat(chunkBytes / 4)]
  for (let count = 0; count < 5; count++)
    await admin.appendToStream('filler', jsonEvent({ type: 'Filled', data: { padding } }))
  await cluster.scavenge()
  expect(isOnDisk(story.forgotten)).toBe(false)

  await story.expectNothingLost({ ...store, async *loadSnapshot() {} }, out, models)
  const reader = await openReader({ id, store: await connect('auditor', 'live') })
  expect(reader.regroups()).toEqual(models.regroups)
  await reader.close()
  const opening = cluster.client({ user: 'stranger' }).readStream(`live_opening-live-${id}`)
  await expect(opening.toArray()).rejects.toMatchObject({ type: 'access-denied' })
  const { stdout } = await run('doctor', '--store', url('admin', 'live'), '--system', id, '--json')
  expect(stdout).not.toMatch(/truncated|damaged|opening/)

  const to = ['--store', url('auditor', 'live'), '--to', url('admin', 'restored')]
  expect((await run('restore', ...to)).status).toBe(0)
  const restored = await connect('admin', 'restored')
  expect(await verify([await openExport(out), restored])).toMatchObject([
    { verified: true, archived: { vouchedBy: 'archive' } },
  ])
}, 300_000)

test('a kill before any write loses nothing, and the next run finishes the job', async () => {
  for (let nth = 1; ; nth++) {
    const [store, out] = [await connect('admin', `kill${nth}`), newFile()]
    const models = await twoDays(store, { changes: 1 })
    const args = [url('admin', `kill${nth}`), secondDay, out, 'write', String(nth)]
    const { status, stderr } = await node([join(__dirname, '../archive/killed.js'), ...args])
    expect(stderr).toBe('')
    await story.expectToFinish(store, out, models)
    if (status === 0) return expect(nth).toBeGreaterThan(8)
  }
}, 600_000)

withRelease('the release', () => {
  test('refuses a stream of which everything is archived', async () => {
    const location = cluster.url({ user: 'admin' })
    const open = async () => {
      const store = await releasedEventStoreDb().eventStoreDb(location, { timeoutMs: 20_000 })
      return release().openSystem({ id, store, administrators: [story.admin], snapshotEvery: 1 })
    }
    const old = await open()
    await old.send(syncGroup('north', []))
    await old.close()
    const out = newFile()
    expect(
      (await run('archive', '--store', location, '--before', '2999-01-01', '--out', out)).status,
    ).toBe(0)
    await expect(open()).rejects.toThrow(new RegExp(`Event 0 of ${stream} is missing|keep ending`))
  })
})
