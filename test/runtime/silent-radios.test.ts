// When radios are tried, what waits for them, and what becomes known of them.
import { explain } from '../../src/audit/index.js'
import { openReader } from '../../src/index.js'
import { affiliate, by, create, id, regroup, teardown, units, until, uri } from './fixtures.js'
import { command, fleet, never, status, typesOf } from './radios.js'

const hour = 3_600_000
const profile = (user) => ({ type: 'StoreProfile', by, user: uri(user), index: 1, name: 'Day' })
const reject = () => Promise.reject(new Error('No route.'))
const forTwo =
  (result) =>
  ({ users }) =>
    users?.includes(uri('two')) && result()
const ways = [
  ['is reported as failed', forTwo(() => ({ failed: [uri('two')] }))],
  ['keeps `deliver` waiting', forTwo(never)],
]

test.each(ways)(
  'a radio that %s is tried every five minutes with one message, and then gets all',
  async (_, way) => {
    const net = await fleet()
    net.intercept = way
    for (const group of ['c', 'd', 'e']) await net.system.send(create(group, ['two']))
    await net.pass(hour)
    net.attempts.length = 0
    await net.pass(hour)
    // 60 minutes, in waits of five that are a quarter shorter or longer.
    expect(net.attempts.length).toBeGreaterThanOrEqual(9)
    expect(net.attempts.length).toBeLessThanOrEqual(16)
    expect(net.system.health()).toMatchObject({ owed: 3, unreachable: 1 })
    net.intercept = () => undefined
    await net.pass(375_000)
    expect([net.news('two').length, net.system.health().owed, net.clock.pending]).toEqual([3, 0, 0])
  },
)

describe.each([...ways, ['makes `deliver` reject', forTwo(reject)]])(
  'a radio that %s',
  (_, way) => {
    test.each([
      ['`wake`', (net) => net.wake('two')],
      ['a command of its own', (net) => net.send(command('Unsubscribe', 'two', 'a'))],
      ['another message that gets through', (net) => net.send(status('one', 'a', 'emergency'))],
    ])('gets what it is owed at once after %s', async (_, sign) => {
      const net = await fleet()
      net.intercept = way
      await net.system.send(profile('two'))
      await net.pass(120_000)
      net.intercept = () => undefined
      await sign(net)
      expect(typesOf(net.news('two'))).toContain('ProfileNotify')
    })
  },
)

test('`wake` sends only to that radio, also while the first attempt still waits', async () => {
  const net = await fleet()
  net.intercept = ({ users }) => users?.length > 1 && never()
  await net.system.send(create('c', ['one', 'two']))
  await net.system.wake(uri('two'))
  expect(net.attemptsTo('two').map(({ users }) => users.length)).toEqual([2, 1])
  await net.pass(6000)
})

test('a command from a radio that stays silent costs a few attempts, and the rest follow a success', async () => {
  const net = await fleet()
  net.off.add('two')
  await net.send(...units(40).map((name) => create(name, ['two'])))
  net.attempts.length = 0
  await net.send(command('Unsubscribe', 'two', 'a'))
  expect(net.attempts).toHaveLength(16)
  net.off.clear()
  await net.send(command('Unsubscribe', 'two', 'a'))
  expect(net.news('two')).toHaveLength(40)
})

test.each([
  ['routine messages', (net, crowd) => crowd.map(profile)],
  ['urgent messages', (net, crowd) => crowd.map((user) => affiliate(user, 'c'))],
])(
  'a regroup reaches a live crew at once, behind 1,500 %s to radios that do not answer',
  async (_, commands) => {
    const net = await fleet()
    const crowd = units(1500)
    await net.send(
      create('c', ['one', ...crowd]),
      affiliate('one', 'c'),
      status('one', 'c', 'emergency'),
    )
    net.intercept = ({ users }) => users?.[0].includes('unit') && never()
    await Promise.all(commands(net, crowd).map((one) => net.system.send(one)))
    await net.system.send(regroup('t', ['a', 'b']))
    await net.pass(0)
    expect(typesOf(net.news('three'))).toEqual(['RegroupNotify'])
    await Promise.all([net.system.close(), net.pass(2000)])
  },
)

test('a backlog for a dead destination costs a few attempts and two timers, and drains when it is back', async () => {
  const net = await fleet()
  net.intercept = reject
  await Promise.all(units(100).map((user) => net.system.send(profile(user))))
  await net.clock.advance(10_000, net.system.idle)
  net.attempts.length = 0
  await net.pass(60_000)
  expect(net.attempts.length).toBeLessThanOrEqual(8 * 16)
  expect(net.clock.pending).toBe(2)
  net.intercept = () => undefined
  await net.clock.advance(6250, () =>
    until(() => net.system.health().queued === 0).then(net.system.idle),
  )
  await until(() => net.system.health().owed === 0)
})

test('health tells radios that are off from a transport that is down', async () => {
  const net = await fleet()
  net.off.add('one').add('two')
  await net.send(profile('one'), profile('two'))
  expect(net.system.health()).toEqual({
    status: 'ok',
    lag: 0,
    queued: 0,
    owed: 2,
    oldestOwedMs: 0,
    unreachable: 2,
  })
  net.off.clear()
  await net.pass(1000)
  net.intercept = reject
  await net.send(create('c', ['one']))
  await net.pass(3000)
  const { unreachable, down } = net.system.health()
  expect([unreachable, down]).toEqual([
    undefined,
    [
      { to: 'service-server', forMs: 3000 },
      { to: 'members', forMs: 3000 },
    ],
  ])
  net.intercept = () => undefined
  await net.pass(7000)
  expect(net.system.health()).toEqual({ status: 'ok', lag: 0, queued: 0, owed: 0, oldestOwedMs: 0 })
})

describe('a late answer', () => {
  const states = (system, group = 't') => system.reach(uri(group)).map(({ notify }) => notify)

  async function regrouped() {
    const net = await fleet()
    net.mute.add('two')
    await net.send(regroup('t', ['a', 'b']))
    return { net, messageId: net.news('one')[0].id }
  }

  test('ends the retries, and counts in `reach`, for a reader, and in the audit', async () => {
    const { net, messageId } = await regrouped()
    await net.pass(8000)
    expect(net.system.reach(uri('t'))).toEqual([
      { user: uri('one'), notify: 'sent' },
      { user: uri('two'), notify: 'owed' },
      { user: uri('three'), notify: 'sent' },
    ])
    await net.system.acknowledge(messageId, ['SIP:two@FIRE.example', uri('one')])
    await net.pass(hour)
    expect(net.attemptsTo('two')).toHaveLength(3)
    const reader = await openReader({ id, store: net.store })
    expect([states(reader), states(reader, 'b')]).toEqual([
      ['acknowledged', 'acknowledged', 'sent'],
      ['sent'],
    ])
    await reader.close()
    const [{ members }] = await explain(net.store, net.system.regroups()[0].regroupId)
    expect(members.find(({ user }) => user === uri('two')).notify).toBe('acknowledged')
  })

  test('counts once the message is owed to nobody, and only once', async () => {
    const { net, messageId } = await regrouped()
    net.mute.clear()
    await net.pass(1000)
    const before = (await net.types()).length
    for (let repeat = 0; repeat < 2; repeat++) await net.system.acknowledge(messageId, [uri('two')])
    expect(states(net.system)).toEqual(['sent', 'acknowledged', 'sent'])
    expect((await net.types()).slice(before)).toEqual(['RegroupNotified'])
  })

  test('is passed over from someone else, for an unknown message, and after the end', async () => {
    const { net, messageId } = await regrouped()
    const isSilent = async (...answer) => {
      const head = net.system.head()
      await net.system.acknowledge(...answer)
      expect(net.system.head()).toEqual(head)
    }
    await isSilent(messageId, [uri('three'), uri('stranger')])
    await isSilent('no such message', [uri('two')])
    await net.send(teardown('t'))
    await isSilent(messageId, [uri('two')])
    expect([net.system.reach(uri('t')), net.system.reach(uri('a'))]).toEqual([undefined, undefined])
    await expect(net.system.acknowledge(messageId, uri('two'))).rejects.toThrow(/the users/)
  })

  test('says nothing of the notify of a later amendment', async () => {
    const { net, messageId } = await regrouped()
    await net.send(command('AmendRegroup', 'admin', 't', { groupMasterKeyId: '0000000b' }))
    await net.system.acknowledge(messageId, [uri('one'), uri('two')])
    expect(states(net.system)).toEqual(['sent', 'owed', 'sent'])
  })
})

test('messages that arrive and one that fails do not set each other off', async () => {
  const net = await fleet()
  net.off.add('two')
  for (const group of ['c', 'd', 'e', 'f', 'g']) await net.system.send(create(group, ['two']))
  await net.pass(hour)
  net.off.clear()
  net.attempts.length = 0
  net.intercept = ({ group }) =>
    ['d', 'f'].map(uri).includes(group) && net.attempts.length < 1000 && { failed: [uri('two')] }
  await net.wake('two')
  expect(net.system.health().owed).toBe(2)
  expect(net.attempts.length).toBeLessThanOrEqual(5 * 5)
})
