import { aGroup, given } from '../../../src/testing/index.js'
import {
  deleteGroup,
  dispatcher,
  east,
  engine1,
  incident,
  level,
  mcptt,
  north,
  regroup,
  setStatus,
  south,
  store,
  teardown,
  twoGroups,
} from './fire.js'

const edited = { name: 'North side', ...mcptt({ ...level, priority: 9 }) }

describe('storing a configuration', () => {
  test('gives the group its next version', () => {
    twoGroups()
      .when(store(north, edited))
      .thenEvents({
        type: 'GroupConfigurationStored',
        group: north,
        version: 2,
        configuration: edited,
      })
      .when(store(north, edited))
      .thenAccepted()
      .thenEvents()
  })

  test('is refused if the group is not at the expected version', () => {
    twoGroups()
      .when(store(north, edited, { expectedVersion: 1 }))
      .thenAccepted()
      .when(store(north, edited, { expectedVersion: 1 }))
      .thenRefused('version-conflict', {
        group: north,
        field: 'expectedVersion',
        message: /version 2, not 1/,
      })
  })

  test('needs an administrator, an ordinary group and a valid configuration', () => {
    const past = twoGroups().after(regroup())
    past
      .when(store(north, edited, { by: dispatcher }))
      .thenRefused('not-authorised', { message: /store a configuration/ })
    past
      .when(store(east, edited))
      .thenRefused('unknown-group', { group: east, message: /no group sip:east/ })
    past
      .when(store(incident, edited))
      .thenRefused('group-is-temporary', { group: incident, message: /is a temporary group/ })
    past
      .when(store(north, { name: '', services: {} }))
      .thenRefused('invalid-configuration', { field: 'configuration.services' })
  })

  test('of a constituent has no effect on the temporary group', () => {
    const { queries } = twoGroups().after(regroup()).delivered().when(store(north, edited))
    expect(queries.group(north).configuration).toEqual(edited)
    expect(queries.route(north, engine1).configuration).toEqual({ name: 'north', ...mcptt(level) })
  })
})

describe('deleting a group', () => {
  test('removes it with its members', () => {
    const { queries } = twoGroups()
      .when(deleteGroup(north))
      .thenEvents(
        {
          type: 'MembersRemoved',
          group: north,
          users: [dispatcher, engine1],
          deaffiliated: [engine1],
        },
        { type: 'GroupDeleted', group: north, version: 1 },
      )
    expect(queries.groups()).toEqual([south])
    expect(queries.member(engine1).groups).toEqual([])
  })

  test('forgets its status', () => {
    const { queries } = twoGroups().after(
      setStatus(dispatcher, north, 'emergency'),
      deleteGroup(north),
      aGroup(north),
    )
    expect(queries.group(north).status).toBe('normal')
  })

  test('withdraws the creation notifies that are still owed', () => {
    expect(given(aGroup(north, { members: [engine1] }), deleteGroup(north)).owed).toMatchObject([
      { type: 'GroupDeletionNotify', to: 'service-server', group: north },
    ])
  })

  test('needs an administrator and an ordinary group', () => {
    twoGroups()
      .when(deleteGroup(north, dispatcher))
      .thenRefused('not-authorised', { message: /delete a group/ })
    twoGroups().when(deleteGroup(east)).thenRefused('unknown-group')
    twoGroups().after(regroup()).when(deleteGroup(incident)).thenRefused('group-is-temporary')
  })

  test('is refused while it is a constituent', () => {
    twoGroups()
      .after(regroup())
      .when(deleteGroup(south))
      .thenRefused('already-regrouped', { group: south, message: /part of sip:incident/ })
      .after(teardown())
      .when(deleteGroup(south))
      .thenAccepted()
  })
})
