import { aGroup, aRegroup, administrator as by, given } from '../../../src/testing/index.js'
import { engine, incident, ladder, north, south } from './cast.js'

const police = 'sip:patrol@police.example'
const groups = given(
  aGroup(north, { affiliated: [engine], services: { mcptt: { priority: 10 } } }),
  aGroup(south, {
    affiliated: [ladder],
    members: [engine],
    services: { mcptt: { priority: 90, protectMedia: false } },
  }),
).with({ keyPool: ['0000000a'], partners: [{ id: 'police.example' }] })

test('a preview gives the configuration, the warnings and who is affected, and changes nothing', () => {
  const request = aRegroup(incident, [north, south])
  const { queries } = groups
  const preview = queries.preview(request)
  expect(preview).toMatchObject({
    outcome: 'accepted',
    partnerGroups: [],
    groupMasterKeyId: '0000000a',
    configuration: {
      name: 'north',
      services: { mcptt: { priority: 90, protectMedia: false, protectControl: true } },
    },
    warnings: [{ code: 'security-lowered', group: north }],
    affected: [
      { group: north, users: [engine], securityLowered: true },
      { group: south, users: [ladder], securityLowered: false },
    ],
  })
  expect(queries.regroups()).toEqual([])
  expect(queries.preview(request)).toEqual(preview)
  groups
    .when(request)
    .thenAccepted({ configuration: preview.configuration, warnings: preview.warnings })
})

test('a preview is refused as its request would be', () => {
  const { preview } = groups.queries
  expect(preview(aRegroup(incident, [north, south], { by: engine }))).toMatchObject({
    outcome: 'refused',
    code: 'not-authorised',
  })
  expect(preview(aRegroup(incident, [north, '']))).toMatchObject({
    code: 'invalid-command',
    field: 'groups[1]',
  })
  expect(preview({ type: 'DeleteGroup', by, group: north })).toMatchObject({
    code: 'invalid-command',
    field: 'type',
  })
})

test('a preview does not ask partners, and says which groups it could not see', () => {
  const { preview } = groups.queries
  expect(preview(aRegroup(incident, [north, police]))).toMatchObject({
    partnerGroups: [police],
    configuration: { name: 'north' },
  })
  expect(preview(aRegroup(incident, [police, north]))).toEqual({
    outcome: 'accepted',
    partnerGroups: [police],
    warnings: [],
    affected: [{ group: north, users: [engine] }],
  })
})

test('a preview of a user regroup names its users', () => {
  const { affected } = groups.queries.preview({ type: 'RequestUserRegroup', by, users: [engine] })
  expect(affected).toEqual([{ users: [by, engine] }])
})
