import { readFileSync, readdirSync } from 'node:fs'
import { join } from 'node:path'
import { inspect } from 'node:util'
import { sqliteStore } from '../../src/adapters/sqlite/index.js'
import { folderWith } from '../support/cli.js'
import { openWorld } from '../support/world.js'

const secret = 'TOP-SECRET-KEY-MATERIAL'
const groupMasterKeyId = '0000000b'

async function subscribed(settings) {
  const world = await openWorld({ fire: settings })
  const { fire } = world
  const group = await fire.group('north', ['engine-1'])
  await fire.send({ type: 'Subscribe', by: fire.uri('engine-1'), group })
  const setKey = () => fire.send({ type: 'SetGroupKey', group, groupMasterKeyId })
  return { world, fire, group, setKey, last: () => fire.sent('GroupConfigurationNotify').at(-1) }
}

test('key material comes from the host at delivery, and appears nowhere in the store', async () => {
  const folder = folderWith()
  const store = await sqliteStore(join(folder, 'fire.db'))
  const keyMaterial = jest.fn(async () => secret)
  const { world, fire, group, setKey, last } = await subscribed({
    store,
    keyMaterial,
    snapshotEvery: 1,
  })
  const observed = []
  fire.system.observe((message) => observed.push(message))
  expect(keyMaterial).not.toHaveBeenCalled()

  world.intercept = (message) => Promise.reject(new Error(`Cannot send ${JSON.stringify(message)}`))
  await setKey()
  world.intercept = () => undefined
  await fire.restart()

  expect(keyMaterial).toHaveBeenLastCalledWith({
    group,
    groupMasterKeyId,
    users: [fire.uri('engine-1')],
  })
  expect(last()).toMatchObject({ groupMasterKeyId, keyMaterial: secret })
  expect(last()).not.toHaveProperty('reference')
  const files = readdirSync(folder)
    .map((name) => readFileSync(join(folder, name), 'latin1'))
    .join()
  expect(files).toContain(groupMasterKeyId)
  expect(world.errors).toMatchObject([{ code: 'delivery-failed' }])
  expect(files + inspect([world.errors, observed], { depth: null })).not.toContain(secret)
})

test('without key material, a notify has a reference', async () => {
  const { group, setKey, last } = await subscribed({})
  await setKey()
  expect(last()).toMatchObject({ groupMasterKeyId, reference: { group } })
  expect(last()).not.toHaveProperty('keyMaterial')
})

test('a notify is tried again when the key store fails, or the handset answers with a failure', async () => {
  const keyMaterial = jest
    .fn(() => secret)
    .mockRejectedValueOnce(new Error('The key store is down.'))
  const { world, fire, setKey } = await subscribed({ keyMaterial })
  const users = [fire.uri('engine-1')]
  world.intercept = jest.fn(() => ({ acknowledged: users })).mockReturnValueOnce({ failed: users })
  await setKey()
  await world.advance(1000)
  expect(keyMaterial).toHaveBeenCalledTimes(3)
  expect((await fire.events()).at(-1)).toMatchObject({
    type: 'MessageDelivered',
    acknowledged: users,
  })
})
