import {
  aGroup,
  aRegroup,
  admin,
  cordon,
  engine,
  holding,
  incident,
  joined,
  key,
  ladder,
  levels,
  medical,
  north,
  notification,
  ofType,
  partners,
  patrol,
  police,
  request,
  reserve,
  seconds,
  sentTo,
  sharing,
  south,
  stranger,
  theirs,
  toPartners,
  tombstone,
  traffic,
} from './fixtures.js'

const requested = {
  type: 'RegroupRequested',
  ...theirs,
  kind: 'group',
  request: {},
  primary: police,
  asOf: 10,
}
const reply = (body) => sentTo(police, theirs, { id: 're2:m-1', inReplyTo: 'm-1', ...body })
const setStatus = { type: 'SetGroupStatus', by: engine, group: north, status: 'emergency' }
const sync = (fields) => ({
  type: 'SyncGroup',
  by: admin,
  group: north,
  members: [{ user: engine }],
  configuration: { name: 'north', services: { mcptt: {} } },
  sharedWith: [police],
  ...fields,
})

describe('a request', () => {
  const traits = { owner: engine, securityFloor: { protectMedia: true } }
  const described = { group: north, version: 1, securityFloor: { protectMedia: true } }

  test('a partner holds its groups under a lease, and describes them without identities', () => {
    const outcome = holding(traits).thenEvents(requested, {
      type: 'GroupsHeld',
      ...theirs,
      localGroups: [north],
      token: 'id-1',
      sharesMembers: false,
      until: seconds(10),
    })
    const constituents = [{ ...described, configuration: { name: 'north', services: levels } }]
    expect(outcome.messages).toEqual([
      reply({ type: 'RegroupResponse', result: 'accepted', token: 'id-1', constituents }),
    ])
  })

  test('in trusted mode the response lists the members', () => {
    expect(holding({ ...traits, trusted: true }).messages).toEqual([
      reply({
        type: 'RegroupResponse',
        result: 'accepted',
        token: 'id-1',
        constituents: [
          { ...described, configuration: { name: 'north', owner: engine, services: levels } },
        ],
        memberLists: [
          {
            group: north,
            members: [
              { user: reserve, affiliated: false },
              { user: engine, affiliated: true },
              { user: ladder, affiliated: true },
            ],
          },
        ],
      }),
    ])
  })

  describe('no members are listed without trust both ways', () => {
    test.each([
      ['the primary does not trust us', () => sharing({ trusted: true }), { trustsYou: false }],
      ['we have stopped trusting it', () => holding({ trusted: true }).with(partners(false)), {}],
      ['we did not trust it at first', () => holding().with(partners(true)), {}],
      [
        'we trust only another',
        () => sharing().with({ partners: [{ id: police }, { id: medical, trusted: true }] }),
        {},
      ],
    ])('%s', (_, past, fields) => {
      past()
        .whenReceived(police, request(fields))
        .thenMessages({ result: 'accepted', memberLists: undefined })
    })
  })

  test('a repeated request adds no event, and gets the same token', () => {
    holding()
      .whenReceived(police, request())
      .thenEvents()
      .thenMessages({ result: 'accepted', token: 'id-1' })
  })

  test.each([[undefined], [[medical]]])('a group shared with %j is refused', (sharedWith) => {
    const why = { code: 'not-authorised', group: north, warningCode: 160 }
    const refusal = { ...why, message: `${north} is not shared with police.example.` }
    const outcome = holding({ sharedWith }).thenEvents(requested, {
      type: 'RegroupRejected',
      ...theirs,
      refusal,
      tombstone: tombstone(),
    })
    expect(outcome.messages).toEqual([
      reply({ type: 'RegroupResponse', result: 'refused', reason: why }),
    ])
    outcome
      .whenReceived(police, request())
      .thenEvents()
      .thenMessages({ result: 'refused', reason: why })
  })

  test('a partner refuses a group that is itself temporary', () => {
    sharing()
      .after(aGroup(south), aRegroup(incident, [north, south]))
      .whenReceived(police, request({ groups: [patrol, incident], targetGroups: [incident] }))
      .thenMessages({
        result: 'refused',
        reason: { code: 'constituent-is-temporary', group: incident },
      })
  })

  describe('a partner refuses with the reason and its warning code', () => {
    test.each([
      [
        { code: 'unknown-group', group: south },
        [],
        { groups: [patrol, north, south], targetGroups: [north, south] },
      ],
      [
        { code: 'already-regrouped', warningCode: 148 },
        [aGroup(south), aRegroup(incident, [north, south])],
        {},
      ],
      [{ code: 'group-id-in-use', warningCode: 165 }, [aGroup(cordon)], {}],
      [{ code: 'in-emergency', warningCode: 166 }, [setStatus], {}],
    ])('%j', (reason, history, fields) => {
      sharing()
        .after(history)
        .whenReceived(police, request(fields))
        .thenMessages({ result: 'refused', reason })
    })
  })

  test('force takes in a group in emergency, at the request and at the notification', () => {
    const forced = { version: 2, force: true }
    const held = sharing().after(setStatus).whenReceived(police, request(forced))
    expect(held.events).toMatchObject([{ request: { force: true } }, { type: 'GroupsHeld' }])
    const { events } = held.whenReceived(police, notification(forced))
    expect(ofType(events, 'RegroupActivated')).toHaveLength(1)
  })

  test('a long list of groups is recorded whole if ours are held, and abridged if not', () => {
    const many = Array.from({ length: 40 }, (_, n) => `sip:${'g'.repeat(120)}${n}@police.example`)
    const groups = [...many, north]
    const recorded = (past) => past.whenReceived(police, request({ groups })).events[0].groups
    expect(recorded(sharing())).toEqual(groups)
    expect(recorded(sharing({ sharedWith: [] })).length).toBeLessThan(groups.length)
  })

  test('refusing a second regroup leaves the first its hold', () => {
    holding()
      .whenReceived(police, request({ regroupId: 'r-2', temporaryGroup: traffic }))
      .thenMessages({ reason: { code: 'already-regrouped' } })
      .when({ type: 'DeleteGroup', by: admin, group: north })
      .thenRefused('already-regrouped')
  })

  test.each([
    ['kind', { kind: 'user' }, /one system/],
    ['targetGroups', { targetGroups: [] }, /some but not all/],
    ['targetGroups', { targetGroups: [south] }, /some but not all/],
    ['targetGroups', { targetGroups: [patrol, north] }, /some but not all/],
    ['targetGroups', { groups: [patrol, patrol, north] }, /each once/],
    [
      'targetGroups',
      { groups: [patrol, north, south], targetGroups: [south, north] },
      /same order/,
    ],
  ])('a request that is wrong in %s changes nothing: %j', (field, fields, message) => {
    sharing()
      .whenReceived(police, request(fields))
      .thenRefused('invalid-message', { field, message })
      .thenEvents()
      .thenMessages({ result: 'refused', reason: { code: 'invalid-message' } })
  })

  test('a lease that runs out frees the groups, and a late notification is refused', () => {
    const refusal = {
      code: 'partner-unreachable',
      message: 'police.example did not answer in time.',
      partner: police,
    }
    holding()
      .whenTimePasses(9999)
      .thenEvents()
      .whenTimePasses(1)
      .thenEvents({ type: 'RegroupRejected', ...theirs, refusal, tombstone: tombstone(10) })
      .thenMessages()
      .whenReceived(police, notification())
      .thenRefused('unknown-regroup')
      .thenMessages({
        type: 'RegroupNotificationResponse',
        result: 'refused',
        reason: { code: 'partner-unreachable' },
      })
  })
})

describe('a notification', () => {
  const raised = { mcptt: { priority: 7, protectMedia: false, protectControl: true } }
  const configuration = {
    name: 'Cordon',
    offNetwork: { layer2GroupId: '0a0b0c' },
    services: raised,
  }
  const withKey = { levels: raised, configuration, groupMasterKeyId: key, tellMembers: true }
  const mergedIn = ({ events }) => ofType(events, 'RegroupMerged')[0]

  test('a partner stores the configuration, and acknowledges priority and security', () => {
    const outcome = holding().whenReceived(police, notification(withKey))
    outcome.thenEventTypes('RegroupValidated', 'RegroupMerged', 'RegroupActivated')
    expect(outcome.events[2]).toEqual({ type: 'RegroupActivated', ...theirs })
    expect(mergedIn(outcome)).toMatchObject({
      configuration,
      groupMasterKeyId: key,
      sources: [{ source: 'primary', rule: 'supplied' }],
    })
    expect(mergedIn(outcome).warnings.map(({ code }) => code)).toEqual(['security-lowered'])
    expect(toPartners(outcome)).toEqual([
      reply({ type: 'RegroupNotificationResponse', result: 'accepted', levels: raised }),
    ])
  })

  test('a partner tells its server, and its members once the server has acknowledged', () => {
    holding()
      .whenReceived(police, notification(withKey))
      .thenMessages(
        { to: 'partner' },
        { type: 'RegroupNotify', to: 'service-server', ...theirs, services: ['mcptt'] },
      )
      .whenDelivered()
      .thenMessages(
        { to: 'service-server' },
        {
          type: 'RegroupNotify',
          users: [engine, ladder],
          securityLowered: true,
          configuration,
          groupMasterKeyId: key,
          template: undefined,
        },
      )
  })

  test('without a configuration, a partner makes the rest from its own first group', () => {
    const services = { mcptt: { hangTimer: 'PT5S' }, mcdata: {} }
    const outcome = holding({ services }).whenReceived(police, notification({ levels: raised }))
    expect(mergedIn(outcome).configuration).toEqual({
      name: 'north',
      services: { mcptt: { ...raised.mcptt, hangTimer: 'PT5S' } },
    })
    expect(mergedIn(outcome).sources).toEqual([
      {
        source: 'group',
        rule: 'first-constituent',
        group: north,
        version: 1,
        settings: ['name', 'services.mcptt.hangTimer'],
      },
      {
        source: 'primary',
        rule: 'supplied',
        settings: ['priority', 'protectControl', 'protectMedia'].map(
          (name) => `services.mcptt.${name}`,
        ),
      },
    ])
    expect(mergedIn(outcome).notifies).toMatchObject([{ carries: 'nothing' }])
  })

  test("the partner's server gets the indication to merge calls", () => {
    const told = (past, fields) =>
      ofType(past.whenReceived(police, notification(fields)).messages, 'RegroupNotify')[0]
    expect(told(holding(), { mergeActiveCalls: true }).mergeActiveCalls).toBe(true)
    expect(
      told(holding().after({ type: 'StartCall', by: engine, group: north }), {}).mergeActiveCalls,
    ).toBe(true)
    expect(told(holding(), {}).mergeActiveCalls).toBeUndefined()
  })

  test("a name that was asked for is the primary's", () => {
    const named = holding().whenReceived(police, notification({ version: 2, name: 'Flood' }))
    expect(mergedIn(named).configuration.name).toBe('Flood')
    expect(mergedIn(named).sources).toContainEqual({
      source: 'primary',
      rule: 'requested',
      settings: ['name'],
    })
  })

  test.each([
    ['group', undefined, undefined],
    ['group', 40_000, seconds(50)],
    ['broadcast', undefined, seconds(40)],
    ['broadcast', 20_000, seconds(30)],
  ])('a %s regroup that expires in %s ms is kept until %s', (kind, expiresInMs, expiresAt) => {
    const { events } = holding({ kind })
      .with({ maxBroadcastMs: 30_000 })
      .whenReceived(police, notification({ version: 2, expiresInMs }))
    expect(ofType(events, 'RegroupActivated')[0].expiresAt).toBe(expiresAt)
  })

  test('acknowledging ends the lease', () => {
    joined().whenTimePasses(86_400_000).thenEvents()
  })

  test('a repeated notification adds no event, and is acknowledged again', () => {
    joined()
      .whenReceived(police, notification())
      .thenEvents()
      .thenMessages({ result: 'accepted', levels })
  })

  test('a notification for another hold activates nothing', () => {
    holding()
      .whenReceived(police, notification({ token: 'older' }))
      .thenRefused('no-hold', { message: /hold .* has ended/ })
      .thenEvents()
      .thenMessages({ result: 'refused', reason: { code: 'no-hold' } })
  })

  test('a configuration must come with a key identifier', () => {
    holding()
      .whenReceived(police, notification({ ...withKey, groupMasterKeyId: undefined }))
      .thenRefused('invalid-message', { field: 'configuration', message: /key identifier/ })
      .thenEvents()
  })

  test.each([
    ['configuration', { ...withKey, levels }, /agree with levels/],
    ['levels', { services: ['mcptt', 'mcdata'] }, /exactly the services/],
    [
      'preconfiguredGroup',
      { preconfiguredGroup: traffic, groupMasterKeyId: key },
      /its configuration/,
    ],
  ])('a notification that is wrong in %s changes nothing', (field, fields, message) => {
    holding()
      .whenReceived(police, notification(fields))
      .thenRefused('invalid-message', { field, message })
      .thenEvents()
  })

  test.each([
    ['below-security-floor', [sync({ securityFloor: { protectMedia: true } })]],
    ['not-authorised', [sync({ sharedWith: [] })]],
    ['service-not-common', [sync({ configuration: { name: 'north', services: { mcdata: {} } } })]],
    ['in-emergency', [setStatus]],
    [
      'key-in-use',
      [
        aGroup(south),
        aGroup(stranger),
        aRegroup(incident, [south, stranger], { groupMasterKeyId: key }),
      ],
    ],
  ])('a partner checks again, and refuses with %s', (code, since) => {
    const outcome = holding().after(since).whenReceived(police, notification(withKey))
    outcome
      .thenEventTypes('RegroupRejected')
      .thenMessages({ type: 'RegroupNotificationResponse', result: 'refused', reason: { code } })
    expect(outcome.queries.group(north).regroup).toBeUndefined()
  })

  test("a preconfigured group's key is taken only by a regroup that borrows it", () => {
    const past = holding().after(aGroup(south, { groupMasterKeyId: key, preconfiguredOnly: true }))
    past
      .whenReceived(police, notification(withKey))
      .thenMessages({ reason: { code: 'key-in-use' } })
    const lent = past.whenReceived(police, notification({ ...withKey, preconfiguredGroup: south }))
    expect(mergedIn(lent)).toMatchObject({ groupMasterKeyId: key })
  })

  test("the key must be in the partner's pool, unless a preconfigured group lends it", () => {
    const past = holding().with({ keyPool: ['00000001'] })
    past
      .whenReceived(police, notification(withKey))
      .thenMessages({ reason: { code: 'unknown-key' } })
    const lent = past.whenReceived(
      police,
      notification({ ...withKey, preconfiguredGroup: traffic }),
    )
    expect(mergedIn(lent)).toMatchObject({ groupMasterKeyId: key, preconfiguredGroup: traffic })
  })
})

describe('asking whether a regroup would be refused', () => {
  const offer = { temporaryGroup: cordon, groups: [patrol, north], levels }
  const refusalOf = (past, fields) => past.queries.refusalFor(police, { ...offer, ...fields })

  test("a group held here is ours, whatever its ID's domain", () => {
    const past = sharing().after(aGroup(traffic, { sharedWith: [police] }))
    expect(refusalOf(past)).toBeUndefined()
    expect(refusalOf(past, { groups: [patrol, traffic] })).toBeUndefined()
  })

  test.each([[[patrol, traffic]], [[north, south]], [[patrol, north, north]]])(
    '%j are not some of ours and some of theirs, each once',
    (groups) => {
      expect(refusalOf(sharing(), { groups })).toEqual({
        code: 'invalid-message',
        field: 'groups',
        message: expect.stringMatching(/Some but not all/),
      })
    },
  )

  test.each([
    ['not-authorised', { sharedWith: [medical] }, {}],
    ['unknown-group', {}, { groups: [patrol, north, south] }],
    ['group-id-in-use', {}, { temporaryGroup: north }],
    ['service-not-common', {}, { levels: { mcdata: levels.mcptt } }],
    [
      'below-security-floor',
      { securityFloor: { protectMedia: true } },
      { levels: { mcptt: { ...levels.mcptt, protectMedia: false } } },
    ],
  ])('the checks of both steps are run: %s', (code, traits, fields) => {
    expect(refusalOf(sharing(traits), fields)).toMatchObject({ code })
  })
})
