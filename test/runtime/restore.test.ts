// A system goes on from a backup, among handsets and a service server that have seen more.
import { handle, newHandset, settingsOf, talkGroupOf } from '../../src/domain/device/index.js'
import { manualClock } from '../../src/testing/index.js'
import { withRelease, releasedDevice } from '../interop/release.js'
import { backupOf, restored } from '../support/restore.js'
import { eventsIn, openWorld } from '../support/world.js'
import { accepted, affiliate, by, create, id, regroup, site, teardown, uri } from './fixtures.js'

const current = () => ({ handle, newHandset, settingsOf, talkGroupOf })
const [one, two, a, b] = ['one', 'two', 'a', 'b'].map(uri)
const weak = { name: 'a', services: { mcptt: { protectMedia: false } } }
const profile = (user, name, index = 1) => ({ type: 'StoreProfile', user, index, name })

/** Real handsets on a real system. `lose` runs commands that the restore then takes back. */
async function fleet(device = current()) {
  let place = site()
  const radios = new Map()
  const heard = []
  const told = []
  const server = { isDown: false }
  const feed = (user, input) => {
    const before =
      radios.get(user) ??
      device.newHandset({ user, client: 'radio', keys: ['0a', '0b', '0c'].map(key) })
    const { handset, actions } = device.handle(before, input)
    radios.set(user, handset)
    for (const { type, group } of actions) {
      const { system } = it
      const fetched = type === 'FetchConfiguration' && system.configurationFor(group, user)
      if (fetched) feed(user, { type: 'ConfigurationFetched', ...fetched })
      if (type === 'FetchGroups')
        feed(user, { type: 'GroupsFetched', groups: system.member(user).groups })
      if (type === 'FetchProfiles')
        feed(user, { type: 'ProfilesFetched', ...system.profiles(user) })
    }
  }
  const deliver = ({ users = [], ...message }) => {
    if (message.to === 'service-server' && server.isDown) throw new Error('It is down.')
    told.push(message)
    if (message.to === 'service-server') heard.push(message)
    for (const user of users) feed(user, message)
  }
  const it = {
    heard,
    told,
    server,
    wait: (ms) => place.clock.advance(ms).then(() => it.system.idle()),
    system: await place.open({ deliver }),
    radio: (user = one) => radios.get(user),
    on: (group, user = one) => device.talkGroupOf(radios.get(user), group),
    events: () => place.events(),
    async send(...commands) {
      for (const command of commands) {
        expect(await it.system.send({ by, ...command })).toMatchObject(accepted)
        await it.system.idle()
      }
    },
    backup: () => backupOf(place.store),
    async restore(backup) {
      await it.system.close()
      await place.clock.advance(1000)
      place = site(await restored(backup, place.clock), place.clock)
      it.system = await place.open({ deliver })
      await it.system.idle()
    },
    async lose(...commands) {
      const backup = await it.backup()
      await it.send(...commands)
      await it.restore(backup)
    },
  }
  await it.send(
    create('a', ['one'], { groupMasterKeyId: key('0a') }),
    create('b', ['two']),
    affiliate('one', 'a'),
    affiliate('two', 'b'),
  )
  return it
}

const key = (digits) => digits.repeat(4)
const subscribe = (group) => ({ type: 'Subscribe', by: one, group })
const padding = Array.from({ length: 5 }, (_, n) => create(`later-${n}`))

function handsets(device) {
  test.each([
    ['before the backup', [subscribe(a)], []],
    ['after it', [], [subscribe(a)]],
  ])('a lost key and lost settings go, for one who subscribed %s', async (_, early, late) => {
    const { send, lose, on } = await fleet(device())
    await send(...early)
    await lose(
      ...late,
      { type: 'SetGroupKey', group: a, groupMasterKeyId: key('0b') },
      { type: 'StoreGroupConfiguration', group: a, configuration: weak },
    )
    expect(on(a)).toMatchObject({
      status: 'ready',
      groupMasterKeyId: key('0a'),
      configuration: { services: { mcptt: { protectMedia: true } } },
    })
  })

  test('a lost regroup goes, and a new one is heeded', async () => {
    const { send, lose, on } = await fleet(device())
    await lose(...padding, regroup('t', ['a', 'b']))
    expect([on(a).group, on(b, two).group]).toEqual([a, b])
    await send(regroup('u', ['a', 'b']))
    expect(on(a)).toMatchObject({ group: uri('u'), status: 'ready' })
  })

  test('a regroup whose teardown is lost comes back', async () => {
    const { send, lose, on } = await fleet(device())
    await send(regroup('t', ['a', 'b'], { groupMasterKeyId: key('0c') }))
    await lose(teardown('t'), regroup('u', ['a', 'b']))
    expect(on(a)).toMatchObject({ group: uri('t'), status: 'ready', groupMasterKeyId: key('0c') })
  })

  test('a lost group goes, and its next namesake is not taken for it', async () => {
    const { send, lose, on } = await fleet(device())
    await lose(create('c', ['one'], { configuration: weak }))
    expect(on(uri('c'))).toBeUndefined()
    await send(create('c', ['one']))
    expect(on(uri('c')).configuration.name).toBe('c')
  })

  test('a lost profile goes', async () => {
    const { send, lose, radio } = await fleet(device())
    await send(profile(one, 'kept'))
    await send({ type: 'SelectProfile', by: one, client: 'radio', index: 1 })
    await lose(
      ...[one, two].map((user) => profile(user, 'lost')),
      { type: 'SelectProfile', by: two, client: 'radio', index: 1 },
      profile(two, 'other', 2),
    )
    const names = [one, two].map((user) => device().settingsOf(radio(user)).profile?.name)
    expect(names).toEqual(['kept', undefined])
  })

  test('a lost user regroup goes once it is called', async () => {
    const it = await fleet(device())
    const group = uri('t')
    await it.lose({
      type: 'RequestUserRegroup',
      temporaryGroup: group,
      users: [one, two],
    })
    await it.system.send({ type: 'StartCall', by: one, group })
    await it.system.idle()
    expect(it.on(group)).toBeUndefined()
  })

  test('one who joined after the backup is put right on coming back', async () => {
    const { send, lose, on } = await fleet(device())
    const joins = [{ ...create('b', ['two', 'new']), type: 'SyncGroup' }, affiliate('new', 'b')]
    await lose(...joins, regroup('t', ['a', 'b']))
    expect(on(b, uri('new')).group).toBe(uri('t'))
    await send(...joins)
    expect(on(b, uri('new')).group).toBe(b)
  })

  test('a second restore from the same backup outranks the first', async () => {
    const { send, backup, restore, on } = await fleet(device())
    const old = await backup()
    await restore(old)
    await send(subscribe(a), {
      type: 'StoreGroupConfiguration',
      group: a,
      configuration: { ...weak, name: 'x' },
    })
    await send(regroup('t', ['a', 'b']))
    await restore(old)
    expect(on(a)).toMatchObject({ group: a, configuration: { name: 'a' } })
  })
}

describe('on a handset', () => handsets(current))
withRelease('on a released handset', () => handsets(releasedDevice))

test('a handset drops a lost user regroup, emergency and first key unasked', async () => {
  const { lose, on, radio } = await fleet()
  await lose(
    { type: 'Subscribe', by: two, group: b },
    { type: 'SetGroupKey', group: b, groupMasterKeyId: key('0b') },
    {
      type: 'RequestUserRegroup',
      temporaryGroup: uri('t'),
      users: [one, two],
    },
    { type: 'SetGroupStatus', by: one, group: a, status: 'emergency' },
  )
  expect([radio().regroups, on(a).groupStatus, on(b, two).groupMasterKeyId]).toEqual([
    [],
    undefined,
    undefined,
  ])
})

test('a handset drops the settings and key of a lost amendment', async () => {
  const { send, lose, on } = await fleet()
  await send(regroup('t', ['a', 'b']))
  await lose({ type: 'AmendRegroup', group: uri('t'), priority: 77, groupMasterKeyId: key('0c') })
  const { configuration, groupMasterKeyId } = on(a)
  expect([configuration.services.mcptt.priority, groupMasterKeyId]).toEqual([0, undefined])
})

test('a member whose affiliation is lost is not told that the regroup goes on for them', async () => {
  const { send, lose, told, radio } = await fleet()
  await send({ type: 'Deaffiliate', by: one, group: a }, regroup('t', ['a', 'b']))
  await lose(affiliate('one', 'a'))
  const lists = told.filter(({ type, to }) => type === 'PresentNotify' && to === 'members')
  expect(lists.map(({ regroups }) => regroups.length)).toEqual([0, 1])
  await send(teardown('t'))
  expect(radio().regroups).toEqual([])
})

test.each([
  ['leaves', [{ type: 'Deaffiliate', by: one, group: a }, teardown('t')]],
  ['is removed', [{ type: 'AmendRegroup', group: uri('t'), remove: [a] }]],
])(
  'a member whose notify is lost with the events, and who %s, drops the regroup',
  async (_, then) => {
    const { send, server, backup, restore, wait, radio } = await fleet()
    server.isDown = true
    await send(create('c'), regroup('t', ['a', 'b', 'c']))
    const before = await backup()
    server.isDown = false
    await wait(10_000)
    server.isDown = true
    await restore(before)
    expect(radio().regroups).toHaveLength(1)
    await send(...then)
    expect(radio().regroups).toEqual([])
  },
)

test('a message that was on its way from the lost events changes nothing', async () => {
  const { lose, radio, told } = await fleet()
  await lose({ type: 'SetGroupStatus', by: one, group: a, status: 'emergency' })
  const late = told.find(({ type, to }) => type === 'GroupStatusNotify' && to === 'members')
  expect(handle(radio(), late)).toEqual({
    handset: radio(),
    actions: [{ type: 'Acknowledge', messageId: late.id }],
  })
})

test('the service server is told what goes on, and that the rest is lost', async () => {
  const { send, lose, heard, system } = await fleet()
  await send({ type: 'StartCall', by: one, group: a })
  const { callId } = system.call(a)
  await lose({ type: 'EndCall', by: one, group: a }, regroup('t', ['a', 'b']), {
    type: 'StartCall',
    by: one,
    group: uri('t'),
  })
  const start = heard.findIndex(({ revision }) => revision > 1000)
  expect(heard.slice(start)).toEqual(
    expect.arrayContaining([
      expect.objectContaining({ type: 'TeardownNotify', groups: [a, b] }),
      expect.objectContaining({ type: 'PresentNotify', regroups: [], restored: expect.anything() }),
      expect.objectContaining({ type: 'CallRelease', callId }),
    ]),
  )
})

test('no message ID, revision or version is used again, and the store has no gap', async () => {
  const it = await fleet()
  const change = (name) => ({
    type: 'StoreGroupConfiguration',
    group: a,
    configuration: { ...weak, name },
  })
  const backup = await it.backup()
  await it.send(...padding, change('lost'), change('lost too'))
  const [before, { version }, { revision }] = [
    it.told.splice(0),
    it.system.group(a),
    it.system.definition(a),
  ]
  await it.restore(backup)
  await it.send(...padding, change('new'))
  expect(it.told.filter((message) => before.some((old) => old.id === message.id))).toEqual([])
  expect(Math.min(...it.told.map((one) => one.revision))).toBeGreaterThan(before.at(-1).revision)
  expect(it.system.group(a).version).toBeGreaterThan(version)
  expect(it.system.definition(a).revision).toBeGreaterThan(revision)
  const events = await it.events()
  expect(events.map((one) => one.revision)).toEqual(events.map((_, index) => index))
  expect(events.find(({ event }) => event.type === 'SystemRestored')).toMatchObject({
    event: { lastAt: '2026-03-01T12:00:00.000Z' },
    envelope: { by: id },
  })
})

/** The copy that a restore makes of one system's store, and the events that it adds. */
async function restoreOf({ store, id }, clock = manualClock()) {
  const copy = await restored(store, clock)
  const events = (await eventsIn(copy, id)).map(({ event }) => event)
  const from = events.findLastIndex(({ type }) => type === 'SystemRestored')
  return { store: copy, id, mark: events[from], after: events.slice(from + 1) }
}

describe('what was under way at the backup', () => {
  /** Each system has a crew, and the police a second. */
  async function agencies({ isRegrouped = true } = {}) {
    const world = await openWorld({ fire: {}, police: {} })
    const { fire, police } = world
    const groups = [await fire.group('north', ['engine']), await police.group('patrol', ['car'])]
    const traffic = await police.group('traffic', ['bike'])
    const group = fire.uri('incident')
    const request = { type: 'RequestRegroup', temporaryGroup: group, groups }
    if (isRegrouped) await fire.send(request)
    /** Sends a command that stays unanswered, as every message of one type is lost. */
    async function stall(side, command, lost) {
      world.intercept = ({ type }) => (type === lost ? 'lose' : undefined)
      side.system.send({ by: side.admin, ...command }).catch(() => undefined)
      await world.settle()
    }
    return { fire, police, traffic, group, request, stall }
  }
  const endsAt = async (side) =>
    (await restoreOf(side)).after.filter(({ type }) => type !== 'CommandAnswered')

  test('a formation is cancelled by its primary, and a partner withdraws from it', async () => {
    const { fire, police, request, stall } = await agencies({ isRegrouped: false })
    await stall(fire, request, 'RegroupResponse')
    const rejected = (code) => ({
      type: 'RegroupRejected',
      refusal: { code, message: expect.stringMatching(/restored/) },
    })
    expect(await endsAt(fire)).toMatchObject([{ ...rejected('cancelled'), release: [police.id] }])
    expect(await endsAt(police)).toMatchObject([
      { ...rejected('withdrawn'), withdrawFrom: fire.id },
    ])
  })

  test('an amendment is cancelled at either side, and the regroup stands', async () => {
    const { fire, police, traffic, group, stall } = await agencies()
    await stall(fire, { type: 'AmendRegroup', group, add: [traffic] }, 'AmendmentResponse')
    const refusal = { code: 'cancelled', message: expect.stringMatching(/restored/) }
    for (const side of [fire, police])
      expect(await endsAt(side)).toMatchObject([{ type: 'AmendmentRejected', refusal }])
  })

  test('a call ends, and one that was only asked for fails', async () => {
    const { police, traffic, group, stall } = await agencies()
    await police.send({ type: 'StartCall', by: police.uri('bike'), group: traffic })
    await stall(police, { type: 'StartCall', by: police.uri('car'), group }, 'GroupCallRequest')
    expect(await endsAt(police)).toMatchObject([
      { type: 'CallEnded', group: traffic, cause: 'ended' },
      { type: 'CallEnded', group, cause: 'failed' },
    ])
  })
})

describe('the numbers after a restore', () => {
  async function backup() {
    const { fire } = await openWorld()
    await fire.group('north')
    return fire
  }

  test('revisions go on from the time in microseconds, and versions in milliseconds', async () => {
    const ms = Date.UTC(2026, 2, 1, 12)
    expect((await restoreOf(await backup())).mark).toMatchObject({
      revision: ms * 1000,
      version: ms,
    })
  })

  test('they are far above those of the last restore, though the clock has not moved', async () => {
    const first = await restoreOf(await backup())
    const { mark } = await restoreOf(first)
    expect(mark.revision - first.mark.revision).toBeGreaterThanOrEqual(1_000_000_000)
    expect(mark.version - first.mark.version).toBeGreaterThanOrEqual(1_000_000_000)
  })
})
