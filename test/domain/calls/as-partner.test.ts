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
  north,
  notification,
  ofType,
  partners,
  police,
  reserve,
  seconds,
  sentTo,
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
