import {
  aGroup,
  admin,
  call,
  calling,
  changed,
  cordon,
  crews,
  engine,
  given,
  holding,
  incident,
  invited,
  invites,
  join,
  joined,
  key,
  ladder,
  level,
  north,
  regrouped,
  reserve,
  start,
  stranger,
  tanker,
} from './fixtures.js'

const started = { type: 'CallStarted', ...call, service: 'mcptt', originators: [engine] }

test('a call on a temporary group invites the affiliated members of every constituent', () => {
  const setup = {
    callId: 'id-2',
    group: incident,
    service: 'mcptt',
    level: { ...level, priority: 9 },
    broadcast: false,
    groupMasterKeyId: key,
  }
  regrouped(invites(), { priority: 9, groupMasterKeyId: key })
    .when(start(engine))
    .thenAccepted({ callId: 'id-2' })
    .thenEvents(
      { ...started, commencement: 'invitation' },
      changed(call, 'originated', engine),
      invited(call, ladder, tanker),
    )
    .thenMessages(
      { type: 'CallSetup', to: 'service-server', ...setup },
      { type: 'CallInvitation', users: [ladder, tanker], ...setup },
    )
})

test('the commencement policy of the service chooses between invitation and notification', () => {
  const past = regrouped({ services: { mcptt: {}, mcvideo: { inviteMembers: true }, mcdata: {} } })
  for (const [asked, service, type] of [
    [undefined, 'mcptt', 'CallNotification'],
    ['mcvideo', 'mcvideo', 'CallInvitation'],
    ['mcdata', 'mcdata', 'CallNotification'],
  ]) {
    past
      .when(start(engine, incident, { service: asked }))
      .thenMessages({ service }, { type, service })
  }
})

test('a call on an ordinary group stays within it', () => {
  const own = { callId: 'id-1', group: north }
  crews()
    .when(start(engine, north))
    .thenEvents(
      {
        type: 'CallStarted',
        ...own,
        service: 'mcptt',
        commencement: 'notification',
        originators: [engine],
      },
      changed(own, 'originated', engine),
      invited(own, ladder),
    )
})

test('a call to a regrouped constituent is redirected', () => {
  const message = `${north} is regrouped. Call ${incident}.`
  regrouped().when(start(engine, north)).thenRefused('group-regrouped', {
    group: north,
    redirectTo: incident,
    warningCode: 148,
    message,
  })
})

test('a partner redirects a call to its constituent too', () => {
  joined()
    .when(start(engine, north))
    .thenRefused('group-regrouped', { redirectTo: cordon, warningCode: 148 })
})

test('a group that is only held still takes its own calls', () => {
  holding().when(start(engine, north)).thenAccepted().when(join(ladder, north)).thenAccepted()
  holding().when(start(engine, cordon)).thenRefused('unknown-group')
})

test('only an affiliated member may call', () => {
  regrouped().when(start(reserve)).thenRefused('not-affiliated', { group: incident })
  for (const by of [stranger, admin])
    regrouped().when(start(by)).thenRefused('not-a-member', { group: incident })
  regrouped().when(start(tanker, north)).thenRefused('not-a-member', { redirectTo: undefined })
})

test('the response to a failed call gives the reason', () => {
  crews().when(start(engine)).thenRefused('unknown-group', { group: incident, warningCode: 163 })
  crews({ preconfiguredOnly: true })
    .when(start(engine, north))
    .thenRefused('preconfigured-only', {
      group: north,
      warningCode: 167,
      message: /takes no calls/,
    })
  regrouped()
    .when(start(engine, incident, { service: 'mcvideo' }))
    .thenRefused('service-not-common', {
      group: incident,
      field: 'service',
      message: `${incident} does not offer mcvideo.`,
    })
})

test('calling a group that has a call joins that call', () => {
  calling()
    .when(start(tanker))
    .thenAccepted({ callId: 'id-2' })
    .thenEvents(changed(call, 'accepted', tanker))
})

test('a long list of invitations is split', () => {
  const affiliated = Array.from({ length: 1002 }, (_, n) => `sip:unit-${n}@fire.example`)
  given(aGroup(north, { affiliated }))
    .when(start(affiliated[0], north))
    .thenMessages(
      { type: 'CallSetup' },
      { users: affiliated.slice(1, 1001) },
      { users: affiliated.slice(1001) },
    )
})
