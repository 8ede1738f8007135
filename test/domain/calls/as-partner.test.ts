import {
  aGroup,
  aboutTheirs,
  admin,
  affiliate,
  car,
  changed,
  cordon,
  deaffiliate,
  decline,
  end,
  ended,
  engine,
  holding,
  invited,
  invites,
  join,
  joined,
  ladder,
  leave,
  level,
  north,
  notification,
  ofType,
  partners,
  police,
  reserve,
  seconds,
  sentTo,
  setStatus,
  south,
  start,
  stranger,
  tanker,
  theirs,
  transmitters,
} from './fixtures.js'

const on = (callId) => ({ callId, group: cordon, regroupId: 'r-1' })
const aCall = (callId, fields) => ({
  callId,
  service: 'mcptt',
  commencement: 'invitation',
  startedByYou: false,
  ...fields,
})
const hear = (past, fields, revision = 20) =>
  past.whenReceived(
    police,
    aboutTheirs('TemporaryGroupState', { draining: false, status: 'normal', revision, ...fields }),
  )
const received = (asOf = 20) => ({
  type: 'PrimaryStateReceived',
  ...theirs,
  asOf,
  status: 'normal',
})
const started = (callId, fields) => ({
  type: 'CallStarted',
  ...on(callId),
  service: 'mcptt',
  commencement: 'invitation',
  originators: [],
  ...fields,
})
const onCall = (options, fields) => hear(joined(options), { call: aCall('c-1', fields) })
const answerOf = ({ events }) => ofType(events, 'CommandAnswered')[0].answer
const reports = ({ owed }) =>
  ofType(owed, 'CallReport').map(({ callId, change, participants }) => [
    callId,
    change,
    participants,
  ])

describe("the primary's call", () => {
  test('a partner invites its own affiliated members', () => {
    onCall()
      .thenEvents(received(), started('c-1'), invited(on('c-1'), engine, ladder))
      .thenMessages(
        { type: 'Acknowledgement' },
        { type: 'CallSetup', callId: 'c-1' },
        { type: 'CallInvitation', users: [engine, ladder] },
      )
  })

  test('in trusted mode it invites those named, if they are affiliated, and each once', () => {
    const first = onCall({ trusted: true }, { invite: [ladder, reserve, stranger] })
    first.thenEvents(received(), started('c-1'), invited(on('c-1'), ladder))
    hear(first, { call: aCall('c-1', { invite: [ladder, engine] }) }, 21).thenEvents(
      received(21),
      invited(on('c-1'), engine),
    )
  })

  test('a partner that has stopped trusting the primary picks its members itself', () => {
    const outcome = hear(joined({ trusted: true }).with(partners(false)), {
      call: aCall('c-1', { invite: [] }),
    })
    expect(outcome.events.at(-1)).toEqual(invited(on('c-1'), engine, ladder))
    expect(reports(outcome.after(join(engine, cordon)))).toEqual([
      ['c-1', 'accepted', ['handle:id-2']],
    ])
  })

  test('a handle lasts for one call', () => {
    const first = onCall().when(join(engine, cordon))
    first.thenEvents(changed(on('c-1'), 'accepted', { user: engine, handle: 'handle:id-2' }))
    expect(reports(first.after(leave(engine, cordon), decline(ladder, north)))).toEqual([
      ['c-1', 'accepted', ['handle:id-2']],
      ['c-1', 'left', ['handle:id-2']],
      ['c-1', 'rejected', ['handle:id-3']],
    ])
    const second = hear(first, { call: aCall('c-2') }, 21)
    second.thenEvents(
      received(21),
      ended(on('c-1'), 'ended'),
      started('c-2'),
      invited(on('c-2'), engine, ladder),
    )
    expect(reports(second.after(join(engine, cordon)))).toEqual([
      ['c-2', 'accepted', ['handle:id-3']],
    ])
  })

  test('in trusted mode members are reported by ID', () => {
    expect(reports(onCall({ trusted: true }).after(join(engine, cordon)))).toEqual([
      ['c-1', 'accepted', [engine]],
    ])
  })

  test('a caller who left the group and came back while the request was out is invited', () => {
    const waiting = joined().after(
      start(engine, cordon),
      deaffiliate(engine, north),
      affiliate(engine, north),
    )
    expect(hear(waiting, { call: aCall('c-1') }).events).toContainEqual(
      invited(on('c-1'), ladder, engine),
    )
  })

  test('a partner invites its own latecomer', () => {
    expect(onCall().when(affiliate(reserve, north)).events.at(-1)).toEqual(
      invited(on('c-1'), reserve),
    )
  })

  test.each([
    ['c-1', 'too-few-accepted'],
    ['c-0', 'ended'],
  ])('told why %s ended, it releases its call as %s', (callId, cause) => {
    hear(onCall(), { endedCall: { callId, cause: 'too-few-accepted' } }, 21).thenEvents(
      received(21),
      ended(on('c-1'), cause),
    )
  })

  test('an older or repeated state changes nothing', () => {
    for (const revision of [19, 20])
      hear(onCall(), {}, revision).thenEvents().thenMessages({ type: 'Acknowledgement' })
    hear(joined(), {}, 9).thenEvents()
    hear(joined(), {}, 10).thenEvents(received(10))
  })

  test('nobody waits for acceptances in an emergency, also in a call that its caller gave up', () => {
    const call = aCall('c-1', { setup: 'waiting', startedByYou: true })
    const setup = (status) => hear(joined(), { call, status }).queries.call(cordon).setup
    expect(['normal', 'emergency'].map(setup)).toEqual(['waiting', 'established'])
  })

  test('a call waits for acceptances once the emergency is over', () => {
    const past = hear(joined(), { status: 'emergency' })
    const { queries } = hear(past, { call: aCall('c-1', { setup: 'waiting' }) }, 21)
    expect(queries.call(cordon).setup).toBe('waiting')
  })

  test('a state that cannot be is refused', () => {
    onCall({}, { service: 'mcvideo' }).thenRefused('invalid-message').thenEvents()
  })

  test('a partner drains with the primary, and gives it ten seconds more than its own limit', () => {
    const fields = { call: aCall('c-1'), draining: true }
    const draining = hear(onCall(), fields, 21).thenEvents(received(21), {
      type: 'TeardownStarted',
      ...theirs,
      until: seconds(70),
    })
    draining.when(start(engine, cordon)).thenRefused('draining')
    hear(draining, fields, 22)
      .thenEvents(received(22))
      .whenTimePasses(69_999)
      .thenEvents()
      .whenTimePasses(1)
      .thenEventTypes('TeardownRequested', 'CallEnded', 'RegroupTornDown')
    hear(draining, { draining: true }, 22).thenEventTypes('PrimaryStateReceived', 'CallEnded')
  })

  test('only the primary says when a call is established', () => {
    const waiting = onCall(invites({ minimumToStart: 1 }), { setup: 'waiting' })
      .when(join(engine, cordon))
      .thenEventTypes('ParticipationChanged')
    expect(transmitters(waiting, cordon, [engine])).toEqual([])
    const fields = { call: aCall('c-1', { setup: 'established' }) }
    const established = hear(waiting, fields, 21).thenEvents(received(21), {
      type: 'CallEstablished',
      ...on('c-1'),
    })
    expect(transmitters(established, cordon, [engine])).toEqual([engine])
    hear(established, fields, 22).thenEvents(received(22))
  })
})

describe('our caller', () => {
  const pending = () => joined().when(start(engine, cordon))
  const lastCallRequest = { callId: 'id-2' }
  const granted = () =>
    hear(pending(), { call: aCall('id-2', { startedByYou: true }), lastCallRequest })

  test('a call request goes to the primary, and the caller waits', () => {
    const outcome = pending().thenEvents(
      {
        type: 'CallRequested',
        ...on('id-2'),
        service: 'mcptt',
        originators: [engine],
        until: seconds(5),
      },
      changed(on('id-2'), 'originated', { user: engine, handle: 'handle:id-3' }),
      { type: 'AnswerDeferred', awaits: 'id-2', command: { by: engine, id: expect.any(String) } },
    )
    expect(outcome.messages).toEqual([
      sentTo(police, theirs, { type: 'GroupCallRequest', callId: 'id-2', service: 'mcptt' }),
    ])
    expect(outcome.queries.call(cordon)).toBeUndefined()
    expect(transmitters(outcome, cordon, [engine])).toEqual([])
    outcome.when(start(ladder, cordon)).thenEventTypes('ParticipationChanged', 'AnswerDeferred')
    outcome.when(join(ladder, cordon)).thenRefused('no-call')
    outcome.when(affiliate(reserve, north)).thenEventTypes('Affiliated')
  })

  test('the caller is answered when the primary has started the call', () => {
    const outcome = granted()
    expect(outcome.events.slice(1, 3)).toEqual([
      started('id-2', { originators: [engine], answers: 'id-2' }),
      invited(on('id-2'), ladder),
    ])
    expect(answerOf(outcome)).toEqual({ outcome: 'accepted', callId: 'id-2' })
    expect(reports(outcome)).toEqual([['id-2', 'originated', ['handle:id-3']]])
    expect(ofType(outcome.owed, 'GroupCallRequest')).toEqual([])
    outcome.whenTimePasses(5000).thenEvents()
  })

  test('a caller who may start calls but not join them stays out of one that another started', () => {
    const rules = [
      { id: 'no', users: [engine], actions: [{ name: 'join-handling', allowed: false }] },
    ]
    const waiting = () => joined({ rules }).when(start(engine, cordon))
    const own = hear(waiting(), { call: aCall('id-2', { startedByYou: true }), lastCallRequest })
    expect(transmitters(own, cordon, [engine])).toEqual([engine])
    const theirs = hear(waiting(), { call: aCall('c-1') })
    expect([transmitters(theirs, cordon, [engine]), reports(theirs)]).toEqual([[], []])
  })

  test('the caller joins a call that another started first, and cannot end it', () => {
    const outcome = hear(pending(), { call: aCall('c-1') })
    expect(answerOf(outcome)).toEqual({ outcome: 'accepted', callId: 'c-1' })
    expect(reports(outcome)).toEqual([['c-1', 'late-entry', ['handle:id-3']]])
    outcome.when(end(engine, cordon)).thenRefused('not-authorised')
  })

  test("the primary's reason is the caller's answer", () => {
    const reason = { code: 'draining', warningCode: 169 }
    const outcome = hear(pending(), {
      call: aCall('c-1'),
      lastCallRequest: { ...lastCallRequest, reason },
    })
    expect(answerOf(outcome)).toEqual({
      outcome: 'refused',
      ...reason,
      group: cordon,
      message: `The call on ${cordon} failed: draining.`,
    })
    expect(outcome.events[1]).toMatchObject(ended(on('id-2'), 'failed'))
    expect(outcome.queries.call(cordon).callId).toBe('c-1')
  })

  test('a call that was over before we heard of it fails, and news of another request does not', () => {
    expect(answerOf(hear(pending(), { lastCallRequest }))).toMatchObject({ code: 'no-call' })
    hear(pending(), { lastCallRequest: { callId: 'older' } }).thenEvents(received())
  })

  test('without local calls a silent primary fails the call, and one started too late is ended', () => {
    const outcome = pending()
      .with({ whenCutOff: 'refuse' })
      .whenTimePasses(4999)
      .thenEvents()
      .whenTimePasses(1)
    const message = 'police.example did not answer in time.'
    expect(answerOf(outcome)).toEqual({
      outcome: 'refused',
      code: 'partner-unreachable',
      group: cordon,
      partner: police,
      message,
    })
    expect(outcome.events[0]).toMatchObject(ended(on('id-2'), 'failed'))
    hear(outcome, { call: aCall('id-2', { startedByYou: true }) }).thenEvents(
      received(),
      started('id-2'),
      { type: 'CallEndRequested', ...on('id-2') },
    )
  })

  test.each([engine, admin])('%s asks the primary to end the call', (by) => {
    const outcome = granted()
      .when(end(by, cordon))
      .thenEvents({ type: 'CallEndRequested', ...on('id-2') })
    expect(outcome.messages).toEqual([
      sentTo(police, theirs, { type: 'CallEndRequest', callId: 'id-2' }),
    ])
  })

  test('a call under way here is merged through the primary', () => {
    const merging = holding().after(start(engine, north)).whenReceived(police, notification())
    expect(ofType(merging.owed, 'GroupCallRequest')).toMatchObject([
      { callId: 'id-3', mergeActiveCalls: true },
    ])
    const outcome = hear(merging, { call: aCall('c-1') })
    expect(outcome.events[1]).toEqual(started('c-1', { originators: [engine], answers: 'id-3' }))
    expect(reports(outcome)).toEqual([['c-1', 'merged', ['handle:id-4']]])
    expect(ofType(outcome.owed, 'CallNotification')).toMatchObject([
      { callId: 'c-1', users: [engine] },
    ])
  })
})

describe('interrogation', () => {
  const ask = (group = north) => aboutTheirs('GroupInterrogateRequest', { group, requester: car })
  const response = (fields) =>
    sentTo(police, theirs, {
      type: 'GroupInterrogateResponse',
      inReplyTo: 'm-1',
      group: north,
      ...fields,
    })

  test('a trusted primary gets the requester, the group and its members', () => {
    const members = [
      { user: reserve, affiliated: false },
      { user: engine, affiliated: true },
      { user: ladder, affiliated: true },
    ]
    expect(joined({ trusted: true }).whenReceived(police, ask()).thenEvents().messages).toEqual([
      response({ requester: car, members }),
    ])
  })

  test('an untrusted primary gets no list', () => {
    expect(joined().whenReceived(police, ask()).messages).toEqual([response()])
  })

  test('a group outside the regroup is not listed', () => {
    joined({ trusted: true })
      .after(aGroup(south, { affiliated: [tanker], sharedWith: [police] }))
      .whenReceived(police, ask(south))
      .thenRefused('not-your-regroup')
      .thenMessages({ members: undefined })
  })

  test('only a primary that has our list hears that it has changed, and once', () => {
    const changes = [affiliate(reserve, north), deaffiliate(ladder, north)]
    expect(
      ofType(joined({ trusted: true }).after(changes).owed, 'AffiliationsChanged'),
    ).toHaveLength(1)
    expect(ofType(joined().after(changes).owed, 'AffiliationsChanged')).toEqual([])
  })
})

describe('with voice and video', () => {
  const underVersion = (version, options) =>
    holding({ services: { mcptt: {}, mcvideo: {} }, ...options })
      .whenReceived(
        police,
        notification({
          version,
          services: ['mcptt', 'mcvideo'],
          levels: { mcptt: level, mcvideo: level },
        }),
      )
      .delivered()
  const filming = aCall('c-1', { service: 'mcvideo' })
  const help = setStatus(engine, north, { status: 'emergency' })
  const waiting = (past) => past.after(start(engine, cordon))
  const cutOff = (past) => waiting(past).whenTimePasses(5000)
  const requestOf = ({ owed }) => ({ callId: ofType(owed, 'GroupCallRequest').at(-1).callId })
  const asksAgain = ({ events }) => ofType(events, 'MergeRequested').length > 0

  test('a primary of version 1 that is busy with one leaves the other to a local call', () => {
    const past = waiting(underVersion(1))
    const busy = { call: filming, lastCallRequest: requestOf(past) }
    expect(answerOf(hear(past, busy))).toMatchObject({ outcome: 'accepted', local: true })
    expect(answerOf(hear(past.with({ whenCutOff: 'refuse' }), busy))).toMatchObject({
      code: 'partner-refused',
      reason: 'not-supported',
    })
    const refused = { ...requestOf(past), reason: { code: 'draining' } }
    expect(answerOf(hear(past, { ...busy, lastCallRequest: refused })).code).toBe('draining')
  })

  test('a local call is offered to a primary of version 1 once that is free and not draining', () => {
    const past = cutOff(underVersion(1))
    const states = [{}, { call: filming }, { draining: true }]
    expect(states.map((fields) => asksAgain(hear(past, fields)))).toEqual([true, false, false])
  })

  test('a primary of version 2 is asked again if it took the request, or is draining in an emergency', () => {
    const past = cutOff(underVersion(2))
    const answered = (code, status = 'normal', before = past) => {
      const callRequests = [{ ...requestOf(past), reason: code && { code } }]
      return asksAgain(hear(before, { version: 2, callRequests, status }))
    }
    expect(asksAgain(hear(past, { version: 2, callRequests: [] }))).toBe(false)
    expect([answered(undefined), answered('draining')]).toEqual([true, false])
    expect(answered('draining', 'emergency')).toBe(true)
    expect(answered('draining', 'normal', past.after(help))).toBe(true)
    expect(answered('service-not-common', 'emergency')).toBe(false)
  })

  test("a local call joins the primary's, but not while that waits for acceptances", () => {
    const past = cutOff(underVersion(1))
    hear(past, { call: aCall('c-1', { setup: 'waiting' }) }).thenEvents(received())
    const local = past.queries.call(cordon).callId
    const merged = hear(past, { call: aCall('c-1', { setup: 'established' }) }).thenEvents(
      received(),
      ended(on(local), 'merged'),
      started('c-1', { originators: [engine], mergedFrom: [local] }),
      changed(on('c-1'), 'merged', { user: engine, handle: expect.any(String) }),
      invited(on('c-1'), ladder),
    )
    expect(transmitters(merged, cordon, [engine, ladder])).toEqual([engine])
  })

  test('a caller in an emergency who is refused calls locally, unless the primary has a call', () => {
    const past = waiting(underVersion(1).after(help))
    const lastCallRequest = { ...requestOf(past), reason: { code: 'draining' } }
    expect(answerOf(hear(past, { lastCallRequest }))).toMatchObject({ local: true })
    expect(hear(past, { lastCallRequest, call: aCall('c-1') }).queries.call(cordon).callId).toBe(
      'c-1',
    )
  })

  test("our emergency establishes the primary's call, if that waits", () => {
    const past = underVersion(1).after(help)
    const types = ['PrimaryStateReceived', 'CallStarted', 'MembersInvited']
    hear(past, { call: aCall('c-1') }).thenEventTypes(...types)
    hear(past, { call: aCall('c-1', { setup: 'waiting' }) }).thenEventTypes(
      ...types,
      'CallEstablished',
    )
  })

  test("under version 2 we invite those whom the primary's list lacks", () => {
    const calls = [aCall('c-1', { invite: [] })]
    const past = underVersion(2, { trusted: true })
    for (const before of [past, cutOff(past)]) {
      const { participants } = hear(before, { version: 2, calls }).queries.call(cordon)
      expect(participants.map(({ user }) => user).sort()).toEqual([engine, ladder])
    }
  })

  test('one call that cannot be spoils the whole state', () => {
    const calls = [aCall('c-1'), aCall('c-2', { service: 'mcdata' })]
    hear(underVersion(2), { version: 2, calls }).thenRefused('invalid-message', {
      message: /this state/,
    })
  })

  test('a drain lasts as long as a primary of version 2 says, and ten seconds more', () => {
    const draining = { version: 2, calls: [aCall('c-1')], draining: true, drainsInMs: 5000 }
    expect(ofType(hear(underVersion(2), draining).events, 'TeardownStarted')).toMatchObject([
      { until: seconds(15) },
    ])
  })
})

test('a state of a regroup that is only held is refused', () => {
  hear(holding(), {}).thenRefused('no-hold', { message: /has ended/ })
})

test('under a standard server, which carries no calls, a call starts here at once', () => {
  const outcome = joined()
    .with({ partners: [{ id: police, standard: true }] })
    .when(start(engine, cordon))
    .thenAccepted({ callId: 'id-2' })
    .thenEventTypes('CallStarted', 'ParticipationChanged', 'MembersInvited')
  expect(outcome.events[0]).toEqual(
    started('id-2', { commencement: 'notification', originators: [engine], local: true }),
  )
})
