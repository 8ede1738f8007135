import fc from 'fast-check'
import { newHandset, talkGroupOf } from '../../../src/domain/device/index.js'
import { engine, incident, north, south } from '../management/cast.js'
import { acknowledge, after, message } from './steps.js'

const level = (priority, protectMedia = true) => ({ priority, protectMedia, protectControl: true })
const own = {
  name: 'North',
  services: { mcptt: { ...level(50), hangTimer: 'PT5S' }, mcdata: level(0) },
}
const stored = { name: 'Fire ground', services: { mcptt: level(200) } }
const key = '0000000a'
const radio = newHandset({
  user: engine,
  keys: [key],
  groups: [{ group: north, version: 3, configuration: own }],
})
const regroup = { regroupId: 'r1', temporaryGroup: incident, groups: [north, south] }
const notify = (revision, fields = {}) =>
  message('RegroupNotify', revision, {
    ...regroup,
    kind: 'group',
    services: ['mcptt'],
    constituent: north,
    baseVersion: 3,
    securityLowered: false,
    ...fields,
  })
const teardown = (revision, fields = {}) =>
  message('TeardownNotify', revision, { ...regroup, ...fields })
const fetched = (regroupId) => ({
  type: 'ConfigurationFetched',
  group: incident,
  version: 1,
  configuration: stored,
  regroupId,
})
const fetch = { type: 'FetchConfiguration', group: incident }
const inOwnGroup = { group: north, status: 'ready', configuration: own, securityLowered: false }
const inIncident = {
  group: incident,
  regroupId: 'r1',
  status: 'ready',
  configuration: stored,
  securityLowered: false,
}

test('a handset merges a template with its own group, and picks the key from its pool', () => {
  const template = {
    name: 'Fire ground',
    services: { mcptt: { priority: 20, protectMedia: false } },
  }
  const { handset, actions } = after(radio, notify(10, { template, groupMasterKeyId: key }))
  const configuration = {
    name: 'Fire ground',
    services: { mcptt: { ...level(50, false), hangTimer: 'PT5S' } },
  }
  expect(talkGroupOf(handset, north)).toEqual({
    ...inIncident,
    configuration,
    groupMasterKeyId: key,
  })
  expect(talkGroupOf(handset, 'SIP:incident@FIRE.example')).toEqual(talkGroupOf(handset, north))
  expect(actions).toEqual([acknowledge(10)])
})

test('a handset stores a configuration that the notify brings', () => {
  const { handset, actions } = after(radio, notify(10, { configuration: stored }))
  expect(talkGroupOf(handset, north)).toEqual(inIncident)
  expect(actions).toEqual([acknowledge(10)])
})

test('a handset asks for the configuration when none came, and stores the answer', () => {
  const asking = after(radio, notify(10))
  expect(asking.actions).toEqual([acknowledge(10), fetch])
  expect(talkGroupOf(asking.handset, north)).toEqual({
    ...inIncident,
    status: 'needs-configuration',
    configuration: undefined,
  })
  const answered = after(asking.handset, fetched('r1'))
  expect(talkGroupOf(answered.handset, north)).toEqual(inIncident)
  expect(answered.actions).toEqual([])
  expect(after(answered.handset, notify(10)).actions).toEqual([acknowledge(10)])
})

test('a handset whose own group is at another version, or missing, does not merge but asks', () => {
  for (const base of [{ baseVersion: 2 }, { baseVersion: 4 }, { constituent: south }]) {
    expect(after(radio, notify(10, { template: {}, ...base })).actions).toEqual([
      acknowledge(10),
      fetch,
    ])
  }
})

test('a lost request is made again on a repeat or a retry, and not on the wrong answer', () => {
  expect(after(radio, notify(10), notify(10)).actions).toEqual([acknowledge(10), fetch])
  expect(after(radio, notify(10), { type: 'Retry' }).actions).toEqual([
    fetch,
    { type: 'FetchGroups' },
  ])
  const wrong = after(radio, notify(10), fetched('r0'))
  expect(wrong.actions).toEqual([])
  expect(talkGroupOf(wrong.handset, north).status).toBe('needs-configuration')
})

test('a handset says when it lacks the key', () => {
  const groupMasterKeyId = '0000000b'
  const { handset, actions } = after(radio, notify(10, { configuration: stored, groupMasterKeyId }))
  expect(actions).toEqual([
    acknowledge(10),
    { type: 'ReportMissingKey', group: incident, groupMasterKeyId },
  ])
  expect(talkGroupOf(handset, north).status).toBe('needs-key')
  expect(
    talkGroupOf(after(handset, { type: 'KeysStored', keys: ['0000000B'] }).handset, north).status,
  ).toBe('ready')
})

test('a handset warns once of lower security', () => {
  const lowered = notify(10, { configuration: stored, securityLowered: true })
  expect(after(radio, lowered).actions).toEqual([
    acknowledge(10),
    { type: 'WarnSecurityLowered', group: incident },
  ])
  expect(after(radio, notify(9, { configuration: stored }), lowered).actions).toHaveLength(2)
  const again = after(radio, lowered, notify(11))
  expect(again.actions).toEqual([acknowledge(11)])
  expect(talkGroupOf(again.handset, north).securityLowered).toBe(true)
})

test('a handset goes back to its own group at teardown, even if the notify comes after it', () => {
  for (const order of [
    [notify(10), teardown(20)],
    [teardown(20), notify(10)],
  ]) {
    const { handset, actions } = after(radio, ...order)
    expect(talkGroupOf(handset, north)).toEqual(inOwnGroup)
    expect(talkGroupOf(handset, incident)).toBeUndefined()
    expect(talkGroupOf(handset, 'constructor')).toBeUndefined()
    expect(actions).toEqual([acknowledge(order[1].revision)])
  }
})

test('a user regroup is joined and left under its own ID', () => {
  const joined = after(
    radio,
    notify(10, { kind: 'user', groups: [], constituent: incident, configuration: stored }),
  ).handset
  expect(talkGroupOf(joined, incident)).toEqual(inIncident)
  expect(talkGroupOf(joined, north)).toEqual(inOwnGroup)
  expect(talkGroupOf(after(joined, teardown(20, { groups: [] })).handset, incident)).toBeUndefined()
})

test('a handset forgets the oldest ended regroups, but never those of its own groups', () => {
  const ended = Object.fromEntries(
    Array.from({ length: 1000 }, (_, i) => [`sip:t${i}@fire.example`, { revision: 100 + i }]),
  )
  const live = 'sip:live@fire.example'
  const words = { [north]: { revision: 1 }, [live]: { revision: 2, regroupId: 'r0' }, ...ended }
  const { handset } = after({ ...radio, words }, teardown(5000, { groups: [] }))
  expect(Object.keys(words).filter((group) => !handset.words[group])).toEqual([
    'sip:t0@fire.example',
  ])
})

test('repeats and any order of messages leave a handset in the latest regroup', () => {
  const second = { regroupId: 'r2', groups: ['sip:west@fire.example', north] }
  const later = { ...stored, name: 'Second use of the ID' }
  const history = [
    notify(10, { template: {} }),
    notify(15),
    teardown(20),
    notify(30, { ...second, configuration: later }),
    teardown(40, second),
  ]
  const expected = {
    3: inOwnGroup,
    4: { ...inIncident, regroupId: 'r2', configuration: later },
    5: inOwnGroup,
  }
  const orders = fc.integer({ min: 3, max: 5 }).chain((count) => {
    const twice = [...history.slice(0, count), ...history.slice(0, count), fetched('r1')]
    return fc.tuple(fc.constant(count), fc.shuffledSubarray(twice, { minLength: twice.length }))
  })
  fc.assert(
    fc.property(orders, ([count, inputs]) => {
      expect(talkGroupOf(after(radio, ...inputs).handset, north)).toEqual(expected[count])
    }),
    { seed: 23280, numRuns: 200 },
  )
})

test('faulty input changes nothing, and is reported with its field', () => {
  const { handset, actions } = after(
    radio,
    notify(10, { template: { services: { mcptt: { priority: 300 } } } }),
  )
  expect(handset).toEqual(radio)
  expect(actions).toEqual([
    {
      type: 'ReportFault',
      field: 'template.services.mcptt.priority',
      message: expect.stringContaining('300'),
    },
  ])
  expect(after(radio, null).actions).toMatchObject([{ type: 'ReportFault' }])
  expect(() => newHandset({ user: 'engine' })).toThrow(
    'In the set-up: user must be a sip: or tel: URI',
  )
})

test('a message about a call is only acknowledged', () => {
  expect(after(radio, message('CallRelease', 10, { callId: 'c' }))).toEqual({
    handset: radio,
    actions: [acknowledge(10)],
  })
})

describe('a regroup takes over only its own services', () => {
  const forData = { name: 'Maps', services: { mcdata: level(9) } }
  const { handset } = after(radio, notify(10, { services: ['mcdata'], configuration: forData }))
  const where = (radio, group) =>
    [undefined, 'mcptt', 'mcdata', 'mcvideo'].map((one) => talkGroupOf(radio, group, one)?.group)

  test('voice stays on the own group', () => {
    expect(where(handset, north)).toEqual([north, north, incident, undefined])
    expect(where(handset, incident)).toEqual([incident, undefined, incident, undefined])
    expect(talkGroupOf(handset, north)).toEqual(inOwnGroup)
  })

  test('also before its configuration has come', () => {
    const waiting = after(radio, notify(10, { services: ['mcdata'] })).handset
    expect(where(waiting, north)).toEqual([north, north, incident, undefined])
  })

  test('also in state that release 1.0 saved', () => {
    const joined = { regroupId: 'r1', temporaryGroup: incident, securityLowered: false }
    const saved = (regroup) => ({
      format: 1 as const,
      user: engine,
      keys: [],
      groups: { [north]: { latest: 3, stored: { version: 3, configuration: own } } },
      words: { [north]: { revision: 10, regroupId: 'r1' } },
      regroups: [regroup],
      wanted: {},
    })
    const known = saved({ ...joined, configuration: forData })
    expect(where(known, north)).toEqual([north, north, incident, undefined])
    expect(talkGroupOf(saved(joined), north)?.status).toBe('needs-configuration')
    expect(talkGroupOf(after(known, teardown(11)).handset, north, 'mcdata')).toEqual(inOwnGroup)
  })

  test('a group without voice means its first service', () => {
    const groups = [{ group: north, version: 3, configuration: forData }]
    const { handset } = after(
      newHandset({ user: engine, groups }),
      notify(10, { services: ['mcdata'] }),
    )
    expect(talkGroupOf(handset, north)?.group).toBe(incident)
  })

  test('a misspelt service is an error', () => {
    expect(() => talkGroupOf(handset, north, 'voice' as never)).toThrow(/service.*mcptt/)
  })
})

describe("a group's status", () => {
  const joining = notify(10, { configuration: stored })
  const status = (revision, group, status, declaredBy = status === 'normal' ? [] : [engine]) =>
    message('GroupStatusNotify', revision, {
      group,
      status,
      declaredBy,
      ...(group === incident && { regroupId: 'r1' }),
    })
  const alertsOf = (...inputs) =>
    after(radio, ...inputs).actions.filter(({ type }) => type === 'AlertGroupStatus')
  const alert = (group, status, declaredBy) => ({
    type: 'AlertGroupStatus',
    group,
    status,
    declaredBy,
  })
  const shown = (...inputs) => talkGroupOf(after(radio, ...inputs).handset, north)?.groupStatus
  const emergency = status(11, north, 'emergency')

  test('shows, and alerts the host once for each change', () => {
    expect(after(radio, emergency).actions).toEqual([
      acknowledge(11),
      alert(north, 'emergency', [engine]),
    ])
    expect(talkGroupOf(after(radio, emergency).handset, north)).toEqual({
      ...inOwnGroup,
      groupStatus: 'emergency',
      declaredBy: [engine],
    })
    expect(alertsOf(emergency, emergency)).toEqual([])
    expect(alertsOf(emergency, status(12, north, 'emergency'))).toEqual([])
    const two = [engine, 'sip:ladder@fire.example']
    expect(alertsOf(emergency, status(12, north, 'emergency', two))).toEqual([
      alert(north, 'emergency', two),
    ])
    expect(alertsOf(emergency, status(12, north, 'normal'))).toEqual([alert(north, 'normal', [])])
    expect(alertsOf(status(12, north, 'normal'))).toEqual([])
  })

  test('is the newest, in whatever order the messages come', () => {
    const all = [
      joining,
      status(11, incident, 'emergency'),
      status(12, north, 'emergency'),
      status(13, north, 'normal'),
      status(14, incident, 'imminent-peril'),
    ]
    const orders = fc.shuffledSubarray([...all, ...all], { minLength: 10 })
    fc.assert(
      fc.property(orders, (inputs) => shown(...inputs) === 'imminent-peril'),
      { seed: 1, numRuns: 50 },
    )
  })

  test("of a temporary group waits for its regroup's notify, and goes with the regroup", () => {
    const early = status(11, incident, 'emergency')
    expect(alertsOf(early)).toEqual([])
    expect(alertsOf(early, joining)).toEqual([alert(incident, 'emergency', [engine])])
    expect(alertsOf(joining, early, teardown(12))).toEqual([
      { ...alert(incident, 'normal', []), gone: true },
    ])
    expect(alertsOf(joining, teardown(12), early)).toEqual([])
    const next = notify(13, { regroupId: 'r2', configuration: stored })
    expect(shown(joining, teardown(12), early, next)).toBeUndefined()
  })

  test('of an own group shows on its temporary group, and outlasts it', () => {
    expect(shown(joining, emergency, status(9, incident, 'imminent-peril'))).toBe('emergency')
    expect(shown(joining, emergency, teardown(12))).toBe('emergency')
  })

  test('goes with the membership, and is not that of a later group of the same ID', () => {
    expect(alertsOf(emergency, { type: 'GroupsFetched', groups: [] })).toEqual([
      { ...alert(north, 'normal', []), gone: true },
    ])
    const created = message('GroupCreationNotify', 20, { group: north, version: 4 })
    expect(alertsOf(emergency, created)).toEqual([{ ...alert(north, 'normal', []), gone: true }])
  })

  test('outlasts a restore, which tells of the group again', () => {
    const again = (version) => message('GroupCreationNotify', 20, { group: north, version })
    const restated = status(20, north, 'emergency')
    expect(alertsOf(emergency, again(3))).toEqual([])
    expect([shown(again(4), restated), shown(restated, again(4))]).toEqual([
      'emergency',
      'emergency',
    ])
  })

  test('is cleared by a notify of the present that does not list it', () => {
    const present = (statuses, regroups = [regroup]) =>
      message('PresentNotify', 20, { regroups, calls: [], statuses, subscriptions: [] })
    const onIncident = status(12, incident, 'emergency')
    expect(alertsOf(emergency, present([north]))).toEqual([])
    expect(alertsOf(emergency, present([]))).toEqual([alert(north, 'normal', [])])
    expect(shown(joining, present([]), emergency, onIncident)).toBeUndefined()
    expect(shown(status(21, north, 'emergency'), present([]))).toBe('emergency')
    expect(alertsOf(joining, onIncident, present([], []))).toEqual([
      { ...alert(incident, 'normal', []), gone: true },
    ])
  })

  test('is kept for only a hundred regroups that the handset is not in', () => {
    const strays = Array.from({ length: 110 }, (_, i) => ({
      ...status(20 + i, `sip:t${i}@fire.example`, 'emergency'),
      regroupId: `old-${i}`,
    }))
    const { handset } = after(radio, emergency, ...strays)
    expect(handset.statuses).toHaveLength(101)
    expect(talkGroupOf(handset, north)?.groupStatus).toBe('emergency')
  })
})

const [east, west, flood] = ['east', 'west', 'flood'].map((name) => `sip:${name}@fire.example`)
const another = { regroupId: 'r2', temporaryGroup: flood, groups: [east, west] }
const settled = (revision, fields) => notify(revision, { configuration: stored, ...fields })
const present = (revision, fields) =>
  message('PresentNotify', revision, {
    regroups: [],
    calls: [],
    statuses: [],
    subscriptions: [],
    ...fields,
  })
const alarm = (revision, group, fields) =>
  message('GroupStatusNotify', revision, {
    group,
    status: 'emergency',
    declaredBy: [engine],
    ...(group === incident && { regroupId: 'r1' }),
    ...fields,
  })
const northAfter = (...inputs) => talkGroupOf(after(radio, ...inputs).handset, north)

describe('a handset that hears of two regroups', () => {
  test('follows each, however new the messages about the other', () => {
    for (const news of [settled(30, another), teardown(30, another)]) {
      expect(northAfter(news, settled(10))).toEqual(inIncident)
      expect(northAfter(settled(10), news)).toEqual(inIncident)
    }
  })

  test('gives neither the configuration of the other', () => {
    expect(northAfter(settled(5, another), notify(10)).status).toBe('needs-configuration')
  })

  test('is not put back in one that it left, even if that teardown no longer named its group', () => {
    const left = teardown(20, { groups: [south] })
    expect(northAfter(left, teardown(30, another), settled(10))).toEqual(inOwnGroup)
    expect(northAfter(left, teardown(5, { groups: [south] }), settled(10))).toEqual(inOwnGroup)
  })

  test('is in the one that took its group after the other had let it go', () => {
    const taken = settled(15, { ...another, groups: [north, east] })
    expect(northAfter(settled(10), settled(20, { groups: [south, west] }), taken).group).toBe(flood)
  })

  test('is not put in the earlier one when its group has been taken out of the later', () => {
    const earlier = { ...another, groups: [north, east] }
    const takenOut = [settled(20, { groups: [south, west] }), present(20, { regroups: [earlier] })]
    for (const news of takenOut)
      expect(northAfter(settled(10), news, settled(9, earlier))).toEqual(inOwnGroup)
  })

  test('shows the status of neither on the other', () => {
    expect(northAfter(settled(10), alarm(11, incident, { regroupId: 'r2' }))).toEqual(inIncident)
  })

  test('remembers the thousand latest teardowns, each once', () => {
    const left = Array.from({ length: 1000 }, (_, i) => [`old-${i}`, 100 + i])
    const { handset } = after({ ...radio, left }, teardown(5000), teardown(5001))
    expect(Object.fromEntries(handset.left)).toEqual({
      ...Object.fromEntries(left.slice(1)),
      r1: 5001,
    })
    expect(after(radio, teardown(20), teardown(20)).handset.left).toEqual([['r1', 20]])
  })
})

test("a regroup's newest notify stands, whatever its revision, and a repeat may complete it", () => {
  const older = settled(10, { configuration: own })
  expect(northAfter(settled(20), older)).toEqual(inIncident)
  expect(northAfter(teardown(30, another), settled(0))).toEqual(inIncident)
  expect(northAfter(notify(10), settled(10))).toEqual(inIncident)
})

test('a late teardown of an earlier stay takes out no group that has been added since', () => {
  expect(northAfter(settled(20), teardown(15, { groups: [south, west] }))).toEqual(inIncident)
})

describe('a notify of the present', () => {
  test('is acknowledged, and has the handset fetch its groups', () => {
    expect(after(radio, present(20)).actions).toEqual([acknowledge(20), { type: 'FetchGroups' }])
  })

  test.each([
    ['lists it', [another, regroup], incident],
    ['lists none', [], north],
    ['lists another of the same groups', [{ ...regroup, regroupId: 'r2' }], north],
    ['lists it without our group', [{ ...regroup, groups: [south, west] }], north],
  ])('decides on an older regroup, in either order, when it %s', (_, regroups, group) => {
    expect(northAfter(settled(10), present(20, { regroups })).group).toBe(group)
    expect(northAfter(present(20, { regroups }), settled(10)).group).toBe(group)
  })

  test('leaves a regroup that is no older than itself', () => {
    for (const revision of [20, 21])
      expect(northAfter(settled(revision), present(20))).toEqual(inIncident)
  })

  test('counts for nothing beside a newer one', () => {
    expect(northAfter(present(30), present(20), settled(25))).toEqual(inOwnGroup)
    expect(northAfter(present(20), present(30), settled(25))).toEqual(inOwnGroup)
  })

  test('does not keep a group from a later regroup', () => {
    expect(northAfter(settled(10), present(20), settled(30))).toEqual(inIncident)
  })
})

describe('after a restore', () => {
  const restored = (fields) => present(100, { restored: { revision: 100, version: 50 }, ...fields })
  const stillRegrouped = restored({ regroups: [regroup] })
  const download = (version) => ({
    ...fetched(undefined),
    group: north,
    version,
    configuration: own,
  })
  const keyed = (revision) =>
    message('GroupConfigurationNotify', revision, { group: north, groupMasterKeyId: key })
  const fetchNorth = { type: 'FetchConfiguration', group: north }

  test('a group is ready again once its restored version has been fetched', () => {
    expect(northAfter(restored()).status).toBe('needs-configuration')
    expect(after(radio, restored(), download(49), { type: 'Retry' }).actions[0]).toEqual(fetchNorth)
    const { handset, actions } = after(radio, restored(), download(50), { type: 'Retry' })
    expect(talkGroupOf(handset, north)).toEqual(inOwnGroup)
    expect(actions).not.toContainEqual(fetchNorth)
  })

  test('word of the same restore drops nothing more', () => {
    expect(northAfter(restored(), download(50), restored())).toEqual(inOwnGroup)
  })

  test('a key from before is dropped, and one that overtook the news is kept', () => {
    const keyAfter = (revision) => northAfter(keyed(revision), restored()).groupMasterKeyId
    expect([99, 100, 101].map(keyAfter)).toEqual([undefined, key, key])
  })

  test("so is a temporary group's configuration", () => {
    const statusAfter = (revision) => northAfter(settled(revision), stillRegrouped).status
    expect([99, 100, 101].map(statusAfter)).toEqual(['needs-configuration', 'ready', 'ready'])
  })

  test('a configuration that came since outlasts notifies that bring none', () => {
    const later = [notify(110), notify(120)]
    expect(northAfter(stillRegrouped, settled(100), ...later)).toEqual(inIncident)
    expect(northAfter(settled(100), ...later, stillRegrouped)).toEqual(inIncident)
    expect(northAfter(settled(99), settled(110), stillRegrouped)).toEqual(inIncident)
    expect(northAfter(settled(99), ...later, stillRegrouped).status).toBe('needs-configuration')
  })

  test('a status from before stands only if it is listed', () => {
    const shown = (revision, statuses) =>
      northAfter(alarm(revision, incident), restored({ statuses }), settled(100)).groupStatus
    expect([shown(99, []), shown(99, [north])]).toEqual([undefined, undefined])
    expect([shown(99, [incident]), shown(100, []), shown(101, [])]).toEqual(
      Array(3).fill('emergency'),
    )
  })

  test('a message from before is only acknowledged', () => {
    const { handset } = after(radio, stillRegrouped)
    expect(after(handset, settled(99))).toEqual({ handset, actions: [acknowledge(99)] })
  })

  test('the profiles and the UE configuration are fetched again', () => {
    const downloads = (revision) => [
      { type: 'ProfilesFetched', revision, profiles: [], active: [] },
      { type: 'UeConfigurationFetched', ue: 'ue-1', revision, online: {} },
    ]
    const asked = (revision) =>
      after(
        newHandset({ user: engine, client: 'radio', ue: 'ue-1' }),
        ...downloads(revision),
        restored(),
      ).actions.slice(2)
    expect(asked(99)).toEqual([{ type: 'FetchUeConfiguration' }, { type: 'FetchProfiles' }])
    expect(asked(100)).toEqual([{ type: 'ChooseProfile' }])
  })
})

describe('among several statuses', () => {
  const ladder = 'sip:ladder@fire.example'
  const allClear = { status: 'normal', declaredBy: [] }

  test("a group shows only its own and its temporary group's, with each declarer once", () => {
    expect(northAfter(alarm(11, south))).toEqual(inOwnGroup)
    const onIncident = alarm(12, incident, { declaredBy: [engine, ladder] })
    expect(northAfter(settled(10), alarm(11, north), onIncident).declaredBy).toEqual([
      engine,
      ladder,
    ])
  })

  test('the all-clear of one is told as that, and of that group alone', () => {
    const inputs = [alarm(11, south), alarm(12, north), alarm(13, north, allClear)]
    expect(after(radio, ...inputs).actions).toEqual([
      acknowledge(13),
      { type: 'AlertGroupStatus', group: north, ...allClear },
    ])
  })

  test("the all-clear of a later use of a temporary group's ID is none for the earlier", () => {
    const ofLater = alarm(20, incident, { ...allClear, regroupId: 'r2' })
    expect(after(radio, settled(10), alarm(11, incident), ofLater).actions[1]).toMatchObject({
      gone: true,
    })
  })

  test('a teardown takes those of the stay that it ends, and leaves the others', () => {
    for (const revision of [11, 12]) {
      const inputs = [settled(10), alarm(11, north), alarm(revision, incident), teardown(12)]
      expect(after(radio, ...inputs).handset.statuses).toMatchObject([{ group: north }])
    }
  })

  test('one of a later stay outlasts the teardown that it has overtaken', () => {
    const inputs = [settled(10), alarm(14, incident), teardown(12), settled(13)]
    expect(northAfter(...inputs).groupStatus).toBe('emergency')
  })

  test('one of an earlier stay does not come back with the user', () => {
    const missedTeardown = present(20, { statuses: [incident] })
    expect(northAfter(settled(10), alarm(11, incident), missedTeardown, settled(30))).toEqual(
      inIncident,
    )
    expect(northAfter(teardown(12), settled(13), alarm(12, incident))).toEqual(inIncident)
  })

  test("a new group leaves the others'", () => {
    const created = message('GroupCreationNotify', 20, { group: south, version: 1 })
    expect(northAfter(alarm(11, north), created).groupStatus).toBe('emergency')
  })

  test('of regroups that the handset is not in, the oldest is the first to go', () => {
    const stray = (revision) => ({
      group: `sip:t${revision}@fire.example`,
      revision,
      status: 'emergency',
      declaredBy: [],
      regroupId: `old-${revision}`,
    })
    const statuses = Array.from({ length: 100 }, (_, i) => stray(20 + ((i + 50) % 100)))
    const { handset } = after({ ...radio, statuses }, alarm(500, incident))
    expect(handset.statuses.map(({ revision }) => revision).sort((a, b) => a - b)).toEqual([
      ...Array.from({ length: 99 }, (_, i) => 21 + i),
      500,
    ])
  })
})
