// The checks and endings that differ for user regroups, broadcasts and regroups with a partner.
import {
  admin,
  dispatcher,
  engine1,
  engine2,
  eventOf,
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
