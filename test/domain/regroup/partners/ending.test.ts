import {
  aGroup,
  aRegroup,
  aboutOurs,
  aboutTheirs,
  admin,
  askedTwo,
  cordon,
  engine,
  formed,
  formedWithTwo,
  holding,
  home,
  incident,
  joined,
  ladder,
  medical,
  messagesAbout,
  north,
  notification,
  ofThree,
  ours,
  patrol,
  police,
  replied,
  request,
  reserve,
  sentTo,
  sharing,
  south,
  theirs,
  toPartners,
  tombstone,
  traffic,
} from './fixtures.js'

const teardown = { type: 'RequestTeardown', by: admin, group: incident }
const release = aboutTheirs('TeardownNotification')
const withdraw = { type: 'WithdrawFromRegroup', by: admin, group: cordon }
const tornDown = { type: 'RegroupTornDown', kind: 'group', localGroups: [north] }

describe('teardown', () => {
  test('the primary owes each partner a teardown notification until it is answered', () => {
    const outcome = formed().when(teardown).thenAccepted()
    expect(outcome.events[1]).toEqual({ ...tornDown, ...ours, cause: 'request', release: [police] })
    const later = outcome.delivered().whenTimePasses(86_400_000)
    expect(later.owed).toEqual([sentTo(police, ours, { type: 'TeardownNotification' })])
    const answered = replied(
      later,
      police,
      'TeardownNotification',
      'TeardownNotificationResponse',
      { result: 'accepted' },
    )
    expect(answered.thenEventTypes('TeardownNotified').owed).toEqual([])
  })

  test('a teardown within one system tells no partner', () => {
    const outcome = home()
      .after(aGroup(south), aRegroup(incident, [north, south]))
      .when(teardown)
    expect(outcome.events[1]).toEqual({
      ...tornDown,
      ...ours,
      groups: [north, south],
      localGroups: [north, south],
      cause: 'request',
    })
    expect(toPartners(outcome)).toEqual([])
  })

  test("another partner's reply does not settle a notification", () => {
    const past = formed().when(teardown).delivered()
    const reply = aboutOurs('TeardownNotificationResponse', {
      inReplyTo: past.owed[0].id,
      result: 'accepted',
    })
    expect(past.whenReceived(medical, reply).thenEvents().owed).toHaveLength(1)
  })

  test('a partner tears down, answers, and tells its server and members', () => {
    joined()
      .whenReceived(police, release)
      .thenEvents({ ...tornDown, ...theirs, cause: 'released', tombstone: tombstone() })
      .thenMessages(
        { type: 'TeardownNotificationResponse', ...theirs, inReplyTo: 'm-1', result: 'accepted' },
        { type: 'TeardownNotify', to: 'service-server', ...theirs },
        { type: 'TeardownNotify', users: [engine, ladder], ...theirs },
      )
      .whenReceived(police, release)
      .thenEvents()
      .thenMessages({ result: 'accepted' })
  })

  test('a release frees a hold', () => {
    const refusal = {
      code: 'released',
      message: 'police.example gave the regroup up.',
      partner: police,
    }
    holding()
      .whenReceived(police, release)
      .thenEvents({ type: 'RegroupRejected', ...theirs, refusal, tombstone: tombstone() })
      .thenMessages({ result: 'accepted' })
  })

  test("an old regroup's release leaves a new one on the same ID alone", () => {
    const outcome = joined()
      .whenReceived(police, { ...release, regroupId: 'r-0' })
      .thenEventTypes('ReleaseRecorded')
    expect(outcome.queries.route(north, engine).group).toBe(cordon)
  })

  test('a partner cannot tear down what the primary formed', () => {
    joined()
      .when({ ...teardown, group: cordon })
      .thenRefused('not-authorised', { warningCode: 161 })
  })
})

describe('tombstones', () => {
  const buried = () => sharing().whenReceived(police, release)
  const anyEvent = { type: 'Affiliate', by: reserve, group: north }

  test('a release that overtakes its request stops that request', () => {
    buried()
      .thenEvents({ type: 'ReleaseRecorded', ...theirs, tombstone: tombstone() })
      .whenTimePasses(3_540_000)
      .after(anyEvent)
      .whenReceived(police, request())
      .thenEvents()
      .thenMessages({ result: 'refused', reason: { code: 'no-hold' } })
  })

  test("one system cannot bury another's regroup", () => {
    sharing()
      .whenReceived(medical, release)
      .whenReceived(police, request())
      .thenMessages({ result: 'accepted' })
  })

  test('a tombstone is pruned, and the token still stops an old notification', () => {
    joined()
      .whenReceived(police, release)
      .whenTimePasses(3_600_000)
      .after(anyEvent)
      .whenReceived(police, request())
      .thenMessages({ result: 'accepted', token: 'id-2' })
      .whenReceived(police, notification())
      .thenRefused('no-hold')
      .whenTimePasses(10_000)
      .thenEventTypes('RegroupRejected')
  })

  test('an old state that follows such a request is stale, and no fault of the primary', () => {
    const state = aboutTheirs('TemporaryGroupState', { draining: true, status: 'emergency' })
    joined()
      .whenReceived(police, release)
      .whenTimePasses(3_600_000)
      .after(anyEvent)
      .whenReceived(police, request())
      .whenReceived(police, state)
      .thenRefused('no-hold')
      .thenEvents()
      .thenMessages({ type: 'Acknowledgement' })
      .whenTimePasses(10_000)
      .thenEventTypes('RegroupRejected')
  })
})

describe('withdrawal', () => {
  test('a partner withdraws from an active regroup without waiting for the primary', () => {
    const outcome = joined().when(withdraw).thenAccepted()
    outcome.thenEvents({
      ...tornDown,
      ...theirs,
      cause: 'withdrawn',
      withdrawFrom: police,
      tombstone: tombstone(),
    })
    expect(toPartners(outcome)).toEqual([sentTo(police, theirs, { type: 'RegroupWithdrawal' })])
    expect(
      replied(outcome.delivered(), police, 'RegroupWithdrawal', 'Acknowledgement').owed,
    ).toEqual([])
    outcome
      .whenReceived(police, notification())
      .thenMessages({ result: 'refused', reason: { code: 'no-hold' } })
  })

  test('a partner withdraws from a hold', () => {
    const refusal = { code: 'withdrawn', message: 'This system withdrew.' }
    holding()
      .when(withdraw)
      .thenEvents({
        type: 'RegroupRejected',
        ...theirs,
        refusal,
        withdrawFrom: police,
        tombstone: tombstone(),
      })
      .thenMessages({ type: 'RegroupWithdrawal' })
  })

  test("only a partner's administrator may withdraw", () => {
    const refused = {
      group: cordon,
      warningCode: 161,
      message: 'Only an administrator may withdraw from a regroup.',
    }
    joined()
      .when({ ...withdraw, by: engine })
      .thenRefused('not-authorised', refused)
    formed()
      .when({ ...withdraw, group: incident })
      .thenRefused('not-authorised', { group: incident, warningCode: 161, message: /Tear it down/ })
    joined()
      .when({ ...withdraw, group: north })
      .thenRefused('not-temporary', { warningCode: 163 })
  })

  test('a withdrawal ends the regroup at the primary and at the other partners', () => {
    const outcome = formedWithTwo().whenReceived(
      police,
      messagesAbout(ofThree)('RegroupWithdrawal'),
    )
    outcome.thenEvents({
      ...tornDown,
      ...ofThree,
      cause: 'withdrawn',
      partner: police,
      release: [medical],
    })
    expect(toPartners(outcome)).toMatchObject([
      { type: 'Acknowledgement', system: police },
      { type: 'TeardownNotification', system: medical },
    ])
  })

  test('a withdrawal during formation is a refusal', () => {
    const { events } = askedTwo().whenReceived(police, messagesAbout(ofThree)('RegroupWithdrawal'))
    expect(events[0]).toMatchObject({
      type: 'RegroupRejected',
      refusal: { code: 'partner-refused', reason: 'withdrawn' },
      release: [medical],
    })
  })
})

describe('who may speak', () => {
  const call = { callId: 'c-1' }
  const fromPartners = [
    ['RegroupResponse', { inReplyTo: 'x', result: 'refused' }],
    ['RegroupNotificationResponse', { inReplyTo: 'x', result: 'refused' }],
    ['GroupInterrogateResponse', { inReplyTo: 'x', group: patrol }],
    ['RegroupWithdrawal', {}],
    ['StatusReport', { status: 'emergency' }],
    ['AffiliationsChanged', {}],
    ['GroupCallRequest', { ...call, service: 'mcptt' }],
    ['CallReport', { ...call, change: 'left', participants: [] }],
    ['CallEndRequest', call],
  ]
  const fromPrimaries = [
    request(),
    notification(),
    release,
    aboutTheirs('GroupInterrogateRequest', { group: north }),
    aboutTheirs('TemporaryGroupState', { draining: true, status: 'normal' }),
  ]

  test.each(fromPartners)('only a partner in the regroup may send %s', (type, fields) => {
    formed()
      .whenReceived(medical, aboutOurs(type, fields))
      .thenRefused('not-your-regroup')
      .thenEvents()
    joined()
      .whenReceived(police, aboutTheirs(type, fields))
      .thenRefused('not-your-regroup')
      .thenEvents()
  })

  test.each(fromPrimaries)('only the primary may send $type', (message) => {
    const outcome = joined({ trusted: true })
      .whenReceived(medical, message)
      .thenRefused('not-your-regroup')
      .thenEvents()
    expect(JSON.stringify(outcome.messages)).not.toMatch(/accepted|token|engine/)
    formed()
      .whenReceived(police, { ...message, ...ours })
      .thenRefused('not-your-regroup')
      .thenEvents()
  })

  test('a message must name its regroup as it was formed', () => {
    formed()
      .whenReceived(police, aboutOurs('RegroupWithdrawal', { groups: [north, traffic] }))
      .thenRefused('not-your-regroup')
  })

  test('an acknowledgement is taken only from a party to the regroup', () => {
    const fields = { inReplyTo: 'x' }
    formed()
      .whenReceived(police, aboutOurs('Acknowledgement', fields))
      .thenAccepted()
      .thenMessages()
    joined().whenReceived(police, aboutTheirs('Acknowledgement', fields)).thenAccepted()
    formed()
      .whenReceived(medical, aboutOurs('Acknowledgement', fields))
      .thenRefused('not-your-regroup')
  })

  test('a request about an ended regroup is answered, which ends its resending', () => {
    const past = formed().when(teardown)
    for (const [type, fields] of fromPartners.filter(([, fields]) => !fields.inReplyTo)) {
      past
        .whenReceived(police, aboutOurs(type, fields))
        .thenRefused('unknown-regroup', { message: 'The regroup id-1 is not live here.' })
        .thenEvents()
        .thenMessages({ type: 'Acknowledgement', inReplyTo: 'm-1' })
    }
  })

  test.each([
    ['unknown-partner', 'other.example', request(), undefined],
    ['invalid-message', police, request({ version: 3 }), 'version'],
    ['invalid-message', police, request({ system: medical }), 'system'],
    ['invalid-message', police, request({ from: police }), 'from'],
    ['invalid-message', police, 'hello', undefined],
  ])('%s from %s changes nothing (%#)', (code, from, message, field) => {
    sharing().whenReceived(from, message).thenRefused(code, { field }).thenEvents().thenMessages()
  })
})
