import {
  aGroup,
  aRegroup,
  admin,
  engine,
  given,
  incident,
  north,
  partners,
  patrol,
  south,
  teardown,
} from '../calls/fixtures.js'

const [chief, relief] = ['sip:chief@fire.example', 'sip:relief@fire.example']
const name = 'Stadium'
const request = {
  groups: [north, south],
  temporaryGroup: incident,
  name: 'Match day',
  priority: 90,
}
const save = (fields = {}) => ({ type: 'SavePlan', by: chief, name, request, ...fields })
const activate = (by = chief) => ({ type: 'ActivatePlan', by, name })
const startsAt = '2026-03-01T13:00:00.000Z'
const hour = 3_600_000
const crews = given(
  aGroup(north, { affiliated: [engine], dispatchers: [chief, relief] }),
  aGroup(south, { dispatchers: [chief] }),
).delivered()

test('a plan is saved, previewed, and activated as often as it is needed', () => {
  const saved = crews.after(save())
  expect(saved.queries.plans()).toEqual([{ name, owner: chief, author: chief, request }])
  expect(saved.queries.preview(activate())).toMatchObject({ configuration: { name: 'Match day' } })
  const again = saved.after(activate(), teardown(chief)).when({ ...activate(), incident: 'F-7' })
  again.thenAccepted({
    temporaryGroup: incident,
    configuration: { services: { mcptt: { priority: 90 } } },
  })
  expect(again.events[0]).toMatchObject({
    requester: chief,
    request: { plan: name, incident: 'F-7' },
  })
})

test('a plan may be for users or a broadcast', () => {
  const kindOf = (planned) =>
    crews.after(save({ request: planned }), activate()).queries.regroups()[0].kind
  expect([{ users: [engine] }, { type: 'StartBroadcast', groups: [north] }].map(kindOf)).toEqual([
    'user',
    'broadcast',
  ])
})

test('it is checked when it is activated, with the rights of whoever does that', () => {
  const saved = crews.after(save({ by: relief }))
  saved
    .when(activate(relief))
    .thenRefused('not-authorised')
    .thenEventTypes('RegroupRequested', 'RegroupRejected')
  saved.when(activate(chief)).thenAccepted()
})

test('at its time it starts once, and stays saved', () => {
  const started = crews
    .after(save({ startsAt }))
    .whenTimePasses(hour - 1)
    .thenEvents()
    .whenTimePasses(1)
  expect(started.queries.regroups()).toMatchObject([{ requester: chief, requestedAt: startsAt }])
  expect(started.queries.plans()).toEqual([{ name, owner: chief, author: chief, request }])
  started.whenTimePasses(hour).thenEvents()
})

test.each([{ type: 'DeletePlan', by: chief, name }, save()])('$type lifts its time', (command) => {
  crews.after(save({ startsAt }), command).whenTimePasses(hour).thenEvents()
})

test.each([
  ['already-regrouped', [aRegroup(undefined, [north, south])]],
  ['user-barred', [{ type: 'BarUser', by: admin, user: chief }]],
  ['partner-unreachable', [save({ startsAt, request: { groups: [north, patrol] } })]],
])(
  'one that fails at its time (%s) says so in the history and to its author',
  (code, meanwhile) => {
    const outcome = crews
      .with(partners())
      .after(save({ startsAt }), meanwhile)
      .whenTimePasses(2 * hour)
    expect(outcome.events.slice(-2)).toMatchObject([
      { type: 'RegroupRejected' },
      { type: 'PlanFailed', name, refusal: { code } },
    ])
    expect(outcome.owed.filter(({ type }) => type === 'PlanFailureNotify')).toMatchObject([
      { users: [chief], name, refusal: { code } },
    ])
    expect(outcome.queries.plans()[0].refusal.code).toBe(code)
  },
)

test('a failure does not mark the plan that has replaced it, and its author is still told', () => {
  const outcome = crews
    .with(partners())
    .after(save({ startsAt, request: { groups: [north, patrol] } }))
    .whenTimePasses(hour)
    .when(save())
    .whenTimePasses(hour)
  expect(outcome.owed.filter(({ type }) => type === 'PlanFailureNotify')).toHaveLength(1)
  expect(outcome.queries.plans()).toEqual([{ name, owner: chief, author: chief, request }])
})

test.each([
  ['not-authorised', save({ by: engine, name: 'Mine' })],
  ['not-authorised', save({ by: relief })],
  ['not-authorised', { type: 'DeletePlan', by: relief, name }],
  ['not-authorised', { ...activate(engine), name: 'None' }],
  ['unknown-plan', { ...activate(), name: 'None' }],
  ['unknown-plan', { type: 'DeletePlan', by: chief, name: 'None' }],
  ['invalid-command', save({ startsAt: '2026-03-01T11:00:00Z' })],
  ['invalid-command', save({ request: { priority: 1 } })],
  ['invalid-command', save({ request: { users: [engine], groups: [north] } })],
])('%s (%#)', (code, command) => {
  crews.after(save()).when(command).thenRefused(code)
})

test.each([
  [save({ by: engine }), 'not-authorised', { field: undefined, message: /engine.* no group/ }],
  [save({ by: relief }), 'not-authorised', { field: 'name', message: /Only its owner/ }],
  [{ ...activate(), name: 'None' }, 'unknown-plan', { field: 'name', message: /"None"/ }],
  [save({ startsAt: '2026-03-01T12:00:00Z' }), 'invalid-command', { field: 'startsAt' }],
  [
    save({ request: { priority: 1 } }),
    'invalid-command',
    { field: 'request.groups', message: /^In request: groups/ },
  ],
])('a refusal names what is at fault, and is no regroup (%#)', (command, code, details) => {
  crews.after(save()).when(command).thenRefused(code, details).thenEventTypes('CommandRefused')
})

test('an administrator may replace or delete a plan, whose owner stays', () => {
  const replaced = crews.after(save(), save({ by: admin }))
  expect(replaced.queries.plans()).toMatchObject([{ owner: chief, author: admin }])
  expect(replaced.after({ type: 'DeletePlan', by: admin, name }).queries.plans()).toEqual([])
})

test('a request that is too long is not saved', () => {
  const extensions = (count) =>
    Array(count).fill({ namespace: 'urn:x', name: 'x', text: 'x'.repeat(55_000) })
  const withTemplate = (count) =>
    save({ request: { ...request, template: { extensions: extensions(count) } } })
  crews.when(withTemplate(1)).thenAccepted()
  crews
    .when(withTemplate(4))
    .thenRefused('invalid-command', { field: 'request', message: /characters of JSON/ })
})

test('with a thousand plans saved, one can be replaced and none added', () => {
  const others = Array.from({ length: 999 }, (_, index) => ({
    type: 'PlanSaved',
    name: `${index}`,
    owner: chief,
    request: {},
  }))
  const full = crews.after(others, save())
  full
    .when(save({ name: 'One more' }))
    .thenRefused('too-many-plans', { field: 'name', message: /1000 plans/ })
  full.when(save({ startsAt })).thenAccepted()
})

test('a plan that starts by itself is named in its request, and nobody awaits its answer', () => {
  const { events } = crews
    .with(partners())
    .after(save({ startsAt, request: { groups: [north, patrol] } }))
    .whenTimePasses(hour)
    .thenEventTypes('PlanStarted', 'RegroupRequested', 'GroupsHeld')
  expect(events[1].request.plan).toBe(name)
})
