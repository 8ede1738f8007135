import { aGroup } from '../../../src/testing/index.js'
import {
  dispatcher,
  east,
  engine1,
  eventOf,
  incident,
  key,
  level,
  mcptt,
  named,
  north,
  regroup,
  south,
  store,
  twoGroups,
} from '../groups/fire.js'

const keyed = (fields) => regroup({ groupMasterKeyId: key, ...fields })
const ofMcptt = (...names) => names.map((name) => `services.mcptt.${name}`)
const sourcesOf = (outcome) => eventOf(outcome, 'RegroupMerged').sources
const fromGroup = (group, rule, settings, version = 1) => ({
  source: 'group',
  rule,
  group,
  version,
  settings,
})

test('a regroup is requested, validated, merged and activated in one step', () => {
  const configuration = { name: 'north', ...mcptt(level) }
  const request = { groups: [north, south], temporaryGroup: incident, groupMasterKeyId: key }
  const { answer } = twoGroups()
    .when(keyed({ by: dispatcher, id: 'console-4/17' }))
    .thenEvents(
      { type: 'RegroupRequested', ...named, kind: 'group', requester: dispatcher, request },
      { type: 'RegroupValidated', ...named, localGroups: [north, south] },
      {
        type: 'RegroupMerged',
        ...named,
        configuration,
        groupMasterKeyId: key,
        sources: [
          fromGroup(north, 'first-constituent', ['name']),
          fromGroup(north, 'highest-priority', ofMcptt('priority')),
          fromGroup(north, 'lowest-security', ofMcptt('protectControl', 'protectMedia')),
        ],
        before: [north, south].map((group) => ({ group, version: 1, levels: { mcptt: level } })),
        notifies: [north, south].map((constituent) => ({
          constituent,
          baseVersion: 1,
          securityLowered: false,
          carries: 'nothing' as const,
        })),
        warnings: [],
      },
      { type: 'RegroupActivated', ...named },
    )
  expect(answer).toStrictEqual({
    outcome: 'accepted',
    regroupId: 'id-1',
    temporaryGroup: incident,
    configuration,
    warnings: [],
  })
})

test('a refused regroup is recorded as asked, and its answer has no temporary group', () => {
  const refusal = {
    code: 'not-authorised',
    message: `${engine1} may not regroup ${north}.`,
    group: north,
    warningCode: 160,
  } as const
  const rejected = { ...named, regroupId: expect.any(String) }
  const request = {
    groups: [north, south],
    temporaryGroup: incident,
    template: { name: 'Incident' },
    groupMasterKeyId: key,
  }
  const { answer, queries } = twoGroups()
    .when(regroup({ ...request, by: engine1 }))
    .thenEvents(
      { type: 'RegroupRequested', ...rejected, kind: 'group', requester: engine1, request },
      { type: 'RegroupRejected', ...rejected, refusal },
    )
    .thenMessages()
  expect(answer).toStrictEqual({ outcome: 'refused', ...refusal })
  expect(queries.regroups()).toEqual([])
})

test('the system names the temporary group if the request does not', () => {
  twoGroups()
    .when(regroup({ temporaryGroup: undefined }))
    .thenAccepted({ temporaryGroup: /^sip:regroup-.+@fire\.example$/ })
})

describe('with neither template nor configuration', () => {
  const past = twoGroups(
    mcptt({ priority: 10, protectControl: false, hangTimer: 'PT5S' }),
    mcptt({ priority: 200, audioCutIn: true }),
  ).after(aGroup(east, mcptt({ priority: 200, protectMedia: false })))

  test('the result has the highest priority, the lowest security, and all else from the first group', () => {
    const outcome = past.when(regroup({ groups: [north, south, east] }))
    expect(outcome.answer).toHaveProperty('configuration', {
      name: 'north',
      ...mcptt({ priority: 200, protectMedia: false, protectControl: false, hangTimer: 'PT5S' }),
    })
    expect(sourcesOf(outcome)).toEqual([
      fromGroup(north, 'first-constituent', ['name', ...ofMcptt('hangTimer')]),
      fromGroup(south, 'highest-priority', ofMcptt('priority')),
      fromGroup(north, 'lowest-security', ofMcptt('protectControl')),
      fromGroup(east, 'lowest-security', ofMcptt('protectMedia')),
    ])
  })

  test('a requested priority and security hold, whatever the groups have', () => {
    const outcome = past
      .when(keyed({ priority: 0, security: { protectControl: true } }))
      .thenAccepted({ configuration: mcptt(level), warnings: [] })
    expect(sourcesOf(outcome)).toContainEqual({
      source: 'request',
      rule: 'requested',
      settings: ofMcptt('priority', 'protectControl'),
    })
  })
})

test('a supplied configuration is taken whole, but for the requested priority and security', () => {
  const configuration = {
    name: 'Incident',
    services: { mcptt: { priority: 5, protectMedia: false }, mcdata: {} },
  }
  const outcome = twoGroups({
    owner: 'North',
    ...mcptt({ priority: 200, protectControl: false }),
  }).when(keyed({ configuration, security: { protectMedia: true } }))
  expect(outcome.answer).toHaveProperty('configuration', {
    name: 'Incident',
    ...mcptt({ ...level, priority: 5 }),
  })
  expect(sourcesOf(outcome)).toEqual([
    {
      source: 'configuration',
      rule: 'supplied',
      settings: ['name', ...ofMcptt('priority', 'protectControl')],
    },
    { source: 'request', rule: 'requested', settings: ofMcptt('protectMedia') },
  ])
})

describe('with a template', () => {
  test('the request overwrites the template, which is then merged with the first group', () => {
    const template = {
      name: 'Incident',
      ...mcptt({ priority: 250, protectMedia: false, protectControl: true }),
    }
    const outcome = twoGroups()
      .after(
        store(north, {
          name: 'north',
          ...mcptt({ priority: 10, protectControl: false, hangTimer: 'PT5S' }),
        }),
      )
      .when(keyed({ template, priority: 50 }))
    expect(outcome.answer).toHaveProperty('configuration', {
      name: 'Incident',
      ...mcptt({ priority: 50, protectMedia: false, protectControl: false, hangTimer: 'PT5S' }),
    })
    expect(sourcesOf(outcome)).toEqual([
      { source: 'template', rule: 'template-replaces', settings: ['name'] },
      fromGroup(north, 'first-constituent', ofMcptt('hangTimer'), 2),
      { source: 'request', rule: 'requested', settings: ofMcptt('priority') },
      fromGroup(north, 'lower-security-wins', ofMcptt('protectControl'), 2),
      { source: 'template', rule: 'lower-security-wins', settings: ofMcptt('protectMedia') },
    ])
  })

  test('a stated value is compared with the first group only, and a tie goes to the template', () => {
    const past = twoGroups(mcptt({ priority: 50 }), mcptt({ priority: 200 }))
    const template = mcptt({ priority: 50 })
    const settings = ofMcptt('priority')
    expect(sourcesOf(past.when(keyed({ template })))).toContainEqual({
      source: 'template',
      rule: 'higher-priority-wins',
      settings,
    })
    expect(sourcesOf(past.when(keyed({ template, groups: [south, north] })))).toContainEqual(
      fromGroup(south, 'higher-priority-wins', settings),
    )
  })

  test('what it does not state is the highest priority and lowest security of all groups', () => {
    twoGroups({}, mcptt({ priority: 200, protectMedia: false }))
      .when(keyed({ template: {} }))
      .thenAccepted({
        configuration: mcptt({ priority: 200, protectMedia: false, protectControl: true }),
      })
  })
})

test("the request's priority and each of its flags overwrite a configuration and a template", () => {
  const settings = {
    name: 'Incident',
    ...mcptt({ priority: 250, protectMedia: false, protectControl: false }),
  }
  const security = { protectMedia: true, protectControl: true }
  for (const field of ['configuration', 'template']) {
    twoGroups()
      .when(keyed({ [field]: settings, priority: 50, security }))
      .thenAccepted({ configuration: mcptt({ priority: 50, ...security }) })
  }
})

test('a template may speak of some services only', () => {
  const both = { services: { mcptt: {}, mcdata: {} } }
  twoGroups(both, both)
    .when(keyed({ template: mcptt({ priority: 9 }) }))
    .thenAccepted({ configuration: { services: { mcptt: { priority: 9 }, mcdata: level } } })
})

test('a template may add an object that no group has', () => {
  const template = { offNetwork: { pdnType: 'IPv4' } }
  twoGroups()
    .after(keyed({ template }))
    .whenDelivered()
    .thenMessages({}, { template }, { template })
})

test('the services are the requested ones, else all that the groups share', () => {
  const past = twoGroups(
    { services: { mcptt: {}, mcvideo: {}, mcdata: {} } },
    { services: { mcptt: {}, mcdata: { priority: 7 } } },
  )
  const servicesAfter = (fields) =>
    past.when(regroup(fields)).queries.group(incident).configuration.services
  const at = (priority) => ({ ...level, priority })
  expect(servicesAfter({})).toEqual({ mcptt: at(0), mcdata: at(7) })
  expect(servicesAfter({ priority: 3 })).toEqual({ mcptt: at(3), mcdata: at(3) })
  expect(servicesAfter({ services: ['mcdata', 'mcdata'] })).toEqual({ mcdata: at(7) })
})

describe('warnings', () => {
  test('name each group that loses protection, with what it loses', () => {
    twoGroups({}, mcptt({ protectMedia: false }))
      .when(regroup({ security: { protectControl: false } }))
      .thenAccepted({
        warnings: [
          {
            code: 'security-lowered',
            group: north,
            lost: ['mcptt.protectMedia', 'mcptt.protectControl'],
            message: `${north} loses mcptt.protectMedia, mcptt.protectControl.`,
          },
          { code: 'security-lowered', group: south, lost: ['mcptt.protectControl'] },
        ],
      })
  })

  test('name each stated value that the merge undid, and a strict system refuses instead', () => {
    const past = twoGroups(mcptt({ protectMedia: false }), mcptt({ protectMedia: false }))
    const request = keyed({ template: {}, security: { protectMedia: true } })
    const unmet = { field: 'services.mcptt.protectMedia', message: /is false, not true/ }
    past.when(request).thenAccepted({
      warnings: [
        { code: 'request-not-met', service: 'mcptt', requested: true, actual: false, ...unmet },
      ],
    })
    past.with({ strictRequests: true }).when(request).thenRefused('request-not-met', unmet)
  })

  test('do not count a value of the template that the request itself overwrote', () => {
    twoGroups()
      .with({ strictRequests: true })
      .when(keyed({ template: mcptt({ priority: 200 }), priority: 50 }))
      .thenAccepted({ warnings: [] })
  })

  test('say when any protection is on and there is no key', () => {
    const open = { protectMedia: false, protectControl: false }
    const having = (mcdata) => {
      const traits = { services: { mcptt: open, mcdata } }
      return twoGroups(traits, traits).when(regroup())
    }
    having({ protectMedia: false }).thenAccepted({
      warnings: [{ code: 'no-key', message: /no key identifier/ }],
    })
    having(open).thenAccepted({ warnings: [] })
  })
})

test("a request's name goes before the template's, and is recorded as requested", () => {
  const outcome = twoGroups()
    .when(keyed({ name: 'Mill fire', template: { name: 'Incident' } }))
    .thenAccepted({ configuration: { name: 'Mill fire' } })
  expect(sourcesOf(outcome)).toContainEqual({
    source: 'request',
    rule: 'requested',
    settings: ['name'],
  })
})

test('each group is sent the template with only those other values that it lacks', () => {
  const offNetwork = { pdnType: 'IPv4' }
  const outcome = twoGroups({ offNetwork, ...mcptt({ hangTimer: 'PT5S' }) }, { offNetwork }).when(
    keyed({ template: mcptt({ priority: 0 }) }),
  )
  expect(eventOf(outcome, 'RegroupMerged').notifies.map(({ template }) => template)).toEqual([
    mcptt({ priority: 0 }),
    { name: 'north', ...mcptt({ priority: 0, hangTimer: 'PT5S' }) },
  ])
})
