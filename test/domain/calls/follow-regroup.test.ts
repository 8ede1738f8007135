import {
  aGroup,
  aRegroup,
  admin,
  call,
  calling,
  changed,
  crews,
  end,
  ended,
  engine,
  incident,
  invited,
  join,
  ladder,
  local,
  north,
  ofType,
  regrouped,
  seconds,
  setStatus,
  south,
  start,
  tanker,
  teardown,
  transmitters,
} from './fixtures.js'

const tornDown = (cause) => ({
  type: 'RegroupTornDown',
  ...local,
  kind: 'group',
  localGroups: [north, south],
  cause,
})

describe('calls under way', () => {
  test('calls under way are merged into one on the temporary group', () => {
    const merged = { callId: 'id-4', group: incident, regroupId: 'id-3' }
    const outcome = crews()
      .after(start(engine, north), start(tanker, south))
      .delivered()
      .when(aRegroup(incident, [north, south]))
    expect(outcome.events.slice(4)).toEqual([
      ended({ callId: 'id-1', group: north }, 'merged'),
      ended({ callId: 'id-2', group: south }, 'merged'),
      {
        type: 'CallStarted',
        ...merged,
        service: 'mcptt',
        commencement: 'notification',
        originators: [engine, tanker],
        mergedFrom: ['id-1', 'id-2'],
      },
      changed(merged, 'merged', engine, tanker),
      invited(merged, ladder),
    ])
    expect(ofType(outcome.messages, 'CallNotification')).toMatchObject([
      { callId: 'id-4', group: incident, users: [engine, tanker] },
      { callId: 'id-4', users: [ladder] },
    ])
    expect(transmitters(outcome, incident, [engine, ladder, tanker])).toEqual([engine, tanker])
    outcome.when(end(tanker)).thenEvents(ended(merged, 'ended'))
  })

  test.each([
    [undefined, incident],
    [['mcptt'], south],
  ])('with the services %j, a video call goes on at %s', (services, group) => {
    const past = crews({ services: { mcptt: {}, mcvideo: {} } })
    const { queries } = past.after(
      start(tanker, south, { service: 'mcvideo' }),
      aRegroup(incident, [north, south], { services }),
    )
    expect(queries.call(group, 'mcvideo').originators).toEqual([tanker])
  })

  test('a regroup starts no call by itself', () => {
    expect(regrouped().queries.call(incident)).toBeUndefined()
  })

  test('a call does not outlive its group', () => {
    const remove = { type: 'DeleteGroup', by: admin, group: north }
    expect(crews().after(start(engine, north)).when(remove).events.at(-1)).toEqual(
      ended({ callId: 'id-1', group: north }, 'group-gone'),
    )
    expect(ofType(crews().when(remove).events, 'CallEnded')).toEqual([])
  })
})

describe('a teardown during a call', () => {
  const draining = () => calling().when(teardown())

  test('a teardown waits for the call, which can be joined but not started anew', () => {
    draining()
      .thenEventTypes('TeardownRequested', 'TeardownStarted')
      .when(start(tanker))
      .thenRefused('draining', { group: incident, message: /takes no new calls/ })
      .when(join(tanker))
      .thenAccepted()
      .when(end(engine))
      .thenEvents(ended(call, 'ended'), tornDown('call-ended'))
  })

  test('the call is released when the drain time is up', () => {
    draining()
      .whenTimePasses(59_999)
      .thenEvents()
      .whenTimePasses(1)
      .thenEvents(
        { type: 'TeardownRequested', ...local, cause: 'drain-limit' },
        ended(call, 'group-gone'),
        tornDown('drain-limit'),
      )
  })

  test('an expiry lets the call finish', () => {
    regrouped({}, { expiresAt: seconds(10) })
      .after(start(engine))
      .whenTimePasses(10_000)
      .thenEvents(
        { type: 'TeardownRequested', ...local, cause: 'expiry' },
        { type: 'TeardownStarted', ...local, until: seconds(70) },
      )
  })

  test('an expiry does not come on top of a drain', () => {
    regrouped({}, { expiresAt: seconds(10) })
      .after(start(engine), teardown())
      .whenTimePasses(59_999)
      .thenEvents()
  })

  test.each(['emergency', 'imminent-peril'])(
    '%s on the temporary group holds off the drain limit',
    (status) => {
      draining()
        .after(setStatus(tanker, incident, { status }))
        .whenTimePasses(600_000)
        .thenEventTypes('TeardownRequested', 'TeardownRejected')
        .when(setStatus(tanker, incident, { status: 'normal' }))
        .thenEventTypes('GroupStatusSet', 'TeardownRequested', 'CallEnded', 'RegroupTornDown')
    },
  )

  test('an emergency that ends before any deadline ends nothing else', () => {
    draining()
      .after(setStatus(tanker, incident, { status: 'emergency' }))
      .when(setStatus(tanker, incident, { status: 'normal' }))
      .thenEventTypes('GroupStatusSet')
  })
})

test("an added group's call goes into the regroup's, with each of its crew once", () => {
  const [east, medic, nurse] = ['east', 'medic', 'nurse'].map((name) => `sip:${name}@fire.example`)
  const { events } = calling()
    .after(
      aGroup(east, { affiliated: [medic, nurse, engine] }),
      start(medic, east),
      join(engine, east),
    )
    .when({ type: 'AmendRegroup', by: admin, group: incident, add: [east] })
  expect(events.slice(-3)).toEqual([
    ended({ callId: 'id-3', group: east }, 'merged'),
    changed(call, 'merged', medic),
    invited(call, nurse),
  ])
})
