// The cast of the tests for one system.
import { aGroup, aRegroup, given } from '../../../src/testing/index.js'

export const uri = (name) => `sip:${name}@fire.example`
export const [admin, dispatcher, engine1, engine2, ladder, outsider] = [
  'admin',
  'dispatcher',
  'engine-1',
  'engine-2',
  'ladder-3',
  'outsider',
].map(uri)
export const [north, south, east, west, incident, flood] = [
  'north',
  'south',
  'east',
  'west',
  'incident',
  'flood',
].map(uri)

export const key = '0a1b2c3d'
export const level = { priority: 0, protectMedia: true, protectControl: true }
export const mayRegroup = (user) => ({ user, mayRegroup: true })
export const mcptt = (settings = {}) => ({ services: { mcptt: settings } })

/** North has engine 1 affiliated, South has engine 2, and the dispatcher may regroup both. */
export const twoGroups = (ofNorth = {}, ofSouth = {}) =>
  given(
    aGroup(north, { members: [mayRegroup(dispatcher)], affiliated: [engine1], ...ofNorth }),
    aGroup(south, { members: [mayRegroup(dispatcher)], affiliated: [engine2], ...ofSouth }),
  ).delivered()

export const regroup = (fields = {}) => aRegroup(incident, [north, south], fields)
/** How events and messages name the regroup, when it is the first of a test. */
export const named = { regroupId: 'id-1', temporaryGroup: incident, groups: [north, south] }

export const teardown = (fields = {}) =>
  ({ type: 'RequestTeardown', by: admin, group: incident, ...fields }) as const
export const affiliate = (by, group, fields = {}) =>
  ({ type: 'Affiliate', by, group, ...fields }) as const
export const deaffiliate = (by, group, fields = {}) =>
  ({ type: 'Deaffiliate', by, group, ...fields }) as const
export const setStatus = (by, group, status) =>
  ({ type: 'SetGroupStatus', by, group, status }) as const
export const store = (group, configuration, fields = {}) =>
  ({ type: 'StoreGroupConfiguration', by: admin, group, configuration, ...fields }) as const
export const deleteGroup = (group, by = admin) => ({ type: 'DeleteGroup', by, group }) as const
export const syncNorth = (users, fields = {}) =>
  ({
    type: 'SyncGroup',
    by: admin,
    group: north,
    members: users.map((user) => (typeof user === 'string' ? { user } : user)),
    configuration: { name: 'north', ...mcptt() },
    ...fields,
  }) as const

export const crowd = (count) => Array.from({ length: count }, (_, index) => uri(`radio-${index}`))
export const eventOf = (outcome, type) => outcome.events.find((event) => event.type === type)
