import { join } from 'node:path'
import { dataLimits, parseData, readDataFile } from '../../../src/cli/files/data-file.js'
import { decodeLocated, within } from '../../../src/cli/files/located.js'
import { decode } from '../../../src/domain/codec/decode.js'
import { KeyId } from '../../../src/domain/codec/ids.js'
import { list, struct } from '../../../src/domain/codec/struct.js'
import { Time, flag, integer, text } from '../../../src/domain/codec/values.js'
import { folderWith } from '../../support/cli.js'

const parse = (input) => parseData('f.yaml', Buffer.from(input))
const Sample = struct(
  {},
  {
    key: KeyId,
    keys: list(KeyId),
    name: text(),
    on: flag,
    at: Time,
    levels: list(integer(0, 255)),
  },
)
const read = (input) => decodeLocated(parse(input), (value) => decode(Sample, value))

describe('a file as people save it', () => {
  const yaml = '# Süd\nname: Süd\nlevels:\n  - 1\n  - 2\n'
  const json = JSON.stringify({ name: 'Süd', levels: [1, 2] }, null, '\t')
  const utf16 = (input) => Buffer.from(input, 'utf16le')

  describe.each([
    ['YAML', yaml],
    ['JSON', json],
  ])('in %s', (_, clean) => {
    test.each([
      ['a byte order mark', `\uFEFF${clean}`],
      ['CRLF', clean.replaceAll('\n', '\r\n')],
      ['CR', clean.replaceAll('\n', '\r')],
      ['UTF-16 LE', utf16(`\uFEFF${clean}`)],
      ['UTF-16 BE', utf16(`\uFEFF${clean}`).swap16()],
      ['UTF-16 without a mark', utf16(clean)],
      ['a closing ---', `${clean}\n---\n`],
    ])('gives the same values and lines with %s', (_, saved) => {
      expect(parse(saved).value).toEqual({ name: 'Süd', levels: [1, 2] })
      expect(within(parse(saved), 'levels', 1).place).toMatchObject({ file: 'f.yaml', line: 5 })
    })
  })

  test('bytes that are not UTF-8 are refused with their line', () => {
    expect(() => parse(Buffer.from('a: 1\nname: Süd', 'latin1'))).toThrow(/^f.yaml:2: .*UTF-8/)
  })
})

describe('a value whose type YAML guesses', () => {
  test.each(['00001234', '12e45678', '12345678', '00000000', '1e000001'])(
    'the key identifier %s keeps its digits',
    (key) => expect(read(`key: ${key}\nkeys: [${key}]`)).toEqual({ key, keys: [key] }),
  )

  test('it keeps them through an alias, and under YAML 1.1', () => {
    expect(read('%YAML 1.1\n---\nkey: &k 00001234\nkeys: [*k]')).toEqual({
      key: '00001234',
      keys: ['00001234'],
    })
  })

  test('is read as the field needs it', () => {
    expect(read('name: 1.10\non: no\nat: 2026-03-01 14:30:00+01:00')).toEqual({
      name: '1.10',
      on: false,
      at: '2026-03-01T13:30:00.000Z',
    })
    expect(read('name: no\non: Yes')).toEqual({ name: 'no', on: true })
  })

  test('is not guessed in JSON, or in quotes', () => {
    expect(() => read('{"key": 12345678}')).toThrow('f.yaml:1: key must be 8 hex digits as text')
    expect(() => read('on: "no"')).toThrow('f.yaml:1: on must be true or false, not "no".')
  })

  test('is blamed itself when neither reading fits', () => {
    expect(() => read('levels:\n- 1\n- 300')).toThrow(/^f.yaml:3: levels\[1\] .* not 300\.$/)
    expect(() => read('keys:\n- 00001234\n- 0123')).toThrow(/^f.yaml:3: keys\[1\] .* not "0123"\.$/)
  })

  test('does not make a long list be decoded once for each entry', () => {
    const decoder = jest.fn((value) => decode(Sample, value))
    const { keys } = decodeLocated(parse(`keys: [${Array(500).fill('00001234')}]`), decoder)
    expect(keys).toEqual(Array(500).fill('00001234'))
    expect(decoder.mock.calls.length).toBeLessThan(5)
  })
})

test('aliases repeat a value, and << fills in the fields that are not given', () => {
  const whole = parse('a: &a\n  x: 1\n  y: 2\nb: { <<: *a, y: 3 }\nc: *a')
  expect(whole.value).toEqual({ a: { x: 1, y: 2 }, b: { x: 1, y: 3 }, c: { x: 1, y: 2 } })
  expect(within(whole, 'b', 'x').place.line).toBe(2)
})

test('__proto__ is a field like any other', () => {
  expect(() => read('__proto__: { name: x }')).toThrow('f.yaml:1: __proto__ is not a known field')
})

const bomb = Array.from({ length: 30 }, (_, i) =>
  i === 0 ? 'a0: &a0 [x, x]' : `a${i}: &a${i} [${Array(9).fill(`*a${i - 1}`)}]`,
).join('\n')

test.each([
  ['a repeated key', 'a: 1\nb: 2\na: 3', 'f.yaml:3: a is given twice, first on line 1.'],
  ['a repeated key in JSON', '{"a": 1,\n"a": 1}', 'f.yaml:2: a is given twice'],
  ['a list as a key', 'a: 1\n[b]: 2', "f.yaml:2: A field's name must be plain text."],
  ['cut-off JSON', '{"a": [1,\n2', 'f.yaml:2: Not valid YAML or JSON'],
  ['a stray bracket', '{"a": 1}\n]\n', 'f.yaml:2: Not valid YAML or JSON'],
  ['a tab as indentation', 'a:\n\tb: 1', 'f.yaml:2: Not valid YAML or JSON: Tabs'],
  [
    'a Markdown fence',
    '```yaml\na: 1\n```',
    'f.yaml:1: Not valid YAML or JSON: Remove the Markdown',
  ],
  [
    'a // comment',
    '// note\n{\n"a": 1}',
    'f.yaml:1: Not valid YAML or JSON: A comment starts with #',
  ],
  [
    'a no-break space',
    'a:\u00a01\nb: 2',
    'f.yaml:1: Not valid YAML or JSON: The line has a no-break',
  ],
  [
    'a type that JSON lacks',
    'a: 1\nb: !!binary AAAA',
    'f.yaml:2: Not valid YAML or JSON: Unresolved tag',
  ],
  ['two documents', 'a: 1\n---\nb: 2', 'f.yaml:2: A second document starts here.'],
  ['only a comment', '# nothing\n', 'f.yaml: The file is empty.'],
  ['a value that holds itself', 'a: &a [*a]', 'f.yaml:1: *a needs a whole &a before it.'],
  ['<< of a number', 'a: 1\n<<: 2', 'f.yaml:2: << takes only objects.'],
  ['aliases that multiply', bomb, 'The aliases repeat more than the limit of 8 MiB.'],
  ['deep nesting', '['.repeat(50_000), 'f.yaml:1: It nests deeper than 100 levels.'],
  ['too many tokens', '\n'.repeat(dataLimits.tokens + 1), 'the limit of 1000000 tokens'],
])('refuses %s', (_, input, message) => expect(() => parse(input)).toThrow(message))

test('says why a file cannot be read', () => {
  const folder = folderWith({ 'large.yaml': Buffer.alloc(dataLimits.bytes + 1, '#') })
  expect(() => readDataFile(join(folder, 'large.yaml'))).toThrow('larger than the limit of 8 MiB')
  expect(() => readDataFile(join(folder, 'none.yaml'))).toThrow('none.yaml: There is no such file.')
  expect(() => readDataFile(folder)).toThrow('This is a folder, not a file.')
})
