import { aGroup, aRegroup, administrator as by, given } from '../../../src/testing/index.js'
import { engine, incident, ladder, north, south } from './cast.js'

const groups = given(
  aGroup(north, { members: [engine, ladder] }),
  aGroup(south, { members: [ladder] }),
)
const request = aRegroup(incident, [north, south])
const affiliate = (user, group, contact) => ({ type: 'Affiliate', by: user, group, contact })
const setStatus = (user, group, status) => ({ type: 'SetGroupStatus', by: user, group, status })
const describeGroup = (fields) => ({ type: 'DescribeGroup', by, group: north, ...fields })
const media = [
  { service: 'mcptt', transport: 'RTP/SAVP', multiplexing: 'rtcp-mux', description: 'AMR-WB' },
]
const aliases = ['tel:+15550100']

test('a quiet group has a normal status, no affiliation, no alias and no call', () => {
  expect(groups.queries.dynamicData(south)).toEqual({
    group: south,
    status: 'normal',
    affiliations: [{ user: ladder, affiliated: false, contacts: [] }],
    aliases: [],
    media: [],
    callOngoing: false,
  })
  expect(groups.queries.dynamicData(incident)).toBeUndefined()
})

test('the status comes with whoever last changed it', () => {
  const raised = groups.after(request, setStatus(engine, north, 'emergency'))
  const set = { status: 'emergency', statusSet: { by: engine, at: '2026-03-01T12:00:00.000Z' } }
  expect(raised.queries.dynamicData(north)).toMatchObject(set)
  const later = raised.whenTimePasses(1000).after(setStatus(ladder, south, 'imminent-peril'))
  expect(later.queries.dynamicData(incident)).toMatchObject(set)
  expect(
    later.after(setStatus(ladder, south, 'emergency')).queries.dynamicData(incident).statusSet.by,
  ).toBe(ladder)
  expect(raised.after(setStatus(by, north, 'normal')).queries.dynamicData(north)).toMatchObject({
    status: 'normal',
    statusSet: { by },
  })
})

test('affiliations are listed with their contacts', () => {
  const { queries } = groups.after(
    affiliate(engine, north),
    affiliate(ladder, north, 'radio'),
    affiliate(ladder, south, 'radio'),
    affiliate(ladder, south, 'tablet'),
    request,
  )
  expect(queries.dynamicData(incident).affiliations).toEqual([
    { user: engine, affiliated: true, contacts: [] },
    { user: ladder, affiliated: true, contacts: ['radio', 'tablet'] },
  ])
})

test("aliases include the host's own, and the URIs of a regroup or a broadcast", () => {
  const named = groups.after(describeGroup({ aliases }))
  const own = { uri: aliases[0], kind: 'alias' }
  const { queries } = named.after(request)
  expect(queries.dynamicData(north).aliases).toEqual([own, { uri: incident, kind: 'regroup' }])
  expect(queries.dynamicData(incident).aliases).toEqual(
    [north, south].map((uri) => ({ uri, kind: 'constituent' })),
  )
  expect(
    named.after({ ...request, type: 'StartBroadcast' }).queries.dynamicData(north).aliases,
  ).toEqual([own, { uri: incident, kind: 'broadcast' }])
})

test('the host describes the media, and what it leaves out stays', () => {
  const described = groups
    .when(describeGroup({ media }))
    .thenEvents({ type: 'GroupDescribed', group: north, aliases: [], media })
    .when(describeGroup({ aliases }))
    .thenEvents({ type: 'GroupDescribed', group: north, aliases, media })
    .when(describeGroup({ media }))
    .thenEvents()
  expect(described.queries.dynamicData(north).media).toEqual(media)
})

test('a description is refused from a member, for an unknown group, or for a service not offered', () => {
  groups.when(describeGroup({ by: engine })).thenRefused('not-authorised', { message: /describe/ })
  groups.when(describeGroup({ group: incident })).thenRefused('unknown-group')
  groups
    .when(describeGroup({ media: [{ service: 'mcvideo', transport: 'RTP/AVP' }] }))
    .thenRefused('service-not-common', { group: north, field: 'media', message: /mcvideo/ })
})

test('a description goes with its group', () => {
  const again = groups.after(
    request,
    describeGroup({ group: incident, media }),
    { type: 'RequestTeardown', by, group: incident },
    request,
  )
  expect(again.queries.dynamicData(incident).media).toEqual([])
  const recreated = groups.after(
    describeGroup({ media }),
    { type: 'DeleteGroup', by, group: north },
    aGroup(north),
  )
  expect(recreated.queries.dynamicData(north).media).toEqual([])
})

test('a call on a temporary group is ongoing in its constituents too', () => {
  const calling = groups.after(affiliate(engine, north), request, {
    type: 'StartCall',
    by: engine,
    group: incident,
  })
  expect(calling.queries.dynamicData(incident).callOngoing).toBe(true)
  expect(calling.queries.dynamicData(south).callOngoing).toBe(true)
  expect(
    calling.after({ type: 'EndCall', by: engine, group: incident }).queries.dynamicData(south)
      .callOngoing,
  ).toBe(false)
})
