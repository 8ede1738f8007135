import {
  admin,
  dispatcher,
  east,
  engine1,
  engine2,
  incident,
  north,
  outsider,
  regroup,
  setStatus,
  south,
  teardown,
  twoGroups,
} from './fire.js'

const past = twoGroups()

test.each(['emergency', 'imminent-peril'] as const)(
  'a member or an administrator sets %s',
  (status) => {
    for (const by of [engine1, admin]) {
      const { queries } = past
        .when(setStatus(by, north, status))
        .thenEvents({ type: 'GroupStatusSet', group: north, status })
      expect([queries.group(north).status, queries.group(south).status]).toEqual([status, 'normal'])
    }
  },
)

test('nobody else sets a status', () => {
  past.when(setStatus(engine2, north, 'emergency')).thenRefused('not-a-member')
  past.when(setStatus(admin, east, 'emergency')).thenRefused('unknown-group')
})

test.each([
  ['emergency', 'normal'],
  ['emergency', 'imminent-peril'],
  ['imminent-peril', 'normal'],
])('only whoever set %s, or an administrator, lowers it to %s', (high, low) => {
  const raised = past.after(setStatus(engine1, north, high))
  const attempt = raised.when(setStatus(dispatcher, north, low))
  expect(attempt.queries.group(north).status).toBe(high)
  if (low === 'normal')
    attempt.thenRefused('not-authorised', { group: north, message: /Only whoever set/ })
  raised.when(setStatus(engine1, north, low)).thenEventTypes('GroupStatusSet')
  raised.when(setStatus(admin, north, low)).thenEventTypes('GroupStatusSet')
})

test('any member raises imminent peril to an emergency', () => {
  past
    .after(setStatus(engine1, north, 'imminent-peril'))
    .when(setStatus(dispatcher, north, 'emergency'))
    .thenEventTypes('GroupStatusSet')
})

test('setting the same status again records nothing', () => {
  past
    .when(setStatus(engine1, north, 'normal'))
    .thenEvents()
    .after(setStatus(engine1, north, 'emergency'))
    .when(setStatus(engine1, north, 'emergency'))
    .thenEvents()
})

test("one crew's all-clear does not end another's emergency", () => {
  const about = { group: incident, regroupId: 'id-1', status: 'emergency' }
  const both = past
    .after(regroup(), setStatus(engine1, incident, 'emergency'))
    .when(setStatus(engine2, incident, 'emergency'))
    .thenEvents({ type: 'StatusSeconded', ...about })
  both
    .when(setStatus(admin, incident, 'normal'))
    .when(teardown())
    .thenAccepted()
  for (const [first, last] of [
    [engine1, engine2],
    [engine2, engine1],
  ]) {
    both
      .when(setStatus(first, incident, 'normal'))
      .thenEvents({ type: 'StatusWithdrawn', ...about })
      .when(teardown())
      .thenRefused('in-emergency')
      .when(setStatus(first, incident, 'normal'))
      .thenRefused('not-authorised')
      .when(setStatus(last, incident, 'normal'))
      .thenEvents({ type: 'GroupStatusSet', ...about, status: 'normal' })
  }
})

test('a member of any constituent sets the status of the temporary group', () => {
  const active = past.after(regroup())
  active.when(setStatus(outsider, incident, 'emergency')).thenRefused('not-a-member')
  active
    .when(setStatus(engine2, incident, 'emergency'))
    .thenEvents({ type: 'GroupStatusSet', group: incident, status: 'emergency', regroupId: 'id-1' })
})

test('a temporary group shows the gravest status of itself and its constituents', () => {
  const inPeril = past.after(regroup(), setStatus(engine1, incident, 'imminent-peril'))
  expect(inPeril.queries.group(incident).status).toBe('imminent-peril')
  expect(inPeril.after(setStatus(engine2, south, 'emergency')).queries.group(incident).status).toBe(
    'emergency',
  )
})

test('a temporary group does not inherit the status of an earlier one with its ID', () => {
  const { queries } = past.after(
    regroup(),
    setStatus(engine1, incident, 'emergency'),
    teardown({ force: true }),
    setStatus(engine1, north, 'normal'),
    regroup(),
  )
  expect(queries.group(incident).status).toBe('normal')
})

test("raising and clearing an emergency does not clear another's imminent peril", () => {
  const set = (status) => ({ type: 'GroupStatusSet', group: north, status })
  const peril = past.after(setStatus(engine1, north, 'imminent-peril'))
  const raised = peril.after(setStatus(dispatcher, north, 'emergency'))
  raised
    .when(setStatus(dispatcher, north, 'normal'))
    .thenEvents(set('imminent-peril'))
    .when(setStatus(dispatcher, north, 'normal'))
    .thenRefused('not-authorised')
    .when(setStatus(engine1, north, 'normal'))
    .thenEvents(set('normal'))
  const clearsItsOwn = (by, before) =>
    before
      .after(setStatus(by, north, 'emergency'))
      .when(setStatus(by, north, 'normal'))
      .thenEvents(set('normal'))
  clearsItsOwn(engine1, peril)
  clearsItsOwn(dispatcher, peril.after(setStatus(admin, north, 'normal')))
  clearsItsOwn(dispatcher, raised.when(setStatus(admin, north, 'normal')).thenEvents(set('normal')))
  past
    .after(setStatus(engine1, north, 'emergency'), setStatus(engine1, north, 'imminent-peril'))
    .when(setStatus(engine1, north, 'normal'))
    .thenEvents(set('normal'))
})

test('an imminent peril that an administrator cleared has no say in the next one', () => {
  past
    .after(setStatus(engine1, north, 'imminent-peril'), setStatus(admin, north, 'normal'))
    .after(setStatus(dispatcher, north, 'imminent-peril'))
    .when(setStatus(engine1, north, 'normal'))
    .thenRefused('not-authorised')
})

test("a crew that steps down to imminent peril keeps it past another's all-clear", () => {
  const event = (type, status) => ({ type, group: north, status })
  const says = (by, status) => setStatus(by, north, status)
  const seconded = event('StatusSeconded', 'imminent-peril')
  const underEmergency = past
    .after(says(dispatcher, 'emergency'), says(engine1, 'emergency'))
    .when(says(engine1, 'imminent-peril'))
    .thenEvents(event('StatusWithdrawn', 'emergency'), seconded)
  const overPeril = past
    .after(says(dispatcher, 'imminent-peril'), says(engine1, 'emergency'))
    .when(says(engine1, 'imminent-peril'))
    .thenEvents(event('GroupStatusSet', 'imminent-peril'), seconded)
  for (const steppedDown of [underEmergency, overPeril]) {
    const cleared = steppedDown.after(says(dispatcher, 'normal'))
    expect(cleared.queries.group(north).status).toBe('imminent-peril')
    cleared.when(says(engine1, 'normal')).thenEvents(event('GroupStatusSet', 'normal'))
  }
  underEmergency
    .after(says(engine1, 'emergency'), says(dispatcher, 'normal'))
    .when(says(engine1, 'normal'))
    .thenEvents(event('GroupStatusSet', 'normal'))
})

test('an imminent peril outlasts an emergency that several others declare and clear', () => {
  const bothSay = (status) => [dispatcher, engine2].map((by) => setStatus(by, incident, status))
  const { queries } = past.after(
    regroup(),
    setStatus(engine1, incident, 'imminent-peril'),
    bothSay('emergency'),
    bothSay('normal'),
  )
  expect(queries.group(incident).status).toBe('imminent-peril')
})

test.each([
  ['allow-MCPTT-emergency-call', 'emergency'],
  ['allow-imminent-peril-call', 'imminent-peril'],
])('a rule that denies %s forbids %s, and only that', (name, status) => {
  const rules = [{ id: 'no', users: [engine1], actions: [{ name, allowed: false }] }]
  const ruled = twoGroups({ rules })
  const other = status === 'emergency' ? 'imminent-peril' : 'emergency'
  ruled.when(setStatus(engine1, north, status)).thenRefused('not-authorised', { group: north })
  ruled.when(setStatus(engine1, north, other)).thenAccepted()
})

test.each([
  ['allowCancelEmergency', 'emergency', 'normal'],
  ['allowCancelEmergency', 'emergency', 'imminent-peril'],
  ['allowCancelImminentPeril', 'imminent-peril', 'normal'],
])('a profile that denies %s lets its user declare %s, but not go to %s', (right, high, low) => {
  const organisation = { preselected: true, [right]: false }
  past
    .after({ type: 'StoreProfile', by: admin, user: engine1, index: 0, organisation })
    .when(setStatus(engine1, north, 'normal'))
    .thenEvents()
    .when(setStatus(engine1, north, high))
    .thenEventTypes('GroupStatusSet')
    .when(setStatus(engine1, north, low))
    .thenRefused('not-authorised', { group: north, message: RegExp(`cancel ${high}`) })
    .when(setStatus(engine1, north, 'emergency'))
    .thenAccepted()
})
