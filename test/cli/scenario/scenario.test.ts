import fc from 'fast-check'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { parse, stringify } from 'yaml'
import { parseData } from '../../../src/cli/files/data-file.js'
import { readScenario } from '../../../src/cli/scenario/scenario.js'
import { folderWith, projectRoot } from '../../support/cli.js'
import { groupXml } from '../printed.js'

const folder = folderWith({
  'groups/north.xml': groupXml('north', ['dispatcher', 'engine-7']),
  'no-list.xml': groupXml('south'),
  'odd.xml': groupXml('odd', [], '<gi:protect-media>TRUE</gi:protect-media>'),
  'broken.xml': groupXml('bad', [], '<gi:protect-media>maybe</gi:protect-media>'),
  'temporary.xml': groupXml('temporary', [], '<gi:on-network-temporary/>'),
  't.xml': groupXml(
    't',
    undefined,
    '<gi:on-network-group-priority>9</gi:on-network-group-priority>',
  ),
  't.json': '{ "services": { "mcptt": { "priority": 9 } } }',
  't.yaml': 'services:\n  mcptt:\n    priority: 9',
  'misspelt.yaml': 'services:\n  mcptt:\n    protectmedia: false',
})
const load = (text) => readScenario(parseData(join(folder, 's.yaml'), Buffer.from(text)))
const head = 'systems: [{ id: fire.example }, { id: police.example }]\nsteps:\n'
/** The step starts on line 3, with a field on each line. */
const withStep = (...fields) => `${head}- ${fields.join('\n  ')}`
const stepOf = (...fields) => load(withStep(...fields)).steps[0]
const by = 'by: sip:admin@fire.example'
const create = ['type: CreateGroup', by]
const regroup = ['type: RequestRegroup', by, 'groups: [sip:a@fire.example, sip:b@fire.example]']

function mistakeIn(text) {
  try {
    load(text)
  } catch (error) {
    return error.message.replaceAll(join(folder, '/'), '')
  }
}

test('a step goes to the first system unless it names one', () => {
  expect(stepOf(...regroup).system).toBe('fire.example')
  expect(stepOf(...regroup, 'system: Police.Example').system).toBe('police.example')
})

test.each(['CreateGroup', 'SyncGroup'])('%s takes a document, and who may regroup', (type) => {
  const fields = ['document: groups/north.xml', 'mayRegroup: [sip:dispatcher@FIRE.example]']
  expect(stepOf(`type: ${type}`, by, ...fields, 'sharedWith: [police.example]').input).toEqual({
    type,
    by: 'sip:admin@fire.example',
    group: 'sip:north@fire.example',
    members: [
      { user: 'sip:dispatcher@fire.example', mayRegroup: true },
      { user: 'sip:engine-7@fire.example' },
    ],
    configuration: {
      name: 'sip:north@fire.example',
      services: { mcptt: { priority: 0, protectMedia: true, protectControl: true } },
    },
    rules: [],
    sharedWith: ['police.example'],
  })
})

test('a path may be absolute, or written for Windows', () => {
  for (const path of [join(folder, 'groups', 'north.xml'), 'groups\\north.xml']) {
    expect(stepOf(...create, `document: ${path}`).command.group).toBe('sip:north@fire.example')
  }
})

test('a step gives the members of a document that lists none', () => {
  const { command } = stepOf(...create, 'document: no-list.xml', 'members: [{ user: tel:112 }]')
  expect(command.members).toEqual([{ user: 'tel:112' }])
})

test("a document's warnings name its file and line", () => {
  const { warnings } = stepOf(...create, 'document: odd.xml')
  expect(warnings).toEqual([expect.stringMatching(/odd\.xml:5: warning: .*protect-media/)])
})

test.each(['t.xml', 't.json', 't.yaml'])('a template may be the file %s', (file) => {
  const { template } = stepOf(...regroup, `template: ${file}`).command
  expect(template).toEqual({ services: { mcptt: { priority: 9 } } })
})

test('a configuration may be a file', () => {
  const store = ['type: StoreGroupConfiguration', by, 'group: sip:a@fire.example']
  expect(stepOf(...store, 'configuration: t.xml').command.configuration.services).toEqual({
    mcptt: { priority: 9, protectMedia: true, protectControl: true },
  })
})

test('a step that expects invalid-command is sent as it is written', () => {
  const step = stepOf('type: Nonsense', 'groups: [""]', 'expect: invalid-command')
  expect(step.input).toEqual({ type: 'Nonsense', groups: [''] })
})

test.each([
  [
    [...regroup, 'priority: 300'],
    's.yaml:6: step 1: priority must be a whole number from 0 to 255',
  ],
  [
    [...regroup, 'Priority: 3'],
    's.yaml:6: step 1: Priority is not a known field; did you mean priority?',
  ],
  [
    ['type: RequestRegroup', by, 'groups:', '- tel:1', '- ""'],
    's.yaml:7: step 1: groups[1] must be a sip:',
  ],
  [['type: DeleteGroup', by], 's.yaml:3: step 1: group is missing.'],
  [[by, 'type: Regroup'], 's.yaml:4: step 1: type must be one of CreateGroup,'],
  [['Affiliate'], 's.yaml:3: step 1: A step must be an object'],
  [[...regroup, 'expect: acepted'], 's.yaml:6: step 1: expect must be accepted or a refusal code'],
  [
    [...regroup, 'system: ems.example'],
    "s.yaml:6: step 1: system must be one of the scenario's systems",
  ],
  [[...regroup, 'at: 14:32'], 's.yaml:6: step 1: at must be an ISO 8601 time'],
  [[...regroup, 'document: t.xml'], 's.yaml:6: step 1: document is not a known field'],
  [
    [...regroup, 'template: misspelt.yaml'],
    'misspelt.yaml:3: step 1: template.services.mcptt.protectmedia is not',
  ],
  [
    [...regroup, 'template: none.json'],
    's.yaml:6: step 1: template: none.json: There is no such file.',
  ],
  [[...create, 'document: [a]'], 's.yaml:5: step 1: document must be non-empty text'],
  [[...create, 'document: 007'], 's.yaml:5: step 1: document: 007: There is no such file.'],
  [
    [...create, 'document: broken.xml'],
    's.yaml:5: step 1: document: broken.xml:5: <protect-media>',
  ],
  [
    [...create, 'document: none.xml', 'expect: invalid-command'],
    'none.xml: There is no such file.',
  ],
  [
    [...create, 'document: temporary.xml'],
    'temporary.xml: sip:temporary@fire.example is a temporary group',
  ],
  [
    [...create, 'document: no-list.xml'],
    'no-list.xml: The document of sip:south@fire.example has no <list>',
  ],
  [
    [...create, 'document: odd.xml', 'group: tel:1'],
    's.yaml:6: step 1: group comes from the document.',
  ],
  [
    [...create, 'document: odd.xml', 'members: []'],
    's.yaml:6: step 1: members comes from the document.',
  ],
  [
    [...create, 'document: odd.xml', 'mayRegroup: [tel:1]'],
    's.yaml:6: step 1: mayRegroup[0] is tel:1, who is not a member',
  ],
])('names the file, line and field of a mistake in a step: %j', (fields, message) => {
  expect(mistakeIn(withStep(...fields))).toContain(message)
})

const timed = (...times) =>
  head + times.map((at) => `- { at: ${at}, ${regroup.join(', ')} }`).join('\n')

test.each([
  ['steps: []', 's.yaml:1: scenario: systems is missing.'],
  ['systems: []\nsteps: []', 's.yaml:1: scenario: systems needs 1 or more entries.'],
  [
    'steps: []\nsystems:\n- id: a\n  keypool: []',
    's.yaml:4: scenario: systems[0].keypool is not a known field',
  ],
  ['steps: []\nsystems:\n- id: a\n- id: A', 's.yaml:4: systems[1].id lists a a second time.'],
  [
    'steps: []\nsystems:\n- id: a\n  partners: [id: a]',
    's.yaml:4: In the settings: partners[0].id is a',
  ],
  [
    timed('2026-03-01T14:00Z', '2026-03-01T14:30+01:00'),
    's.yaml:4: step 2: at (2026-03-01T13:30:00.000Z) is before',
  ],
  [timed('2026-03-01T14:00Z', '2062-03-01T14:30Z'), 'is more than 7 days after the first'],
])('names the file, line and field of a mistake in the whole: %j', (text, message) => {
  expect(mistakeIn(text)).toContain(message)
})

test('lists the first mistake of each step, up to ten', () => {
  const lines = mistakeIn(head + '- type: DeleteGroup\n'.repeat(12)).split('\n')
  expect(lines.slice(1)).toEqual(
    Array.from({ length: 10 }, (_, i) => `s.yaml:${i + 3}: step ${i + 1}: by is missing.`),
  )
})

describe('fuzzing', () => {
  const file = join(projectRoot, 'examples', 'preconfigured.yaml')
  const original = readFileSync(file, 'utf8')

  function loadsOrNamesAPlace(bytes) {
    try {
      expect(readScenario(parseData(file, bytes)).systems.length).toBeGreaterThan(0)
    } catch (error) {
      if (error.code !== 'invalid-input') throw error
      expect(error.message).toMatch(/(preconfigured|incident)\.yaml(:[1-9]\d*)?: \S/)
      expect(error.message).not.toMatch(/[^\P{Cc}\n]/u)
    }
  }

  test('a scenario with damaged text loads, or is refused with a place', () => {
    const piece = fc.oneof(
      fc.constantFrom(
        ...'[]{}:,-?#&*!|>\'"%@\n\t\0\x1b',
        '',
        ': ',
        '<<: ',
        '*flood',
        '&flood ',
        '---\n',
        '? ',
        '!!str ',
      ),
      fc.string({ unit: 'binary', maxLength: 4 }),
    )
    const edits = fc.array(fc.tuple(fc.nat(original.length), fc.nat(12), piece), {
      minLength: 1,
      maxLength: 3,
    })
    const damaged = edits.map((all) =>
      all.reduce(
        (text, [at, cut, put]) => text.slice(0, at) + put + text.slice(at + cut),
        original,
      ),
    )
    const bytes = fc.oneof(
      { weight: 9, arbitrary: damaged },
      { weight: 1, arbitrary: fc.uint8Array() },
    )
    fc.assert(
      fc.property(bytes, (input) => loadsOrNamesAPlace(Buffer.from(input))),
      { seed: 23280, numRuns: Number(process.env.FUZZ_RUNS ?? 250) },
    )
  })

  test('a scenario with any value in any field loads, or is refused with a place', () => {
    const fields = (value) =>
      typeof value === 'object' && value
        ? Object.keys(value).flatMap((key) => [[value, key], ...fields(value[key])])
        : []
    const clean = JSON.stringify(parse(original))
    const extra = [
      'at',
      'system',
      'expect',
      'document',
      'mayRegroup',
      'members',
      'template',
      'toString',
    ]
    const anything = fc.oneof(
      fc.jsonValue({ maxDepth: 2 }),
      fc.constantFrom('.', 'a\0.xml', 'incident.yaml', 'invalid-command'),
    )
    const change = fc.tuple(fc.nat(), fc.option(fc.constantFrom(...extra), { freq: 2 }), anything)
    fc.assert(
      fc.property(fc.array(change, { minLength: 1, maxLength: 2 }), (changes) => {
        const scenario = JSON.parse(clean)
        for (const [index, otherKey, value] of changes) {
          const all = fields(scenario)
          const [container, key] = all[index % all.length]
          container[otherKey ?? key] = structuredClone(value)
        }
        loadsOrNamesAPlace(Buffer.from(stringify(scenario)))
      }),
      { seed: 23379, numRuns: Number(process.env.FUZZ_RUNS ?? 150) },
    )
  })
})
