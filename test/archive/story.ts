// A system with something to forget, and the checks that every archived store must pass.
import { existsSync } from 'node:fs'
import { archive, openExport, verify } from '../../src/audit/index.js'
import { openSystem } from '../../src/index.js'
import { manualClock } from '../../src/testing/index.js'
import { readModels } from '../formats/read-models.js'

export const id = 'fire.example'
export const stream = `mcregroup-${id}`
export const admin = `sip:admin@${id}`
export const uri = (name) => `sip:${name}@${id}`
/** Only in the events and snapshots of the first day. */
export const forgotten = 'Zebedee Forgotten'
export const secondDay = '2026-03-02'

export const open = (store, options = {}) =>
  openSystem({
    id,
    store,
    administrators: [admin],
    clock: manualClock('2026-03-03T00:00:00.000Z'),
    ...options,
  })

export const syncGroup = (name, members) => ({
  type: 'SyncGroup',
  by: admin,
  group: uri(name),
  members,
  configuration: { name, services: { mcptt: {} } },
})

/** A member comes and goes on the first day, when a regroup begins too. It is live on the second. */
export async function twoDays(store, { changes = 3, churn = 0 } = {}) {
  const on = (day, snapshotEvery) =>
    open(store, { clock: manualClock(`${day}T12:00:00.000Z`), snapshotEvery, deliver() {} })
  let system = await on('2026-03-01', 2)
  const send = async (command) => {
    expect(await system.send(command)).toMatchObject({ outcome: 'accepted' })
    await system.idle()
  }
  const crew = [{ user: uri('engine-7') }]
  for (let count = 0; count < changes; count++)
    await send(syncGroup('north', [...crew, { user: uri('gone'), name: `${forgotten} ${count}` }]))
  await send(syncGroup('north', crew))
  await send(syncGroup('south', []))
  const [by, group] = [uri('engine-7'), uri('north')]
  const flap = (_, step) => system.send({ type: step % 2 ? 'Deaffiliate' : 'Affiliate', by, group })
  await Promise.all(Array.from({ length: churn }, flap))
  await send({ type: 'Affiliate', by, group })
  await send({ type: 'RequestRegroup', by: admin, groups: [uri('north'), uri('south')] })
  await system.close()
  system = await on(secondDay, 0)
  await send(syncGroup('west', crew))
  const models = readModels(system)
  await system.close()
  return models
}

/** Whatever a run left, the system starts as it was, and the store and the file hold every event. */
export async function expectNothingLost(store, out, models) {
  const system = await open(store, { snapshotEvery: 0 })
  expect(readModels(system)).toEqual(models)
  await system.close()
  const [verdict] = await verify(existsSync(out) ? [await openExport(out), store] : store)
  expect(verdict).toMatchObject({ verified: true, head: models.head })
  expect(verdict.archived?.events ?? models.head.revision + 1).toBe(models.head.revision + 1)
}

export async function expectToFinish(store, out, models) {
  await expectNothingLost(store, out, models)
  expect(await archive(store, { before: secondDay, out })).toMatchObject([{ span: { from: 0 } }])
  await expectNothingLost(store, out, models)
  expect(await verify(store)).toMatchObject([{ archived: { vouchedBy: 'nothing' } }])
}
