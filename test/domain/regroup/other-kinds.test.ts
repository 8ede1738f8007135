// The checks and endings that differ for user regroups, broadcasts and regroups with a partner.
import {
  admin,
  dispatcher,
  east,
  engine1,
  engine2,
  eventOf,
  flood,
  incident,
  key,
  level,
  north,
  outsider,
  regroup,
  setStatus,
  south,
  teardown,
  twoGroups,
} from '../groups/fire.js'
import * as partner from './partners/fixtures.js'

const ofUsers = (users, fields = {}) =>
  ({
    type: 'RequestUserRegroup',
    by: dispatcher,
    temporaryGroup: incident,
    users,
    ...fields,
  }) as const
const broadcast = (fields = {}) => ({ ...regroup(fields), type: 'StartBroadcast' })

test('a user regroup needs someone besides its requester, and its refusal is history', () => {
  twoGroups()
    .when(ofUsers([dispatcher]))
    .thenRefused('invalid-command', { field: 'users', message: /someone else/ })
    .thenEventTypes('RegroupRequested', 'RegroupRejected')
})

test('a user regroup takes only users of groups that the requester may regroup', () => {
  twoGroups()
    .when(ofUsers([engine1, outsider]))
    .thenRefused('not-authorised', {
      field: 'users',
      warningCode: 160,
      message: /no group that sip:outsider/,
    })
})

test('a user regroup has no constituents, which gives nobody the right to tear it down', () => {
  const past = twoGroups().after(ofUsers([engine1, engine2]))
  for (const by of [outsider, engine1]) past.when(teardown({ by })).thenRefused('not-authorised')
  past.when(teardown({ by: dispatcher })).thenAccepted()
})

test('a user regroup offers the requested services, else those of its configuration, else MCPTT', () => {
  const configurationAfter = (fields) =>
    twoGroups()
      .when(ofUsers([engine1], fields))
      .queries.group(incident).configuration
  const name = 'User regroup'
  expect(configurationAfter({})).toEqual({ name, services: { mcptt: level } })
  expect(configurationAfter({ services: ['mcvideo'] })).toEqual({
    name,
    services: { mcvideo: level },
  })
  const configuration = { name: 'Data', services: { mcdata: level } }
  expect(configurationAfter({ configuration, groupMasterKeyId: key })).toEqual(configuration)
})

test('a user regroup without a key warns, even if nothing is protected', () => {
  const security = { protectMedia: false, protectControl: false }
  twoGroups({ services: { mcptt: security } }, { services: { mcptt: security } })
    .when(ofUsers([engine1], { security }))
    .thenAccepted({ warnings: [{ code: 'no-key' }] })
})

test('a broadcast ends at its own time or at the limit of the system, whichever is first', () => {
  const endOf = (expiresAt) =>
    eventOf(twoGroups().when(broadcast({ expiresAt })), 'RegroupActivated').expiresAt
  const [soon, limit, late] = ['01', '05', '09'].map((minute) => `2026-03-01T12:${minute}:00.000Z`)
  expect([soon, late, undefined].map(endOf)).toEqual([soon, limit, limit])
  twoGroups()
    .when(broadcast({ groups: [south] }))
    .thenAccepted()
})

test('calls are to be merged if any constituent has one, but never into a broadcast', () => {
  const inCall = twoGroups().after({ type: 'StartCall', by: engine1, group: north })
  const merges = (request) => eventOf(inCall.when(request), 'RegroupActivated').mergeActiveCalls
  expect([regroup(), broadcast()].map(merges)).toEqual([true, undefined])
})

test('a second teardown does not put off the end of a drain', () => {
  twoGroups()
    .after(regroup(), { type: 'StartCall', by: engine1, group: incident }, teardown())
    .when(teardown())
    .thenAccepted()
    .thenEventTypes('TeardownRequested')
})

test('a regroup that still waits for a partner is cancelled by a teardown, in an emergency too', () => {
  const cancelled = partner
    .asked()
    .after(setStatus(admin, north, 'emergency'))
    .when(teardown())
    .thenEventTypes('TeardownRequested', 'RegroupRejected', 'CommandAnswered')
  expect(eventOf(cancelled, 'CommandAnswered').answer).toEqual({
    outcome: 'refused',
    code: 'cancelled',
    message: expect.stringContaining('before it had formed'),
  })
})

test('only groups held here get a notify, and a merged regroup is unusable until activated', () => {
  const merged = partner.agreeing(partner.asked())
  expect(eventOf(merged, 'RegroupMerged').notifies).toMatchObject([{ constituent: north }])
  expect(merged.queries.route(north, partner.engine).group).toBe(north)
  expect(merged.queries.group(incident)).toBeUndefined()
})

test('a named key goes before the next of the pool', () => {
  const { queries } = twoGroups()
    .with({ keyPool: ['ffffffff', key] })
    .when(regroup({ groupMasterKeyId: key, keyFromPool: true }))
  expect(queries.regroups()).toMatchObject([{ groupMasterKeyId: key }])
})

test('the administrator of a partner is told to withdraw, not to tear down', () => {
  partner
    .joined()
    .when(teardown({ group: partner.cordon }))
    .thenRefused('not-authorised', { message: /can only withdraw/ })
})

test('a request holds its key while it waits for a partner, and frees it when it gives up', () => {
  const request = { groupMasterKeyId: key }
  const other = regroup({ ...request, temporaryGroup: undefined, groups: [south, partner.traffic] })
  const waiting = partner.asked({ request }).after(partner.aGroup(south))
  waiting.when(other).thenRefused('key-in-use')
  waiting
    .whenTimePasses(5000)
    .when(other)
    .thenEventTypes('RegroupRequested', 'GroupsHeld', 'AnswerDeferred')
})

test("a user regroup takes no partner's user, unless they are a member or an administrator here", () => {
  const { car, police } = partner
  const request = ofUsers([engine1, car], { by: admin })
  const past = twoGroups().with(partner.partners())
  past.when(request).thenRefused('not-a-member', {
    field: 'users',
    partner: police,
    message: /car.* is a user of police/,
  })
  past
    .with({ administrators: [admin, car] })
    .when(request)
    .thenAccepted()
  past
    .after(partner.aGroup(east, { members: [car] }))
    .when(request)
    .thenAccepted()
})

test('a user regroup takes no barred user, and no more than the limit of members', () => {
  const request = ofUsers([engine1, engine2])
  twoGroups()
    .after({ type: 'BarUser', by: admin, user: engine2 })
    .when({ ...request, by: admin })
    .thenRefused('user-barred', { field: 'users' })
  twoGroups()
    .with({ maxMembers: 2 })
    .when(request)
    .thenRefused('too-many-members', { field: 'users' })
})

test('the constituents of a temporary group count towards the 256 groups of a broadcast', () => {
  const to = (length) =>
    twoGroups()
      .after(regroup())
      .when(
        broadcast({
          temporaryGroup: flood,
          groups: [incident, ...Array.from({ length }, (_, index) => `tel:${index}`)],
        }),
      )
  to(254).thenRefused('unknown-group')
  const refused = to(255).thenRefused('invalid-command', { field: 'groups', message: /256/ })
  expect(eventOf(refused, 'RegroupRejected').groups).toHaveLength(256)
})

test('no broadcast goes to a group whose regroup is in emergency', () => {
  twoGroups()
    .after(regroup(), setStatus(engine1, north, 'emergency'))
    .when(broadcast({ temporaryGroup: flood, groups: [south] }))
    .thenRefused('in-emergency', { group: south, message: /^The regroup of sip:south/ })
})

describe('when a regroup is torn down by force, an emergency passes', () => {
  const statusesAfter = (past, by) => {
    const { queries } = past
      .after(partner.aGroup(east), setStatus(by, incident, 'emergency'))
      .when(teardown({ force: true }))
    return [north, south, east].map((group) => queries.group(group).status)
  }

  test("to the declarer's own group, affiliated or not", () => {
    const past = twoGroups({ members: [outsider] }).after(regroup())
    expect(statusesAfter(past, outsider)).toEqual(['emergency', 'normal', 'normal'])
  })

  test('from an administrator to all the constituents, or to the groups of all the users', () => {
    for (const request of [regroup(), ofUsers([engine1, engine2], { by: admin })]) {
      const past = twoGroups().after(request)
      expect(statusesAfter(past, admin)).toEqual(['emergency', 'emergency', 'normal'])
    }
  })
})

describe('a partner', () => {
  const { cordon, police } = partner
  const joined = (fields) => partner.holding().whenReceived(police, partner.notification(fields))
  const withdrawals = ({ owed }) =>
    partner
      .ofType(owed, 'RegroupWithdrawal')
      .map(({ version, remaining }) => ({ version, remaining }))

  test('leaves at its own deadline without ending the regroup, if the primary can go on', () => {
    const expired = joined({ version: 2, expiresInMs: 1000 }).whenTimePasses(60_000)
    expect(withdrawals(expired)).toEqual([{ version: 2, remaining: [] }])
    const ofVersion1 = partner.joined({ kind: 'broadcast' }).whenTimePasses(3_600_000)
    expect(withdrawals(ofVersion1)).toEqual([{ version: 1 }])
  })

  test('ends the regroup for all by a withdrawal, and says nothing of its own when released', () => {
    const past = joined({ version: 2 })
    const withdrawn = past.when({ type: 'WithdrawFromRegroup', by: admin, group: cordon })
    expect(withdrawals(withdrawn)).toEqual([{ version: 1 }])
    const released = past.whenReceived(police, partner.aboutTheirs('TeardownNotification'))
    expect(withdrawals(released)).toEqual([])
    expect(eventOf(released, 'RegroupTornDown').leaves).toBeUndefined()
  })

  test('refuses a teardown with the warning for one who is not authorised', () => {
    joined({})
      .when(teardown({ group: cordon }))
      .thenRefused('not-authorised', { warningCode: 161 })
  })

  test('answers a caller who still waits for the primary when the regroup ends', () => {
    const ended = joined({})
      .when({ type: 'StartCall', by: partner.engine, group: cordon })
      .whenReceived(police, partner.aboutTheirs('TeardownNotification'))
    expect(eventOf(ended, 'CommandAnswered').answer).toMatchObject({
      code: 'no-call',
      message: expect.stringContaining('before the call could start'),
    })
  })

  test('holds a group that the primary spells in another way', () => {
    const spelt = 'sip:%6Eorth@fire.example'
    const request = partner.request({ groups: [partner.patrol, spelt], targetGroups: [spelt] })
    const held = partner.sharing().whenReceived(police, request)
    expect(eventOf(held, 'GroupsHeld').localGroups).toEqual([north])
  })

  test('shares no key in use that none of its own preconfigured groups lends', () => {
    const notification = partner.notification({
      configuration: partner.aConfiguration(),
      groupMasterKeyId: key,
      preconfiguredGroup: partner.traffic,
    })
    const refused = partner
      .holding()
      .with({ sharePreconfiguredKeys: true })
      .after([south, east].map((group) => partner.aGroup(group)))
      .after(regroup({ groups: [south, east], groupMasterKeyId: key }))
      .whenReceived(police, notification)
    expect(eventOf(refused, 'RegroupRejected').refusal.code).toBe('key-in-use')
  })
})
