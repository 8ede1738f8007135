import { aGroup, aRegroup, given } from '../../../src/testing/index.js'
import {
  admin,
  dispatcher,
  east,
  engine1,
  flood,
  incident,
  key,
  ladder,
  mayRegroup,
  mcptt,
  north,
  outsider,
  regroup,
  setStatus,
  south,
  syncNorth,
  twoGroups,
  uri,
  west,
} from '../groups/fire.js'

const configuration = { name: 'Incident', ...mcptt() }
const patrol = 'sip:patrol@police.example'
const partners = [{ id: 'police.example' }]
const flooded = [
  aGroup(east, { members: [mayRegroup(ladder)] }),
  aGroup(west),
  aRegroup(flood, [east, west]),
]

test('the checks run in order: a request with every fault is refused for the first that is left', () => {
  const [lender, burning, dataOnly, floored, closed] = [
    'lender',
    'burning',
    'data',
    'floored',
    'closed',
  ].map(uri)
  const [taken, free] = ['00000001', '00000002']
  const members = [mayRegroup(dispatcher)]
  const past = twoGroups()
    .with({ partners, keyPool: [taken, free], strictRequests: true })
    .after(
      aGroup(east, { members }),
      aGroup(west, { members }),
      aRegroup(flood, [east, west]),
      aGroup(lender, { members, preconfiguredOnly: true }),
      aGroup(burning, { members }),
      setStatus(admin, burning, 'emergency'),
      aGroup(dataOnly, { members, services: { mcdata: {} } }),
      aGroup(floored, {
        members,
        securityFloor: { protectMedia: true },
        ...mcptt({ priority: 10 }),
      }),
      aGroup(closed),
    )
  const faulty = [closed, flood, east, lender, burning, dataOnly]
  const having = (count) => ({
    groups: [floored, north, ...faulty.slice(faulty.length - count).reverse()],
  })
  const repairs = [
    ['invalid-command', { expiresAt: undefined }],
    ['too-few-groups', { groups: [patrol, uri('nowhere')] }],
    ['template-and-configuration', { configuration: undefined }],
    ['key-id-required', { groupMasterKeyId: key }],
    ['unknown-key', { groupMasterKeyId: taken }],
    ['key-in-use', { groupMasterKeyId: free }],
    ['unknown-group', { groups: [patrol, 'sip:traffic@police.example'] }],
    ['no-local-group', having(6)],
    ['not-authorised', having(5)],
    ['constituent-is-temporary', having(4)],
    ['already-regrouped', having(3)],
    ['preconfigured-only', having(2)],
    ['in-emergency', having(1)],
    ['no-common-service', having(0)],
    ['service-not-common', { services: ['mcptt'] }],
    ['group-id-in-use', { temporaryGroup: incident }],
    ['invalid-configuration', { template: {} }],
    ['below-security-floor', { security: undefined }],
    ['request-not-met', { priority: undefined }],
  ]
  let request = aRegroup(south, [uri('nowhere')], {
    by: dispatcher,
    expiresAt: '2020-01-01T00:00:00Z',
    configuration,
    template: mcptt({ minimumToStart: 3, maxParticipants: 2 }),
    services: ['mcvideo'],
    security: { protectMedia: false },
    priority: 1,
  })
  for (const [code, repair] of repairs) {
    past.when(request).thenRefused(code, { temporaryGroup: undefined })
    request = { ...request, ...repair }
  }
  past.when(request).thenAccepted()
})

test('a regroup needs two different groups', () => {
  for (const groups of [[], [north], [north, 'SIP:north@Fire.example']]) {
    twoGroups()
      .when(regroup({ groups }))
      .thenRefused('too-few-groups', { field: 'groups', message: /at least two/ })
  }
})

test('a repeated group keeps its first place', () => {
  const { queries } = twoGroups()
    .when(regroup({ groups: [south, north, south] }))
    .thenAccepted({ configuration: { name: 'south' } })
  expect(queries.regroups()[0].groups).toEqual([south, north])
})

test('a template and a configuration cannot both be given', () => {
  twoGroups()
    .when(regroup({ template: {}, configuration, groupMasterKeyId: key }))
    .thenRefused('template-and-configuration', { field: 'configuration', message: /not both/ })
})

test('a template or a configuration needs a key identifier, even if the system has a pool', () => {
  const past = twoGroups().with({ keyPool: [key] })
  const field = 'groupMasterKeyId'
  past
    .when(regroup({ template: {} }))
    .thenRefused('key-id-required', { field, message: /^A template needs/ })
  past
    .when(regroup({ configuration }))
    .thenRefused('key-id-required', { field, message: /^A configuration needs/ })
})

test('every group must be held here or by a partner, and one of them here', () => {
  twoGroups()
    .when(regroup({ groups: [north, patrol] }))
    .thenRefused('unknown-group', { group: patrol })
  const partnered = twoGroups().with({ partners })
  partnered
    .when(regroup({ groups: [north, patrol, east] }))
    .thenRefused('unknown-group', { group: east })
  partnered.when(regroup({ groups: [north, 'tel:112'] })).thenRefused('unknown-group')
  partnered
    .when(regroup({ groups: [patrol, 'sip:traffic@police.example'] }))
    .thenRefused('no-local-group', { field: 'groups', message: /At least one/ })
})

describe('authorisation', () => {
  test('an administrator may regroup, and so may a member with the right in every group', () => {
    twoGroups()
      .when(regroup({ by: admin }))
      .thenAccepted()
    twoGroups()
      .when(regroup({ by: dispatcher }))
      .thenAccepted()
  })

  test('the right in one group is not enough', () => {
    for (const members of [[], [dispatcher], [{ user: dispatcher, mayRegroup: false }]]) {
      twoGroups({}, { members })
        .when(regroup({ by: dispatcher }))
        .thenRefused('not-authorised', {
          group: south,
          warningCode: 160,
          message: /may not regroup sip:south/,
        })
    }
  })

  test('neither an affiliated member nor an outsider may regroup', () => {
    for (const by of [engine1, outsider, 'sip:Admin@fire.example']) {
      twoGroups().when(regroup({ by })).thenRefused('not-authorised', { group: north })
    }
  })

  test('once no profile is selected any more, the first one gives the right again', () => {
    const profile = (index, allowRegroup) =>
      ({
        type: 'StoreProfile',
        by: admin,
        user: engine1,
        index,
        name: 'Shift',
        organisation: { allowRegroup },
      }) as const
    const select = (index) =>
      ({ type: 'SelectProfile', by: engine1, client: 'radio', index }) as const
    twoGroups({}, { members: [engine1] })
      .after(profile(0, true), profile(1, false), select(1))
      .when(regroup({ by: engine1 }))
      .thenRefused('not-authorised')
      .after(select(undefined))
      .when(regroup({ by: engine1 }))
      .thenAccepted()
  })

  test('a sync takes the right away', () => {
    twoGroups()
      .after(syncNorth([dispatcher]))
      .when(regroup({ by: dispatcher }))
      .thenRefused('not-authorised')
  })

  test('only someone with a right in one of its constituents learns that a group is temporary', () => {
    const past = twoGroups({ members: [mayRegroup(dispatcher), mayRegroup(ladder)] }).after(flooded)
    past
      .when(regroup({ by: dispatcher, groups: [north, flood] }))
      .thenRefused('not-authorised', { group: flood })
    past
      .when(regroup({ by: ladder, groups: [north, flood] }))
      .thenRefused('constituent-is-temporary')
  })
})

test('a temporary group cannot be a constituent', () => {
  twoGroups()
    .after(flooded)
    .when(regroup({ groups: [north, flood] }))
    .thenRefused('constituent-is-temporary', { group: flood, message: /itself a temporary/ })
})

test('a group is in one regroup at a time, and a refusal does not free it', () => {
  const refused = twoGroups()
    .after(flooded)
    .when(regroup({ groups: [north, east] }))
    .thenRefused('already-regrouped', { group: east, warningCode: 148, message: /another regroup/ })
  expect(refused.queries.route(east, ladder).group).toBe(flood)
  refused.when(regroup()).thenAccepted()
})

test('a group for preconfigured use only cannot be a constituent', () => {
  twoGroups({}, { preconfiguredOnly: true })
    .when(regroup())
    .thenRefused('preconfigured-only', { group: south, warningCode: 167, message: /only lends/ })
})

test.each(['emergency', 'imminent-peril'])(
  'a group in %s is regrouped only if the system allows it',
  (status) => {
    const past = twoGroups().after(setStatus(admin, south, status))
    past
      .when(regroup())
      .thenRefused('in-emergency', { group: south, warningCode: 166, message: RegExp(status) })
    past.with({ allowRegroupInEmergency: true }).when(regroup()).thenAccepted()
    past
      .after(setStatus(admin, south, 'normal'))
      .when(regroup())
      .thenAccepted()
  },
)

test('the groups must share a service, and every requested one', () => {
  twoGroups({}, { services: { mcdata: {} } })
    .when(regroup())
    .thenRefused('no-common-service', { field: 'groups', message: /no service in common/ })
  twoGroups({ services: { mcptt: {}, mcvideo: {} } })
    .when(regroup({ services: ['mcptt', 'mcvideo'] }))
    .thenRefused('service-not-common', {
      group: south,
      field: 'services',
      message: /south.* does not offer mcvideo/,
    })
})

test('the ID of the temporary group must be free', () => {
  const past = twoGroups().with({ partners }).after(flooded)
  for (const temporaryGroup of [north, east, flood]) {
    const { queries } = past.when(regroup({ temporaryGroup })).thenRefused('group-id-in-use', {
      group: temporaryGroup,
      field: 'temporaryGroup',
      warningCode: 165,
    })
    expect(queries.group(flood).regroup.groups).toEqual([east, west])
  }
  past
    .when(regroup({ groups: [north, patrol], temporaryGroup: patrol }))
    .thenRefused('group-id-in-use')
})

test('a temporary group cannot have an ID in the domain of a partner', () => {
  twoGroups()
    .with({ partners })
    .when(regroup({ temporaryGroup: patrol }))
    .thenRefused('group-id-in-use')
})

describe('the result is validated', () => {
  const keyed = (fields) => regroup({ groupMasterKeyId: key, ...fields })

  test('a template that is valid by itself can merge into an invalid configuration', () => {
    twoGroups(mcptt({ maxParticipants: 2 }))
      .when(keyed({ template: mcptt({ minimumToStart: 3 }) }))
      .thenRefused('invalid-configuration', { field: 'template.services.mcptt.minimumToStart' })
  })

  test('a supplied configuration must have each service of the temporary group', () => {
    const both = { services: { mcptt: {}, mcdata: {} } }
    twoGroups(both, both)
      .when(keyed({ configuration }))
      .thenRefused('invalid-configuration', {
        field: 'configuration.services.mcdata',
        message: /offers mcdata.*Add it/,
      })
      .when(keyed({ configuration, services: ['mcptt'] }))
      .thenAccepted()
  })

  test('a temporary group cannot be for preconfigured use only', () => {
    twoGroups()
      .when(keyed({ configuration: { ...configuration, preconfiguredOnly: true } }))
      .thenRefused('invalid-configuration', {
        field: 'configuration.preconfiguredOnly',
        message: /nobody could call/,
      })
  })

  test.each(['template', 'configuration'])(
    'a %s over 100,000 characters is refused, and not recorded',
    (field) => {
      const filled = (text) => ({
        ...configuration,
        services: { mcptt: { priority: 0, protectMedia: true, protectControl: true } },
        extensions: ['a'.repeat(60_000), text].map((text) => ({ namespace: '', name: 'x', text })),
      })
      const ofSize = (size) =>
        keyed({ [field]: filled('a'.repeat(size - JSON.stringify(filled('')).length)) })
      twoGroups().when(ofSize(100_000)).thenAccepted()
      const { events } = given()
        .when(ofSize(100_001))
        .thenRefused('invalid-configuration', { field, message: /longer than 100000/ })
      expect(events[0]).toHaveProperty('request', {
        temporaryGroup: incident,
        groups: [north, south],
        groupMasterKeyId: key,
        abridged: [{ field, size: 100_001 }],
      })
    },
  )
})

describe.each([
  ['protectMedia', 'protectControl'],
  ['protectControl', 'protectMedia'],
])('a floor on %s', (flag, other) => {
  const floored = (ofNorth = {}, value = true) =>
    twoGroups(ofNorth, { securityFloor: { [flag]: value } })

  test('holds against another group, a request, a template and a configuration', () => {
    const off = mcptt({ [flag]: false })
    const refusal = { group: south, field: `services.mcptt.${flag}`, message: /south.* must keep/ }
    floored(off).when(regroup()).thenRefused('below-security-floor', refusal)
    for (const fields of [
      { security: { [flag]: false } },
      { template: off },
      { configuration: { name: '', ...off } },
    ]) {
      floored()
        .when(regroup({ ...fields, groupMasterKeyId: key }))
        .thenRefused('below-security-floor', refusal)
    }
  })

  test('allows all else', () => {
    floored()
      .when(regroup({ security: { [other]: false } }))
      .thenAccepted()
    floored(mcptt({ [flag]: false }))
      .when(regroup({ security: { [flag]: true } }))
      .thenAccepted()
    floored({}, false)
      .when(regroup({ security: { [flag]: false } }))
      .thenAccepted()
  })
})

describe("the operator's policy", () => {
  const under = (policy) => twoGroups().with({ policy }).when(regroup())

  test('allows by returning null too', () => {
    under(() => null).thenAccepted()
  })

  test.each([
    ['throws', () => JSON.parse('{'), /^The policy failed: .*JSON/],
    ['gives no message', () => ({ code: 7 }), /must return nothing, or a code and a message/],
    ['rejects later', () => Promise.reject(new Error('Late')), /at once/],
  ])('that %s is named as the cause', (_, policy, message) => {
    under(policy).thenRefused('refused-by-policy', { message, policyCode: undefined })
  })

  test('has its code cut at 255 characters', () => {
    under(() => ({ code: 'x'.repeat(256), message: 'No.' })).thenRefused('refused-by-policy', {
      policyCode: 'x'.repeat(255),
    })
  })
})

test('a requester who is stored in two spellings has the rights of the one in the first group', () => {
  const [plain, dashed] = ['tel:+15550100', 'tel:+1-555-0100']
  const members = [mayRegroup(dashed)]
  const { queries } = twoGroups({ members }, { members })
    .after(aGroup(east, { members: [plain] }))
    .when(regroup({ by: plain }))
    .thenAccepted()
  expect(queries.regroups()).toMatchObject([{ requester: dashed }])
})
