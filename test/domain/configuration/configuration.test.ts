import {
  Configuration,
  ConfigurationInput,
  Template,
  faultOf,
  servicesOf,
  withDefaults,
  withoutIdentities,
} from '../../../src/domain/configuration/configuration.js'
import { Extensions } from '../../../src/domain/configuration/extension.js'
import { duration, hex, language } from '../../../src/domain/configuration/settings.js'
import { fault, read } from '../codec/reading.js'

const level = { priority: 0, protectMedia: true, protectControl: true }
const texts = [{ language: 'en-GB', text: 'On scene' }]
const alias = 'sip:incident-commander@fire.example'
const extension = { namespace: 'urn:example', name: 'colour' }

const everything = {
  name: 'North',
  owner: 'Fire service',
  preconfiguredOnly: false,
  onNetworkDisabled: false,
  groupHierarchyLevel: 1,
  userHierarchyLevel: 2,
  offNetwork: {
    layer2GroupId: '0a0b0c',
    relayServiceCode: '01',
    ipMulticastAddress: '239.0.0.1',
    pdnType: 'IPv4',
  },
  extensions: [
    { ...extension, text: 'red', attributes: [{ namespace: 'urn:a', name: 'b', value: '' }] },
  ],
  services: {
    mcptt: {
      ...level,
      inviteMembers: true,
      maxParticipants: 40,
      maxDuration: 'PT1H',
      hangTimer: 'PT5S',
      minimumToStart: 2,
      minimumAffiliated: 1,
      requiredMembersTimeout: 'PT3S',
      requiredMembersAction: 'proceed',
      emergencyTimeout: 'PT10M',
      imminentPerilTimeout: 'PT5M',
      requireMulticastControl: false,
      audioCutIn: true,
      multiTalker: true,
      maxTalkers: 2,
      audioMixingEntity: 'inNW',
      audioMixingInNetwork: true,
      voiceEncodings: ['AMR-WB'],
      forbiddenDeaffiliationAliases: [alias],
      forbiddenLastDeaffiliationAliases: [alias],
    },
    mcvideo: {
      ...level,
      inviteMembers: false,
      maxDuration: 'PT1H',
      receptionHangTimer: 'PT5S',
      minimumToStart: 1,
      maxTransmitters: 2,
      urgentRealTimeMode: true,
      nonUrgentRealTimeMode: true,
      nonRealTimeMode: false,
      activeRealTimeMode: 'urgent-real-time',
      resolutions: '1280x720',
      frameRate: '25',
      audioEncodings: ['AMR-WB'],
      videoEncodings: ['H264'],
    },
    mcdata: {
      ...level,
      enablers: ['mcdata', 'sds', 'fd', 'ipconn'],
      allowShortData: true,
      allowFileDistribution: true,
      allowConversationManagement: true,
      allowTransmissionControl: true,
      allowReceptionControl: true,
      allowEnhancedStatus: true,
      maxShortDataBytes: 1000,
      maxFileBytes: 4_294_967_295,
      maxAutoReceiveBytes: 0,
      defaultCharset: 106,
      enhancedStatuses: [{ id: 1, shortText: texts, description: texts }],
    },
  },
}

test('a template has the structure of a configuration, with everything optional', () => {
  for (const codec of [Configuration, ConfigurationInput, Template]) {
    expect(read(codec, everything)).toEqual(everything)
  }
  expect(read(Template, {})).toEqual({})
  expect(servicesOf({})).toEqual([])
  expect(fault(ConfigurationInput, { name: 'North' }).field).toBe('services')
})

test('a stored configuration states the priority and both flags of each service', () => {
  const services = { mcptt: { priority: 1, protectMedia: true } }
  expect(fault(Configuration, { name: '', services }).field).toBe('services.mcptt.protectControl')
})

test.each([
  ['mcptt', 'maxTransmitters', 1],
  ['mcptt', 'maxTalkers', 0],
  ['mcptt', 'minimumToStart', 65_536],
  ['mcptt', 'voiceEncodings', Array(257).fill('AMR')],
  ['mcptt', 'forbiddenDeaffiliationAliases', Array(257).fill(alias)],
  ['mcvideo', 'priority', 256],
  ['mcdata', 'enablers', []],
  ['mcdata', 'maxFileBytes', 2 ** 32],
  ['mcdata', 'enhancedStatuses', [{ id: 1, shortText: [], description: texts }]],
])('%s refuses a bad %s', (service, setting, value) => {
  expect(fault(Template, { services: { [service]: { [setting]: value } } }).field).toContain(
    `services.${service}.${setting}`,
  )
})

test('an absent priority is 0 and an absent flag is true', () => {
  const services = { mcptt: {}, mcdata: { priority: 7, protectMedia: false } }
  expect(withDefaults({ name: 'North', offNetwork: {}, services })).toStrictEqual({
    name: 'North',
    services: { mcptt: level, mcdata: { priority: 7, protectMedia: false, protectControl: true } },
  })
  expect(withDefaults(everything)).toStrictEqual(everything)
})

describe.each([
  [
    'an ISO 8601 duration',
    duration,
    ['PT30S', 'P10Y11M12DT13H14M15.25S', 'P1D', 'PT1H', 'P1M'],
    ['P', 'PT', 'P1DT', '30', '-PT1S', 'PT1S ', 'PT1.S', 'P1S'],
  ],
  ['a language tag', language, ['en', 'en-GB', 'zh-Hant-TW'], ['', 'en_GB', 'en-', '1a']],
  ['pairs of hex digits', hex, ['0a', '0a0b0c'], ['', '0a0', 'x0a', '0g']],
])('%s', (what, codec, good, bad) => {
  test.each(good)('can be %j', (value) => expect(read(codec, value)).toBe(value))
  test.each(bad)('cannot be %j', (value) => expect(fault(codec, value).message).toContain(what))
})

test('hex digits are kept in lower case', () => {
  expect(read(hex, '0A0B')).toBe('0a0b')
})

test('extensions nest 32 deep, so a cycle is refused too', () => {
  const nested = (depth) => [{ ...extension, children: depth > 1 ? nested(depth - 1) : [] }]
  expect(read(Extensions, nested(32))).toEqual(nested(32))
  expect(fault(Extensions, nested(33)).field).toMatch(/children$/)
  const cycle = { ...extension, children: [] }
  cycle.children.push(cycle)
  expect(fault(Extensions, [cycle]).field).toMatch(/children$/)
})

describe('a whole configuration', () => {
  const withMcptt = (mcptt) => ({ name: '', services: { mcptt: { ...level, ...mcptt } } })

  test('needs a service', () => {
    expect(faultOf({ name: '', services: {} })).toEqual({
      field: 'services',
      cause: expect.stringContaining('at least one'),
    })
    expect(faultOf({ name: '', services: { mcdata: level } })).toBeUndefined()
  })

  test('must let a call start', () => {
    expect(faultOf(withMcptt({ minimumToStart: 3, maxParticipants: 2 }))).toEqual({
      field: 'services.mcptt.minimumToStart',
      cause: expect.stringContaining('maxParticipants (2)'),
    })
    expect(faultOf(withMcptt({ minimumToStart: 2, maxParticipants: 2 }))).toBeUndefined()
    expect(faultOf(withMcptt({ minimumToStart: 2, maxParticipants: 0 }))).toBeUndefined()
  })

  test('has at most 100,000 characters of JSON', () => {
    const base = { ...withMcptt({}), extensions: [{ ...extension, text: '' }] }
    const ofSize = (size) => ({ ...base, name: 'a'.repeat(size - JSON.stringify(base).length) })
    expect(faultOf(ofSize(100_000))).toBeUndefined()
    expect(faultOf(ofSize(100_001))).toEqual({
      field: 'extensions',
      cause: expect.stringContaining('100000'),
    })
    expect(faultOf(withMcptt({ voiceEncodings: ['a'.repeat(100_000)] })).field).toBe('services')
  })
})

test('without identities, a configuration has no owner, extension or alias', () => {
  const stripped = withoutIdentities(everything)
  expect(JSON.stringify(stripped)).not.toMatch(/Fire service|colour|sip:/)
  expect(stripped).toMatchObject({
    name: 'North',
    services: { mcptt: { maxTalkers: 2 }, mcdata: level },
  })
  const dataOnly = { name: '', services: { mcdata: level } }
  expect(withoutIdentities({ ...dataOnly, owner: alias })).toStrictEqual(dataOnly)
})
