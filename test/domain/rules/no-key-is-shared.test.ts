import {
  aGroup,
  aRegroup,
  admin,
  crews,
  engine,
  given,
  incident,
  north,
  south,
  start,
  teardown,
} from '../calls/fixtures.js'

const [a, b, c] = ['aaaaaaaa', 'bbbbbbbb', 'cccccccc']
const spare = 'sip:spare@fire.example'
const configuration = { name: 'Crew', services: { mcptt: {} } }
const sync = (group, groupMasterKeyId, settings = {}) => ({
  type: 'SyncGroup',
  by: admin,
  group,
  groupMasterKeyId,
  members: [{ user: engine }],
  configuration: { ...configuration, ...settings },
})
const setKey = (group, groupMasterKeyId) => ({
  type: 'SetGroupKey',
  by: admin,
  group,
  groupMasterKeyId,
})
const regroup = (fields) => aRegroup(incident, [north, south], fields)
const keyOf = ({ queries }, group = north) => queries.route(group, engine).groupMasterKeyId

describe('a preconfigured group with a key of the pool', () => {
  const past = crews()
    .with({ keyPool: [a, b] })
    .after(sync(spare, a, { preconfiguredOnly: true }))

  test.each([
    { type: 'StoreGroupConfiguration', by: admin, group: spare, configuration },
    sync(spare, a),
  ])('does not become an ordinary one by $type', (command) => {
    past.when(command).thenRefused('key-in-use')
  })

  test('keeps it from the pool, and from a request that does not name the group', () => {
    expect(keyOf(past.after(regroup()))).toBe(b)
    past.when(regroup({ groupMasterKeyId: a })).thenRefused('key-in-use')
    expect(keyOf(past.after(regroup({ preconfiguredGroup: spare })))).toBe(a)
  })
})

test('a preconfigured group does not become an ordinary one while it lends its key', () => {
  const past = crews().after(sync(spare, a, { preconfiguredOnly: true }))
  past.when(sync(spare, a)).thenAccepted()
  past
    .after(regroup({ preconfiguredGroup: spare }))
    .when(sync(spare, a))
    .thenRefused('key-in-use')
})

test.each([setKey(south, a), sync(south, a), sync(spare, a, { preconfiguredOnly: true })])(
  "$type gives $group no other group's key",
  (command) => {
    crews().after(setKey(north, a)).when(command).thenRefused('key-in-use')
  },
)

test("a pool that has come to hold a group's key passes it over", () => {
  expect(
    keyOf(
      crews()
        .after(setKey(south, a))
        .with({ keyPool: [a, b] })
        .after(regroup()),
    ),
  ).toBe(b)
})

test("a route and a call have an ordinary group's key", () => {
  const past = given(aGroup(north, { groupMasterKeyId: a, affiliated: [engine] }))
  expect(keyOf(past)).toBe(a)
  past.when(start(engine, north)).thenMessages({ type: 'CallSetup', groupMasterKeyId: a })
})

describe('a roster', () => {
  const rekeyed = given(sync(north, a), setKey(north, b))

  test.each([undefined, a])(
    'that has the key %s does not undo SetGroupKey, and is warned',
    (key) => {
      const outcome = rekeyed.when(sync(north, key, { name: 'Renamed' }))
      outcome.thenAccepted({ warnings: [{ code: 'key-kept', group: north }] })
      expect([keyOf(outcome), outcome.queries.group(north).configuration.name]).toEqual([
        b,
        'Renamed',
      ])
    },
  )

  test('that has caught up, or has a new key, is followed', () => {
    rekeyed.when(sync(north, b)).thenAccepted({ warnings: undefined })
    expect(keyOf(rekeyed.after(sync(north, c)))).toBe(c)
    expect(keyOf(rekeyed.after(sync(north, b), sync(north, undefined)))).toBeUndefined()
  })
})

test('a roster brings back none of the last 64 keys that SetGroupKey replaced', () => {
  const keys = Array.from({ length: 66 }, (_, index) => String(index).padStart(8, '0'))
  const past = given(
    sync(north, undefined),
    keys.map((key) => setKey(north, key)),
  )
  const kept = [0, 1, 64].map((index) => keyOf(past.after(sync(north, keys[index]))))
  expect(kept).toEqual([keys[0], keys[65], keys[65]])
})

test('a roster may drop a key that it gave, or go back to one', () => {
  const past = given(sync(north, a), sync(north, b))
  expect([undefined, a].map((key) => keyOf(past.after(sync(north, key))))).toEqual([undefined, a])
})

test('a key set by hand outlasts any number of rosters that change other policy', () => {
  const shared = (system) => ({ ...sync(north, undefined), sharedWith: [system] })
  const past = given(sync(north, undefined), setKey(north, a))
  expect(keyOf(past.after(shared('police.example'), shared('medical.example')))).toBe(a)
})

test('a key that an amendment gave up has rested since then', () => {
  const rekey = { type: 'AmendRegroup', by: admin, group: incident, keyFromPool: true }
  let past = crews().with({ keyPool: [a, b, c] })
  const steps = [regroup(), rekey, rekey, rekey, [teardown(), regroup()], rekey]
  expect(steps.map((step) => keyOf((past = past.after(step))))).toEqual([a, b, c, a, b, c])
})
