import {
  aConfiguration,
  aGroup,
  aRegroup,
  administrator as by,
  given,
} from '../../../src/testing/index.js'
import { engine, incident, ladder, north, south } from './cast.js'

const groups = given(aGroup(north, { members: [engine, ladder] }), aGroup(south))
const sync = (fields) => ({
  type: 'SyncGroup',
  by,
  group: north,
  members: [],
  configuration: aConfiguration(),
  ...fields,
})

test('a sync or a deletion can insist on the revision that its sender read', () => {
  const { revision: expectedRevision } = groups.queries.definition(north)
  const remove = { type: 'DeleteGroup', by, group: north, expectedRevision }
  const conflict = { group: north, field: 'expectedRevision', message: /revision 0/ }
  const changed = groups.when(sync({ expectedRevision })).thenAccepted()
  changed.when(sync({ expectedRevision })).thenRefused('version-conflict', conflict)
  changed.when(remove).thenRefused('version-conflict', conflict)
  groups
    .when(remove)
    .thenAccepted()
    .when(sync({ expectedRevision }))
    .thenRefused('version-conflict')
})

test('a late teardown does not end a later regroup that has the same group ID', () => {
  const request = aRegroup(incident, [north, south])
  const teardown = { type: 'RequestTeardown', by, group: incident, expectedRegroupId: 'id-1' }
  groups
    .after(request, teardown, request)
    .when(teardown)
    .thenRefused('version-conflict', {
      group: incident,
      field: 'expectedRegroupId',
      message: /another regroup/,
    })
})

test("a temporary group cannot take an ID in a partner's domain", () => {
  const request = aRegroup('sip:patrol@police.example', [north, south])
  groups.when(request).thenAccepted()
  groups
    .with({ partners: [{ id: 'police.example' }] })
    .when(request)
    .thenRefused('group-id-in-use', { field: 'temporaryGroup' })
})

test('a query without its IDs finds nothing', () => {
  const { route, group, configurationFor } = groups.queries
  expect([route(), route(north), group(), configurationFor(north)]).toEqual(
    Array(4).fill(undefined),
  )
})

test('a template can take a free key of the pool, and is refused if there is none', () => {
  const request = aRegroup(incident, [north, south], { template: {}, keyFromPool: true })
  const { queries } = groups.with({ keyPool: ['0000000a'] }).after(request)
  expect(queries.regroups()).toMatchObject([{ groupMasterKeyId: '0000000a' }])
  groups.when(request).thenRefused('key-id-required', { message: /none free/ })
})

test('a group and a temporary group are found by the names of their documents', () => {
  const { queries } = groups.after(
    sync({ documentName: 'a.xml' }),
    aRegroup(incident, [north, south], { documentName: 'b.xml' }),
  )
  expect(['a.xml', 'b.xml', 'c.xml'].map(queries.groupByDocument)).toEqual([
    north,
    incident,
    undefined,
  ])
})

test("a definition can be cut down to one user's entry", () => {
  expect(groups.queries.definition(north, ladder).members).toEqual([{ user: ladder }])
  expect(groups.queries.definition(south, ladder).members).toEqual([])
})
