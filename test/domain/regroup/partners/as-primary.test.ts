import {
  aRegroup,
  aboutOurs,
  acknowledging,
  admin,
  agreeing,
  asked,
  askedTwo,
  constituent,
  desk,
  engine,
  formed,
  home,
  incident,
  key,
  ladder,
  level,
  levels,
  medical,
  medics,
  north,
  ofType,
  ours,
  patrol,
  patrolMembers,
  police,
  replied,
  seconds,
  sentTo,
  south,
  traffic,
} from './fixtures.js'

const identities = { owner: desk, extensions: [{ namespace: 'urn:x', name: 'duty', text: desk }] }
const memberLists = [{ group: patrol, members: patrolMembers }]
const about = { ...ours, partner: police }
const answerOf = ({ events }) => ofType(events, 'CommandAnswered')[0].answer
const released = (outcome) =>
  ofType(outcome.messages, 'TeardownNotification').map(({ system }) => system)

describe('asking', () => {
  test('the primary holds its own groups and forwards the request', () => {
    const outcome = asked().thenEventTypes('RegroupRequested', 'GroupsHeld', 'AnswerDeferred')
    expect(outcome.answer).toBeUndefined()
    expect(outcome.messages).toEqual([
      sentTo(police, ours, {
        type: 'RegroupRequest',
        kind: 'group',
        targetGroups: [patrol],
        trustsYou: false,
      }),
    ])
    outcome.when({ type: 'DeleteGroup', by: admin, group: north }).thenRefused('already-regrouped')
  })

  test('each partner is asked for its own groups only', () => {
    home({ trusted: true })
      .when(aRegroup(incident, [patrol, north, medics, traffic]))
      .thenMessages(
        { system: police, targetGroups: [patrol, traffic], trustsYou: true },
        { system: medical, targetGroups: [medics], trustsYou: false },
      )
  })

  test('no partner is asked for a requester without the right, or for a temporary group', () => {
    home()
      .when(aRegroup(incident, [north, patrol], { by: engine }))
      .thenRefused('not-authorised', { warningCode: 160 })
      .thenMessages()
    formed()
      .when(aRegroup(south, [incident, traffic]))
      .thenRefused('constituent-is-temporary')
      .thenMessages()
  })
})

describe('a response', () => {
  test('the primary merges once the partner agrees, and notifies it', () => {
    const theirGroup = constituent(patrol, {
      services: { mcptt: { priority: 9, protectMedia: false } },
    })
    const outcome = agreeing(asked(), { constituents: [theirGroup] })
    outcome.thenEventTypes(
      'MessageDelivered',
      'PartnerGroupDescribed',
      'PartnerAgreed',
      'RegroupValidated',
      'RegroupMerged',
    )
    expect(outcome.events.slice(1, 3)).toEqual([
      { type: 'PartnerGroupDescribed', ...about, constituent: theirGroup },
      { type: 'PartnerAgreed', ...about, token: 'token of police.example', sharesMembers: false },
    ])
    expect(outcome.events[4].until).toBe(seconds(5))
    expect(outcome.owed).toEqual([
      sentTo(police, ours, {
        type: 'RegroupNotification',
        token: 'token of police.example',
        services: ['mcptt'],
        levels: { mcptt: { priority: 9, protectMedia: false, protectControl: true } },
        tellMembers: false,
      }),
    ])
  })

  test("the merge takes a value from our own group as well as from the partner's", () => {
    const own = asked({ services: { mcptt: { priority: 20, protectControl: false } } })
    const theirs = constituent(patrol, {
      services: { mcptt: { priority: 9, protectMedia: false } },
    })
    agreeing(own, { constituents: [theirs] }).thenMessages({
      levels: { mcptt: { priority: 20, protectMedia: false, protectControl: false } },
    })
  })

  test('a partner gets the merged configuration with its key, and never the template', () => {
    const request = { template: { name: 'Flood' }, groupMasterKeyId: key }
    const offNetwork = { layer2GroupId: '0a0b0c' }
    expect(agreeing(asked({ request, offNetwork })).messages).toEqual([
      sentTo(police, ours, {
        type: 'RegroupNotification',
        token: 'token of police.example',
        services: ['mcptt'],
        levels,
        tellMembers: true,
        groupMasterKeyId: key,
        configuration: { name: 'Flood', offNetwork, services: levels },
      }),
    ])
  })

  test.each([
    [true, identities],
    [false, {}],
  ])('with trust both ways %s, the notification has the identities %j', (trusted, kept) => {
    const [sent] = agreeing(
      asked({ trusted: true, ...identities, request: { groupMasterKeyId: key } }),
      { memberLists: trusted ? memberLists : undefined },
    ).messages
    expect(sent.configuration).toEqual({ name: 'north', services: levels, ...kept })
  })

  test("a trusted partner's members are stored", () => {
    const constituents = [constituent(patrol, identities)]
    expect(
      agreeing(asked({ trusted: true }), { memberLists, constituents }).events.slice(1, 4),
    ).toEqual([
      { type: 'PartnerGroupDescribed', ...about, constituent: constituents[0] },
      {
        type: 'PartnerMembersListed',
        ...about,
        group: patrol,
        asOf: 10,
        page: 0,
        members: patrolMembers,
      },
      { type: 'PartnerAgreed', ...about, token: 'token of police.example', sharesMembers: true },
    ])
  })

  test('no identity from an untrusted partner is stored, even if it sends some', () => {
    const { events } = agreeing(asked(), {
      memberLists,
      constituents: [constituent(patrol, identities)],
    })
    expect(ofType(events, 'PartnerAgreed')).toMatchObject([{ sharesMembers: false }])
    expect(JSON.stringify(events)).not.toMatch(/sip:(car|desk)@/)
  })

  test('the merge waits for every partner', () => {
    const first = agreeing(askedTwo()).thenEventTypes(
      'MessageDelivered',
      'PartnerGroupDescribed',
      'PartnerAgreed',
    )
    agreeing(first, {}, medical).thenMessages(
      { type: 'RegroupNotification', system: police, token: 'token of police.example' },
      { type: 'RegroupNotification', system: medical, token: 'token of medical.example' },
    )
  })

  test("one partner's refusal is the answer, and releases them all", () => {
    const reason = { code: 'in-emergency', group: medics, warningCode: 166 }
    const outcome = replied(agreeing(askedTwo()), medical, 'RegroupRequest', 'RegroupResponse', {
      result: 'refused',
      reason,
    })
    expect(answerOf(outcome)).toEqual({
      outcome: 'refused',
      code: 'partner-refused',
      message: `medical.example refused ${medics}: in-emergency.`,
      partner: medical,
      reason: 'in-emergency',
      group: medics,
      warningCode: 166,
    })
    expect(released(outcome)).toEqual([police, medical])
    expect(outcome.queries.regroups()).toEqual([])
  })

  test.each([
    [undefined, 'police.example refused: no reason given.'],
    [{ code: 'not-authorised', group: desk }, 'police.example refused: not-authorised.'],
    [
      { code: 'group-id-in-use', group: incident },
      `police.example refused ${incident}: group-id-in-use.`,
    ],
  ])('the reason %j reads "%s"', (reason, message) => {
    expect(answerOf(agreeing(asked(), { result: 'refused', reason })).message).toBe(message)
  })

  describe("a partner's group can fail the merge", () => {
    test.each([
      ['below-security-floor', { ...constituent(patrol), securityFloor: { protectMedia: true } }],
      ['no-common-service', constituent(patrol, { services: { mcdata: {} } })],
      ['preconfigured-only', constituent(patrol, { preconfiguredOnly: true })],
    ])('with %s', (code, theirGroup) => {
      const outcome = agreeing(asked({ request: { security: { protectMedia: false } } }), {
        constituents: [theirGroup],
      })
      expect(answerOf(outcome)).toMatchObject({ code })
      expect(released(outcome)).toEqual([police])
    })
  })

  test('our own groups are checked again before the merge', () => {
    const past = asked().after({
      type: 'SetGroupStatus',
      by: engine,
      group: north,
      status: 'emergency',
    })
    expect(answerOf(agreeing(past))).toMatchObject({ code: 'in-emergency', group: north })
  })

  test.each([
    ['no groups', { constituents: undefined }],
    ['a group of ours', { constituents: [constituent(north)] }],
    ['one group too many', { constituents: [constituent(patrol), constituent(traffic)] }],
    ['the members of another group', { memberLists: [{ group: north, members: [] }] }],
    ['our group beside its own members', { constituents: [constituent(north)], memberLists }],
  ])('a response that describes %s changes nothing', (_, fields) => {
    agreeing(asked(), fields)
      .thenRefused('not-your-regroup', {
        message: 'police.example has no such part in the regroup id-1.',
      })
      .thenEvents()
  })

  test.each([
    ['a token', { token: undefined }],
    ['a valid configuration', { constituents: [constituent(patrol, { services: {} })] }],
  ])('an accepting response needs %s', (_, fields) => {
    agreeing(asked(), fields)
      .thenRefused('invalid-message', { message: /needs a token/ })
      .thenEvents()
  })

  test('a second response changes nothing', () => {
    agreeing(asked())
      .whenReceived(police, aboutOurs('RegroupResponse', { inReplyTo: 'old', result: 'refused' }))
      .thenAccepted()
      .thenEvents()
  })

  describe('the indication to merge calls follows a call in any system', () => {
    test.each([
      ['a call of ours', [{ type: 'StartCall', by: engine, group: north }], {}, true],
      ["a partner's call", [], { callIsActive: true }, true],
      ['no call', [], {}, undefined],
    ])('%s', (_, calls, fields, mergeActiveCalls) => {
      const merged = agreeing(asked().after(calls), {
        constituents: [{ ...constituent(patrol), ...fields }],
      })
      merged.thenMessages({ type: 'RegroupNotification', mergeActiveCalls })
      expect(ofType(acknowledging(merged).messages, 'RegroupNotify')[0].mergeActiveCalls).toBe(
        mergeActiveCalls,
      )
    })
  })
})

describe('an acknowledgement', () => {
  test('the last acknowledgement activates the group and answers the requester', () => {
    const outcome = acknowledging(agreeing(asked()))
    outcome.thenEventTypes(
      'RegroupNotified',
      'PartnerAcknowledged',
      'RegroupActivated',
      'CommandAnswered',
    )
    expect(outcome.events[1]).toEqual({ type: 'PartnerAcknowledged', ...about, levels })
    expect(answerOf(outcome)).toMatchObject({
      outcome: 'accepted',
      regroupId: 'id-1',
      temporaryGroup: incident,
    })
  })

  test('the primary tells its server, and its members once the server has acknowledged', () => {
    acknowledging(agreeing(asked()))
      .thenMessages({ type: 'RegroupNotify', to: 'service-server', ...ours, services: ['mcptt'] })
      .whenDelivered()
      .thenMessages(
        { to: 'service-server' },
        { type: 'RegroupNotify', users: [engine, ladder], constituent: north },
      )
  })

  test('the group is not usable until every partner has acknowledged', () => {
    const first = acknowledging(agreeing(agreeing(askedTwo()), {}, medical))
    first.thenEventTypes('RegroupNotified', 'PartnerAcknowledged').thenMessages()
    expect(first.queries.route(north, engine).group).toBe(north)
    expect(acknowledging(first, {}, medical).queries.route(north, engine).group).toBe(incident)
  })

  test.each([
    ['request-not-met', { levels: { mcptt: { ...level, protectMedia: false } } }],
    ['unknown-key', { result: 'refused', reason: { code: 'unknown-key' } }],
  ])('anything but the same priority and security rejects the regroup: %s', (reason, fields) => {
    const outcome = acknowledging(agreeing(asked()), fields)
    expect(answerOf(outcome)).toMatchObject({ code: 'partner-refused', partner: police, reason })
    expect(released(outcome)).toEqual([police])
  })

  test('an acknowledgement that is early or repeated changes nothing', () => {
    const message = aboutOurs('RegroupNotificationResponse', {
      inReplyTo: 'old',
      result: 'refused',
    })
    asked().whenReceived(police, message).thenRefused('not-your-regroup').thenEvents()
    formed().whenReceived(police, message).thenAccepted().thenEvents()
  })
})

describe('a silent partner', () => {
  const unreachable = {
    outcome: 'refused',
    code: 'partner-unreachable',
    message: 'medical.example did not answer in time.',
    partner: medical,
    group: medics,
  }

  test('a partner that does not respond in time fails the regroup everywhere', () => {
    const outcome = agreeing(askedTwo()).whenTimePasses(4999).thenEvents().whenTimePasses(1)
    expect(answerOf(outcome)).toEqual(unreachable)
    expect(outcome.owed.map(({ type, system }) => [type, system])).toEqual([
      ['TeardownNotification', police],
      ['TeardownNotification', medical],
    ])
  })

  test('the notification has a deadline of its own', () => {
    const merged = agreeing(agreeing(askedTwo()).whenTimePasses(4000), {}, medical)
    expect(
      answerOf(acknowledging(merged).whenTimePasses(4999).thenEvents().whenTimePasses(1)),
    ).toEqual(unreachable)
  })

  test('an active regroup has no deadline', () => {
    formed().whenTimePasses(86_400_000).thenEvents()
  })
})
