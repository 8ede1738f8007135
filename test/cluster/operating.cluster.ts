import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { jsonEvent } from '@eventstore/db-client'
import { run } from '../cli/in-process.js'
import { uri } from '../runtime/fixtures.js'
import { folderWith } from '../support/cli.js'
import { operatingCases, placeOn, users } from '../support/eventstoredb/operating.js'
import { startCluster } from './harness.js'

const chunkBytes = 2 * 1024 * 1024
let cluster, admin
beforeAll(async () => {
  cluster = await startCluster({ users, settings: { CHUNK_SIZE: chunkBytes } })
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

test('after a scavenge, hidden events are gone, and a backup goes on under a new prefix', async () => {
  const [at, next, backup] = [placeOn(server), placeOn(server), join(folderWith(), 'backup.db')]
  await at.provision()
  await at.written()
  await run('copy', '--store', at.url('auditor'), '--to', backup)
  await at.setMetadata(at.log, { $maxCount: 1 })
  // Only a full chunk is scavenged.
  const padding = 'x'.repeat(chunkBytes / 4)
  for (let count = 0; count < 5; count++)
    await admin.appendToStream('filler', jsonEvent({ type: 'Filled', data: { padding } }))
  await cluster.scavenge()

  await at.provision('--unhide')
  await expect(at.start()).rejects.toThrow('Restore it from a backup')
  expect(await at.doctor()).toEqual(['damaged-log'])
  expect(await run('restore', '--store', backup, '--to', at.url('fire'))).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('streamPrefix'),
  })
  await next.provision()
  expect((await run('restore', '--store', backup, '--to', next.url('fire'))).status).toBe(0)
  expect((await next.start()).group(uri('a')).group).toBe(uri('a'))
})

test('a writer can delete nothing, and a closed default ACL changes nothing for it', async () => {
  const at = placeOn(server)
  const closed = { $r: '$admins', $w: '$admins', $d: '$admins', $mr: '$admins', $mw: '$admins' }
  await at.append('$settings', 'settings', { $userStreamAcl: closed })
  await at.provision()
  await at.written('fire', { snapshotEvery: 1 })
  expect((await at.start('auditor')).journal.restoredAt).toBe(2)
  const writer = cluster.client({ user: 'fire' })
  for (const stream of [at.log, at.snapshots, at.catalogue])
    await expect(writer.deleteStream(stream)).rejects.toMatchObject({ type: 'access-denied' })

  const unprovisioned = placeOn(server)
  await unprovisioned.written('admin')
  expect([await at.doctor(), await unprovisioned.doctor()]).toEqual([[], []])
})
