import {
  admin,
  affiliate,
  call,
  calling,
  changed,
  cordon,
  crews,
  deaffiliate,
  decline,
  end,
  ended,
  engine,
  incident,
  invited,
  invites,
  join,
  ladder,
  leave,
  levels,
  north,
  ofType,
  regrouped,
  reserve,
  seconds,
  south,
  start,
  stranger,
  tanker,
  transmitters,
} from './fixtures.js'

const everyone = [engine, ladder, tanker, reserve]

test('accepts, rejects, late entries and leaves are recorded', () => {
  const outcome = calling()
    .when(join(ladder))
    .thenEvents(changed(call, 'accepted', ladder))
    .when(decline(tanker))
    .thenEvents(changed(call, 'rejected', tanker))
    .when(join(tanker))
    .thenEvents(changed(call, 'late-entry', tanker))
    .when(leave(engine))
    .thenEvents(changed(call, 'left', engine))
    .thenMessages()
  expect(outcome.queries.call(incident)).toEqual({
    callId: 'id-2',
    group: incident,
    service: 'mcptt',
    commencement: 'invitation',
    broadcast: false,
    since: seconds(0),
    originators: [engine],
    participants: [
      { user: engine, state: 'left' },
      { user: ladder, state: 'accepted' },
      { user: tanker, state: 'late-entry' },
    ],
  })
  expect(transmitters(outcome, incident, everyone)).toEqual([ladder, tanker])
})

test('a notified member enters late, by the ID of their own group too', () => {
  calling({})
    .when(join(tanker, south))
    .thenEvents(changed(call, 'late-entry', tanker))
    .when(join(tanker))
    .thenEvents()
})

test('only an affiliated member may join', () => {
  calling().when(join(reserve)).thenRefused('not-affiliated', { group: incident })
  calling().when(join(admin)).thenRefused('not-affiliated')
  calling().when(join(stranger)).thenRefused('not-a-member', { group: incident })
})

test.each([join, decline, leave, end])('there must be a group and a call (%#)', (command) => {
  crews().when(command(engine)).thenRefused('unknown-group', { warningCode: 163 })
  regrouped()
    .when(command(engine))
    .thenRefused('no-call', { group: incident, message: `${incident} has no call.` })
  regrouped().when(command(stranger)).thenRefused('not-a-member')
})

test('rejecting takes an open invitation, and leaving a place in the call', () => {
  for (const by of [engine, reserve]) {
    calling()
      .when(decline(by))
      .thenRefused('not-in-call', { group: incident, message: `${by} has no open invitation.` })
  }
  calling()
    .when(leave(ladder))
    .thenRefused('not-in-call', { message: `${ladder} is not in the call.` })
})

test.each([engine, admin])('%s may release the call, and those still concerned are told', (by) => {
  const release = { type: 'CallRelease', callId: 'id-2', cause: 'ended' }
  const outcome = calling()
    .after(decline(tanker))
    .when(end(by))
    .thenEvents(ended(call, 'ended'))
    .thenMessages(
      { ...release, to: 'service-server', group: incident },
      { ...release, users: [engine, ladder] },
    )
  expect(outcome.queries.call(incident)).toBeUndefined()
  expect(outcome.when(start(tanker)).events.at(-1)).toMatchObject({ users: [engine, ladder] })
})

test('another participant may not release the call', () => {
  calling()
    .after(join(ladder))
    .when(end(ladder))
    .thenRefused('not-authorised', { group: incident, message: /originator/ })
})

test('an invitation is no longer owed once it is answered, or the call has ended', () => {
  const past = regrouped(invites()).after(start(engine), join(ladder))
  expect(ofType(past.owed, 'CallInvitation')).toMatchObject([{ users: [tanker] }])
  expect(past.after(end()).owed.map(({ type }) => type)).toEqual(['CallRelease', 'CallRelease'])
})

test('a route says where a call goes and who may transmit', () => {
  const past = calling({
    members: [reserve, { user: ladder, settings: { receiveOnly: true } }],
  }).after(join(ladder))
  const route = {
    group: incident,
    configuration: { name: 'north', services: levels },
    regroupId: 'id-1',
    callId: 'id-2',
  }
  expect(past.queries.route(north, engine)).toEqual({
    service: 'mcptt',
    ...route,
    affiliated: true,
    mayTransmit: true,
  })
  expect(past.queries.route(north, reserve)).toEqual({
    service: 'mcptt',
    ...route,
    affiliated: false,
    mayTransmit: false,
  })
  expect(transmitters(past, incident, everyone)).toEqual([engine])
  expect(past.queries.route(north, stranger)).toBeUndefined()
  expect(past.queries.route(cordon, engine)).toBeUndefined()
})

describe('affiliation during a call', () => {
  const affiliated = (user, contact) => ({ type: 'Affiliated', group: north, user, contact })

  test('a member who affiliates during a call is invited', () => {
    calling()
      .when(affiliate(reserve, north))
      .thenEvents(affiliated(reserve), invited(call, reserve))
    regrouped().when(affiliate(reserve, north)).thenEventTypes('Affiliated')
  })

  test('a second contact does not invite again someone who has declined', () => {
    calling()
      .after(decline(ladder))
      .when(affiliate(ladder, north, { contact: 'radio' }))
      .thenEvents(affiliated(ladder, 'radio'))
  })

  test.each([engine, ladder])(
    '%s is dropped on de-affiliating, and invited on coming back',
    (user) => {
      const back = calling()
        .when(deaffiliate(user, north))
        .thenEvents({ type: 'Deaffiliated', group: north, user }, changed(call, 'dropped', user))
        .thenMessages(
          { type: 'CallRelease', to: 'service-server', participants: [user], cause: undefined },
          { type: 'CallRelease', users: [user], callId: 'id-2' },
        )
        .when(affiliate(user, north))
        .thenEvents(affiliated(user), invited(call, user))
      expect(ofType(back.owed, 'CallRelease')).toMatchObject([{ to: 'service-server' }])
      back.when(join(user)).thenEvents(changed(call, 'accepted', user))
    },
  )

  test('nobody is dropped who is affiliated through another constituent, or is out already', () => {
    calling({ affiliated: [engine, ladder] })
      .when(deaffiliate(engine, north))
      .thenEventTypes('Deaffiliated')
    calling().after(decline(ladder)).when(deaffiliate(ladder, north)).thenEventTypes('Deaffiliated')
  })

  test('a removed member is dropped', () => {
    const sync = {
      type: 'SyncGroup',
      by: admin,
      group: north,
      members: [{ user: engine }],
      configuration: { name: 'north', ...invites() },
    }
    expect(calling().when(sync).events.at(-1)).toEqual(changed(call, 'dropped', ladder))
  })
})
