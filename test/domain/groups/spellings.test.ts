import { handle, newHandset, talkGroupOf } from '../../../src/domain/device/index.js'
import { sameUri } from '../../../src/domain/index.js'
import { given } from '../../../src/testing/index.js'
import { release, withRelease } from '../../interop/release.js'
import { openWorld } from '../../support/world.js'
import {
  admin,
  affiliate,
  dispatcher,
  east,
  engine1,
  eventOf,
  incident,
  level,
  mcptt,
  north,
  outsider,
  regroup,
  south,
  store,
  syncNorth,
  teardown,
  twoGroups,
} from './fire.js'

describe('URIs compare as their RFCs say', () => {
  test.each([
    ['sip:%65ngine@fire.example;transport=TCP', 'SIP:engine@FIRE.example;Transport=tcp'],
    ['sip:a@fire.example', 'sip:a@fire.example;gr=7'],
    ['sip:a@fire.example;lr', 'sip:a@fire.example;gr=7'],
    ['sip:a@fire.example;user=ip;ttl=1?b=1&c=2', 'sip:a@fire.example;ttl=1;user=IP?c=2&b=1'],
    ['sip:a%3bb@fire.example', 'sip:a%3Bb@fire.example'],
    ['sip:löschzug@fire.example', 'sip:l%c3%b6schzug@fire.example'],
    ['tel:+1-555-0100', 'tel:+1(555)01.00'],
    ['tel:70-4A;phone-context=Fire.example;ext=1-2', 'tel:704a;EXT=12;phone-context=fire.example'],
    ['tel:7042;phone-context=+1-555', 'tel:7042;phone-context=+1555'],
    ['sip:a@fire.example;gr=1', 'sip:a@fire.example;group=2'],
    ['sip:fire.example;lr', 'sip:FIRE.example'],
    ['sip:100%@fire.example', 'sip:100%25@fire.example'],
    ['TEL:+1-555-0100', 'tel:+15550100'],
    ['tel:*67-%23;phone-context=fire.example', 'tel:*67%23;phone-context=fire.example'],
    ['sip:a@fire.example;xuser=1;username=b', 'sip:a@fire.example'],
    ['sip:a@fire.example;gr=1;lr', 'sip:a@fire.example;lr;gr=1'],
  ])('are one ID: %s and %s', (a, b) =>
    expect([sameUri(a, b), sameUri(b, a)]).toEqual([true, true]),
  )

  test.each([
    ['sip:Engine@fire.example', 'sip:engine@fire.example'],
    ['sip:%45ngine@fire.example', 'sip:engine@fire.example'],
    ['sips:a@fire.example', 'sip:a@fire.example'],
    ['sip:a@fire.example:5060', 'sip:a@fire.example'],
    ['sip:a:secret@fire.example', 'sip:a@fire.example'],
    ...['transport=udp', 'user=ip', 'ttl=1', 'method=INVITE', 'maddr=fire.example'].map((one) => [
      `sip:a@fire.example;${one}`,
      'sip:a@fire.example',
    ]),
    ['sip:a@fire.example;gr=1', 'sip:a@fire.example;gr=2'],
    ['sip:a@fire.example?subject=x', 'sip:a@fire.example'],
    ['sip:a%3Bb@fire.example', 'sip:a;b@fire.example'],
    ['sip:%2561@fire.example', 'sip:%61@fire.example'],
    ['sip:+1-555@fire.example', 'sip:+1555@fire.example'],
    ['tel:+15550100', 'tel:15550100'],
    ['tel:+15550100', 'tel:+15550100;ext=1'],
    ['tel:7042;phone-context=a-b.example', 'tel:7042;phone-context=ab.example'],
    ['tel:g-101', 'tel:g101'],
    ['sip:a@fire.example?b=12', 'sip:a@fire.example?b=21'],
    ['tel:101-g', 'tel:101g'],
    ['tel:7042;next=1-2', 'tel:7042;next=12'],
    ['tel:7042;a;b', 'tel:7042;ab'],
    ['sip:a@fire.example;ttl', 'sip:a@fire.example'],
    ['sip:a@fire.example;ttl=1', 'sip:a@fire.examplettl=1'],
    ['sip:a@fire.example?b&c', 'sip:a@fire.example?bc'],
    ['sip:a@fire.example;gr=1;lr', 'sip:a@fire.example;gr=2;lr'],
    ['mailto:sip:a@fire.example', 'sip:a@fire.example'],
    ['mailto:a@fire.example', 'mailto:b@fire.example'],
    ['sip:tel:1-2@fire.example', 'sip:TEL:1-2@fire.example'],
  ])('are two IDs: %s and %s', (a, b) =>
    expect([sameUri(a, b), sameUri(b, a)]).toEqual([false, false]),
  )

  test('but one that is too long for an ID equals only itself', () => {
    const spellings = (length) =>
      ['sip:', 'SIP:'].map((scheme) => scheme + '@fire.example'.padStart(length - 4, 'a'))
    expect([255, 256].map((length) => sameUri(...spellings(length)))).toEqual([true, false])
  })
})

const [plain, dashed, dotted] = ['tel:+15550100', 'tel:+1-555-0100', 'tel:+1.555.0100']
const escapedNorth = 'sip:%6Eorth@fire.example;gr=1'
const created = (group, users) => ({
  type: 'GroupCreated',
  group,
  version: 1,
  configuration: { name: 'old', ...mcptt(level) },
  members: users.map((user) => ({ user })),
})

describe('an ID in another spelling', () => {
  test.each([
    [plain, dashed],
    [dashed, plain],
    [dashed, dotted],
  ])('stored as %s, is found as %s and keeps its first spelling', (stored, other) => {
    const { queries } = given(syncNorth([stored]))
      .when(affiliate(other, escapedNorth))
      .thenEvents({ type: 'Affiliated', group: north, user: stored })
      .when(syncNorth([other]))
      .thenEvents()
    expect(queries.storedId(other)).toBe(stored)
    expect(queries.route(escapedNorth, other).group).toBe(north)
    expect(queries.groups({ member: other })).toEqual([north])
  })

  test('is taken, for a group and for a temporary group', () => {
    const create = { ...syncNorth([]), type: 'CreateGroup', group: escapedNorth }
    twoGroups().when(create).thenRefused('group-id-in-use')
    twoGroups()
      .when(regroup({ temporaryGroup: escapedNorth }))
      .thenRefused('group-id-in-use')
  })

  test.each([
    ['has a profile', { type: 'StoreProfile', by: admin, user: dashed, index: 0 }],
    ['is barred', { type: 'BarUser', by: admin, user: dashed }],
    ['dispatches', syncNorth([], { dispatchers: [dashed] })],
    ['is made a dispatcher', [syncNorth([]), syncNorth([], { dispatchers: [dashed] })]],
    ['is made a member', [syncNorth([]), syncNorth([dashed])]],
  ])('is found for a user who only %s', (_, history) => {
    expect(given(history).queries.storedId(plain)).toBe(dashed)
  })

  test('is found for a temporary group, until that ends', () => {
    const formed = twoGroups().after(regroup({ temporaryGroup: dashed }))
    expect(formed.queries.storedId(plain)).toBe(dashed)
    expect(formed.after(teardown({ group: dotted })).queries.storedId(plain)).toBe(plain)
  })

  test('cannot be listed beside the first', () => {
    given()
      .when(syncNorth([plain, dashed]))
      .thenRefused('invalid-command', { field: 'members[1].user' })
  })

  test('has the rights of an administrator, and falls under a rule', () => {
    const rules = [
      {
        id: 'no',
        users: [dashed],
        actions: [{ name: 'allow-initiate-conference', allowed: false }],
      },
    ]
    given(syncNorth([plain], { rules, by: `${admin};gr=1` }), affiliate(plain, north))
      .when({ type: 'StartCall', by: plain, group: north })
      .thenRefused('not-authorised')
  })

  test('declares and clears the same emergency', () => {
    const status = (by, status) => ({ type: 'SetGroupStatus', by, group: north, status })
    const { queries } = given(
      syncNorth([plain]),
      affiliate(plain, north),
      status(dashed, 'emergency'),
    )
      .when(status(dotted, 'normal'))
      .thenAccepted()
    expect(queries.group(north).status).toBe('normal')
  })

  test('counts in a delivery report, so that a radio which was missed is tried again', async () => {
    const world = await openWorld()
    world.intercept = ({ to }) => (to === 'members' ? { failed: [dashed] } : undefined)
    await world.fire.send(syncNorth([plain, engine1]))
    const reached = (await world.fire.events()).filter(({ to }) => to === 'members')
    expect(reached.map(({ users }) => users)).toEqual([[engine1]])
  })

  test("names a partner's group, in forming and in an emergency", async () => {
    const { fire, police } = await openWorld({ fire: {}, police: {} })
    const patrol = await police.group('patrol', ['car-1'])
    const groups = [await fire.group('north'), 'sip:%70atrol@police.example']
    const formed = await fire.send({ type: 'RequestRegroup', groups, temporaryGroup: incident })
    expect(formed.outcome).toBe('accepted')
    const by = police.uri('car-1')
    await police.send({ type: 'SetGroupStatus', by, group: patrol, status: 'emergency' })
    expect(fire.system.group(incident).status).toBe('emergency')
  })

  test("leads a handset to its group's regroup", () => {
    const notify = twoGroups()
      .when(regroup())
      .whenDelivered()
      .messages.find(({ type, users }) => type === 'RegroupNotify' && users?.includes(engine1))
    const groups = [{ group: escapedNorth, version: 1, configuration: { name: 'n', ...mcptt() } }]
    const { handset } = handle(newHandset({ user: engine1, groups }), notify)
    for (const id of [north, escapedNorth]) expect(talkGroupOf(handset, id).group).toBe(incident)
  })
})

withRelease('a store that release 1.0 wrote', () => {
  test('opens with both spellings of a member, and each is reached', async () => {
    const { openSystem, memoryStore } = release()
    const store = memoryStore()
    const old = await openSystem({ id: 'fire.example', store, administrators: [admin] })
    await old.send(syncNorth([plain, dashed]))
    await old.close()
    const { fire } = await openWorld({ fire: { store } })
    for (const user of [dashed, plain]) await fire.send(affiliate(user, north))
    const affiliated = (await fire.events()).filter(({ type }) => type === 'Affiliated')
    expect(affiliated.map(({ user }) => user)).toEqual([dashed, plain])
  })
})

describe('two spellings that release 1.0 stored', () => {
  test('each still reach their own entry, and their roster still passes', () => {
    for (const user of [plain, dashed]) {
      given(created(north, [plain, dashed]))
        .when(affiliate(user, north))
        .thenEvents({ type: 'Affiliated', group: north, user })
    }
    given(created(north, [plain, dashed]))
      .when(syncNorth([plain, dashed]))
      .thenEventTypes('GroupConfigurationStored')
  })

  test('each still reach their own group', () => {
    const { queries } = given(created(plain, [engine1]), created(dashed, [outsider]))
    const memberOf = (id) => queries.definition(id).members[0].user
    expect([plain, dashed].map(memberOf)).toEqual([engine1, outsider])
  })

  test('are one user, who is a member of the groups of both', () => {
    given(created(north, [plain]), created(south, [dashed]))
      .when(affiliate(plain, south))
      .thenEvents({ type: 'Affiliated', group: south, user: dashed })
  })

  test('are one user, who dispatches the groups of both', () => {
    const dispatched = (group) => ({ ...created(group, []), policy: { dispatchers: [dashed] } })
    given(created(east, [plain]), dispatched(north), dispatched(south))
      .after(regroup())
      .when(teardown({ by: plain }))
      .thenAccepted()
  })

  test('are barred together', () => {
    given(created(north, [plain, dashed]), { type: 'BarUser', by: admin, user: plain })
      .when(affiliate(dashed, north))
      .thenRefused('user-barred')
  })
})

describe('a response names the group, on success and on failure', () => {
  test.each([
    ['a stored configuration', north, store(north, { name: 'n', ...mcptt() }), admin],
    ['a subscription', north, { type: 'Subscribe', group: north }, engine1],
    ['a teardown', incident, teardown(), dispatcher],
  ])('%s', (_, group, command, by) => {
    const before = twoGroups().after(regroup())
    expect(before.when({ ...command, by }).answer).toEqual({ outcome: 'accepted', group })
    expect(before.when({ ...command, by: outsider }).answer).toMatchObject({
      outcome: 'refused',
      group,
    })
    const barred = before.after({ type: 'BarUser', by: admin, user: outsider })
    barred.when({ ...command, by: outsider }).thenRefused('user-barred', { group })
  })
})

test('a creation may list only IDs, and gets a protected voice group', () => {
  const { answer, queries } = given()
    .when({ type: 'CreateGroup', by: admin, members: [engine1, { user: dispatcher }] })
    .thenAccepted()
  expect(queries.definition(answer.group).members).toEqual([
    { user: engine1 },
    { user: dispatcher },
  ])
  expect(queries.group(answer.group).configuration.services).toEqual({ mcptt: level })
  given()
    .when({ type: 'CreateGroup', by: admin, members: ['engine 1'] })
    .thenRefused('invalid-command', { field: 'members[0].user' })
})

test('of two spellings of a user, a command names the one that is in its group', () => {
  const { events } = given(created(north, [plain]), created(south, [dashed]))
    .when(affiliate(admin, 'sip:%73outh@fire.example', { user: plain }))
    .thenAccepted()
  expect(eventOf({ events }, 'Affiliated')).toMatchObject({ group: south, user: dashed })
})
