import {
  aGroup,
  aRegroup,
  admin,
  affiliate,
  end,
  engine,
  given,
  incident,
  join,
  ladder,
  north,
  ofType,
  south,
  start,
  tanker,
  teardown,
} from '../calls/fixtures.js'

const [east, west, medic, chief, relief] = ['east', 'west', 'medic', 'chief', 'relief'].map(
  (name) => `sip:${name}@fire.example`,
)
const [a, b] = ['0000000a', '0000000b']
const mcptt = (settings) => ({ services: { mcptt: settings } })
const amend = (fields, by = admin) => ({ type: 'AmendRegroup', by, group: incident, ...fields })
const emergency = (by, group) => ({ type: 'SetGroupStatus', by, group, status: 'emergency' })
const crews = (ofEast = {}, ofNorth = {}) =>
  given(
    aGroup(north, { affiliated: [engine, ladder], dispatchers: [chief, relief], ...ofNorth }),
    aGroup(south, { affiliated: [tanker], dispatchers: [chief] }),
    aGroup(east, { affiliated: [medic], ...ofEast }),
  ).with({ keyPool: [a, b] })
const live = (ofEast, ofNorth, groups = [north, south]) =>
  crews(ofEast, ofNorth)
    .after(aRegroup(incident, groups, { by: groups.includes(east) ? admin : chief, priority: 50 }))
    .delivered()
const talking = (...traits) =>
  live(...traits)
    .after(start(engine), join(tanker))
    .delivered()
const ofThree = () => talking({}, {}, [north, south, east]).after(join(medic)).delivered()
const toMembers = ({ messages }) =>
  messages.filter(({ to }) => to === 'members').map(({ type, users }) => [type, users])
const stateOf = ({ queries }) => [
  queries.regroups(),
  queries.group(incident),
  queries.call(incident),
  queries.route(east, medic),
]

describe('adding a group', () => {
  test('keeps the regroup and its call, and tells and invites only those added', () => {
    const before = talking()
    const { callId } = before.queries.call(incident)
    const outcome = before
      .when(amend({ add: [east] }))
      .thenAccepted({ regroupId: 'id-1', temporaryGroup: incident })
    expect(outcome.queries.route(east, medic)).toMatchObject({
      group: incident,
      callId,
      groupMasterKeyId: a,
    })
    expect(toMembers(outcome)).toEqual([
      ['RegroupNotify', [medic]],
      ['CallNotification', [medic]],
    ])
    expect(outcome.messages[0]).toMatchObject({
      type: 'RegroupNotify',
      to: 'service-server',
      groups: [north, south, east],
    })
    expect(toMembers(outcome.whenDelivered())).toEqual(toMembers(outcome))
  })

  test('neither lowers protection nor raises priority', () => {
    live(mcptt({ priority: 200, protectMedia: false }))
      .when(amend({ add: [east] }))
      .thenAccepted({ configuration: mcptt({ priority: 50, protectMedia: true }), warnings: [] })
  })

  test('brings its own call into the running one, or starts one with it', () => {
    for (const past of [talking(), live()]) {
      const { queries } = past.after(start(medic, east), amend({ add: [east] }))
      expect(queries.call(east)).toBeUndefined()
      expect(queries.route(east, medic)).toMatchObject({ group: incident, mayTransmit: true })
    }
  })

  test('is allowed while the regroup is in emergency, which the new crew is told', () => {
    const outcome = live()
      .after(emergency(engine, north))
      .delivered()
      .when(amend({ add: [east] }))
    expect(ofType(outcome.messages, 'GroupStatusNotify')).toMatchObject([
      { group: incident, status: 'emergency', users: [medic] },
    ])
  })

  test.each([
    ['a request', crews, (fields) => aRegroup(incident, [north, east], fields)],
    ['an amendment', live, (fields) => amend({ add: [east], ...fields })],
  ])(
    "in emergency takes an administrator's force on %s, and the emergency carries over",
    (_, past, command) => {
      const before = past({ dispatchers: [chief] }).after(emergency(medic, east))
      before.when(command()).thenRefused('in-emergency', { warningCode: 166 })
      before
        .when(command({ force: true, by: chief }))
        .thenRefused('not-authorised', { field: 'force' })
      const outcome = before.when(command({ force: true }))
      expect(outcome.queries.group(incident).status).toBe('emergency')
      expect(
        ofType(outcome.messages, 'GroupStatusNotify').flatMap(({ users = [] }) => users),
      ).toContain(engine)
    },
  )
})

describe('removing a group', () => {
  test('a member who has not heard of it, and leaves their other group, is sent home', () => {
    const outcome = live({ affiliated: [engine] }, {}, [north, south, east])
      .after(amend({ remove: [east] }))
      .when({ type: 'Deaffiliate', by: engine, group: north })
    expect(toMembers({ messages: outcome.owed })).toEqual([['TeardownNotify', [engine]]])
  })

  test('sends its members home, and the others hear nothing', () => {
    const outcome = ofThree().when(amend({ remove: [east] }))
    expect(toMembers(outcome)).toEqual([
      ['TeardownNotify', [medic]],
      ['CallRelease', [medic]],
    ])
    expect(outcome.queries.route(east, medic)).toMatchObject({ group: east, mayTransmit: false })
    expect(outcome.queries.route(north, engine).mayTransmit).toBe(true)
    expect(outcome.queries.configurationFor(incident, medic)).toBeUndefined()
    outcome
      .after(aGroup(west))
      .when(aRegroup(undefined, [east, west]))
      .thenAccepted()
  })

  test.each([east, incident])(
    'is refused while its member has declared an emergency on %s',
    (group) => {
      const past = ofThree().after(emergency(medic, group))
      past.when(amend({ remove: [east], force: true })).thenRefused('in-emergency', { group: east })
      past.when(amend({ remove: [south] })).thenAccepted()
    },
  )
})

describe('settings', () => {
  test('priority, protection and name reach every member, with the warnings of a request', () => {
    const outcome = talking().when(
      amend({ priority: 9, security: { protectMedia: false }, name: 'Ward 4' }),
    )
    const configuration = {
      name: 'Ward 4',
      ...mcptt({ priority: 9, protectMedia: false, protectControl: true }),
    }
    outcome.thenAccepted({
      configuration,
      warnings: [north, south].map((group) => ({ code: 'security-lowered', group })),
    })
    expect(ofType(outcome.messages, 'RegroupNotify').slice(1)).toMatchObject([
      { users: [engine, ladder], configuration, securityLowered: true },
      { users: [tanker], configuration, securityLowered: true },
    ])
    expect(outcome.queries.group(incident)).toMatchObject({ version: 2, configuration })
  })

  test('a new key goes to all but a barred user, and frees the old one', () => {
    const outcome = talking()
      .after({ type: 'BarUser', by: admin, user: ladder })
      .delivered()
      .when(amend({ keyFromPool: true }))
    expect(
      ofType(outcome.messages, 'RegroupNotify').map(({ users, groupMasterKeyId }) => [
        users,
        groupMasterKeyId,
      ]),
    ).toEqual([
      [undefined, b],
      [[engine], b],
      [[tanker], b],
    ])
    const other = (groupMasterKeyId) =>
      outcome.after(aGroup(west)).when(aRegroup(undefined, [east, west], { groupMasterKeyId }))
    other(a).thenAccepted()
    other(b).thenRefused('key-in-use')
  })

  test('the expiry can be set, moved and lifted, and no member hears of it', () => {
    const at = (minute) => amend({ expiresAt: `2026-03-01T12:${minute}:00Z` })
    const lastsFor = (past, minutes) =>
      past.whenTimePasses(minutes * 60_000).queries.regroups().length === 1
    const set = live().when(at(10))
    expect(toMembers(set)).toEqual([])
    expect([lastsFor(set, 9), lastsFor(set, 10)]).toEqual([true, false])
    expect([lastsFor(set.after(at(20)), 19), lastsFor(set.after(at('05')), 5)]).toEqual([
      true,
      false,
    ])
    expect(lastsFor(set.after(amend({ expiresAt: null })), 999)).toBe(true)
  })

  test("a new owner has the requester's rights, and the requester no longer", () => {
    const shift = crews().after(
      aRegroup(incident, [north, south], { by: chief }),
      amend({ owner: relief }, chief),
    )
    expect(shift.queries.regroups()).toMatchObject([{ requester: chief, owner: relief }])
    shift.when(amend({ priority: 1 }, relief)).thenAccepted()
    shift.when(teardown(relief)).thenAccepted()
    shift
      .after(amend({ add: [east] }))
      .when(teardown(chief))
      .thenRefused('not-authorised')
    live().when(teardown(relief)).thenRefused('not-authorised')
  })
})

test.each([
  ['not-authorised', amend({ priority: 1 }, engine)],
  ['not-authorised', amend({ add: [east] }, chief)],
  ['not-authorised', amend({ owner: engine })],
  ['version-conflict', amend({ priority: 1, expectedRegroupId: 'another' })],
  ['too-few-groups', amend({ remove: [south] })],
  ['invalid-command', amend({ remove: [east] })],
  ['invalid-command', amend({ add: [south], remove: [south] })],
  ['invalid-command', amend({ expiresAt: '2026-03-01T11:00:00Z' })],
  ['unknown-group', amend({ add: [east, west] })],
  ['constituent-is-temporary', amend({ add: [incident] })],
  ['unknown-key', amend({ groupMasterKeyId: 'ffffffff' })],
  ['not-temporary', amend({ group: east })],
  ['service-not-common', amend({ add: [east] }), { services: { mcvideo: {} } }],
  ['preconfigured-only', amend({ add: [east] }), { preconfiguredOnly: true }],
  [
    'below-security-floor',
    amend({ add: [east], security: { protectMedia: false } }),
    { securityFloor: { protectMedia: true } },
  ],
  [
    'below-security-floor',
    amend({ security: { protectMedia: false } }),
    {},
    { securityFloor: { protectMedia: true } },
  ],
])('%s leaves the regroup exactly as it was (%#)', (code, command, ofEast = {}, ofNorth = {}) => {
  const before = talking(ofEast, ofNorth)
  expect(stateOf(before.when(command).thenRefused(code).thenMessages())).toEqual(stateOf(before))
  expect(before.queries.preview(command).code).toBe(code)
})

test("neither another regroup's group, nor a draining regroup or a broadcast, is amended", () => {
  live()
    .after(aGroup(west), aRegroup(undefined, [east, west]))
    .when(amend({ add: [east] }))
    .thenRefused('already-regrouped')
  talking()
    .after(teardown())
    .when(amend({ add: [east] }))
    .thenRefused('draining')
  crews()
    .after({ type: 'StartBroadcast', by: admin, temporaryGroup: incident, groups: [north] })
    .when(amend({ add: [east] }))
    .thenRefused('broadcast-in-progress')
})

test("the operator's policy sees an amendment", () => {
  const policy = ({ amendment }) =>
    amendment?.added.includes(east) ? { code: 'no', message: 'Not East.' } : undefined
  const past = live().with({ policy })
  past.when(amend({ add: [east] })).thenRefused('refused-by-policy')
  past.when(amend({ priority: 1 })).thenAccepted()
})

test('a preview shows the result and whom it reaches, and changes nothing', () => {
  const { queries } = live()
  expect(queries.preview(amend({ add: [east] }))).toMatchObject({
    outcome: 'accepted',
    groupMasterKeyId: a,
    affected: [{ group: east, users: [medic] }],
  })
  expect(queries.preview(amend({ security: { protectMedia: false } })).affected).toEqual([
    { group: north, users: [engine, ladder], securityLowered: true },
    { group: south, users: [tanker], securityLowered: true },
  ])
  expect(queries.regroups()[0].groups).toEqual([north, south])
})

test('a user regroup gains and loses users in its call', () => {
  const request = {
    type: 'RequestUserRegroup',
    by: chief,
    users: [engine, ladder],
    temporaryGroup: incident,
    startCall: true,
  }
  const before = crews().after(request, join(ladder)).delivered()
  const outcome = before.when(amend({ add: [tanker], remove: [ladder] }, chief))
  expect(toMembers(outcome).sort()).toEqual([
    ['CallInvitation', [tanker]],
    ['CallRelease', [ladder]],
    ['RegroupNotify', [tanker]],
    ['TeardownNotify', [ladder]],
  ])
  expect(outcome.after(join(tanker)).queries.route(incident, tanker).mayTransmit).toBe(true)
  before.when(amend({ add: [medic] }, chief)).thenRefused('not-authorised')
  before.when(amend({ remove: [engine, ladder] })).thenRefused('too-few-groups')
})

describe('an announcement', () => {
  const news = 'sip:news@fire.example'
  const broadcast = (groups, by = admin) => ({
    type: 'StartBroadcast',
    by,
    groups,
    temporaryGroup: news,
  })
  const carriers = ({ queries }) =>
    [
      [north, engine],
      [incident, engine],
      [south, tanker],
      [east, medic],
    ].map(([group, user]) => queries.route(group, user).group)

  test('keeps its listeners, whichever group of their regroup they name', () => {
    const outcome = talking()
      .after(broadcast([south]))
      .when({ type: 'JoinCall', by: tanker, group: north })
    expect(ofType(outcome.events, 'ParticipationChanged')).toMatchObject([{ group: news }])
  })

  test.each([[[incident, east]], [[north, south, east]]])(
    'to %j goes over the regroup, and leaves that standing',
    (groups) => {
      const outcome = talking().when(broadcast(groups))
      expect(carriers(outcome)).toEqual([news, news, news, news])
      expect(ofType(outcome.messages, 'CallRelease')[0].cause).toBe('pre-empted')
      outcome.when(start(engine)).thenRefused('broadcast-in-progress')
      const over = outcome.after(end(admin, news))
      expect(carriers(over)).toEqual([incident, incident, incident, east])
      over.when(start(engine)).thenAccepted()
    },
  )

  test('to one group of a regroup takes that crew out of the call for as long as it lasts', () => {
    const outcome = talking().when(broadcast([south]))
    expect(carriers(outcome)).toEqual([incident, incident, news, east])
    expect([
      outcome.queries.route(north, engine).mayTransmit,
      outcome.queries.route(south, tanker).mayTransmit,
    ]).toEqual([true, false])
    const over = outcome.delivered().when(end(admin, news))
    expect(ofType(over.messages, 'CallNotification')).toMatchObject([
      { group: incident, users: [tanker] },
    ])
  })

  test('needs the right in one of its groups', () => {
    crews()
      .when(broadcast([north, east], relief))
      .thenAccepted()
    crews()
      .when(broadcast([south, east], relief))
      .thenRefused('not-authorised')
  })

  test('is left by a whole regroup when one of its crews needs help', () => {
    const past = live().after(broadcast([incident, east]), emergency(tanker, south))
    expect(carriers(past)).toEqual([incident, incident, incident, news])
    past.when(start(tanker)).thenAccepted()
  })
})

test('a dispatcher regroups without being a member, for as long as the policy lists them', () => {
  const past = live()
  expect([past.queries.roles(chief).dispatcher, past.queries.route(north, chief)]).toEqual([
    true,
    undefined,
  ])
  past.when(affiliate(chief, north)).thenRefused('not-a-member')
  const sync = (group) => ({
    type: 'SyncGroup',
    by: admin,
    group,
    members: [],
    configuration: { name: '', ...mcptt({}) },
  })
  const dismissed = past.after(sync(north), sync(south))
  expect(dismissed.queries.roles(chief).dispatcher).toBe(false)
  dismissed.when(teardown(chief)).thenRefused('not-authorised')
})

test('a request has a name with no key or template, and says which incident it is for', () => {
  const remarks = { incident: 'F-2041', reason: 'Second alarm' }
  const { queries } = crews()
    .with({ keyPool: [] })
    .after(aRegroup(incident, [north, south], { name: 'Mill fire', ...remarks }))
  expect(queries.regroups({ incident: 'F-2041' })).toMatchObject([
    { name: 'Mill fire', ...remarks },
  ])
  expect(queries.regroups({ incident: 'F-2042' })).toEqual([])
})

describe('a refusal says what is at fault', () => {
  const past = live()
  const group = incident

  test.each([
    ['not-authorised', amend({ name: 'x' }, engine), { group, message: /engine.* may not amend/ }],
    ['not-authorised', amend({ force: true }, chief), { field: 'force' }],
    ['not-authorised', amend({ owner: engine }), { field: 'owner', message: /engine.* none of/ }],
    ['too-few-groups', amend({ remove: [south] }), { field: 'remove', message: /Tear it down/ }],
    ['invalid-command', amend({ remove: [east] }), { field: 'remove', message: /east.* not in/ }],
    [
      'invalid-command',
      amend({ add: [south], remove: [south] }),
      { field: 'remove', message: /south.* also in add/ },
    ],
    ['invalid-command', amend({ expiresAt: '2026-03-01T12:00:00Z' }), { field: 'expiresAt' }],
    [
      'version-conflict',
      amend({ expectedRegroupId: 'another' }),
      { group, field: 'expectedRegroupId', message: /another regroup/ },
    ],
  ])('%s (%#)', (code, command, details) => {
    past.when(command).thenRefused(code, details)
  })

  test('in a drain and in a broadcast, it is the temporary group', () => {
    past
      .after(start(engine), teardown())
      .when(amend({ priority: 1 }))
      .thenRefused('draining', { group, message: /being torn down/ })
    crews()
      .after({ type: 'StartBroadcast', by: admin, temporaryGroup: incident, groups: [north] })
      .when(amend({ priority: 1 }))
      .thenRefused('broadcast-in-progress', { group, message: /cannot be amended/ })
  })

  test('in an emergency, it is the group that cannot be removed', () => {
    past
      .after(amend({ add: [east] }), emergency(medic, east))
      .when(amend({ remove: [east] }))
      .thenRefused('in-emergency', {
        group: east,
        field: 'remove',
        warningCode: 169,
        message: /east.* is in an emergency/,
      })
  })

  test("it is part of the regroup's history, if there is a regroup", () => {
    past.when(amend({ remove: [east] })).thenEventTypes('AmendmentRequested', 'AmendmentRejected')
    past.when(amend({ group: east })).thenEvents({
      type: 'CommandRefused',
      command: 'AmendRegroup',
      group: east,
      refusal: expect.objectContaining({ code: 'not-temporary' }),
    })
  })
})

describe('only what an amendment changes is checked', () => {
  const resync = (group, fields) => ({
    type: 'SyncGroup',
    by: admin,
    group,
    members: [],
    configuration: { name: '', ...mcptt({}) },
    ...fields,
  })
  const securityFloor = { protectMedia: true }
  const inTheClear = live({ securityFloor }).after(amend({ security: { protectMedia: false } }))

  test('an owner needs the right in the added group, and not in all the others', () => {
    live({ dispatchers: [relief] })
      .after(amend({ owner: relief }))
      .when(amend({ add: [east] }, relief))
      .thenAccepted()
  })

  test('a constituent that has been disabled since does not keep another group out', () => {
    const configuration = { name: '', onNetworkDisabled: true, ...mcptt({}) }
    live()
      .after(resync(south, { configuration }))
      .when(amend({ add: [east] }))
      .thenAccepted()
  })

  test("an added group's floor holds against the stored configuration", () => {
    inTheClear.when(amend({ add: [east] })).thenRefused('below-security-floor', { group: east })
  })

  test('a floor that was set later blocks a new configuration, but no removal, key or hand-over', () => {
    const past = inTheClear.after(
      aGroup(west),
      amend({ add: [west] }),
      resync(south, { securityFloor }),
    )
    for (const fields of [{ remove: [west] }, { keyFromPool: true }, { owner: relief }])
      past.when(amend(fields)).thenAccepted()
    past.when(amend({ priority: 1 })).thenRefused('below-security-floor', { group: south })
  })

  test('a declarer who is affiliated to a group that stays does not hold their other group in', () => {
    live({ affiliated: [engine] }, {}, [north, south, east])
      .after(emergency(engine, incident))
      .when(amend({ remove: [east] }))
      .thenEventTypes('AmendmentRequested', 'RegroupAmended')
  })

  test('a declarer who is affiliated to none holds in only their own group', () => {
    const past = live({ members: [relief] }, {}, [north, south, east]).after(
      emergency(relief, incident),
    )
    past.when(amend({ remove: [east] })).thenRefused('in-emergency', { group: east })
    past.when(amend({ remove: [south] })).thenAccepted()
  })
})

test('an amendment keeps all that it does not name', () => {
  const expiresAt = '2026-03-01T13:00:00.000Z'
  const { queries, events } = live()
    .after(amend({ owner: relief, expiresAt, name: 'Ward 4' }))
    .when(amend({ add: [north] }))
    .thenMessages({ to: 'service-server' })
  expect(ofType(events, 'RegroupAmended')[0].terms).toMatchObject({ owner: relief, expiresAt })
  expect(queries.regroups()).toMatchObject([
    {
      groups: [north, south],
      owner: relief,
      expiresAt,
      name: 'Ward 4',
      groupMasterKeyId: a,
      levels: { mcptt: { priority: 50 } },
    },
  ])
})

test("a constituent's subscribers hear of a new priority, and not of a new name", () => {
  const past = live().after({ type: 'Subscribe', by: engine, group: north }).delivered()
  const told = (fields) => ofType(past.when(amend(fields)).messages, 'GroupConfigurationNotify')
  expect(told({ priority: 9 })).toMatchObject([{ group: north, users: [engine] }])
  expect(told({ name: 'Ward 4' })).toEqual([])
})

describe('a new key', () => {
  const lender = aGroup(west, { preconfiguredOnly: true, groupMasterKeyId: b })

  test('is refused if the pool has no other, unless a key is named too', () => {
    const past = live().with({ keyPool: [a] })
    past
      .when(amend({ keyFromPool: true }))
      .thenRefused('key-id-required', { field: 'groupMasterKeyId', message: /no other key/ })
    past.when(amend({ keyFromPool: true, groupMasterKeyId: a })).thenAccepted()
  })

  test('is recorded with the one that it replaces, and no other change replaces one', () => {
    const replaced = (fields) =>
      ofType(live().when(amend(fields)).events, 'RegroupAmended')[0].formerKeyId
    expect([{ keyFromPool: true }, { priority: 1 }].map(replaced)).toEqual([a, undefined])
  })

  test("cannot be a preconfigured group's", () => {
    live()
      .after(lender)
      .when(amend({ groupMasterKeyId: b }))
      .thenRefused('key-in-use', { field: 'groupMasterKeyId', message: /a group's own/ })
  })

  test('ends the loan of a preconfigured group, which other changes keep', () => {
    const past = crews()
      .after(lender, aRegroup(incident, [north, south], { preconfiguredGroup: west }))
      .delivered()
    const loansAfter = (fields) =>
      ofType(past.when(amend(fields)).messages, 'RegroupNotify')
        .filter(({ to }) => to === 'members')
        .map(({ preconfiguredGroup }) => preconfiguredGroup)
    expect(loansAfter({ priority: 1 })).toEqual([west, west])
    expect(loansAfter({ keyFromPool: true })).toEqual([undefined, undefined])
  })
})

test("the operator's policy is shown an amendment's result, with its warnings", () => {
  const policy = jest.fn()
  live()
    .with({ policy })
    .when(amend({ add: [east], remove: [south], security: { protectMedia: false } }))
    .thenAccepted()
  expect(policy.mock.calls[0][0]).toMatchObject({
    kind: 'group',
    requester: admin,
    groups: [north, east],
    amendment: { added: [east], removed: [south] },
    configuration: mcptt({ protectMedia: false }),
    warnings: [north, east].map((group) => ({ code: 'security-lowered', group })),
  })
})

describe('a user regroup', () => {
  const ofUsers = (users, past = crews()) =>
    past.after({ type: 'RequestUserRegroup', by: chief, users, temporaryGroup: incident })
  const three = ofUsers([engine, ladder])

  test('affiliates an added user only to a running call', () => {
    const affiliated = (past, fields) =>
      ofType(past.when(amend(fields)).thenAccepted().events, 'ImplicitlyAffiliated')
    const inCall = three.after(start(chief))
    expect(affiliated(inCall, { add: [tanker] })).toMatchObject([{ users: [tanker] }])
    expect(affiliated(inCall, { name: 'Search' })).toEqual([])
    expect(affiliated(three, { add: [tanker] })).toEqual([])
  })

  test('keeps a user who has declared an emergency, and lets the others go', () => {
    const past = three.after(emergency(engine, incident))
    past
      .when(amend({ remove: [engine] }))
      .thenRefused('in-emergency', { group: undefined, field: 'remove', message: /^sip:engine/ })
    past.when(amend({ remove: [ladder] })).thenAccepted()
  })

  test('grows up to the limit of members', () => {
    const past = three.with({ maxMembers: 4 })
    past.when(amend({ add: [tanker] })).thenAccepted()
    past.when(amend({ add: [tanker, medic] })).thenRefused('too-many-members', { field: 'add' })
  })

  test('that has lost all but one user can still be changed', () => {
    const leaves = { type: 'DeleteGroup', by: admin, group: south }
    const outcome = ofUsers([tanker])
      .after(leaves)
      .when(amend({ name: 'Search' }))
      .thenAccepted()
    expect(ofType(outcome.events, 'RegroupAmended')[0].terms).toMatchObject({
      users: [chief],
      groups: [],
    })
  })

  test("needs the right over an added user only, and keeps the floors of its users' groups", () => {
    const past = ofUsers([tanker], crews({}, { securityFloor: { protectMedia: true } }))
      .after(amend({ owner: relief }))
      .when(amend({ add: [engine] }, relief))
      .thenAccepted()
    past
      .when(amend({ security: { protectMedia: false } }))
      .thenRefused('below-security-floor', { group: north })
  })
})
