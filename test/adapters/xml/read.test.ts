import {
  importGroup,
  readConfiguration,
  readGroupDocument,
  readTemplate,
} from '../../../src/adapters/xml/index.js'
import {
  codesOf,
  documentWith,
  gi,
  group,
  left,
  offering,
  quay,
  read,
  refusalOf,
  regroupedMark,
  right,
  temporaryMark,
  vendor,
} from './documents.js'

const defaults = { priority: 0, protectMedia: true, protectControl: true }
const voice = `<list/>${offering('mcptt')}`
const groups = [group, 'sip:dock@port.example']

test('a document gives its group, members, configuration and rules', () => {
  expect(right(readGroupDocument(quay))).toStrictEqual({
    group,
    members: [
      {
        user: 'sip:Pilot@port.example',
        name: 'Pilot',
        settings: {
          priority: 200,
          required: true,
          mcdataId: 'tel:+15550100',
          extensions: [
            {
              namespace: gi,
              name: 'anyExt',
              children: [{ namespace: gi, name: 'berth', text: '4' }],
            },
          ],
        },
      },
      { user: 'tel:+15550101' },
    ],
    configuration: {
      name: 'Quai nº 3 – café',
      services: {
        mcptt: {
          priority: 40,
          protectMedia: true,
          protectControl: false,
          inviteMembers: true,
          voiceEncodings: ['EVS'],
        },
        mcvideo: { priority: 9, protectMedia: false, protectControl: true },
        mcdata: { ...defaults, enablers: ['sds'] },
      },
      extensions: [
        { namespace: gi, name: 'off-network-queue-usage', text: 'true' },
        {
          namespace: vendor,
          name: 'tide',
          attributes: [{ name: 'unit', value: 'm' }],
          text: '{"high":4}',
        },
      ],
    },
    rules: [
      {
        id: 'crew',
        members: true,
        actions: [
          { name: 'join-handling', allowed: true },
          { name: 'allow-MCPTT-emergency-call', allowed: false },
        ],
      },
    ],
    warnings: [],
  })
})

test.each([
  ['mcptt', 'on-network-group-priority', 'protect-media', 'protect-floor-control-signalling'],
  [
    'mcvideo',
    'mcvideo-on-network-group-priority',
    'mcvideo-protect-media',
    'mcvideo-protect-transmission-control',
  ],
  [
    'mcdata',
    'mcdata-on-network-group-priority',
    'mcdata-protect-media',
    'mcdata-protect-transmission-control',
  ],
])(
  'the priority and each flag of %s have an element of their own',
  (service, priority, media, control) => {
    const servicesWith = (name, value) =>
      read(`${offering('mcptt', 'mcvideo', 'mcdata')}<gi:${name}>${value}</gi:${name}>`)
        .configuration.services
    const only = (change) => ({
      mcptt: defaults,
      mcvideo: defaults,
      mcdata: defaults,
      [service]: { ...defaults, ...change },
    })
    expect(servicesWith(priority, 255)).toEqual(only({ priority: 255 }))
    expect(servicesWith(media, false)).toEqual(only({ protectMedia: false }))
    expect(servicesWith(control, false)).toEqual(only({ protectControl: false }))
  },
)

test('a bare document is a protected MCPTT group of lowest priority, named by its ID', () => {
  const document = read('<list/>')
  expect(document.configuration).toEqual({ name: group, services: { mcptt: defaults } })
  expect(codesOf(document)).toEqual(['no-service-list'])
})

describe('odd but clear', () => {
  test('an empty element that holds false means false', () => {
    const name = 'gi:require-multicast-floor-control-signalling'
    const document = read(`${voice}<${name}>false</${name}>`)
    expect(document.configuration.services.mcptt.requireMulticastControl).toBe(false)
    expect(document.warnings).toMatchObject([{ code: 'odd-value', line: 3 }])
  })

  test.each([
    ['an undeclared element', '<gi:on-network-encryption>false</gi:on-network-encryption>'],
    ['a misspelt element', '<gi:protect-medai>false</gi:protect-medai>'],
    ["a vendor's namesake", '<v:protect-media>false</v:protect-media>'],
    [
      'a setting inside anyExt',
      '<gi:anyExt><gi:protect-media>false</gi:protect-media></gi:anyExt>',
    ],
  ])('%s is kept with a warning, and lowers no protection', (_, content) => {
    const document = read(voice + content)
    expect(document.configuration.services).toEqual({ mcptt: defaults })
    expect(document.configuration.extensions).toHaveLength(1)
    expect(codesOf(document)).toEqual(['unknown-element'])
  })

  test('a known element in another standard namespace is read, with one warning for all', () => {
    const entry = (user) =>
      `<entry uri="tel:${user}"><participant-type>chair</participant-type></entry>`
    const services = offering('mcvideo').replace('>', ' xmlns:oxe="urn:oma:xml:xdm:group">')
    const document = read(`<list>${entry(1)}${entry(2)}</list>${services}`)
    expect(document.members.map(({ settings }) => settings.participantType)).toEqual([
      'chair',
      'chair',
    ])
    expect(document.configuration.services).toEqual({ mcvideo: defaults })
    expect(codesOf(document)).toEqual(Array(3).fill('wrong-namespace'))
  })

  test('a setting does not add a service that the group does not offer', () => {
    const document = read(`${voice}<gi:mcvideo-protect-media>0</gi:mcvideo-protect-media>`)
    expect(document.configuration).toMatchObject({ extensions: [{ text: 'false' }] })
    expect(document.configuration.services).toEqual({ mcptt: defaults })
    expect(codesOf(document)).toEqual(['service-not-offered'])
  })

  test('an exact repeat counts once', () => {
    const owner = '<gi:owner>port</gi:owner>'
    const document = read(
      `<list><entry uri="sip:a@x"/><entry uri="sip:a@X"/></list>${offering('mcptt')}${owner}${owner}`,
    )
    expect(document).toMatchObject({
      members: [{ user: 'sip:a@x' }],
      configuration: { owner: 'port' },
    })
    expect(codesOf(document)).toEqual(['repeated', 'repeated'])
  })

  test('what is not kept is named', () => {
    const content = `<list><external anchor="http://lists.example/a"/></list>${offering('mcptt', 'fax')}`
    const { warnings } = right(readGroupDocument(documentWith(content, `etag="7" uri="${group}"`)))
    expect(
      warnings.map(({ code, message }) => [code, /fax|etag|external/.exec(message)[0]]),
    ).toEqual([
      ['not-kept', 'fax'],
      ['not-kept', 'etag'],
      ['not-kept', 'external'],
    ])
  })
})

test.each([
  [
    'a priority out of range',
    '<gi:on-network-group-priority>256</gi:on-network-group-priority>',
    /0 to 255, not 256/,
  ],
  ['an empty priority', '<gi:on-network-group-priority/>', /0 to 255, not ""/],
  [
    'a priority in hex',
    '<gi:on-network-group-priority>0x10</gi:on-network-group-priority>',
    /not "0x10"/,
  ],
  [
    'a flag that is no boolean',
    '<gi:protect-media>no</gi:protect-media>',
    /true or false, not "no"/,
  ],
  ['a flag that holds elements', '<gi:protect-media>true<v:x/></gi:protect-media>', /not elements/],
  ['a flag in the wrong namespace', '<protect-media>false</protect-media>', /namespace/],
  [
    'a flag with two values',
    '<gi:protect-media>1</gi:protect-media><gi:protect-media>0</gi:protect-media>',
    /twice/,
  ],
  ['a timer without a unit', '<gi:on-network-hang-timer>30</gi:on-network-hang-timer>', /duration/],
  ['a member without an ID', '<list><entry/></list>', /no uri/],
  ['a member whose ID is no URI', '<list><entry uri="pilot"/></list>', /uri must be a sip/],
  [
    'a member with two sets of settings',
    '<list><entry uri="tel:1"/><entry uri="tel:1"><gi:on-network-recvonly/></entry></list>',
    /tel:1 a second time/,
  ],
  ['a second list', '<list/><list/>', /only once/],
  ['a second group', '</list-service><list-service uri="tel:2">', /one group/],
])('%s is refused with its line and cause', (_, content, cause) => {
  expect(refusalOf(`\n${content}`)).toMatchObject({
    code: 'schema-validation-error',
    line: 4,
    message: expect.stringMatching(cause),
  })
})

test('a refusal points at the start of the element, and quotes no control character', () => {
  const { line, column, message } = refusalOf(
    '  <gi:protect-media>\u009B2J\u202E</gi:protect-media>',
  )
  expect([line, column]).toEqual([3, 3])
  expect(message).toContain('\uFFFD2J\uFFFD')
})

test('another kind of document, or a group without a known service, is refused', () => {
  expect(left(readGroupDocument('<group/>')).message).toMatch(/not a group document/)
  expect(refusalOf(offering('fax')).code).toBe('constraint-failure')
})

describe('rules', () => {
  const ruleWith = (conditions) =>
    read(
      `${voice}<cp:ruleset><cp:rule id="r"><cp:conditions>${conditions}</cp:conditions></cp:rule></cp:ruleset>`,
    )
  const one = '<cp:identity><cp:one id="tel:1"/></cp:identity>'

  test('a rule holds for the named users, or without a condition for everyone', () => {
    expect(ruleWith(one).rules).toEqual([{ id: 'r', users: ['tel:1'], actions: [] }])
    expect(ruleWith('').rules).toEqual([{ id: 'r', members: true, everyone: true, actions: [] }])
  })

  test.each([
    `<is-list-member/>${one}`,
    '<is-list-member/><v:on-duty/>',
    '<cp:identity><cp:many/></cp:identity>',
  ])('a rule that we cannot evaluate grants nothing: %s', (conditions) => {
    const document = ruleWith(conditions)
    expect(Object.keys(document.rules[0])).toEqual(['id', 'conditions', 'actions'])
    expect(codesOf(document)).toEqual(['rule-not-evaluated'])
  })
})

describe('importing', () => {
  test('a regrouped group keeps its own values, and is imported with a warning', () => {
    const document = read(voice + regroupedMark)
    expect(document.regrouped).toEqual({
      temporaryGroup: 'sip:gale@port.example',
      requester: 'desk',
      groups,
      priority: 77,
      protectMedia: false,
      attributes: [{ name: 'temporary-MCPTT-group-name', value: 'Gale' }],
    })
    const imported = right(importGroup(document))
    expect(imported.fields).toEqual({
      group,
      members: [],
      configuration: { name: group, services: { mcptt: defaults } },
      rules: [],
    })
    expect(codesOf(imported)).toEqual(['regrouped'])
  })

  test("a temporary group's document is shown, and not imported", () => {
    const document = read(voice + temporaryMark)
    expect(document.temporary).toEqual({ groups })
    expect(left(importGroup(document)).code).toBe('temporary-group')
  })

  test('a document without a list never empties a group', () => {
    const document = read(offering('mcptt'))
    expect(document).toMatchObject({ members: [], membersOmitted: true })
    expect(left(importGroup(document)).code).toBe('no-member-list')
    const membersIfOmitted = [{ user: 'tel:1' }]
    expect(right(importGroup(document, { membersIfOmitted })).fields.members).toEqual(
      membersIfOmitted,
    )
  })
})

describe('without a uri', () => {
  const content = '<gi:mcvideo-on-network-group-priority>0</gi:mcvideo-on-network-group-priority>'

  test('a template holds only what is stated', () => {
    expect(right(readTemplate(documentWith(content, '')))).toEqual({
      template: { services: { mcvideo: { priority: 0 } } },
      warnings: [],
    })
    expect(right(readTemplate(documentWith(''))).template).toEqual({})
  })

  test('a configuration has its defaults, and needs a name', () => {
    const named = documentWith('<display-name>Gale</display-name>', '')
    expect(right(readConfiguration(named)).configuration).toEqual({
      name: 'Gale',
      services: { mcptt: defaults },
    })
    expect(left(readConfiguration(documentWith('', ''))).message).toMatch(/display-name/)
    expect(left(readGroupDocument(named)).message).toMatch(/no uri/)
  })
})
