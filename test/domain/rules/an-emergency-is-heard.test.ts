import fc from 'fast-check'
import {
  aGroup,
  aRegroup,
  admin,
  affiliate,
  calling,
  crews,
  deaffiliate,
  end,
  engine,
  given,
  incident,
  ladder,
  north,
  ofType,
  regrouped,
  reserve,
  south,
  tanker,
  teardown,
} from '../calls/fixtures.js'

const set = (by, group, status) => ({ type: 'SetGroupStatus', by, group, status })
const told = (messages) =>
  ofType(messages, 'GroupStatusNotify').map(({ group, status, declaredBy, users }) => [
    users ?? 'server',
    group,
    status,
    declaredBy,
  ])
const statuses = ({ queries }) => [north, south].map((group) => queries.group(group).status)

describe('each change is told', () => {
  test('during a call, to the service server and to all who are regrouped', () => {
    expect(told(calling().when(set(tanker, incident, 'emergency')).messages)).toEqual([
      ['server', incident, 'emergency', [tanker]],
      [[engine, ladder, tanker], incident, 'emergency', [tanker]],
    ])
  })

  test('of a constituent, on the temporary group too', () => {
    expect(told(regrouped().when(set(tanker, south, 'emergency')).messages).slice(2)).toEqual([
      [[tanker], south, 'emergency', [tanker]],
      [[engine, ladder, tanker], incident, 'emergency', [tanker]],
    ])
  })

  const raised = crews().after(set(engine, north, 'emergency'))
  test('a second declarer too, and only the latest stays owed', () => {
    expect(told(raised.after(set(ladder, north, 'emergency')).owed)).toEqual([
      ['server', north, 'emergency', [engine, ladder]],
      [[engine, ladder], north, 'emergency', [engine, ladder]],
    ])
  })

  test('to whoever comes late, and the all-clear to whoever has left', () => {
    const late = raised.delivered().when(affiliate(reserve, north))
    expect(told(late.messages)).toEqual([[[reserve], north, 'emergency', [engine]]])
    const cleared = late.after(deaffiliate(ladder, north)).when(set(engine, north, 'normal'))
    expect(told(cleared.owed)[1]).toEqual([[engine, reserve, ladder], north, 'normal', []])
  })

  test('to the other crews when a group in emergency is regrouped', () => {
    const outcome = raised
      .with({ allowRegroupInEmergency: true })
      .when(aRegroup(incident, [north, south]))
    expect(told(outcome.messages)[1]).toEqual([
      [engine, ladder, tanker],
      incident,
      'emergency',
      [engine],
    ])
  })
})

describe("when its group ends, it passes to the declarer's own group", () => {
  test('at the end of a drain, where only its declarer clears it', () => {
    const outcome = calling()
      .after(
        teardown(),
        set(tanker, incident, 'emergency'),
        set(ladder, incident, 'imminent-peril'),
      )
      .when(end(engine))
    expect(statuses(outcome)).toEqual(['imminent-peril', 'emergency'])
    expect(told(outcome.owed)).toContainEqual([[tanker], south, 'emergency', [tanker]])
    outcome.when(set(engine, north, 'normal')).thenRefused('not-authorised')
    expect(statuses(outcome.after(set(tanker, south, 'normal')))).toEqual([
      'imminent-peril',
      'normal',
    ])
  })

  test("by force, an administrator's to every constituent", () => {
    const past = regrouped().after(
      set(admin, incident, 'emergency'),
      teardown(admin, incident, { force: true }),
    )
    expect(statuses(past)).toEqual(['emergency', 'emergency'])
  })

  test('beside what is declared there already', () => {
    const past = regrouped().after(
      set(ladder, north, 'imminent-peril'),
      set(engine, incident, 'emergency'),
      teardown(admin, incident, { force: true }),
    )
    expect(statuses(past)[0]).toBe('emergency')
    expect(statuses(past.after(set(engine, north, 'normal')))[0]).toBe('imminent-peril')
  })

  test('from a user regroup that ends with its call', () => {
    const request = {
      type: 'RequestUserRegroup',
      by: admin,
      users: [engine, tanker],
      temporaryGroup: incident,
      startCall: true,
    }
    expect(statuses(crews().after(request, set(tanker, incident, 'emergency'), end()))).toEqual([
      'normal',
      'emergency',
    ])
  })

  test('from a group that is deleted, which is refused if there is no other', () => {
    const past = given(
      aGroup(north, { members: [engine, ladder] }),
      aGroup(south, { members: [engine] }),
    )
    const deletion = { type: 'DeleteGroup', by: admin, group: north }
    expect(past.after(set(engine, north, 'emergency'), deletion).queries.group(south).status).toBe(
      'emergency',
    )
    past
      .after(set(ladder, north, 'emergency'))
      .when(deletion)
      .thenRefused('in-emergency')
  })
})

test("each member's declaration stands by itself, in any order", () => {
  const levels = ['normal', 'imminent-peril', 'emergency']
  const step = fc.tuple(fc.constantFrom(engine, ladder, reserve), fc.nat(2))
  const property = fc.property(fc.array(step, { minLength: 6, maxLength: 14 }), (steps) => {
    const model = new Map()
    let past = crews()
    for (const [user, level] of steps) {
      const clearsAnothers = level === 0 && !model.get(user) && Math.max(0, ...model.values()) > 0
      past = past.when(set(user, north, levels[level]))
      expect(past.answer.outcome).toBe(clearsAnothers ? 'refused' : 'accepted')
      model.set(user, level)
      expect(statuses(past)[0]).toBe(levels[Math.max(...model.values())])
      const declarers = [...model].filter(([, one]) => one > 0).map(([one]) => one)
      expect((told(past.owed)[0]?.[3] ?? []).sort()).toEqual(declarers.sort())
    }
  })
  fc.assert(property, { seed: 6, numRuns: 60 })
})

test("an administrator's imminent peril stands beside one that it uncovers", () => {
  const past = crews().after(
    set(engine, north, 'emergency'),
    set(ladder, north, 'imminent-peril'),
    set(admin, north, 'imminent-peril'),
    set(ladder, north, 'normal'),
  )
  expect(statuses(past)).toEqual(['imminent-peril', 'normal'])
})

test('a user regroup outlasts its call if no group could take its emergency', () => {
  const guest = 'sip:guest@fire.example'
  const request = {
    type: 'RequestUserRegroup',
    by: admin,
    temporaryGroup: incident,
    startCall: true,
  }
  const ended = (user) =>
    crews().after({ ...request, users: [user] }, set(user, incident, 'emergency'), end())
  expect(ended(guest).queries.group(incident).status).toBe('emergency')
  expect([ended(engine).queries.group(incident), ...statuses(ended(engine))]).toEqual([
    undefined,
    'emergency',
    'normal',
  ])
})

describe('a declaration that passes on', () => {
  const forced = teardown(admin, incident, { force: true })
  const minuteLater = (past) => past.whenTimePasses(60_000).after(forced)
  const setBy = ({ queries }) => queries.dynamicData(north).statusSet
  const declaredBy = ({ owed }) => told(owed).findLast(([, group]) => group === north)[3]

  test('is shown as set by its declarer, unless the group had that status already', () => {
    const past = (status) =>
      minuteLater(regrouped().after(set(ladder, north, status), set(engine, incident, 'emergency')))
    expect(setBy(past('imminent-peril'))).toEqual({ by: engine, at: '2026-03-01T12:01:00.000Z' })
    expect(setBy(past('emergency'))).toEqual({ by: ladder, at: '2026-03-01T12:00:00.000Z' })
  })

  test('keeps its own gravity beside the others, and counts once for one user', () => {
    const past = regrouped().after(
      set(engine, north, 'imminent-peril'),
      set(engine, incident, 'emergency'),
      set(ladder, incident, 'imminent-peril'),
      forced,
    )
    expect(declaredBy(past)).toEqual([engine, ladder])
    expect(statuses(past.after(set(ladder, north, 'normal')))[0]).toBe('emergency')
    const cleared = past.after(set(engine, north, 'normal'))
    expect([statuses(cleared)[0], declaredBy(cleared)]).toEqual(['imminent-peril', [ladder]])
  })

  const inBoth = (ofNorth) =>
    given(aGroup(north, ofNorth), aGroup(south, { members: [engine] })).after(
      aRegroup(incident, [north, south]),
      set(engine, incident, 'emergency'),
    )

  test('goes to the groups that its declarer is affiliated to, or else to all of theirs', () => {
    expect(statuses(inBoth({ affiliated: [engine] }).after(forced))).toEqual([
      'emergency',
      'normal',
    ])
    expect(statuses(inBoth({ members: [engine] }).after(forced))).toEqual([
      'emergency',
      'emergency',
    ])
  })

  test('names the regroup that shares it from now on, and not one that has ended', () => {
    const passed = ({ events }) =>
      ofType(events, 'EmergencyPassed').map(({ regroupId }) => regroupId)
    expect(passed(inBoth({ affiliated: [engine] }).when(forced))).toEqual([undefined])
    const east = 'sip:east@fire.example'
    const past = regrouped().after(
      aGroup(east, { members: [engine] }),
      set(engine, east, 'emergency'),
    )
    expect(passed(past.when({ type: 'DeleteGroup', by: admin, group: east }))).toEqual(['id-1'])
  })

  test('keeps a group from deletion if just one of its declarers has no other', () => {
    crews()
      .after(set(engine, north, 'emergency'), set(ladder, north, 'emergency'))
      .after(aGroup('sip:east@fire.example', { members: [engine] }))
      .when({ type: 'DeleteGroup', by: admin, group: north })
      .thenRefused('in-emergency', { group: north, message: /emergency.*no other group/ })
  })
})

describe("a profile's right to cancel", () => {
  const says = (user, organisation) => ({
    type: 'StoreProfile',
    by: admin,
    user,
    index: 0,
    organisation,
  })
  const mayCancel = says(ladder, { allowCancelEmergency: true })

  test('reaches a temporary group through any one of its groups', () => {
    regrouped()
      .after(mayCancel, set(tanker, incident, 'emergency'))
      .when(set(ladder, incident, 'normal'))
      .thenEvents({ type: 'GroupStatusSet', group: incident, regroupId: 'id-1', status: 'normal' })
  })

  test("leaves nothing of an emergency that hid only the sender's own peril", () => {
    crews()
      .after(mayCancel, set(ladder, north, 'imminent-peril'), set(engine, north, 'emergency'))
      .when(set(ladder, north, 'normal'))
      .thenEvents({ type: 'GroupStatusSet', group: north, status: 'normal' })
  })

  test('is not used by declaring, or on a group that is normal again', () => {
    const raised = crews().after(mayCancel, set(engine, north, 'emergency'))
    raised.when(set(ladder, north, 'emergency')).thenEventTypes('StatusSeconded')
    raised
      .after(set(engine, north, 'normal'))
      .when(set(ladder, north, 'normal'))
      .thenEvents()
  })

  test('is not needed to raise or repeat a declaration', () => {
    const denied = says(engine, { allowCancelEmergency: false, allowCancelImminentPeril: false })
    crews()
      .after(denied, set(engine, north, 'imminent-peril'))
      .when(set(engine, north, 'emergency'))
      .thenAccepted()
      .when(set(engine, north, 'emergency'))
      .thenAccepted()
  })
})

test('an administrator seconds a status like anyone else, and repeats none', () => {
  crews()
    .after(set(engine, north, 'emergency'))
    .when(set(admin, north, 'emergency'))
    .thenEventTypes('StatusSeconded')
    .when(set(admin, north, 'emergency'))
    .thenEvents()
})

describe("a group's rules", () => {
  const denying = (name, service = 'mcptt') => ({
    services: { [service]: {} },
    affiliated: [engine],
    rules: [{ id: 'no', users: [engine], actions: [{ name, allowed: false }] }],
  })

  test.each([
    ['mcptt', 'allow-MCPTT-emergency-alert', 'emergency', 'imminent-peril'],
    ['mcvideo', 'mcvideo-allow-emergency-call', 'emergency', 'imminent-peril'],
    ['mcvideo', 'mcvideo-allow-emergency-alert', 'emergency', 'imminent-peril'],
    ['mcvideo', 'mcvideo-allow-imminent-peril-call', 'imminent-peril', 'emergency'],
    ['mcdata', 'mcdata-allow-emergency-alert', 'emergency', 'imminent-peril'],
  ])('for %s deny by %s the status %s, and not %s', (service, name, denied, other) => {
    const past = given(aGroup(north, denying(name, service)))
    past
      .when(set(engine, north, denied))
      .thenRefused('not-authorised', { group: north, message: /rules of sip:north/ })
    past.when(set(engine, north, other)).thenAccepted()
  })

  test.each([
    aRegroup(incident, [north, south]),
    { type: 'RequestUserRegroup', by: admin, users: [engine], temporaryGroup: incident },
  ])("deny a status after $type only if all of the user's groups do", (request) => {
    const declaring = (members) =>
      given(aGroup(north, denying('allow-MCPTT-emergency-call')), aGroup(south, { members }))
        .after(request)
        .when(set(engine, incident, 'emergency'))
    declaring([]).thenRefused('not-authorised')
    declaring([engine]).thenAccepted()
  })
})

test('an imperilled user who declares an emergency, or an all-clear beneath one, is in peril no more', () => {
  const peril = crews().after(set(engine, north, 'imminent-peril'))
  const lowered = peril.after(set(engine, north, 'emergency'), set(admin, north, 'imminent-peril'))
  expect(told(lowered.owed)[0]).toEqual(['server', north, 'imminent-peril', [admin]])
  peril
    .after(set(ladder, north, 'emergency'), set(engine, north, 'normal'))
    .when(set(ladder, north, 'normal'))
    .thenEvents({ type: 'GroupStatusSet', group: north, status: 'normal' })
})

test('a declarer who is no longer a member may clear their status, and not raise it', () => {
  const past = crews().after(set(engine, north, 'imminent-peril'), {
    type: 'SyncGroup',
    by: admin,
    group: north,
    members: [],
    configuration: { name: 'north', services: { mcptt: {} } },
  })
  past.when(set(engine, north, 'emergency')).thenRefused('not-a-member')
  past.when(set(engine, north, 'normal')).thenAccepted()
})

test('a group that is created again has no status from before', () => {
  const past = given(
    [north, south].map((group) => aGroup(group, { members: [engine] })),
    set(engine, north, 'emergency'),
    { type: 'DeleteGroup', by: admin, group: north },
    aGroup(north),
  )
  expect(statuses(past)).toEqual(['normal', 'emergency'])
})
