import {
  admin,
  call,
  changed,
  crews,
  deaffiliate,
  end,
  ended,
  engine,
  incident,
  invited,
  join,
  levels,
  reserve,
  south,
  start,
  stranger,
  tanker,
} from './fixtures.js'

const chief = 'sip:chief@fire.example'
const users = [chief, reserve, tanker]
const ready = (traits) =>
  crews({ members: [reserve, { user: chief, mayRegroup: true }], ...traits })
const ask = (fields) => ({
  type: 'RequestUserRegroup',
  by: chief,
  users: [reserve, tanker],
  temporaryGroup: incident,
  ...fields,
})
const created = () => ready().when(ask())
const callSetup = (by, ...others) => [
  { type: 'CallStarted', ...call, service: 'mcptt', commencement: 'invitation', originators: [by] },
  changed(call, 'originated', by),
  { type: 'ImplicitlyAffiliated', group: incident, users },
  invited(call, ...others),
]
const release = [ended(call, 'ended'), { type: 'ImplicitlyDeaffiliated', group: incident, users }]

test('a list of users becomes a temporary group, whose ID is the answer', () => {
  const outcome = created().thenAccepted({
    temporaryGroup: incident,
    callId: undefined,
    warnings: [{ code: 'no-key' }],
  })
  expect(outcome.queries.definition(incident).members).toEqual(users.map((user) => ({ user })))
  expect(outcome.queries.route(south, tanker).group).toBe(south)
})

test('the server is told the members, and the members the configuration', () => {
  created()
    .whenDelivered()
    .thenMessages(
      { type: 'RegroupNotify', to: 'service-server', kind: 'user', members: users },
      {
        type: 'RegroupNotify',
        users,
        temporaryGroup: incident,
        configuration: { services: levels },
      },
    )
})

test('a user regroup obeys the member limit', () => {
  ready().with({ maxMembers: 3 }).when(ask()).thenAccepted()
  ready().with({ maxMembers: 2 }).when(ask()).thenRefused('too-many-members', { field: 'users' })
})

test("a user regroup needs a right over each user, and obeys their groups' floors", () => {
  ready()
    .when(ask({ users: [tanker, stranger] }))
    .thenRefused('not-authorised', { warningCode: 160 })
  ready({ securityFloor: { protectMedia: true } })
    .when(ask({ security: { protectMedia: false } }))
    .thenRefused('below-security-floor')
})

test('a call affiliates the users, and its release de-affiliates them', () => {
  const over = created()
    .when(start(tanker))
    .thenEvents(...callSetup(tanker, chief, reserve))
    .when(join(reserve))
    .thenAccepted()
    .when(end(tanker))
    .thenEvents(...release)
  expect(over.queries.route(incident, reserve).affiliated).toBe(false)
  over.when(start(chief)).thenAccepted()
})

test('an ID obtained during call setup is released with the call', () => {
  const outcome = ready()
    .when(ask({ startCall: true }))
    .thenAccepted({ temporaryGroup: incident, callId: 'id-2' })
  expect(outcome.events.slice(-4)).toEqual(callSetup(chief, reserve, tanker))
  const over = outcome.when(end(chief))
  expect(over.events.slice(0, 3)).toMatchObject([
    ...release,
    { type: 'RegroupTornDown', cause: 'call-ended' },
  ])
  expect(over.queries.group(incident)).toBeUndefined()
})

test('the server or the authorised user releases the call', () => {
  const past = created().after(start(chief))
  for (const by of [admin, chief]) past.when(end(by)).thenEvents(...release)
  past.when(end(tanker)).thenRefused('not-authorised')
})

test('nobody off the list gets in, nor a user who has de-affiliated', () => {
  created().when(start(engine)).thenRefused('not-a-member')
  const past = created().after(start(chief), deaffiliate(tanker))
  past.when(join(engine)).thenRefused('not-a-member')
  past.when(start(tanker)).thenRefused('not-affiliated')
})
