import {
  aRegroup,
  aboutOurs,
  call,
  calling,
  car,
  changed,
  crews,
  decline,
  ended,
  engine,
  formed,
  incident,
  invites,
  join,
  ladder,
  leave,
  north,
  ofType,
  police,
  south,
  start,
  tanker,
  toPartners,
  transmitters,
} from './fixtures.js'

const needing = (minimumToStart) => invites({ minimumToStart })
const established = { type: 'CallEstablished', ...call }
const accepts = (name) =>
  aboutOurs('CallReport', { callId: 'id-2', change: 'accepted', participants: [name] })

test('the caller gets the response once enough members have accepted', () => {
  const one = calling(needing(2)).when(join(ladder)).thenEventTypes('ParticipationChanged')
  expect(one.queries.call(incident).setup).toBe('waiting')
  expect(transmitters(one, incident, [engine, ladder])).toEqual([])

  const two = one
    .when(join(tanker))
    .thenEvents(changed(call, 'accepted', tanker), established)
    .thenMessages(
      { type: 'CallEstablished', to: 'service-server', callId: 'id-2', group: incident },
      { type: 'CallEstablished', users: [engine], callId: 'id-2', group: incident },
    )
  expect(transmitters(two, incident, [engine, ladder, tanker])).toEqual([engine, ladder, tanker])
  two.when(leave(ladder)).thenEventTypes('ParticipationChanged').whenTimePasses(60_000).thenEvents()
})

test('a caller who is out of the call is not told that it is established', () => {
  calling(needing(2))
    .after(join(ladder))
    .after(leave(engine))
    .when(join(tanker))
    .thenEvents(changed(call, 'accepted', tanker), established)
    .thenMessages({ type: 'CallEstablished', to: 'service-server' })
})

test('the call fails with its reason when all have answered and too few accepted', () => {
  calling(needing(2))
    .after(join(ladder))
    .when(decline(tanker))
    .thenEvents(changed(call, 'rejected', tanker), ended(call, 'too-few-accepted'))
    .thenMessages(
      { to: 'service-server' },
      { type: 'CallRelease', users: [engine, ladder], cause: 'too-few-accepted' },
    )
})

test('the call fails after thirty seconds without enough acceptances', () => {
  crews({ ...needing(1), affiliated: [engine] })
    .after(aRegroup(incident, [north, south]))
    .when(start(engine))
    .thenEventTypes('CallStarted', 'ParticipationChanged')
    .whenTimePasses(29_999)
    .thenEvents()
    .whenTimePasses(1)
    .thenEvents(ended(call, 'too-few-accepted'))
})

test.each([
  ['a call with a minimum of 0', () => calling(needing(0)), incident],
  ['a notified call', () => calling({ services: { mcptt: { minimumToStart: 2 } } }), incident],
  ['a call on an ordinary group', () => crews(needing(2)).after(start(engine, north)), north],
  [
    'a merged call',
    () => crews(needing(2)).after(start(engine, north), aRegroup(incident, [north, south])),
    incident,
  ],
  [
    'a broadcast',
    () => crews(needing(2)).after(aRegroup(incident, [north, south], { type: 'StartBroadcast' })),
    incident,
  ],
])('%s does not wait', (_, past, group) => {
  expect(past().whenTimePasses(30_000).thenEvents().queries.call(group)).not.toHaveProperty('setup')
})

test('acceptances at a partner count, and it hears of the outcome', () => {
  const waiting = formed(needing(1)).when(start(engine))
  expect(toPartners(waiting)).toMatchObject([{ call: { setup: 'waiting' } }])
  const outcome = waiting.whenReceived(police, accepts('handle:a'))
  expect(outcome.events.at(-1)).toEqual(established)
  expect(ofType(outcome.owed, 'TemporaryGroupState')).toMatchObject([
    { call: { setup: 'established' } },
  ])
  expect(toPartners(waiting.whenTimePasses(30_000))).toMatchObject([
    { endedCall: { callId: 'id-2', cause: 'too-few-accepted' } },
  ])
})

test('the primary gives up early only if it knows whom each partner invited', () => {
  formed(needing(1))
    .after(start(engine))
    .when(decline(ladder))
    .thenEventTypes('ParticipationChanged')
  formed({ ...needing(1), trusted: true })
    .after(start(engine), decline(ladder))
    .whenReceived(police, { ...accepts(car), change: 'rejected' })
    .thenEventTypes('ParticipationChanged', 'CallEnded')
})

test('without a minimum the caller may talk at once', () => {
  const alone = calling(needing(undefined))
  expect(alone.queries.call(incident).setup).toBeUndefined()
  expect(transmitters(alone, incident, [engine, ladder])).toEqual([engine])
})
