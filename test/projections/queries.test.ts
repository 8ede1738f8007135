import { aGroup } from '../../src/testing/index.js'
import {
  admin,
  dispatcher,
  east,
  engine1,
  engine2,
  incident,
  key,
  ladder,
  level,
  mayRegroup,
  mcptt,
  named,
  north,
  outsider,
  regroup,
  south,
  syncNorth,
  teardown,
  twoGroups,
} from '../domain/groups/fire.js'

const before = twoGroups().after(aGroup(east, { members: [ladder, engine1] }))
const during = before.after(
  regroup({ by: dispatcher, template: { name: 'Incident' }, groupMasterKeyId: key }),
)
const called = (name) => ({ name, ...mcptt(level) })
const view = {
  ...named,
  status: 'active',
  kind: 'group',
  name: 'Incident',
  levels: { mcptt: { priority: 0, protectMedia: true, protectControl: true } },
  requestedAt: '2026-03-01T12:00:00.000Z',
  requester: dispatcher,
  groupMasterKeyId: key,
}

test('a regroup is found from its temporary group and from each constituent', () => {
  const { queries } = during
  const group = (id, name) => ({
    group: id,
    version: 1,
    configuration: called(name),
    status: 'normal',
  })
  expect(queries.regroups()).toStrictEqual([view])
  expect(queries.group(incident)).toStrictEqual({ ...group(incident, 'Incident'), regroup: view })
  expect(queries.group(south)).toStrictEqual({ ...group(south, 'south'), regroup: view })
  expect(queries.group(east)).toStrictEqual(group(east, 'east'))
  expect(queries.groups()).toEqual([north, south, east])
})

test('the members of a temporary group are those of its constituents, each once', () => {
  expect(during.queries.definition(incident)).toEqual({
    group: incident,
    members: [mayRegroup(dispatcher), { user: engine1 }, { user: engine2 }],
  })
})

test('a call to a constituent goes to the temporary group', () => {
  const route = {
    service: 'mcptt',
    group: incident,
    configuration: called('Incident'),
    groupMasterKeyId: key,
    regroupId: 'id-1',
    affiliated: true,
    mayTransmit: false,
  }
  expect(during.queries.route(north, engine1)).toStrictEqual(route)
  expect(during.queries.route(incident, engine2)).toStrictEqual(route)
  expect(during.queries.route(north, dispatcher)).toStrictEqual({ ...route, affiliated: false })
  expect(before.queries.route(north, engine1)).toStrictEqual({
    service: 'mcptt',
    group: north,
    configuration: called('north'),
    affiliated: true,
    mayTransmit: false,
  })
})

test('there is no route for an unknown group or an outsider', () => {
  const { route } = during.queries
  expect([
    route(outsider, engine1),
    route(north, engine2),
    route(incident, ladder),
    route(incident, admin),
  ]).toEqual(Array(4).fill(undefined))
})

test('a member sees their own groups and regroups, and nobody else', () => {
  expect(during.queries.member(engine1)).toStrictEqual({
    groups: [
      { group: north, name: 'north', version: 1, affiliated: true },
      { group: east, name: 'east', version: 1, affiliated: false },
    ],
    regroups: [named],
  })
  expect(during.queries.member(dispatcher).regroups).toEqual([named])
  expect(during.queries.member(ladder).regroups).toEqual([])
  expect(during.queries.member(outsider)).toEqual({ groups: [], regroups: [] })
})

test('a member fetches the configuration of the temporary group, with its key identifier', () => {
  expect(during.queries.configurationFor(incident, engine2)).toStrictEqual({
    group: incident,
    version: 1,
    configuration: called('Incident'),
    regroupId: 'id-1',
    groupMasterKeyId: key,
  })
  expect(during.queries.configurationFor(south, engine2)).toStrictEqual({
    group: south,
    version: 1,
    configuration: called('south'),
  })
})

test('nobody else fetches it, nor a member after their removal or the teardown', () => {
  expect(during.queries.configurationFor(incident, ladder)).toBeUndefined()
  for (const change of [syncNorth([]), teardown()]) {
    expect(during.after(change).queries.configurationFor(incident, engine1)).toBeUndefined()
  }
})

test('queries take IDs in any case of scheme and host, and find nothing for what is no ID', () => {
  const { queries } = during
  expect(queries.route('SIP:north@Fire.Example', 'sip:engine-1@FIRE.example').group).toBe(incident)
  for (const junk of ['', '__proto__', undefined, null, 7]) {
    expect([queries.group(junk), queries.definition(junk), queries.route(north, junk)]).toEqual([
      undefined,
      undefined,
      undefined,
    ])
  }
})

test('changing a result does not change the system', () => {
  const { queries } = during
  const scribble = (value) => {
    for (const name of Object.keys(value)) {
      if (typeof value[name] === 'object') scribble(value[name])
      else value[name] = 'changed'
    }
  }
  const readAll = () => [
    queries.regroups(),
    queries.group(north),
    queries.definition(north),
    queries.route(north, engine1),
    queries.member(engine1),
  ]
  const first = JSON.stringify(readAll())
  scribble(readAll())
  expect(JSON.stringify(readAll())).toBe(first)
})
