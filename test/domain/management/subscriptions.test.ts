import {
  aConfiguration,
  aGroup,
  aRegroup,
  administrator as by,
  given,
} from '../../../src/testing/index.js'
import { engine, incident, ladder, north, outsider, south } from './cast.js'

const subscribe = (user, group = north) => ({ type: 'Subscribe', by: user, group })
const unsubscribe = (user) => ({ type: 'Unsubscribe', by: user, group: north })
const store = (name) => ({
  type: 'StoreGroupConfiguration',
  by,
  group: north,
  configuration: aConfiguration({ name }),
})
const sync = (users, fields = {}) => ({
  type: 'SyncGroup',
  by,
  group: north,
  members: users.map((user) => ({ user })),
  configuration: aConfiguration({ name: 'north' }),
  ...fields,
})
const setKey = (groupMasterKeyId) => ({ type: 'SetGroupKey', by, group: north, groupMasterKeyId })
const teardown = { type: 'RequestTeardown', by, group: incident }
const ended = (group, users, cause) => ({ type: 'SubscriptionsEnded', group, users, cause })
const notifies = ({ messages }) =>
  messages.filter(({ type }) => type === 'GroupConfigurationNotify')

const groups = given(
  aGroup(north, { members: [engine, ladder] }),
  aGroup(south, { members: [ladder] }),
).delivered()
const subscribed = groups.after(subscribe(engine)).delivered()
const notify = { type: 'GroupConfigurationNotify', to: 'members', users: [engine], group: north }

describe('storing and getting', () => {
  test('a stored configuration gets the next version, and a member fetches it by reference', () => {
    const stored = subscribed.when({ ...store('Harbour'), expectedVersion: 1 }).thenAccepted()
    const { reference } = stored.messages[0]
    expect(reference).toEqual({ group: north, version: 2 })
    expect(stored.queries.configurationFor(reference.group, engine)).toEqual({
      group: north,
      version: 2,
      configuration: aConfiguration({ name: 'Harbour' }),
    })
  })

  test('a configuration that is invalid, stale or not from an administrator is not stored', () => {
    const empty = { ...store(''), configuration: { name: '', services: {} } }
    subscribed.when(empty).thenRefused('invalid-configuration').thenMessages()
    subscribed.when({ ...store('A'), expectedVersion: 2 }).thenRefused('version-conflict')
    subscribed.when({ ...store('A'), by: engine }).thenRefused('not-authorised')
  })

  test('an outsider cannot get a configuration', () => {
    expect(groups.queries.configurationFor(north, outsider)).toBeUndefined()
  })
})

describe('subscribing', () => {
  test('a member subscribes once, and is told where the group stands', () => {
    groups
      .when(subscribe(engine))
      .thenAccepted()
      .thenEvents({ type: 'Subscribed', group: north, user: engine })
      .thenMessages({
        ...notify,
        reference: { group: north, version: 1 },
        groupMasterKeyId: undefined,
        regroupedAs: undefined,
      })
      .when(subscribe(engine))
      .thenAccepted()
      .thenEvents()
  })

  test('only a member of a known group may subscribe', () => {
    groups.when(subscribe(outsider)).thenRefused('not-a-member', { group: north })
    groups.when(subscribe(by)).thenRefused('not-a-member')
    groups.when(subscribe(engine, incident)).thenRefused('unknown-group', { group: incident })
  })

  test('whoever unsubscribes hears no more, not even what was owed', () => {
    const left = subscribed
      .after(store('A'))
      .when(unsubscribe(engine))
      .thenEvents(ended(north, [engine], 'unsubscribed'))
    expect(left.owed).toEqual([])
    left.when(store('B')).thenMessages()
    left.when(unsubscribe(engine)).thenAccepted().thenEvents()
  })

  test("a removed member's subscription ends, and the new key does not go to them", () => {
    const removed = subscribed
      .after(subscribe(ladder))
      .delivered()
      .when(sync([ladder], { groupMasterKeyId: '0000000b' }))
    expect(removed.events.at(-1)).toEqual(ended(north, [engine], 'not-a-member'))
    removed.thenMessages(
      { ...notify, users: [ladder], groupMasterKeyId: '0000000b' },
      { type: 'GroupMembersNotify', removed: [engine] },
      { type: 'SubscriptionEnd', users: [engine], group: north, cause: 'not-a-member' },
    )
    removed
      .after(sync([engine, ladder]))
      .delivered()
      .when(store('A'))
      .thenMessages({ users: [ladder] })
  })

  test('deleting a group ends its subscriptions', () => {
    subscribed
      .when({ type: 'DeleteGroup', by, group: north })
      .thenEventTypes('MembersRemoved', 'GroupDeleted', 'SubscriptionsEnded')
      .thenMessages({ type: 'GroupDeletionNotify' }, { type: 'SubscriptionEnd', users: [engine] })
  })
})

describe('notifying', () => {
  test('a new configuration gives a reference, a new key its identifier, and both give both', () => {
    const reference = { group: north, version: 2 }
    subscribed.when(store('A')).thenMessages({ ...notify, reference, groupMasterKeyId: undefined })
    subscribed
      .when(setKey('0000000b'))
      .thenEvents({ type: 'GroupKeySet', group: north, groupMasterKeyId: '0000000b' })
      .thenMessages({ ...notify, reference: undefined, groupMasterKeyId: '0000000b' })
    subscribed
      .when(
        sync([engine, ladder], { configuration: aConfiguration(), groupMasterKeyId: '0000000b' }),
      )
      .thenMessages({ ...notify, reference, groupMasterKeyId: '0000000b' })
  })

  test('a later notify takes the place of one still owed, and keeps its news', () => {
    expect(
      subscribed.after(setKey('0000000a'), setKey('0000000b'), store('A'), store('B')).owed,
    ).toMatchObject([{ ...notify, reference: { version: 3 }, groupMasterKeyId: '0000000b' }])
  })

  test('a notify is owed until its response is recorded', () => {
    const answered = subscribed
      .after(store('A'))
      .whenDelivered()
      .thenEvents({
        type: 'MessageDelivered',
        message: 'GroupConfigurationNotify',
        messageId: /./,
        topic: `subscription ${north}`,
        to: 'members',
        users: [engine],
      })
    expect(answered.owed).toEqual([])
  })

  test('a new subscriber is told of the key that the group has', () => {
    const keyed = groups.after(setKey('0000000b'))
    keyed
      .when(subscribe(engine))
      .thenMessages({ reference: { version: 1 }, groupMasterKeyId: '0000000b' })
    expect(keyed.queries.configurationFor(north, engine).groupMasterKeyId).toBe('0000000b')
  })

  test('a sync tells of a key only when the key is new', () => {
    const keyed = subscribed.after(setKey('0000000b')).delivered()
    const shared = { sharedWith: ['police.example'] }
    keyed
      .when(sync([engine, ladder], { ...shared, groupMasterKeyId: '0000000b' }))
      .thenEventTypes('GroupPolicySet')
    keyed.when(sync([engine, ladder])).thenEvents()
  })

  test("only an administrator sets a group's key, and never to a key of a regroup", () => {
    groups
      .when({ ...setKey('0000000b'), by: engine })
      .thenRefused('not-authorised', { message: /key/ })
    groups.when({ ...setKey('0000000b'), group: incident }).thenRefused('unknown-group')
    groups.after(setKey('0000000b')).when(setKey('0000000b')).thenAccepted().thenEvents()
    const details = { group: north, field: 'groupMasterKeyId', message: /0000000b/ }
    groups
      .with({ keyPool: ['0000000b'] })
      .when(setKey('0000000b'))
      .thenRefused('key-in-use', details)
    groups
      .with({ keyPool: ['0000000a'] })
      .when(setKey('0000000b'))
      .thenAccepted()
    groups
      .after(aRegroup(incident, [north, south], { groupMasterKeyId: '0000000b' }))
      .when(setKey('0000000b'))
      .thenRefused('key-in-use')
  })
})

describe("a group's key and a regroup's", () => {
  const key = '0000000b'
  const keyed = { groupMasterKeyId: key }
  const request = aRegroup(incident, [north, south], keyed)
  const west = 'sip:west@fire.example'
  const create = (fields = {}) => ({
    ...sync([], keyed),
    type: 'CreateGroup',
    group: west,
    ...fields,
  })

  test('no group is created with, or synced to, a key for regroups', () => {
    const pooled = groups.with({ keyPool: [key] })
    const preconfigured = create({ configuration: aConfiguration({ preconfiguredOnly: true }) })
    pooled.when(create()).thenRefused('key-in-use', { group: west })
    pooled.when(sync([], keyed)).thenRefused('key-in-use')
    pooled.when(preconfigured).thenAccepted()
    groups.after(request).when(preconfigured).thenRefused('key-in-use')
    groups
      .after(create())
      .with({ keyPool: [key] })
      .when(create({ type: 'SyncGroup' }))
      .thenAccepted()
  })

  test("no regroup takes an ordinary group's key, until that group has lost it", () => {
    const refusal = { field: 'groupMasterKeyId', message: /a group's own/ }
    for (const gain of [
      create(),
      [aGroup(west), { ...setKey(key), group: west }],
      [aGroup(west), create({ type: 'SyncGroup' })],
    ]) {
      const holding = groups.after(
        gain,
        create({ type: 'SyncGroup', sharedWith: ['police.example'] }),
      )
      holding.when(request).thenRefused('key-in-use', refusal)
      for (const loss of [
        { ...setKey('0000000c'), group: west },
        sync([], { group: west }),
        sync([], { group: west, groupMasterKeyId: '0000000c' }),
        { type: 'DeleteGroup', by, group: west },
      ]) {
        holding.after(loss).when(request).thenAccepted()
      }
    }
    groups.after(setKey('0000000a'), setKey(key)).when(request).thenRefused('key-in-use')
  })
})

describe('regroups', () => {
  const request = aRegroup(incident, [north, south], { groupMasterKeyId: '0000000c' })
  const formed = subscribed.after(request).delivered()

  test('forming and tearing down a regroup notifies subscribers, after the service server', () => {
    subscribed
      .when(request)
      .thenMessages({ to: 'service-server' })
      .whenDelivered()
      .thenMessages(
        { to: 'service-server' },
        { ...notify, reference: { group: north, version: 1 }, regroupedAs: incident },
      )
    expect(notifies(formed.when(teardown))).toEqual([
      {
        ...notify,
        id: expect.any(String),
        revision: expect.any(Number),
        reference: { group: north, version: 1 },
      },
    ])
  })

  test("a constituent's member may subscribe to the temporary group until its teardown", () => {
    const watching = formed.when(subscribe(engine, incident)).thenMessages({
      group: incident,
      reference: { group: incident },
      groupMasterKeyId: '0000000c',
    })
    expect(watching.when(teardown).events.at(-1)).toEqual(ended(incident, [engine], 'torn-down'))
    formed.when(subscribe(outsider, incident)).thenRefused('not-a-member')
  })

  test('a subscription to a temporary group ends with the last membership in it', () => {
    formed
      .after(subscribe(engine, incident), subscribe(ladder, incident))
      .when(sync([]))
      .thenEvents(
        { type: 'MembersRemoved', group: north, users: [engine, ladder], deaffiliated: [] },
        ended(north, [engine], 'not-a-member'),
        ended(incident, [engine], 'not-a-member'),
      )
  })

  test("a broadcast's group is neither told to subscribers nor open to them", () => {
    const broadcast = subscribed.after({ ...request, type: 'StartBroadcast' })
    expect(notifies(broadcast.whenDelivered())).toEqual([])
    broadcast.when(subscribe(engine, incident)).thenRefused('unknown-group')
    broadcast
      .delivered()
      .when(store('A'))
      .thenMessages({ ...notify, regroupedAs: undefined })
    expect(broadcast.queries.configurationFor(incident, engine)).toBeUndefined()
  })
})

test("a subscription to a temporary group ends when an amendment takes out the user's last group", () => {
  const east = 'sip:east@fire.example'
  const { events } = groups
    .after(aGroup(east), aRegroup(incident, [north, south, east]))
    .after(subscribe(engine, incident), subscribe(ladder, incident))
    .when({ type: 'AmendRegroup', by, group: incident, remove: [north] })
  expect(events.filter(({ type }) => type === 'SubscriptionsEnded')).toEqual([
    ended(incident, [engine], 'not-a-member'),
  ])
})
