import * as E from 'fp-ts/lib/Either.js'
import fc from 'fast-check'
import { decodeText } from '../../../src/adapters/xml/syntax/decode-text.js'
import { readGmopRequest } from '../../../src/adapters/xml/gmop.js'
import {
  readGroupDocument,
  readTemplate,
  writeGroupDocument,
} from '../../../src/adapters/xml/index.js'
import { documentWith, left, quay, read, refusalOf, regroupedMark, right } from './documents.js'

const declared = (encoding) => `<?xml version="1.0" encoding="${encoding}"?>${quay}`
const isOdd = ({ code }) => code === 'odd-value'
const utf16 = (text) => Buffer.from(text, 'utf16le')

test.each([
  ['UTF-8 with a BOM', Buffer.from(`\uFEFF${declared('UTF-8')}`)],
  ['text with a BOM', `\uFEFF${quay}`],
  ['UTF-16LE with a BOM', utf16(`\uFEFF${declared('UTF-16')}`)],
  ['UTF-16BE with a BOM', utf16(`\uFEFF${quay}`).swap16()],
  ['UTF-16LE without a BOM', utf16(quay)],
  ['UTF-16BE without a BOM', utf16(quay).swap16()],
  ['UTF-16 that still declares UTF-8', utf16(`\uFEFF${declared('UTF-8')}`)],
  ['UTF-8 that still declares UTF-16', Buffer.from(declared('utf-16'))],
  ['windows-1252', Buffer.from(declared('windows-1252').replace('–', '\x96'), 'latin1')],
  ['CRLF', quay.replaceAll('\n', '\r\n')],
  ['blank lines above the declaration', `\n \n${declared('UTF-8')}`],
  ['other prefixes', quay.replace(/(?<=[</:])gi(?=[:=])/g, 'x')],
  ['comments', quay.replace('>40<', '>4<!-- was 30 -->0<')],
  ['CDATA', quay.replace(/>([^<\n]+)</g, '><![CDATA[$1]]><')],
  ['padded values', quay.replace(/>([^<\n]+)</g, '>\n\t$1 <').replace(/uri="/g, 'uri=" ')],
  ['1 and 0', quay.replaceAll('>true<', '>1<').replaceAll('>false<', '>0<')],
])('%s reads like a clean file', (_, input) => {
  expect(right(readGroupDocument(input))).toEqual(right(readGroupDocument(quay)))
})

test('bytes that do not fit the encoding are refused with their line', () => {
  expect(left(decodeText(Buffer.from('a: 1\r\nb: café', 'latin1')))).toMatchObject({
    code: 'not-utf-8',
    line: 2,
  })
  expect(left(readGroupDocument(Buffer.from(declared('EBCDIC')))).message).toMatch(/EBCDIC/)
  expect(left(decodeText(Buffer.from([0xff, 0xfe, 0, 0, 60, 0, 0, 0]))).message).toMatch(/UTF-32/)
})

test('a server can insist on UTF-8', () => {
  expect(left(readGroupDocument(utf16(quay), { utf8Only: true })).code).toBe('not-utf-8')
  expect(E.isRight(readGroupDocument(Buffer.from(quay), { utf8Only: true }))).toBe(true)
})

test.each([
  ['a DTD', `<!DOCTYPE group [<!ENTITY a "b">]>${quay}`, 1],
  ['an entity', documentWith('<display-name>&a;</display-name>'), 3],
  ['an unclosed element', documentWith('<list>'), 4],
  ['an undeclared prefix', documentWith('<x:y/>'), 3],
  ['a second root', `${documentWith('')}<group/>`, 5],
  ['an empty file', '', 1],
])('%s is refused as not well-formed', (_, input, line) => {
  expect(left(readGroupDocument(input))).toMatchObject({ code: 'not-well-formed', line })
})

test.each([
  ['a bare &', '<display-name>Fire & Rescue</display-name>', /must be written &amp;/, 20],
  ['a bare & in an attribute', '<v:a b="x?c&d"/>', /must be written &amp;/, 12],
  ['a bare & before a later entity', '<v:a>R&D</v:a>\n<v:a>&lt;</v:a>', /&amp;/, 7],
  ['a bare & after harmless ones', '<!-- & --><v:a><![CDATA[&]]>&amp;&</v:a>', /&amp;/, 34],
  ['an unclosed comment', '<!-- old', /comment has no -->/, 1],
  ['an unclosed CDATA section', '<v:a><![CDATA[x</v:a>', /CDATA section has no/, 6],
  ['an unclosed instruction', '<?note x', /has no \?>/, 1],
])('%s is reported where it stands, not where the file ends', (_, content, cause, column) => {
  expect(refusalOf(`\n${content}${'\n<v:b/>'.repeat(30)}`)).toEqual({
    code: 'not-well-formed',
    message: expect.stringMatching(cause),
    line: 4,
    column,
  })
})

test.each([
  ['<list>\n\n', '<list> on line 3 is still open'],
  ['<v:a b="c/>\n\n', 'in the tag <v:a> on line 3'],
])('a fault that shows only further down names the line where it began: %j', (content, cause) => {
  expect(refusalOf(content).message).toContain(cause)
})

describe('text in the wrong encoding', () => {
  const named = (encoding, name) =>
    `<?xml version="1.0" encoding="${encoding}"?>${documentWith(`<display-name>${name}</display-name>`)}`
  const outcome = (input) => {
    const { configuration, warnings } = right(readGroupDocument(input))
    return [configuration.name, ...warnings.filter(isOdd).map(({ line }) => line)]
  }

  test.each(['ISO-8859-1', 'windows-1252', 'US-ASCII', 'ISO-8859-15', 'windows-1251'])(
    'UTF-8 that declares %s is read as UTF-8, with a warning',
    (encoding) => expect(outcome(Buffer.from(named(encoding, 'Süd')))).toEqual(['Süd', 1]),
  )

  test('true Latin-1 has no warning, and text that was garbled before has one', () => {
    expect(outcome(Buffer.from(named('ISO-8859-1', 'Süd SÃO'), 'latin1'))).toEqual(['Süd SÃO'])
    expect(outcome(Buffer.from(named('UTF-8', 'SÃ¼d')))).toEqual(['SÃ¼d', 3])
  })
})

test.each([
  ['<list><entry uri="sip:unit–7@port.example"/></list>', ['U+2013']],
  ['<list><entry uri="tel:+1&#x2011;555"/></list>', ['U+2011']],
  ['<list><entry uri="sip:o’neil@port.example"/></list>', ['U+2019']],
  ['<list><entry uri="sip:unit７@port.example"/></list>', ['U+FF17']],
  ['<list><entry uri="sip:c\u0430r@port.example"/></list>', ['U+0430']],
  [regroupedMark.replace(/(?<=-ID>sip:)/, '−'), ['U+2212']],
  ['<list><entry uri="sip:süd@port.example"/><entry uri="sip:東@port.example"/></list>', []],
  ['<display-name>Quay – north</display-name>', []],
])('a character that only looks right in an ID is warned of (%#)', (content, characters) => {
  const warnings = read(content).warnings.filter(isOdd)
  expect(warnings.map(({ message }) => /U\+\w+/.exec(message)[0])).toEqual(characters)
})

describe('limits', () => {
  const listOf = (count, content = '') =>
    `<list>${Array.from({ length: count }, (_, n) => `<entry uri="tel:${n}">${content}</entry>`).join('')}</list>`

  test('a group of 20,000 is read whole', () => {
    const { members } = read(listOf(20_000, '<gi:user-priority>3</gi:user-priority>'))
    expect(members).toHaveLength(20_000)
    expect(members.at(-1)).toEqual({ user: 'tel:19999', settings: { priority: 3 } })
  })

  test.each([
    ['bytes', () => ' '.repeat(32 * 1024 * 1024)],
    ['levels', () => '<v:a>'.repeat(100_000)],
    [
      'attributes on one',
      () => `<v:a ${Array.from({ length: 257 }, (_, n) => `a${n}=""`).join(' ')}/>`,
    ],
    ['characters in a namespace', () => `<a xmlns="${'n'.repeat(1025)}"/>`],
    ['settings', () => '<v:a/>'.repeat(5001)],
    ['members', () => listOf(100_001)],
    ['characters of JSON', () => `<v:a>${'x'.repeat(60_000)}</v:a>`.repeat(2)],
  ])('too many %s are refused', (cause, content) => {
    expect(refusalOf(content())).toMatchObject({
      code: 'too-large',
      message: expect.stringContaining(cause),
    })
  })

  test('an extension may be 32 levels deep, and no deeper', () => {
    const nested = (depth) => '<v:a>'.repeat(depth) + '</v:a>'.repeat(depth)
    expect(read(nested(32)).configuration.extensions).toHaveLength(1)
    expect(refusalOf(nested(33))).toMatchObject({ code: 'too-large', line: 3 })
  })

  test('warnings stop at 100, and say so', () => {
    const { warnings } = read(Array.from({ length: 200 }, (_, n) => `<gi:x${n}/>`).join(''))
    expect(warnings).toHaveLength(101)
    expect(warnings.at(-1).code).toBe('more-warnings')
  })
})

describe('fuzzing', () => {
  const source = quay.replace('</list>', `</list>${regroupedMark}`)

  function survives(input) {
    readTemplate(input)
    readGmopRequest(input)
    const result = readGroupDocument(input)
    if (E.isLeft(result)) return false
    const again = right(readGroupDocument(writeGroupDocument(result.right)))
    expect(again.configuration.services).toEqual(result.right.configuration.services)
    expect(again.members).toEqual(result.right.members)
    return true
  }

  function acceptedOf(inputs) {
    return fc.sample(inputs, { seed: 24481, numRuns: 300 }).filter(survives).length
  }

  test('damaged bytes give a problem, or a document that can be written', () => {
    const edits = fc.array(fc.tuple(fc.nat(source.length), fc.nat(255)), {
      minLength: 1,
      maxLength: 2,
    })
    const damaged = edits.map((changes) => {
      const bytes = Buffer.from(source)
      for (const [at, byte] of changes) bytes[at] = byte
      return bytes
    })
    expect(acceptedOf(damaged)).toBeGreaterThan(0)
  })

  test('elements in the wrong place give a problem, or a document that can be written', () => {
    const names = [...source.matchAll(/<([\w:-]+)/g)].map(([, name]) => name)
    const places = [...source.matchAll(/>/g)].map(({ index }) => index + 1)
    const insertion = fc.record({
      at: fc.constantFrom(...places),
      name: fc.constantFrom(
        ...names,
        'gi:__proto__',
        'gi:constructor',
        'm:kept',
        'm:none',
        'm:action',
      ),
      content: fc.constantFrom('', 'true', '-1', 'null', '{}', '<v:a/>'),
    })
    const shuffled = insertion.map(
      ({ at, name, content }) =>
        `${source.slice(0, at)}<${name} xmlns:m="urn:mc-regroup:xml:1">${content}</${name}>${source.slice(at)}`,
    )
    expect(acceptedOf(shuffled)).toBeGreaterThan(50)
  })
})
