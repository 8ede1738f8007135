import { aGroup, aRegroup, administrator, given } from '../../src/testing/index.js'

const north = 'sip:north@fire.example'
const south = 'sip:south@fire.example'
const incident = 'sip:incident@fire.example'
const engine = 'sip:engine-1@fire.example'
const groups = given(aGroup(north, { members: [engine] }), aGroup(south))
const affiliate = { type: 'Affiliate', by: engine, group: north }
const affiliated = { type: 'Affiliated', group: north, user: engine }

describe('an expectation fails', () => {
  const accepted = groups.when(affiliate)
  const refused = groups.when({ ...affiliate, group: south })
  const formed = groups.when(aRegroup(incident, [north, south]))

  test.each([
    ['on a missing event', () => accepted.thenEvents(affiliated, affiliated)],
    ['on an extra event', () => accepted.thenEvents()],
    ['on an extra field', () => accepted.thenEvents({ type: 'Affiliated', group: north })],
    ['on a missing field', () => accepted.thenEvents({ ...affiliated, contact: 'radio' })],
    ['on a pattern', () => accepted.thenEvents({ ...affiliated, user: /ladder/ })],
    ['on a matcher', () => accepted.thenEvents({ ...affiliated, user: expect.any(Number) })],
    ['on event types', () => accepted.thenEventTypes('Deaffiliated')],
    ['on a refusal', () => refused.thenAccepted()],
    ['on an acceptance', () => accepted.thenRefused('not-a-member')],
    ['on another code', () => refused.thenRefused('unknown-group')],
    ['on another detail', () => refused.thenRefused('not-a-member', { group: north })],
    ['on a field that should be absent', () => formed.thenAccepted({ regroupId: undefined })],
    ['on no answer', () => groups.whenTimePasses(1).thenAccepted()],
    ['on an extra message', () => formed.thenMessages()],
    ['on another message', () => formed.thenMessages({ to: 'members' })],
  ])('%s', (_, expectation) => {
    expect(expectation).toThrow(expect.objectContaining({ code: 'ERR_ASSERTION' }))
  })
})

test('patterns and matchers stand for parts of an event', () => {
  groups.when(affiliate).thenEvents({ ...affiliated, user: /engine/, group: expect.any(String) })
})

test('a failed expectation shows why the command was refused', () => {
  expect(() => groups.when({ ...affiliate, group: south }).thenAccepted()).toThrow('not a member')
})

test('a past is shared, and an outcome is the past of the next step', () => {
  groups.when(affiliate).thenEvents(affiliated).when(affiliate).thenEvents()
  groups.when(affiliate).thenEvents(affiliated)
})

test('a given command that is refused, or an event that does not decode, fails the test', () => {
  expect(() => given(affiliate).when(affiliate)).toThrow('Affiliate was refused with unknown-group')
  expect(() => given({ ...affiliated, user: 7 }).when(affiliate)).toThrow('In Affiliated: user')
})

test('delivery tells the service server, then the members', () => {
  groups
    .after(affiliate)
    .delivered()
    .when(aRegroup(incident, [north, south]))
    .thenAccepted({ regroupId: 'id-1' })
    .whenDelivered()
    .thenMessages({ to: 'service-server' }, { to: 'members', users: [engine] })
})

test('time passes, settings apply, and a command with an id takes effect once', () => {
  const request = aRegroup(incident, [north, south], { id: 'a', expiresAt: '2026-03-01T12:01Z' })
  const formed = groups.after(request).when(request).thenEvents().thenAccepted()
  expect(formed.whenTimePasses(59_999).queries.regroups()).toHaveLength(1)
  expect(formed.whenTimePasses(60_000).queries.regroups()).toEqual([])
  formed
    .with({ administrators: [] })
    .when({ type: 'DeleteGroup', by: administrator, group: north })
    .thenRefused('not-authorised')
})
