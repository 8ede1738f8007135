import { withKeyMaterial } from '../../src/runtime/delivery/deliver.js'
import { openWorld } from '../support/world.js'
import { create, gate, regroup, sendAll, site, uri } from './fixtures.js'

test.each([
  ['a misspelt report', ({ users }) => users && { faild: users }, 1],
  ['a response that is not ok', () => new Response(null, { status: 500 }), 2],
  ['a response that is ok', () => new Response(null, { status: 204 }), 0],
])('after %s, what may not have arrived stays owed', async (_, result, owed) => {
  const world = await openWorld()
  world.intercept = result
  await world.fire.group('north', ['engine-1'])
  expect(world.fire.system.health().owed).toBe(owed)
  expect([...new Set(world.errors.map(({ code }) => code))]).toEqual(
    owed ? ['delivery-failed'] : [],
  )
})

test.each([
  [{ ok: false }, '`ok` false'],
  [{ Failed: [] }, '`Failed`; did you mean `failed`?'],
  [{ failed: uri('one') }, 'a `failed` that is not a list of user IDs'],
  [{ failed: [uri('one'), 2] }, 'a `failed` that is not a list of user IDs'],
])('the host is told what is wrong with the result %j', async (result, fault) => {
  const system = await site().open({ deliver: ({ users }) => users && result })
  await sendAll(system, create('a', ['one']))
  expect(system.errors).toMatchObject([
    { message: expect.stringContaining(`to members failed: deliver resolved with ${fault}`) },
  ])
})

test('a failure names the message and the partner, and has its cause', async () => {
  const cause = new Error('No route.')
  const deliver = jest.fn(({ to }) => (to === 'partner' ? Promise.reject(cause) : undefined))
  const system = await site().open({ deliver, partners: [{ id: 'police.example' }] })
  await sendAll(system, create('a'))
  const groups = [uri('a'), 'sip:b@police.example']
  system.send(regroup('t', [], { groups })).catch(() => undefined) // It ends with the close.
  await system.idle()
  const [{ id }] = deliver.mock.calls.at(-1)
  expect(system.errors).toMatchObject([
    { message: `RegroupRequest ${id} to police.example failed: No route.` },
  ])
  expect(system.errors[0].cause).toBe(cause)
})

test('an attempt that times out is reported once, and its signal is aborted however late it is read', async () => {
  const place = site()
  const slow = gate()
  const deliver = jest.fn((_, options) => slow.opened.then(() => options.signal.throwIfAborted()))
  const system = await place.open({ deliver, deliveryTimeoutMs: 300 })
  await system.send(create('a'))
  await place.clock.advance(300)
  slow.open()
  await system.idle()
  expect(deliver.mock.calls[0][1].signal.reason.message).toBe('no result within 300 ms')
  expect(system.errors).toMatchObject([{ message: expect.stringMatching(/within 300 ms$/) }])
})

describe('key material', () => {
  const about = { group: uri('a'), groupMasterKeyId: '0000000b', users: [uri('one')] }
  const notify = { type: 'GroupConfigurationNotify', ...about }
  const send = (message, materialFor) => withKeyMaterial((sent) => sent, materialFor)(message, {})

  test('is asked for by group, key and users, and takes the place of a reference', async () => {
    const materialFor = jest.fn(() => 'secret')
    expect(await send(notify, materialFor)).toEqual({ ...notify, keyMaterial: 'secret' })
    expect(materialFor.mock.calls).toEqual([[about]])
    expect(await send(notify, undefined)).toEqual({ ...notify, reference: { group: uri('a') } })
  })

  test.each([
    ['another message that names a key', { ...notify, type: 'RegroupNotify' }],
    ['a notify that names none', { ...notify, groupMasterKeyId: undefined }],
  ])('is not added to %s', async (_, message) => {
    expect(await send(message, () => 'secret')).toEqual(message)
  })

  test('does not get out in an error', async () => {
    const failure = send(notify, () => Promise.reject(new Error('secret')))
    await expect(failure).rejects.toThrow(/^keyMaterial or deliver failed. Its error is withheld/)
  })
})
