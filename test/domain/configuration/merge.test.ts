import fc from 'fast-check'
import { withDefaults } from '../../../src/domain/configuration/configuration.js'
import { mergeTemplate } from '../../../src/domain/configuration/merge-template.js'
import { explainMerge } from '../../../src/domain/configuration/merge.js'
import * as some from './arbitraries.js'
import { flat, merged } from './model.js'

const level = { priority: 0, protectMedia: true, protectControl: true }
const mcptt = (stated, own) =>
  mergeTemplate({ services: { mcptt: stated } }, { name: 'North', services: { mcptt: own } })
    .services.mcptt

test('the higher priority wins, from either side', () => {
  expect(mcptt({ priority: 200 }, { priority: 10 }).priority).toBe(200)
  expect(mcptt({ priority: 0 }, { priority: 10 }).priority).toBe(10)
  expect(mcptt({}, { priority: 10 }).priority).toBe(10)
})

test('the lower security wins, from either side and for each flag by itself', () => {
  for (const flag of ['protectMedia', 'protectControl']) {
    const off = { ...level, [flag]: false }
    expect(mcptt({ [flag]: false }, { [flag]: true })).toEqual(off)
    expect(mcptt({ [flag]: true }, { [flag]: false })).toEqual(off)
    expect(mcptt({}, { [flag]: false })).toEqual(off)
    expect(mcptt({ [flag]: true }, {})).toEqual(level)
  }
})

test('any other value of the template replaces that of the configuration, even 0, false or empty', () => {
  const own = {
    maxParticipants: 40,
    inviteMembers: true,
    audioMixingEntity: 'inUE',
    voiceEncodings: ['EVS'],
  }
  const stated = {
    maxParticipants: 0,
    inviteMembers: false,
    audioMixingEntity: '',
    voiceEncodings: [],
  }
  expect(mcptt(stated, { ...own, hangTimer: 'PT5S' })).toEqual({
    ...level,
    ...stated,
    hangTimer: 'PT5S',
  })
})

test('objects merge key by key', () => {
  const own = {
    name: 'North',
    services: { mcptt: {} },
    offNetwork: { layer2GroupId: '01', pdnType: 'IPv4' },
  }
  expect(mergeTemplate({ offNetwork: { layer2GroupId: '02' } }, own).offNetwork).toEqual({
    layer2GroupId: '02',
    pdnType: 'IPv4',
  })
})

test('a template adds no service, no empty object, and no value that it leaves undefined', () => {
  const template = { name: undefined, offNetwork: {}, services: { mcvideo: { priority: 9 } } }
  expect(mergeTemplate(template, { name: 'North', services: { mcptt: {} } })).toStrictEqual({
    name: 'North',
    services: { mcptt: level },
  })
})

test('the result shares nothing with the arguments', () => {
  const voiceEncodings = ['EVS']
  expect(mcptt({ voiceEncodings }, {}).voiceEncodings).not.toBe(voiceEncodings)
  expect(mcptt({}, { voiceEncodings }).voiceEncodings).not.toBe(voiceEncodings)
})

test('a misspelt field is refused, never ignored', () => {
  expect(() => mcptt({ protectmedia: false }, {})).toThrow(
    'In the template: services.mcptt.protectmedia is not a known field',
  )
  expect(() => mcptt({}, { priorty: 1 })).toThrow('In the configuration: services.mcptt.priorty')
})

test('each value is explained by its source and its rule', () => {
  const template = {
    name: 'Incident',
    services: { mcptt: { priority: 5, protectMedia: false, protectControl: true } },
  }
  const own = {
    name: 'North',
    owner: undefined,
    services: { mcptt: { ...level, priority: 10, protectControl: false, voiceEncodings: ['EVS'] } },
  }
  const row = (setting, values, source, rule) => ({ setting, ...values, source, rule })
  expect(explainMerge({ ...template, groupHierarchyLevel: 0 }, own)).toStrictEqual([
    row(
      'name',
      { template: 'Incident', group: 'North', result: 'Incident' },
      'template',
      'template-replaces',
    ),
    row(
      'services.mcptt.priority',
      { template: 5, group: 10, result: 10 },
      'group',
      'higher-priority-wins',
    ),
    row(
      'services.mcptt.protectMedia',
      { template: false, group: true, result: false },
      'template',
      'lower-security-wins',
    ),
    row(
      'services.mcptt.protectControl',
      { template: true, group: false, result: false },
      'group',
      'lower-security-wins',
    ),
    row(
      'services.mcptt.voiceEncodings',
      { group: ['EVS'], result: ['EVS'] },
      'group',
      'not-stated',
    ),
    row('groupHierarchyLevel', { template: 0, result: 0 }, 'template', 'template-replaces'),
  ])
})

test('any merge agrees with the model, is explained truly, and changes nothing a second time', () => {
  fc.assert(
    fc.property(some.template, some.configuration, (template, configuration) => {
      const result = mergeTemplate(template, configuration)
      expect(flat(result)).toEqual(merged(template, configuration))
      expect(mergeTemplate(template, result)).toEqual(result)
      const rows = explainMerge(template, withDefaults(configuration))
      const explained = rows.map((row) => [row.setting, row[row.source]])
      expect(Object.fromEntries(explained)).toEqual(flat(result))
    }),
    { seed: 23280, numRuns: 300 },
  )
})
