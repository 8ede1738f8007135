import { openWorld } from '../../support/world.js'
import {
  aGroup,
  aRegroup,
  admin,
  affiliate,
  deaffiliate,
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

const chief = 'sip:chief@fire.example'
const boss = { user: chief, mayRegroup: true }
const crews = (ofNorth = {}, ofSouth = {}) =>
  given(
    aGroup(north, { members: [boss], affiliated: [chief, engine, ladder], ...ofNorth }),
    aGroup(south, { members: [boss], affiliated: [tanker], ...ofSouth }),
  ).delivered()
const sync = (group, users, fields = {}) => ({
  type: 'SyncGroup',
  by: admin,
  group,
  members: users.map((user) => ({ user })),
  configuration: { name: 'Crew', services: { mcptt: {} } },
  ...fields,
})
const dismissal = [sync(north, [engine, ladder]), sync(south, [tanker])]
const ofUsers = (users, fields = {}) => ({
  type: 'RequestUserRegroup',
  by: chief,
  users,
  temporaryGroup: incident,
  groupMasterKeyId: '0000000a',
  ...fields,
})
const talks = ({ queries }, group, user, service) =>
  queries.route(group, user, service)?.mayTransmit ?? false

describe('a user who is removed from every group', () => {
  test('neither tears down their regroup nor ends their call', () => {
    const before = crews().after(
      aRegroup(incident, [north, south], { by: chief }),
      start(chief),
      join(engine),
    )
    before.when(end(chief)).thenAccepted()
    const past = before.after(dismissal)
    past.when(teardown(chief)).thenRefused('not-authorised')
    past.when(end(chief)).thenRefused('not-a-member')
    expect(talks(past, north, engine)).toBe(true)
  })

  test('is out of a user regroup, its call and its key', () => {
    const subscribe = { type: 'Subscribe', by: chief, group: incident }
    const before = crews().after(ofUsers([engine]), start(engine), join(chief), subscribe)
    expect(talks(before.after(dismissal[0]), incident, chief)).toBe(true)
    const past = before.after(dismissal)
    expect([
      past.queries.route(incident, chief),
      past.queries.configurationFor(incident, chief),
    ]).toEqual([undefined, undefined])
    for (const command of [start(chief), subscribe]) past.when(command).thenRefused('not-a-member')
    past.when(teardown(chief)).thenRefused('not-authorised')
    const toChief = past.owed.filter(({ users }) => users?.includes(chief)).map(({ type }) => type)
    expect(toChief.sort()).toEqual(['CallRelease', 'SubscriptionEnd', 'TeardownNotify'])
  })

  test('is reported to the service server, as is their return', () => {
    const gone = crews().when(
      sync(south, [tanker], { configuration: { name: 'south', services: { mcptt: {} } } }),
    )
    gone.thenMessages({
      type: 'GroupMembersNotify',
      to: 'service-server',
      group: south,
      removed: [chief],
    })
    gone
      .when(sync(south, [tanker, chief]))
      .thenMessages({ type: 'GroupMembersNotify', added: [chief] })
  })
})

describe('a listener stays a listener', () => {
  const listener = { user: ladder, mayRegroup: true, settings: { receiveOnly: true } }

  test('in a user regroup', () => {
    const past = crews({ members: [boss, listener] }).after(
      ofUsers([ladder, engine]),
      start(engine),
      join(ladder),
    )
    expect([engine, ladder].map((user) => talks(past, incident, user))).toEqual([true, false])
  })

  test('in a regroup with a group that they are not affiliated to', () => {
    const past = crews({ members: [listener] }, { members: [ladder] }).after(
      aRegroup(incident, [north, south]),
      start(ladder),
    )
    expect(talks(past, north, ladder)).toBe(false)
  })

  test("and does not add one group's right to join to another's right to send", () => {
    const actions = ['allow-initiate-conference', 'join-handling'].map((name) => ({
      name,
      allowed: false,
    }))
    const past = crews(
      { members: [listener] },
      { affiliated: [tanker, ladder], rules: [{ id: 'out', users: [ladder], actions }] },
    ).after(aRegroup(incident, [north, south]), start(engine), join(ladder))
    expect([engine, ladder].map((user) => talks(past, incident, user))).toEqual([true, false])
  })

  test.each([
    [
      'is made one',
      [north, south].map((group) =>
        sync(group, [], { members: [{ ...boss, settings: { receiveOnly: true } }] }),
      ),
    ],
    ['is barred', [{ type: 'BarUser', by: admin, user: chief }]],
  ])('and a broadcaster who %s is silenced, also once their groups have left', (_, loss) => {
    const broadcast = {
      type: 'StartBroadcast',
      by: chief,
      temporaryGroup: incident,
      groups: [north, south],
    }
    const alarms = [north, south].map((group) => ({
      type: 'SetGroupStatus',
      by: admin,
      group,
      status: 'emergency',
    }))
    for (const before of [crews().after(broadcast), crews().after(broadcast, alarms)]) {
      expect(talks(before, incident, chief)).toBe(true)
      expect(before.after(loss).queries.regroups()).toEqual([])
    }
  })

  test('and starts no broadcast', () => {
    crews({ members: [listener] }, { members: [listener] })
      .when({ type: 'StartBroadcast', by: ladder, groups: [north, south] })
      .thenRefused('not-authorised')
  })
})

describe('what is stored is enforced', () => {
  test.each([
    ['group-disabled', { onNetworkDisabled: true }],
    [
      'not-authorised',
      {
        rules: [
          {
            id: 'no',
            users: [chief],
            actions: [{ name: 'allow-initiate-conference', allowed: false }],
          },
        ],
      },
    ],
  ])('a user regroup starts no call for a requester who could not: %s', (code, traits) => {
    const past = crews(traits, traits)
    past.when(ofUsers([engine], { startCall: true })).thenRefused(code, { field: 'startCall' })
    past.when(ofUsers([engine])).thenAccepted()
  })

  test('a new group that gives the right brings its member into the call of a user regroup', () => {
    const before = crews({ onNetworkDisabled: true }).after(
      ofUsers([engine, tanker]),
      start(tanker),
    )
    const invited = ({ queries }) => queries.call(incident).participants.map(({ user }) => user)
    expect(invited(before)).not.toContain(engine)
    const create = { type: 'CreateGroup', by: admin, members: [engine] }
    expect(invited(before.after(create))).toContain(engine)
  })

  test('a disabled group takes no calls, and its members leave those that they are in', () => {
    crews({ onNetworkDisabled: true }).when(start(engine, north)).thenRefused('group-disabled')
    const configuration = { name: 'North', onNetworkDisabled: true, services: { mcptt: {} } }
    const disable = { type: 'StoreGroupConfiguration', by: admin, group: north, configuration }
    expect(crews().after(start(engine, north), disable).queries.call(north)).toBeUndefined()
    const past = crews().after(
      aRegroup(incident, [north, south]),
      start(tanker),
      join(engine),
      disable,
    )
    expect([talks(past, north, engine), talks(past, south, tanker)]).toEqual([false, true])
    past.when(join(engine)).thenRefused('group-disabled')
  })

  test.each([
    [admin, { organisation: { disabled: true } }],
    ['sip:operator@network.example', { provider: { suspended: true } }],
  ])(
    'a user whose only profile %s has made %j is out of calls, but can declare an emergency',
    (by, parts) => {
      const profile = { type: 'StoreProfile', by, user: chief, index: 0, ...parts }
      const past = crews()
        .with({ providers: [by] })
        .after(start(engine, north), join(chief, north))
        .when(profile)
      expect(ofType(past.messages, 'CallRelease')).toMatchObject([
        { participants: [chief] },
        { users: [chief] },
      ])
      for (const command of [start(chief, north), join(chief, north)])
        past.when(command).thenRefused('profile-disabled')
      past.when(aRegroup(incident, [north, south], { by: chief })).thenRefused('not-authorised')
      past
        .when({ type: 'SetGroupStatus', by: chief, group: north, status: 'emergency' })
        .thenAccepted()
      const another = past.when({ type: 'StoreProfile', by: admin, user: chief, index: 1 })
      expect(ofType(another.messages, 'CallNotification')).toMatchObject([{ users: [chief] }])
    },
  )

  const rule = (name, allowed, who = { users: [ladder] }) => ({
    id: 'r',
    ...who,
    actions: [{ name, allowed }],
  })
  const declare = (status) => (by, group) => ({ type: 'SetGroupStatus', by, group, status })
  describe.each([north, incident])('on %s', (group) => {
    test.each([
      ['allow-initiate-conference', start, []],
      ['join-handling', join, [start(chief, group)]],
      ['allow-MCPTT-emergency-call', declare('emergency'), []],
      ['allow-imminent-peril-call', declare('imminent-peril'), []],
    ])(
      'a rule denies %s to those whom it names, unless another allows it',
      (name, command, before) => {
        const past = (...rules) =>
          crews({ rules }).after(group === north ? [] : aRegroup(incident, [north, south]), before)
        past(rule(name, false)).when(command(ladder, group)).thenRefused('not-authorised')
        past(rule(name, false)).when(command(engine, group)).thenAccepted()
        past(rule(name, false), rule(name, true, { members: true }))
          .when(command(ladder, group))
          .thenAccepted()
        past(rule('allow-anonymity', false)).when(command(ladder, group)).thenAccepted()
      },
    )
  })

  test('whoever may not join is not invited, and a denial of data leaves voice', () => {
    const outcome = crews({ rules: [rule('join-handling', false)] }).when(start(chief, north))
    expect(ofType(outcome.messages, 'CallNotification')[0].users).toEqual([engine])
    const past = crews({
      services: { mcptt: {}, mcdata: {} },
      rules: [rule('mcdata-allow-transmit-data-in-this-group', false)],
    }).after(start(ladder, north), start(ladder, north, { service: 'mcdata' }))
    expect(['mcptt', 'mcdata'].map((service) => talks(past, north, ladder, service))).toEqual([
      true,
      false,
    ])
  })
})

describe('a user regroup', () => {
  test("takes no partner's user, unless they are in a group here", () => {
    const car = 'sip:car@police.example'
    const request = ofUsers([car], { by: admin })
    const partners = [{ id: 'police.example' }]
    crews()
      .with({ partners })
      .when(request)
      .thenRefused('not-a-member', { partner: 'police.example' })
    crews({ members: [car] })
      .with({ partners })
      .when(request)
      .thenAccepted()
  })

  test('warns exactly those who lose protection', () => {
    const open = { services: { mcptt: { protectMedia: false } } }
    const formed = crews({}, open).when(ofUsers([tanker], { security: { protectMedia: false } }))
    formed.thenAccepted({
      warnings: [{ code: 'security-lowered', group: north, lost: ['mcptt.protectMedia'] }],
    })
    formed
      .whenDelivered()
      .thenMessages(
        { to: 'service-server' },
        { users: [chief], securityLowered: true },
        { users: [tanker], securityLowered: false },
      )
  })

  test("lets its requester end another's call", () => {
    const past = crews().after(ofUsers([engine, ladder]), start(engine))
    past.when(end(ladder)).thenRefused('not-authorised')
    past.when(end(chief)).thenAccepted()
  })
})

describe('a barred user', () => {
  const bar = (user, by = admin) => ({ type: 'BarUser', by, user })
  const before = crews({ groupMasterKeyId: '0000000b' })
    .after(
      aRegroup(incident, [north, south], { groupMasterKeyId: '0000000a' }),
      start(engine),
      join(chief),
      { type: 'Subscribe', by: chief, group: incident },
      { type: 'StoreProfile', by: admin, user: chief, index: 0 },
    )
    .delivered()
  const barred = before.when(bar(chief))

  test('is out of every call, affiliation and subscription, and the keys to change are listed', () => {
    barred
      .thenAccepted({ groups: [north, incident] })
      .thenMessages(
        { type: 'UserBarNotify', to: 'service-server', user: chief, barred: true },
        { type: 'SubscriptionEnd', users: [chief] },
        { type: 'CallRelease', participants: [chief] },
        { type: 'CallRelease', users: [chief] },
      )
  })

  test('gets nothing from any query, and no command through, whatever a roster says', () => {
    const past = barred.after(sync(north, [engine]), sync(north, [engine, chief]))
    const { queries } = past
    expect([queries.route(north, chief), queries.configurationFor(north, chief)]).toEqual([
      undefined,
      undefined,
    ])
    expect(queries.member(chief)).toEqual({ groups: [], regroups: [] })
    expect([queries.profileList(chief), queries.definition(north, chief).members]).toEqual([[], []])
    expect(queries.roles(chief)).toMatchObject({ dispatcher: false, barred: true })
    expect(queries.preview(ofUsers([engine])).code).toBe('user-barred')
    for (const command of [
      affiliate(chief, north),
      teardown(chief),
      affiliate(admin, north, { user: chief }),
      ofUsers([chief], { by: admin, temporaryGroup: undefined, groupMasterKeyId: undefined }),
    ]) {
      past.when(command).thenRefused('user-barred')
    }
    past
      .after({ type: 'UnbarUser', by: admin, user: chief })
      .when(affiliate(chief, north))
      .thenAccepted()
  })

  test('loses their broadcast, also as an administrator', () => {
    const other = 'sip:admin-2@fire.example'
    const past = crews()
      .with({ administrators: [admin, other] })
      .after({ type: 'StartBroadcast', by: other, groups: [north, south] })
    expect(past.after(bar(other)).queries.regroups()).toEqual([])
  })

  test('is barred only by another administrator', () => {
    for (const command of [bar(engine, chief), bar(admin)])
      before.when(command).thenRefused('not-authorised')
    barred.when({ type: 'UnbarUser', by: engine, user: chief }).thenRefused('not-authorised')
  })
})

describe("the operator's policy", () => {
  const keepProtection = ({ warnings }) =>
    warnings.some(({ code }) => code === 'security-lowered')
      ? { code: 'no-clear', message: 'Not in the clear.' }
      : undefined
  const request = aRegroup(incident, [north, south], { security: { protectMedia: false } })

  test('refuses a request and its preview with its own code', () => {
    const past = crews().with({ policy: keepProtection })
    const { answer } = past
      .when(request)
      .thenRefused('refused-by-policy', { policyCode: 'no-clear', message: 'Not in the clear.' })
    expect(past.queries.preview(request)).toEqual(answer)
    past.when(aRegroup(incident, [north, south])).thenAccepted()
  })

  test.each([
    ['throws', () => JSON.parse('{')],
    ['is asynchronous', async () => undefined],
    ['gives false', () => false],
  ])('refuses if it %s', (_, policy) => {
    crews().with({ policy }).when(request).thenRefused('refused-by-policy')
  })

  test('cannot change what it is shown', () => {
    const policy = ({ configuration }) => void (configuration.name = 'Mine')
    crews()
      .with({ policy })
      .when(request)
      .thenAccepted({ configuration: { name: 'north' } })
  })

  test.each([
    ['fire', { code: 'refused-by-policy' }],
    ['police', { code: 'partner-refused', reason: 'refused-by-policy' }],
  ])('at %s sees what the other system lowers', async (strict, refusal) => {
    const seen = []
    const policy = (proposal) => (seen.push(proposal), keepProtection(proposal))
    const settings = (name) => ({ trusts: ['fire', 'police'], ...(name === strict && { policy }) })
    const { fire, police } = await openWorld({ fire: settings('fire'), police: settings('police') })
    const groups = [
      await fire.group('north', [], { mcptt: { protectMedia: strict === 'fire' } }),
      await police.group('patrol', [], { mcptt: { protectMedia: strict === 'police' } }),
    ]
    expect(await fire.send({ type: 'RequestRegroup', groups })).toMatchObject(refusal)
    expect(seen).toMatchObject([
      { requester: admin, groups, configuration: { services: { mcptt: { protectMedia: false } } } },
    ])
    expect([fire, police].flatMap(({ system }) => system.regroups())).toEqual([])
  })
})

describe('the right to start a call, without the right to join one', () => {
  const denying = (...names) => ({
    rules: [
      { id: 'no', users: [engine], actions: names.map((name) => ({ name, allowed: false })) },
    ],
  })
  const past = crews(denying('join-handling'))
  const calling = past.after(start(engine, north))
  const stateOf = ({ queries }, group = north) =>
    queries.call(group).participants.find(({ user }) => user === engine).state
  const ruled = (...names) => sync(north, [engine, ladder], denying(...names))

  test("does not let a user into another's call by starting it", () => {
    past.after(start(ladder, north)).when(start(engine, north)).thenRefused('not-authorised')
  })

  test("does not keep a user in another's call", () => {
    const joined = crews().after(start(ladder, north), join(engine, north))
    expect(stateOf(joined.after(ruled('join-handling')))).toBe('dropped')
  })

  test("does not bring a user into another's call with their group, by an amendment", () => {
    const [east, west] = ['sip:east@fire.example', 'sip:west@fire.example']
    const amended = given(
      aGroup(north, { affiliated: [engine, ladder], ...denying('join-handling') }),
      aGroup(east, { affiliated: [tanker] }),
      aGroup(west, { affiliated: [chief] }),
    ).after(
      { type: 'RequestRegroup', by: admin, groups: [east, west], temporaryGroup: incident },
      start(tanker, incident),
      start(engine, north),
      join(ladder, north),
      { type: 'AmendRegroup', by: admin, group: incident, add: [north] },
    )
    const { participants } = amended.queries.call(incident)
    const merged = participants.filter(({ state }) => state === 'merged').map(({ user }) => user)
    expect(merged).toEqual([ladder])
  })

  test('keeps an originator in the call and talking, as does the other right alone', () => {
    for (const name of ['join-handling', 'allow-initiate-conference'])
      expect(talks(calling.after(ruled(name)), north, engine)).toBe(true)
    calling.when(end(engine, north)).thenAccepted()
  })

  test('goes with the rule, the affiliation, or a broadcast that takes the group', () => {
    for (const loss of [
      ruled('join-handling', 'allow-initiate-conference'),
      deaffiliate(engine, north),
    ])
      expect(stateOf(calling.after(loss))).toBe('dropped')
    const broadcast = { type: 'StartBroadcast', by: admin, groups: [north] }
    const taken = past.after(aRegroup(incident, [north, south]), start(engine), broadcast)
    expect(stateOf(taken, incident)).toBe('dropped')
  })
})

describe('whoever is in no group', () => {
  const guest = 'sip:guest@fire.example'

  test('talks in a user regroup that an administrator named them in', () => {
    const past = crews().after(ofUsers([guest, engine], { by: admin }), start(guest))
    expect(talks(past, incident, guest)).toBe(true)
  })

  const dispatching = crews({ dispatchers: [guest] }).after(ofUsers([engine], { by: guest }))
  const isIn = ({ queries }, user) => queries.route(incident, user) !== undefined

  test('stays in a user regroup for as long as they dispatch a group', () => {
    expect(
      isIn(dispatching.after(sync(north, [engine], { dispatchers: [chief, guest] })), guest),
    ).toBe(true)
    expect(isIn(dispatching.after(sync(north, [engine])), guest)).toBe(false)
  })

  test('is out of a user regroup when the group that they dispatch is deleted', () => {
    expect(isIn(dispatching.after({ type: 'DeleteGroup', by: admin, group: north }), guest)).toBe(
      false,
    )
  })

  test('stays in one user regroup when they are taken out of another', () => {
    const other = 'sip:other@fire.example'
    const past = crews().after(
      ofUsers([guest, engine], { by: admin }),
      ofUsers([guest, ladder], { by: admin, temporaryGroup: other, groupMasterKeyId: undefined }),
      { type: 'AmendRegroup', by: admin, group: other, remove: [guest] },
    )
    expect(isIn(past, guest)).toBe(true)
  })

  test('since theirs was deleted is out of a user regroup, and one who has another stays', () => {
    const past = crews({}, { members: [boss, ladder] }).after(ofUsers([engine, ladder]), {
      type: 'DeleteGroup',
      by: admin,
      group: north,
    })
    expect([engine, ladder].map((user) => isIn(past, user))).toEqual([false, true])
  })

  test('loses a broadcast with the place among the dispatchers', () => {
    const broadcast = { type: 'StartBroadcast', by: guest, groups: [north] }
    const past = crews({ dispatchers: [guest] }).after(broadcast)
    expect(past.after(sync(north, [engine])).queries.regroups()).toEqual([])
  })
})

test("a group regroup's requester does not end another's call", () => {
  crews()
    .after(aRegroup(incident, [north, south], { by: chief }), start(engine))
    .when(end(chief))
    .thenRefused('not-authorised')
})

test("another's regroup is torn down by whoever may regroup all its groups, and a user regroup is not", () => {
  const request = aRegroup(incident, [north, south])
  crews().after(request).when(teardown(chief)).thenAccepted()
  crews({}, { members: [] }).after(request).when(teardown(chief)).thenRefused('not-authorised')
  crews()
    .after(ofUsers([engine, tanker], { by: admin }))
    .when(teardown(chief))
    .thenRefused('not-authorised')
})

test('a barred user is told so', () => {
  crews()
    .after({ type: 'BarUser', by: admin, user: engine })
    .when(affiliate(admin, north, { user: engine }))
    .thenRefused('user-barred', { message: `${engine} is barred.` })
})

test('one group that lets a user speak is enough, in a call and in a broadcast', () => {
  const past = crews({}, { members: [{ ...boss, settings: { receiveOnly: true } }] })
  const calling = past.after(
    affiliate(chief, south),
    aRegroup(incident, [north, south]),
    start(chief),
  )
  expect(talks(calling, incident, chief)).toBe(true)
  const broadcast = {
    type: 'StartBroadcast',
    by: chief,
    temporaryGroup: incident,
    groups: [north, south],
  }
  expect(talks(past.after(broadcast, affiliate(chief, south)), incident, chief)).toBe(true)
})

test('a bar leaves the memberships, so an affiliation is all that a return takes', () => {
  crews()
    .after(['BarUser', 'UnbarUser'].map((type) => ({ type, by: admin, user: engine })))
    .when(affiliate(engine, north))
    .thenAccepted()
})

test("a broadcast to one crew keeps only that crew out of their regroup's call", () => {
  const news = 'sip:news@fire.example'
  const past = crews().after(aRegroup(incident, [north, south]), start(engine), join(tanker), {
    type: 'StartBroadcast',
    by: admin,
    temporaryGroup: news,
    groups: [south],
  })
  expect(past.queries.route(south, tanker).group).toBe(news)
  const joined = past.when(join(ladder)).thenAccepted()
  expect([engine, ladder].map((user) => talks(joined, north, user))).toEqual([true, true])
  expect(talks(joined, south, tanker)).toBe(false)
})

test('a broadcast ends when its originator selects a profile without the right to it', () => {
  const profile = (index, organisation) => ({
    type: 'StoreProfile',
    by: admin,
    user: chief,
    index,
    organisation,
  })
  const { events } = crews()
    .after(profile(0, { preselected: true }), profile(1, { allowGroupBroadcast: false }))
    .after({ type: 'StartBroadcast', by: chief, temporaryGroup: incident, groups: [north] })
    .when({ type: 'SelectProfile', by: chief, client: 'radio', index: 1 })
    .thenAccepted()
  expect(ofType(events, 'CallEnded')).toMatchObject([{ group: incident }])
})
