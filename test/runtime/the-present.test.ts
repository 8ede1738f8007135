// A radio is owed the present, not the past.
import { handle, newHandset, talkGroupOf } from '../../src/domain/device/index.js'
import { Overlay } from '../../src/projections/state/rows.js'
import { release, withRelease } from '../interop/release.js'
import { openWorld } from '../support/world.js'
import {
  affiliate,
  by,
  create,
  id,
  regroup,
  sendAll,
  site,
  teardown,
  units,
  uri,
} from './fixtures.js'
import { command, fleet, status, typesOf } from './radios.js'

const remove = (name) => ({ type: 'DeleteGroup', by, group: uri(name) })
const userRegroup = (name) => ({
  type: 'RequestUserRegroup',
  by,
  temporaryGroup: uri(name),
  users: [uri('one'), uri('two')],
})
const played = (messages, handset = newHandset({ user: uri('two') })) =>
  messages.reduce((now, message) => handle(now, message).handset, handset)

test('a radio that is off for 300 calls is owed one release, also once the group is deleted', async () => {
  const net = await fleet()
  net.off.add('two')
  await net.calls(300)
  expect(net.system.health().owed).toBe(1)
  await net.send(remove('a'))
  expect(net.system.health().owed).toBe(1)
  net.off.clear()
  await net.wake('two')
  expect(net.news('two')).toMatchObject([
    { type: 'CallRelease' },
    { type: 'PresentNotify', regroups: [], calls: [], statuses: [] },
  ])
  expect(net.system.health().owed).toBe(0)
})

test.each([
  ['regroups', (n) => [regroup(`t${n}`, ['a', 'b']), teardown(`t${n}`)]],
  ['user regroups', (n) => [userRegroup(`t${n}`), teardown(`t${n}`)]],
  ['emergencies', () => [status('one', 'a', 'emergency'), status('one', 'a', 'normal')]],
  [
    'calls on temporary groups',
    (n) => [
      regroup(`t${n}`, ['a', 'b']),
      command('StartCall', 'one', `t${n}`),
      command('EndCall', 'one', `t${n}`),
      teardown(`t${n}`),
    ],
  ],
  [
    'groups that are deleted in an emergency',
    (n) => [
      create(`g${n}`, ['one', 'two']),
      { ...affiliate('two', `g${n}`), by, user: uri('two') },
      affiliate('one', `g${n}`),
      status('one', `g${n}`, 'emergency'),
      remove(`g${n}`),
      status('one', 'a', 'normal'),
    ],
  ],
  ['profiles', (n) => [{ type: 'StoreProfile', by, user: uri('two'), index: 1, name: `p${n}` }]],
  [
    'keys',
    (n) => [
      ...(n ? [] : [command('Subscribe', 'two', 'a')]),
      command('SetGroupKey', 'admin', 'a', { groupMasterKeyId: `000000${10 + n}` }),
    ],
  ],
  ['calls of its own', () => [command('StartCall', 'two', 'a'), command('EndCall', 'two', 'a')]],
  [
    'subscriptions of its own',
    (n) => [regroup(`t${n}`, ['a', 'b']), command('Subscribe', 'two', `t${n}`), teardown(`t${n}`)],
  ],
])('what a radio that gets nothing is owed does not grow with %s', async (_, round) => {
  const net = await fleet()
  net.off.add('two')
  const owed = []
  for (let n = 0; n < 12; n++) {
    await net.send(...round(n))
    owed.push(net.system.health().owed)
  }
  expect(owed[0]).toBeGreaterThan(0)
  expect(owed.slice(3)).toEqual(Array(9).fill(owed[3]))
})

test("the end of a call that a partner asked its primary for takes an earlier end's place", async () => {
  const world = await openWorld({ fire: {}, police: {} })
  const { fire, police } = world
  const own = await fire.group('a', ['one', 'two'])
  const groups = [await police.group('b', ['car']), own]
  const [temporaryGroup, caller, off] = [police.uri('t'), fire.uri('one'), fire.uri('two')]
  await police.send({ type: 'RequestRegroup', temporaryGroup, groups })
  world.intercept = ({ users }) => (users?.includes(off) ? { failed: [off] } : undefined)
  for (let n = 0; n < 3; n++) {
    for (const type of ['StartCall', 'EndCall']) {
      const answer = await fire.send({ type, by: caller, group: temporaryGroup })
      expect(answer).toMatchObject({ outcome: 'accepted' })
    }
  }
  expect(fire.system.health().owed).toBe(1)
})

describe('no radio is left in what has ended', () => {
  test('it gets the release of a call that it is known to have had, however much came after', async () => {
    const net = await fleet()
    await net.send(command('StartCall', 'one', 'a'))
    const [{ callId }] = net.news('two')
    net.off.add('two')
    await net.send(command('EndCall', 'one', 'a'))
    await net.calls(5)
    net.off.clear()
    await net.wake('two')
    expect(net.news('two')).toContainEqual(expect.objectContaining({ type: 'CallRelease', callId }))
  })

  test('of things that went on at one time, it gets each end', async () => {
    const net = await fleet()
    net.off.add('two')
    await net.send(userRegroup('t'), userRegroup('u'), command('StartCall', 'one', 'a'))
    await net.send(teardown('t'), command('EndCall', 'one', 'a'), teardown('u'))
    net.off.clear()
    await net.wake('two')
    expect(typesOf(net.news('two')).sort()).toEqual([
      'CallRelease',
      'TeardownNotify',
      'TeardownNotify',
    ])
  })

  test('what it got unconfirmed ends by not being listed, and what goes on stays', async () => {
    const net = await fleet()
    net.mute.add('two')
    await net.send(userRegroup('old'), userRegroup('live'))
    const notifies = net.news('two')
    net.mute.clear()
    net.off.add('two')
    await net.send(teardown('old'))
    await net.calls(1)
    await net.send(status('one', 'a', 'emergency'), command('StartCall', 'one', 'a'))
    net.off.clear()
    await net.pass(1000)
    const news = net.news('two')
    expect(typesOf(news)).not.toContain('TeardownNotify')
    expect(news.at(-1)).toMatchObject({
      type: 'PresentNotify',
      calls: [net.system.call(uri('a')).callId],
      statuses: [uri('a')],
    })
    for (const order of [
      [...notifies, ...news],
      [...news, ...notifies],
    ]) {
      expect(played(order).regroups.map((one) => one.temporaryGroup)).toEqual([uri('live')])
    }
  })

  test.each([
    ['the group is deleted', [remove('a')]],
    [
      'it leaves, and another emergency follows the all-clear',
      [
        { ...command('Deaffiliate', 'admin', 'a'), user: uri('two') },
        status('one', 'a', 'normal'),
        status('one', 'a', 'emergency'),
      ],
    ],
  ])('an emergency is cleared for it when %s', async (_, commands) => {
    const net = await fleet()
    await net.send(create('c', ['one']), status('one', 'a', 'emergency'))
    net.off.add('two')
    await net.send(...commands)
    net.off.clear()
    await net.wake('two')
    expect(net.news('two').map((one) => one.status)).toEqual(['emergency', 'normal'])
  })

  test('one who is taken out of a user regroup hears no more of its emergency', async () => {
    const net = await fleet()
    await net.send(userRegroup('t'))
    net.news('two')
    net.off.add('two')
    await net.send(status('one', 't', 'emergency'), { type: 'BarUser', by, user: uri('two') })
    net.off.clear()
    await net.wake('two')
    expect(typesOf(net.news('two'))).toEqual(['TeardownNotify'])
  })
})

describe('a radio that has lost its state', () => {
  async function inAnIncident() {
    const net = await fleet({ keyMaterial: () => 'secret' })
    await net.send(
      regroup('t', ['a', 'b'], { groupMasterKeyId: '0000000a' }),
      command('Subscribe', 'two', 't'),
    )
    await net.send(command('StartCall', 'one', 't'), status('one', 't', 'emergency'))
    for (const user of ['one', 'two']) net.news(user)
    return net
  }
  const sending = (one) => (net) => net.system.send(one).then(net.system.idle)

  test.each([
    ['`wake`', (net) => net.wake('two')],
    ['affiliating again', sending(affiliate('two', 'a'))],
    ['subscribing again', sending(command('Subscribe', 'two', 't'))],
    ['calling its own group', sending(command('StartCall', 'two', 'a'))],
  ])('gets the present by %s, and nobody else does', async (_, comeBack) => {
    const net = await inAnIncident()
    await comeBack(net)
    const news = net.news('two')
    expect(typesOf(news).sort()).toEqual([
      expect.stringMatching(/^Call(Invitation|Notification)/),
      'GroupConfigurationNotify',
      'GroupStatusNotify',
      'RegroupNotify',
    ])
    expect(news).toContainEqual(expect.objectContaining({ keyMaterial: 'secret' }))
    expect(talkGroupOf(played(news), uri('a'))).toMatchObject({
      group: uri('t'),
      groupMasterKeyId: '0000000a',
    })
    expect(net.news('one')).toEqual([])
  })

  test('gets it by any command, after it has been silent', async () => {
    const net = await inAnIncident()
    net.off.add('two')
    await net.send({ type: 'StoreProfile', by, user: uri('two'), index: 1, name: 'Day' })
    await net.pass(3_600_000)
    net.off.clear()
    await net.send(command('Unsubscribe', 'two', 'b'))
    expect(typesOf(net.news('two'))).toEqual(
      expect.arrayContaining(['ProfileNotify', 'RegroupNotify', 'GroupStatusNotify']),
    )
  })

  test('a healthy radio pays for none of this, and neither does a wake with nothing to tell', async () => {
    const net = await inAnIncident()
    const repeated = { ...affiliate('two', 'a'), id: 'once' }
    await net.send(repeated)
    const before = (await net.types()).length
    await net.send(command('JoinCall', 'two', 't'), repeated)
    await net.wake('stranger')
    expect((await net.types()).slice(before)).toEqual(['ParticipationChanged'])
    await expect(net.system.wake('two')).rejects.toMatchObject({ code: 'invalid-input' })
  })
})

describe('a service server that is down', () => {
  const down = ({ to }) => to === 'service-server' && Promise.reject(new Error('Down'))

  test('keeps the ends of what it is known to have, and of ten minutes, and is then told what goes on', async () => {
    const net = await fleet()
    await net.send(command('StartCall', 'one', 'a'))
    const { callId } = net.system.call(uri('a'))
    net.intercept = down
    await net.send(command('EndCall', 'one', 'a'))
    for (let call = 0; call < 6; call++) await net.calls(1).then(() => net.pass(240_000))
    expect(net.system.health().owed).toBe(1 + 3)
    await net.send(command('StartCall', 'three', 'b'))
    net.intercept = () => undefined
    net.attempts.length = 0
    await net.pass(7000)
    expect(net.attempts).toContainEqual(expect.objectContaining({ type: 'CallRelease', callId }))
    expect(net.attempts.filter(({ type }) => type === 'PresentNotify')).toMatchObject([
      { to: 'service-server', calls: [net.system.call(uri('b')).callId] },
    ])
    expect(net.system.health().owed).toBe(0)
  })

  test('is owed only the last change of each member', async () => {
    const net = await fleet()
    net.intercept = down
    for (let round = 0; round < 5; round++)
      for (const users of [['three', 'four'], ['three']])
        await net.send({ ...create('b', users), type: 'SyncGroup' })
    net.intercept = () => undefined
    net.attempts.length = 0
    await net.pass(1000)
    expect(net.attempts).toMatchObject([{ type: 'GroupMembersNotify', removed: [uri('four')] }])
  })
})

describe('the rows that an event reads', () => {
  async function rowsRead(work) {
    const get = jest.spyOn(Overlay.prototype, 'get')
    await work()
    const { length } = get.mock.calls
    get.mockRestore()
    return length
  }

  test('do not grow with the calls that a radio has missed', async () => {
    const net = await fleet()
    net.off.add('two')
    await net.calls(3)
    const early = await rowsRead(() => net.calls(1))
    await net.calls(50)
    expect(await rowsRead(() => net.calls(1))).toBe(early)
  })

  test('do not grow with the latecomers to a call and a regroup who are still owed them', async () => {
    const net = await fleet()
    const crowd = units(200)
    await net.send(create('c', crowd), regroup('t', ['a', 'c']), command('StartCall', 'one', 't'))
    net.intercept = ({ users }) => users && { failed: users }
    const visit = (user) => () => net.send(affiliate(user, 'c'), command('Deaffiliate', user, 'c'))
    await net.send(...crowd.slice(2, 5).map((user) => affiliate(user, 'c')))
    await visit(crowd[0])()
    const early = await rowsRead(visit(crowd[0]))
    await Promise.all(crowd.slice(5).map((user) => net.system.send(affiliate(user, 'c'))))
    await net.system.idle()
    expect(await rowsRead(visit(crowd[0]))).toBeLessThanOrEqual(early)
  })
})

withRelease('a store in which the release left a backlog', () => {
  test('sends none of what is stale, and the rest under its IDs', async () => {
    const place = site()
    const tried = new Map()
    function deliver(message) {
      if (!message.users?.includes(uri('two'))) return undefined
      tried.set(message.id, message)
      return { failed: [uri('two')] }
    }
    const { store, clock } = place
    const old = await release().openSystem({ id, store, clock, administrators: [by], deliver })
    await sendAll(
      old,
      create('a', ['one', 'two']),
      create('b'),
      affiliate('one', 'a'),
      affiliate('two', 'a'),
    )
    for (let call = 0; call < 30; call++) {
      await sendAll(old, command('StartCall', 'one', 'a'))
      await sendAll(old, command('EndCall', 'one', 'a'))
    }
    await sendAll(old, regroup('t', ['a', 'b']))
    expect(old.health().owed).toBe(32)
    await old.close()

    const system = await place.open()
    await system.idle()
    const last = (type) => [...tried.values()].findLast((one) => one.type === type).id
    expect(system.delivered).toMatchObject([
      ...['GroupCreationNotify', 'CallRelease', 'RegroupNotify'].map((type) => ({
        type,
        id: last(type),
      })),
      { type: 'PresentNotify', regroups: [{ temporaryGroup: uri('t') }], calls: [] },
    ])
  })
})
