import { aGroup, given } from '../../../src/testing/index.js'
import {
  admin,
  crowd,
  deleteGroup,
  dispatcher,
  engine1,
  engine2,
  incident,
  key,
  ladder,
  level,
  mayRegroup,
  mcptt,
  north,
  regroup,
  syncNorth,
  twoGroups,
} from './fire.js'

const create = (users = [engine1, engine2], fields = {}) =>
  ({ ...syncNorth(users, fields), type: 'CreateGroup' }) as const
const configuration = { name: 'north', ...mcptt(level) }

describe('creating a group', () => {
  test('stores its members and configuration, and answers with its ID', () => {
    given()
      .when(create())
      .thenEvents({
        type: 'GroupCreated',
        group: north,
        version: 1,
        configuration,
        members: [{ user: engine1 }, { user: engine2 }],
      })
      .thenAccepted({ group: north })
  })

  test('tells the service server who the members are, and tells the members of the group', () => {
    given()
      .when(create())
      .thenMessages(
        {
          type: 'GroupCreationNotify',
          to: 'service-server',
          group: north,
          members: [engine1, engine2],
        },
        {
          type: 'GroupCreationNotify',
          to: 'members',
          users: [engine1, engine2],
          group: north,
          version: 1,
          members: undefined,
        },
      )
    given().when(create([])).thenMessages({ to: 'service-server', members: [] })
  })

  test('assigns an ID in the domain of the system if none is given', () => {
    given()
      .with({ domain: 'groups.fire.example' })
      .when(create([], { group: undefined }))
      .thenAccepted({ group: /^sip:group-.+@groups\.fire\.example$/ })
  })

  test('keeps its policy', () => {
    const policy = {
      sharedWith: ['police.example'],
      securityFloor: { protectMedia: true },
      rules: [{ id: 'r', actions: [] }],
      groupMasterKeyId: key,
    }
    expect(given().when(create([], policy)).queries.definition(north)).toMatchObject(policy)
  })

  test('is for administrators only', () => {
    const refusal = {
      code: 'not-authorised',
      message: 'Only an administrator may create or sync a group.',
      group: north,
    } as const
    given()
      .when(create([], { by: dispatcher }))
      .thenRefused('not-authorised')
      .thenEvents({ type: 'CommandRefused', command: 'CreateGroup', group: north, refusal })
  })

  test('needs an ID that no group has, ordinary or temporary', () => {
    const past = twoGroups().after(regroup())
    past
      .when(create([], { group: 'SIP:north@FIRE.example' }))
      .thenRefused('group-id-in-use', { group: north, message: /north.* is taken/ })
    past.when(create([], { group: incident })).thenRefused('group-id-in-use')
    past.when(syncNorth([], { group: incident })).thenRefused('group-id-in-use')
  })

  test('is refused above the member limit', () => {
    const limited = given().with({ maxMembers: 2 })
    limited.when(create(crowd(2))).thenAccepted()
    limited
      .when(create(crowd(3)))
      .thenRefused('too-many-members', { field: 'members', message: /limit is 2.* has 3/ })
  })

  test('is refused if a user is listed twice', () => {
    given()
      .when(create([engine1, engine2, mayRegroup('sip:engine-1@FIRE.example')]))
      .thenRefused('invalid-command', {
        field: 'members[2].user',
        message: /engine-1.* second time/,
      })
  })

  test('needs a valid configuration', () => {
    given()
      .when(create([], { configuration: { name: 'north', services: {} } }))
      .thenRefused('invalid-configuration', {
        field: 'configuration.services',
        message: /^configuration.services must offer/,
      })
  })

  test('is refused if one member, or the policy, has over 100,000 characters', () => {
    const ofSize = (size, wrap) => {
      const filled = (text) =>
        wrap(['a'.repeat(60_000), text].map((text) => ({ namespace: '', name: 'x', text })))
      return filled('a'.repeat(size - JSON.stringify(filled('')).length))
    }
    const member = (size) =>
      ofSize(size, (extensions) => ({ user: engine1, settings: { extensions } }))
    const policy = (size) =>
      ofSize(size, (extensions) => ({ rules: [{ id: 'r', actions: [], extensions }] }))
    given()
      .when(create([member(100_000)], policy(100_000)))
      .thenAccepted()
    given()
      .when(create([member(100_001)]))
      .thenRefused('invalid-command', { field: 'members[0]', message: /over 100000/ })
    given()
      .when(create([], policy(100_001)))
      .thenRefused('invalid-command', { field: 'rules' })
  })

  test('stages a long member list, and sends it in pages of 1,000', () => {
    const users = crowd(1001)
    const created = given()
      .when(create(users.map((user) => ({ user, name: 'a'.repeat(200) }))))
      .thenEventTypes('MembersStaged', 'MembersStaged', 'GroupCreated')
      .thenMessages(
        { members: users.slice(0, 1000) },
        { members: [users[1000]] },
        { users: users.slice(0, 1000) },
        { users: [users[1000]] },
      )
    expect(created.events[2]).toMatchObject({ members: [] })
    expect(created.queries.definition(north).members.map(({ user }) => user)).toEqual(users)
  })

  test('again after its deletion counts versions on, and has none of its old members', () => {
    const { queries } = twoGroups().after(deleteGroup(north), create([ladder]))
    expect(queries.group(north).version).toBe(2)
    expect(queries.definition(north).members).toEqual([{ user: ladder }])
  })
})

describe('syncing a group', () => {
  const past = given(aGroup(north, { members: [engine1, engine2, ladder], affiliated: [engine1] }))
  const everyone = [engine1, engine2, ladder]

  test('creates it if it is new', () => {
    given().when(syncNorth([])).thenEventTypes('GroupCreated')
  })

  test('records nothing if nothing differs, whatever the order of members', () => {
    past
      .when(syncNorth([ladder, engine2, engine1], { configuration }))
      .thenAccepted()
      .thenEvents()
  })

  test('records only what differs, and de-affiliates removed members', () => {
    const renamed = { ...configuration, name: 'North side' }
    const { queries } = past
      .when(
        syncNorth([mayRegroup(ladder), dispatcher], {
          configuration: renamed,
          sharedWith: ['police.example'],
        }),
      )
      .thenEvents(
        { type: 'GroupConfigurationStored', group: north, version: 2, configuration: renamed },
        { type: 'GroupPolicySet', group: north, policy: { sharedWith: ['police.example'] } },
        {
          type: 'MembersRemoved',
          group: north,
          users: [engine1, engine2],
          deaffiliated: [engine1],
        },
        {
          type: 'MembersUpdated',
          group: north,
          members: [mayRegroup(ladder), { user: dispatcher }],
        },
      )
    expect(queries.group(north)).toMatchObject({ version: 2, configuration: renamed })
    expect(queries.definition(north)).toEqual({
      group: north,
      members: [mayRegroup(ladder), { user: dispatcher }],
      sharedWith: ['police.example'],
      revision: 5,
    })
    expect(queries.member(engine1).groups).toEqual([])
  })

  test('that only removes a member moves the revision of its definition on', () => {
    expect(past.queries.definition(north).revision).toBe(0)
    expect(past.after(syncNorth([engine1])).queries.definition(north).revision).toBe(2)
  })

  test('does not bring back the affiliation of a member who returns', () => {
    const { queries } = past.after(syncNorth([]), syncNorth(everyone))
    expect(queries.member(engine1).groups).toMatchObject([{ affiliated: false }])
  })

  test('keeps the affiliation of a member whose entry changes', () => {
    const { queries } = past.after(syncNorth([mayRegroup(engine1)]))
    expect(queries.member(engine1).groups).toMatchObject([{ affiliated: true }])
  })

  test('drops a policy that is no longer given', () => {
    past
      .after(syncNorth(everyone, { securityFloor: { protectMedia: true } }))
      .when(syncNorth(everyone))
      .thenEvents({ type: 'GroupPolicySet', group: north, policy: {} })
  })

  test('is for administrators only', () => {
    past.when(syncNorth([mayRegroup(engine1)], { by: engine1 })).thenRefused('not-authorised')
    past
      .with({ administrators: [] })
      .when(syncNorth([], { by: admin }))
      .thenRefused('not-authorised')
  })
})

test('a new group counts its versions on from a restore, or from its deletion if that is higher', () => {
  const lastAt = '2026-03-01T11:00:00.000Z'
  const restored = given({
    type: 'SystemRestored',
    lastRevision: 0,
    lastAt,
    revision: 100,
    version: 50,
  })
  const versionIn = (past) => past.when(create()).events[0].version
  expect([restored, restored.after(create(), deleteGroup(north))].map(versionIn)).toEqual([51, 52])
})

test('a regroup grows to no more than 256 groups', () => {
  const adding = (count) =>
    twoGroups()
      .after(regroup())
      .when({ type: 'AmendRegroup', by: admin, group: incident, add: crowd(count) })
  adding(255).thenRefused('invalid-command', { field: 'add', message: /at most 256 groups/ })
  adding(254).thenRefused('unknown-group')
})
