import {
  aRegroup,
  aboutOurs,
  aboutTheirs,
  acknowledging,
  admin,
  affiliate,
  agreeing,
  asked,
  call,
  changed,
  constituent,
  cordon,
  crews,
  decline,
  end,
  ended,
  engine,
  formed,
  holding,
  incident,
  invited,
  invites,
  join,
  joined,
  ladder,
  leave,
  local,
  medical,
  medics,
  north,
  notification,
  ofType,
  patrol,
  police,
  reserve,
  seconds,
  setStatus,
  south,
  start,
  tanker,
  toPartners,
  transmitters,
} from './fixtures.js'

const chief = 'sip:chief@fire.example'
const members = [reserve, { user: chief, mayRegroup: true }]
const broadcast = (fields) =>
  aRegroup(incident, [north, south], { type: 'StartBroadcast', by: chief, ...fields })
const ready = (traits) => crews({ members, ...traits })
const onAir = (traits) => ready(traits).when(broadcast())
const tornDown = (cause) => ({
  type: 'RegroupTornDown',
  ...local,
  kind: 'broadcast',
  localGroups: [north, south],
  cause,
})

test('one request forms the group and calls the affiliated members', () => {
  const outcome = onAir().thenAccepted({
    temporaryGroup: incident,
    callId: 'id-2',
    warnings: [{ code: 'no-key' }],
  })
  expect(outcome.events.slice(3)).toEqual([
    { type: 'RegroupActivated', ...local, expiresAt: seconds(300) },
    {
      type: 'CallStarted',
      ...call,
      service: 'mcptt',
      commencement: 'notification',
      originators: [chief],
      broadcast: true,
    },
    changed(call, 'originated', chief),
    invited(call, engine, ladder, tanker),
  ])
})

test('members are called in the name of their own group, and never learn the temporary one', () => {
  const told = onAir(invites()).whenDelivered()
  const late = told.after(affiliate(reserve, north)).whenDelivered()
  const over = late.after(end(chief)).whenDelivered()
  const toMembers = [told, late, over]
    .flatMap(({ messages }) => messages)
    .filter(({ to }) => to === 'members')
  expect(toMembers).toMatchObject([
    { type: 'CallInvitation', group: north, users: [engine, ladder], broadcast: true },
    { type: 'CallInvitation', group: south, users: [tanker] },
    { type: 'CallInvitation', group: north, users: [reserve] },
    { type: 'CallRelease' },
  ])
  const answers = [start, join, decline, leave, end].map(
    (command) => told.when(command(engine, north)).answer,
  )
  expect(JSON.stringify([toMembers, answers, told.queries.member(engine)])).not.toContain(incident)
})

test('a member of two groups is called once', () => {
  expect(ofType(onAir({ affiliated: [engine] }).messages, 'CallNotification')).toMatchObject([
    { group: north, users: [engine] },
  ])
})

test('only the originator may transmit', () => {
  expect(transmitters(onAir().after(join(engine, north)), north, [chief, engine, ladder])).toEqual([
    chief,
  ])
  expect(transmitters(ready().after(broadcast({ by: admin })), incident, [admin, chief])).toEqual([
    admin,
  ])
})

test('a broadcast outranks calls on its subordinate groups', () => {
  const outcome = ready().after(start(engine, north)).when(broadcast())
  expect(outcome.events[4]).toEqual(ended({ callId: 'id-1', group: north }, 'pre-empted'))
  for (const group of [north, incident]) {
    outcome.when(start(engine, group)).thenRefused('broadcast-in-progress', {
      group,
      redirectTo: undefined,
      message: `A broadcast has priority on ${group}.`,
    })
  }
})

test('the group is torn down when the transmission ends', () => {
  for (const command of [end(chief), leave(chief), end(admin)]) {
    onAir()
      .when(command)
      .thenEvents(ended(call, 'ended'), tornDown('call-ended'))
      .when(start(engine, north))
      .thenAccepted()
  }
  onAir()
    .after(join(engine, north))
    .when(leave(engine, north))
    .thenEvents(changed(call, 'left', engine))
})

test('a broadcast ends when its time runs out, in an emergency too', () => {
  onAir()
    .after(setStatus(engine, north, { status: 'emergency' }))
    .whenTimePasses(299_999)
    .thenEvents()
    .whenTimePasses(1)
    .thenEvents(
      { type: 'TeardownRequested', ...local, cause: 'expiry' },
      ended(call, 'group-gone'),
      { ...tornDown('expiry'), localGroups: [south] },
    )
})

test('the originator keeps the broadcast while they may regroup one of its groups', () => {
  const sync = (group) => ({
    type: 'SyncGroup',
    by: admin,
    group,
    members: [{ user: engine }],
    configuration: { name: 'x', services: { mcptt: {} } },
  })
  const past = ready().after(affiliate(chief, north), broadcast(), sync(north))
  expect(past.queries.call(incident).participants[0]).toEqual({ user: chief, state: 'originated' })
  past.when(end(chief)).thenAccepted()
  expect(past.after(sync(south)).queries.regroups()).toEqual([])
})

test('a broadcast passes the checks of every regroup', () => {
  ready()
    .when(broadcast({ by: engine }))
    .thenRefused('not-authorised', { warningCode: 160 })
  ready({
    rules: [
      {
        id: 'quiet',
        members: true,
        actions: [{ name: 'allow-initiate-conference', allowed: false }],
      },
    ],
  })
    .when(broadcast())
    .thenRefused('not-authorised')
  onAir()
    .when(broadcast({ temporaryGroup: cordon }))
    .thenRefused('already-regrouped', { warningCode: 148 })
  ready()
    .after(setStatus(tanker, south, { status: 'emergency' }))
    .when(broadcast())
    .thenRefused('in-emergency', { warningCode: 166 })
  ready({ securityFloor: { protectMedia: true } })
    .when(broadcast({ security: { protectMedia: false } }))
    .thenRefused('below-security-floor')
})

describe('across systems', () => {
  const request = { type: 'StartBroadcast' }
  const state = aboutTheirs('TemporaryGroupState', {
    draining: false,
    status: 'normal',
    call: { callId: 'c-1', service: 'mcptt', commencement: 'notification', startedByYou: false },
  })
  const listening = () => joined({ kind: 'broadcast' }).whenReceived(police, state)

  test('the originator is answered once the partner has agreed to the broadcast', () => {
    const waiting = asked({ request }).thenMessages({
      type: 'RegroupRequest',
      kind: 'broadcast',
      targetGroups: [patrol],
    })
    const merged = agreeing(waiting, {
      constituents: [{ ...constituent(patrol), callIsActive: true }],
    }).thenMessages({ mergeActiveCalls: undefined })
    const outcome = acknowledging(merged)
    expect(outcome.events.at(-1).answer).toMatchObject({ outcome: 'accepted', callId: 'id-2' })
    expect(toPartners(outcome)).toMatchObject([
      { type: 'TemporaryGroupState', call: { callId: 'id-2' } },
    ])
  })

  test('a broadcast starts only once every partner has agreed and acknowledged', () => {
    const starts = ({ events }) => ofType(events, 'CallStarted').length
    const half = agreeing(asked({ request: { ...request, groups: [north, patrol, medics] } }))
    half.thenMessages()
    const first = acknowledging(agreeing(half, {}, medical))
    expect([first, acknowledging(first, {}, medical)].map(starts)).toEqual([0, 1])
  })

  test("a partner's failure reason reaches the originator", () => {
    const reason = { code: 'already-regrouped', group: patrol, warningCode: 148 }
    const { events } = agreeing(asked({ request }), { result: 'refused', reason })
    expect(events.at(-1).answer).toMatchObject({
      code: 'partner-refused',
      reason: 'already-regrouped',
      group: patrol,
      warningCode: 148,
    })
    expect(ofType(events, 'CallStarted')).toEqual([])
  })

  test('a partner pre-empts its calls and notifies its members, who may only listen', () => {
    const activated = holding({ kind: 'broadcast' })
      .after(start(engine, north))
      .whenReceived(police, notification())
    expect(activated.events.slice(3)).toEqual([
      ended({ callId: 'id-2', group: north }, 'pre-empted'),
    ])
    const outcome = listening().thenMessages(
      {},
      { broadcast: true },
      { type: 'CallNotification', group: north, users: [engine, ladder] },
    )
    expect(transmitters(outcome.when(join(engine, north)).thenAccepted(), north, [engine])).toEqual(
      [],
    )
  })

  test('a partner cannot end a broadcast', () => {
    listening()
      .when(end(admin, cordon))
      .thenRefused('not-authorised', { group: cordon, message: /Only police.example .* Withdraw/ })
    formed({ request })
      .whenReceived(police, aboutOurs('CallEndRequest', { callId: 'id-2' }))
      .thenRefused('not-authorised', { group: incident, message: /cannot end a broadcast/ })
  })

  test('a partner frees its groups from a broadcast whose primary has gone silent', () => {
    const outcome = listening().whenTimePasses(309_999).thenEvents().whenTimePasses(1)
    outcome
      .thenEventTypes('TeardownRequested', 'CallEnded', 'RegroupTornDown')
      .when(start(engine, north))
      .thenAccepted()
    expect(toPartners(outcome)).toMatchObject([{ type: 'RegroupWithdrawal' }])
  })
})
