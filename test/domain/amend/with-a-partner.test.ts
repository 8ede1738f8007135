// One side of an amendment at a time. The other side's messages, of version 2, are written out.
import {
  aGroup,
  aRegroup,
  acknowledging,
  admin,
  agreeing,
  asked,
  constituent,
  cordon,
  engine,
  home,
  incident,
  levels,
  medical,
  medics,
  messagesAbout,
  north,
  notification,
  ofType,
  ours,
  patrol,
  police,
  replied,
  request,
  setStatus,
  sharing,
  south,
  tanker,
  teardown,
  theirs,
  traffic,
} from '../calls/fixtures.js'

const chief = 'sip:chief@fire.example'
const amend = (fields) => ({ type: 'AmendRegroup', by: admin, group: incident, ...fields })
const answerIn = ({ events }) => ofType(events, 'CommandAnswered')[0]?.answer

describe('at the primary', () => {
  const inVersion2 = { id: 're2:m-1' }
  const formedFrom = (groups, ofPatrol = {}) => {
    const constituents = groups
      .filter((group) => group.endsWith(police))
      .map((group) => ({ ...constituent(group), ...ofPatrol }))
    const past = home({ dispatchers: [chief] }).after(aGroup(south), aRegroup(incident, groups))
    return acknowledging(agreeing(past, { ...inVersion2, constituents })).delivered()
  }
  const live = () => formedFrom([north, south, patrol])
  const addingMedics = () => live().when(amend({ add: [medics] }))
  const medicsAgreed = () => agreeing(addingMedics(), inVersion2, medical)
  const policeAgree = (past, fields = {}) =>
    replied(past, police, 'AmendmentRequest', 'AmendmentResponse', {
      version: 2,
      result: 'accepted',
      ...fields,
    })
  const isAsking = (outcome) =>
    outcome.thenEventTypes('AmendmentRequested', 'AmendmentHeld', 'AnswerDeferred')

  test('nothing is amended while the regroup forms, or another amendment waits', () => {
    for (const past of [asked(), addingMedics()]) {
      past
        .when(amend({ priority: 1 }))
        .thenRefused('amendment-pending', { group: incident, message: /Try again/ })
        .thenEventTypes('AmendmentRequested', 'AmendmentRejected')
    }
  })

  test.each([
    [true, [admin, 'Fire chief']],
    [false, [undefined, undefined]],
  ])('a partner whose trust is now %s is told the requester and owner %j', (trusted, names) => {
    const request = { groupMasterKeyId: '0a000001', template: { owner: 'Fire chief' } }
    const memberLists = [{ group: patrol, members: [] }]
    const agreed = agreeing(asked({ trusted: true, request }), { ...inVersion2, memberLists })
    const asking = acknowledging(agreed)
      .delivered()
      .with({
        partners: [
          { id: police, trusted },
          { id: medical, trusted: !trusted },
        ],
      })
      .when(amend({ groupMasterKeyId: '0a000002' }))
    const [{ requester, configuration }] = ofType(asking.messages, 'AmendmentRequest')
    expect([requester, configuration.owner]).toEqual(names)
    const [told] = ofType(policeAgree(asking).messages, 'AmendmentNotification')
    expect(told.configuration.owner).toBe(names[1])
  })

  test('one group must stay here', () => {
    formedFrom([north, patrol, traffic])
      .when(amend({ remove: [north] }))
      .thenRefused('no-local-group', { field: 'remove', message: /held by this system/ })
  })

  test('a regroup grows to 256 groups and no further', () => {
    const add = (length) =>
      amend({ add: Array.from({ length }, (_, index) => `sip:${index}@police.example`) })
    isAsking(live().when(add(253)))
    live().when(add(254)).thenRefused('invalid-command', { field: 'add' })
  })

  test("a partner's group is found in any spelling", () => {
    const { queries } = live()
      .when(amend({ remove: ['sip:%70atrol@police.example'] }))
      .thenAccepted()
    expect(queries.regroups()[0].groups).toEqual([north, south])
  })

  test('a partner may describe an added group in its own spelling', () => {
    const agreed = policeAgree(live().when(amend({ add: [traffic] })), {
      constituents: [constituent('sip:%74raffic@police.example')],
    })
    expect(answerIn(agreed)).toMatchObject({ outcome: 'accepted' })
  })

  test('a partner checks the floors of the groups that it has in, and we those that it adds', () => {
    const floored = { securityFloor: { protectMedia: true } }
    const security = { protectMedia: false }
    const lowering = formedFrom([north, patrol], floored).when(amend({ security }))
    expect(answerIn(policeAgree(lowering))).toMatchObject({ outcome: 'accepted' })
    const adding = policeAgree(live().when(amend({ add: [traffic], security })), {
      constituents: [{ ...constituent(traffic), ...floored }],
    })
    expect(answerIn(adding)).toMatchObject({ code: 'below-security-floor', group: traffic })
  })

  test('a partner that reports an emergency is not removed whole, but is asked about one group', () => {
    const groups = [north, south, patrol, traffic]
    const report = messagesAbout({ ...ours, groups })('StatusReport', { status: 'emergency' })
    const past = formedFrom(groups).whenReceived(police, report)
    past
      .when(amend({ remove: [patrol, traffic] }))
      .thenRefused('in-emergency', { group: patrol, field: 'remove' })
    isAsking(past.when(amend({ remove: [traffic] })))
    past.when(amend({ remove: [south] })).thenAccepted()
  })

  test("an expiry that waits for a partner's emergency is met when that ends, or the partner leaves", () => {
    const groups = [north, south, patrol]
    const from = messagesAbout({ ...ours, groups })
    const overdue = policeAgree(live().when(amend({ expiresAt: '2026-03-01T12:01:00Z' })))
      .whenReceived(police, from('StatusReport', { status: 'emergency' }))
      .whenTimePasses(60_000)
      .thenEventTypes('TeardownRequested', 'TeardownRejected')
    for (const message of [
      from('StatusReport', { revision: 11, status: 'normal' }),
      from('RegroupWithdrawal', { revision: 11, version: 2, remaining: [] }),
    ])
      expect(overdue.whenReceived(police, message).queries.regroups()).toEqual([])
  })

  test('an owner who is barred later does not block the amendments of others', () => {
    const past = live().after(amend({ owner: chief }), { type: 'BarUser', by: admin, user: chief })
    const agreed = policeAgree(past.when(amend({ priority: 1 })))
    expect(answerIn(agreed)).toMatchObject({ outcome: 'accepted' })
  })

  test('a sender or a new owner who is barred while the partners are asked is refused', () => {
    const bar = { type: 'BarUser', by: admin, user: chief }
    const owned = live().after(amend({ owner: chief }))
    const sender = owned.when(amend({ by: chief, priority: 1 })).after(bar)
    expect(answerIn(policeAgree(sender))).toMatchObject({ code: 'not-authorised', group: incident })
    const owner = live()
      .when(amend({ owner: chief, priority: 1 }))
      .after(bar)
    expect(answerIn(policeAgree(owner))).toMatchObject({ code: 'not-authorised', field: 'owner' })
  })

  test.each([
    ['the request', addingMedics],
    ['the notification', medicsAgreed],
  ])('a timeout names the partner that has not answered %s', (_, past) => {
    expect(answerIn(past().whenTimePasses(60_000))).toMatchObject({
      code: 'partner-unreachable',
      partner: medical,
      message: expect.stringContaining(`${medical} did not answer`),
    })
  })

  test('a teardown cancels the amendment that waits, and releases the partner that it asked', () => {
    const outcome = addingMedics().when(teardown())
    expect(answerIn(outcome)).toMatchObject({
      code: 'cancelled',
      message: expect.stringContaining('before it had changed'),
    })
    expect(ofType(outcome.owed, 'TeardownNotification')).toContainEqual(
      expect.objectContaining({ system: medical, groups: [north, south, patrol, medics] }),
    )
  })
})

describe('at a partner', () => {
  const groups = [patrol, north, south]
  const word = (type, fields) =>
    messagesAbout({ ...theirs, groups: [patrol, north] })(type, {
      version: 2,
      services: ['mcptt'],
      levels,
      targetGroups: [north],
      ...fields,
    })

  test('an emergency that is declared while a removal is on its way goes with its declarer', () => {
    const { queries } = sharing()
      .after(aGroup(south, { affiliated: [tanker], sharedWith: [police] }))
      .whenReceived(police, request({ groups, targetGroups: [north, south] }))
      .whenReceived(police, notification({ version: 2, groups }))
      .whenReceived(
        police,
        word('AmendmentRequest', { revision: 11, amendments: 0, presentGroups: [north, south] }),
      )
      .after(setStatus(tanker, cordon, { status: 'emergency' }))
      .after(setStatus(engine, cordon, { status: 'imminent-peril' }))
      .whenReceived(police, word('AmendmentNotification', { revision: 12, amendments: 1 }))
    expect([south, north].map((group) => queries.group(group).status)).toEqual([
      'emergency',
      'normal',
    ])
  })
})

test('a partner that is removed takes none of our members out of the call', () => {
  const asking = home().after(aGroup(south), aRegroup(incident, [north, south, patrol]))
  const { queries, events } = acknowledging(agreeing(asking))
    .delivered()
    .after({ type: 'StartCall', by: engine, group: incident })
    .when(amend({ remove: [patrol] }))
    .thenAccepted()
  expect(ofType(events, 'ParticipationChanged')).toEqual([])
  expect(queries.route(north, engine).mayTransmit).toBe(true)
})

test('a trusted partner that sends no member lists is not taken to share its members', () => {
  const { events } = agreeing(asked({ trusted: true }))
  expect(ofType(events, 'PartnerAgreed')).toMatchObject([{ sharesMembers: false }])
})

test.each([
  ['StatusReport', { status: 'emergency' }],
  ['CallEndRequest', { callId: 'c' }],
])('a partner that is being added has no say by a %s before it agrees', (type, fields) => {
  const asking = home().after(aRegroup(incident, [north, patrol]))
  const message = messagesAbout({ ...ours, groups: [north, patrol, medics] })(type, fields)
  acknowledging(agreeing(asking, { id: 're2:m-1' }))
    .delivered()
    .when(amend({ add: [medics] }))
    .whenReceived(medical, message)
    .thenRefused('not-your-regroup')
})
