import { aGroup, aRegroup, given } from '../../src/testing/index.js'
import {
  affiliate,
  crowd,
  deaffiliate,
  dispatcher,
  engine1,
  engine2,
  incident,
  key,
  ladder,
  level,
  mcptt,
  named,
  north,
  regroup,
  south,
  store,
  syncNorth,
  teardown,
  twoGroups,
} from '../domain/groups/fire.js'

const header = {
  id: expect.any(String),
  revision: expect.any(Number),
  type: 'RegroupNotify',
  ...named,
  kind: 'group',
  services: ['mcptt'],
}
const withTemplate = (template) => regroup({ template, groupMasterKeyId: key })
const toMembers = (past) => past.whenDelivered().messages.filter(({ to }) => to === 'members')
const serverTold = (past) =>
  past.after({
    type: 'RegroupNotified',
    ...named,
    to: 'service-server',
    messageId: past.owed[0].id,
  })

test('the service server is told first, of the groups and the services', () => {
  expect(twoGroups().when(regroup()).messages).toEqual([{ ...header, to: 'service-server' }])
})

test('once the service server has acknowledged, the affiliated members are told', () => {
  const told = { ...header, to: 'members', baseVersion: 1, securityLowered: false }
  expect(serverTold(twoGroups().after(regroup())).owed).toEqual([
    { ...told, users: [engine1], constituent: north },
    { ...told, users: [engine2], constituent: south },
  ])
})

test('each delivery is recorded, with whom it reached', () => {
  const notified = { type: 'RegroupNotified', ...named, messageId: /./ } as const
  const delivered = twoGroups()
    .after(regroup())
    .whenDelivered()
    .thenEvents(
      { ...notified, to: 'service-server' },
      { ...notified, to: 'members', users: [engine1] },
      { ...notified, to: 'members', users: [engine2] },
    )
  expect(delivered.owed).toEqual([])
  delivered.after(teardown()).whenDelivered().thenEventTypes('TeardownNotified', 'TeardownNotified')
})

test('only the members whose own group loses protection are told that it is lowered', () => {
  expect(toMembers(twoGroups({}, mcptt({ protectMedia: false })).after(regroup()))).toMatchObject([
    { users: [engine1], securityLowered: true },
    { users: [engine2], securityLowered: false },
  ])
})

test('a supplied configuration goes to the members as stored, with its key identifier', () => {
  const request = regroup({
    configuration: { name: 'Incident', ...mcptt() },
    priority: 9,
    groupMasterKeyId: key,
  })
  const [notify] = toMembers(twoGroups().after(request))
  expect(notify).toMatchObject({
    configuration: { name: 'Incident', ...mcptt({ ...level, priority: 9 }) },
    groupMasterKeyId: key,
  })
  expect(notify).not.toHaveProperty('template')
})

test('the template is completed with what each constituent needs', () => {
  const past = twoGroups(
    mcptt({ protectMedia: false, hangTimer: 'PT5S' }),
    mcptt({ priority: 200 }),
  )
  const notifies = toMembers(past.after(withTemplate(mcptt({ priority: 200 }))))
  expect(notifies.map(({ template, configuration }) => [template, configuration])).toEqual([
    [mcptt({ priority: 200 }), undefined],
    [
      { name: 'north', ...mcptt({ priority: 200, protectMedia: false, hangTimer: 'PT5S' }) },
      undefined,
    ],
  ])
})

test('a constituent that needs nothing gets an empty template', () => {
  expect(toMembers(twoGroups().after(withTemplate({})))[0].template).toEqual({})
})

test.each([
  ['a higher priority', { priority: 200 }],
  ['a lower security', { protectMedia: false }],
  ['a setting that the result lacks', { hangTimer: 'PT5S' }],
])('a constituent with %s gets the configuration, as no template could undo that', (_, own) => {
  const stated = mcptt({ ...level, priority: 50 })
  const [first, second] = toMembers(twoGroups({}, mcptt(own)).after(withTemplate(stated)))
  expect([first.template, first.configuration]).toEqual([stated, undefined])
  expect([second.template, second.configuration]).toEqual([undefined, { name: 'north', ...stated }])
})

test('templates that together would pass 100,000 characters give way to the configuration', () => {
  const filled = (text) => ({ name: '', extensions: [{ namespace: '', name: 'x', text }] })
  const carriesTemplate = (size) => {
    const template = filled('a'.repeat(size - JSON.stringify(filled('')).length))
    return 'template' in toMembers(twoGroups().after(withTemplate(template)))[0]
  }
  expect([50_000, 50_001].map(carriesTemplate)).toEqual([true, false])
})

test('a member of several constituents gets one notify, with the configuration', () => {
  const past = twoGroups(
    { members: [ladder], affiliated: [], ...mcptt({ protectMedia: false }) },
    { affiliated: [ladder] },
  )
  const [notify, ...more] = toMembers(past.after(withTemplate({})))
  expect(more).toEqual([])
  expect(notify).toMatchObject({
    users: [ladder],
    constituent: north,
    securityLowered: true,
    configuration: { name: 'north' },
  })
  expect(notify).not.toHaveProperty('template')
  expect(toMembers(past.after(regroup()))[0]).not.toHaveProperty('configuration')
})

test('a notify holds no other identity and no policy', () => {
  const policy = { sharedWith: ['police.example'], securityFloor: { protectMedia: true } }
  for (const { users, ...sentOn } of toMembers(
    twoGroups(policy).after({ ...withTemplate({}), by: dispatcher }),
  )) {
    expect(users).toHaveLength(1)
    expect(JSON.stringify(sentOn)).not.toMatch(/engine|dispatcher|police|Floor|mayRegroup/)
  }
})

test('a message goes to at most 1,000 members', () => {
  const past = given(aGroup(north, { affiliated: crowd(1001) }), aGroup(south)).delivered()
  const notifies = toMembers(past.after(aRegroup(incident, [north, south])))
  expect(notifies.map(({ users }) => users.length)).toEqual([1000, 1])
  expect(notifies[0].id).not.toBe(notifies[1].id)
})

describe('late affiliation', () => {
  const formed = twoGroups({ members: [ladder] }).after(withTemplate({ name: 'Incident' }))

  test('whoever affiliates later is told then', () => {
    formed
      .delivered()
      .when(affiliate(ladder, north))
      .thenMessages({
        type: 'RegroupNotify',
        users: [ladder],
        constituent: north,
        template: { name: 'Incident' },
        groupMasterKeyId: key,
      })
  })

  test('but not before the service server', () => {
    const early = formed.when(affiliate(ladder, north)).thenMessages()
    expect(toMembers(early)[0].users).toEqual([engine1, ladder])
  })

  test('a second contact is told too', () => {
    formed
      .delivered()
      .when(affiliate(engine1, north, { contact: 'phone' }))
      .thenMessages({ users: [engine1] })
  })

  test('a notify names the version that its template was made for, also after an edit', () => {
    formed
      .delivered()
      .after(store(north, { name: 'Edited', ...mcptt() }))
      .when(affiliate(ladder, north))
      .thenMessages({ baseVersion: 1 })
  })

  test('after the teardown there is nothing to tell', () => {
    formed.after(teardown()).when(affiliate(ladder, north)).thenMessages()
  })
})

describe('what is still owed', () => {
  const owedTo = ({ owed }) => owed.map(({ type, to, users }) => [type, users ?? to])
  const formed = twoGroups().after(regroup())

  test('a teardown supersedes a notify', () => {
    for (const past of [formed, serverTold(formed)]) {
      expect(owedTo(past.after(teardown()))).toEqual([
        ['TeardownNotify', 'service-server'],
        ['TeardownNotify', [engine1, engine2]],
      ])
    }
  })

  test('a member who leaves is not sent the notify, and with it the key identifier', () => {
    for (const leave of [deaffiliate(engine1, north), syncNorth([])]) {
      const owed = owedTo(serverTold(formed).after(leave))
      expect(owed.filter(([type]) => type !== 'GroupMembersNotify')).toEqual([
        ['RegroupNotify', [engine2]],
      ])
    }
  })

  test('a member who has left still hears of the teardown', () => {
    formed
      .delivered()
      .after(deaffiliate(engine1, north))
      .when(teardown())
      .thenMessages({ to: 'service-server' }, { users: [engine2, engine1] })
  })

  test('a later regroup of the same constituent has a higher revision', () => {
    const [ended, , begun] = formed.delivered().after(teardown(), regroup()).owed
    expect(begun.revision).toBeGreaterThan(ended.revision)
  })
})
