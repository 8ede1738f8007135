import fc from 'fast-check'
import {
  readGmopRequest,
  writeGmopRequest,
  writeRegroupCreationResponse,
} from '../../../src/adapters/xml/gmop.js'
import { RegroupedMark } from '../../../src/adapters/xml/marks.js'
import { writeXcapError } from '../../../src/adapters/xml/xcap-error.js'
import {
  documentWith,
  gi,
  group,
  left,
  offering,
  read,
  refusalOf,
  regroupedMark,
  right,
  temporaryMark,
} from './documents.js'

const request = (content) =>
  readGmopRequest(
    `<m:document xmlns:m="urn:3gpp:ns:mcpttGMOP:1.0"><m:request>${content}</m:request></m:document>`,
  )
const creation = (content, attributes) =>
  request(
    `<m:group-regroup-creation>${documentWith(content, attributes)}</m:group-regroup-creation>`,
  )
const bodyOf = (xml) => xml.replace(/^<\?.*\n|\n */g, '')
const groups = [group, 'sip:dock@port.example']

test('a creation gives the proposed ID, the constituents and only what it states', () => {
  const content = `${temporaryMark}${offering('mcptt')}<gi:protect-media>0</gi:protect-media>`
  expect(right(creation(content, 'uri="sip:gale@port.example"'))).toEqual({
    operation: 'group-regroup-creation',
    temporaryGroup: 'sip:gale@port.example',
    groups,
    services: ['mcptt'],
    template: { services: { mcptt: { protectMedia: false } } },
    warnings: [],
  })
  expect(right(creation(temporaryMark, 'uri=""'))).toEqual({
    operation: 'group-regroup-creation',
    groups,
    template: {},
    warnings: [],
  })
})

test('a creation without constituents is a constraint failure', () => {
  expect(left(creation('', '')).code).toBe('constraint-failure')
})

test('other operations are named', () => {
  expect(right(request('<m:get-excluding-memberlist/>')).operation).toBe('get-excluding-memberlist')
  expect(right(request('<m:constructor/>'))).toMatchObject({
    operation: 'unknown',
    name: 'constructor',
  })
})

const mark = { temporaryGroup: 'sip:gale@port.example', requester: 'sip:desk@port.example', groups }
const notification = { operation: 'group-regroup-notification', mark: { ...mark, priority: 7 } }

test('a check and a notification each hold one mark, and unknown elements are passed over', () => {
  const marked = regroupedMark.replace(' ', ` xmlns:gi="${gi}" `)
  const check = `<m:later/><m:group-regroup-check>${marked}<m:anyExt/></m:group-regroup-check>`
  expect(right(request(check))).toMatchObject({
    operation: 'group-regroup-check',
    mark: { ...mark, requester: 'desk', priority: 77, protectMedia: false },
  })
  const written = writeGmopRequest(notification).replace('<request>', '<note/><request>')
  expect(right(readGmopRequest(written))).toEqual({ ...notification, warnings: [] })
  expect(left(request('<m:group-regroup-check/>')).code).toBe('schema-validation-error')
})

test('a damaged notification is read or refused, and never throws', () => {
  const xml = writeGmopRequest(notification)
  const piece = fc.constantFrom('', '<', '"', '&', '\0', '<x/>', '-1', ' must-understand="1" ')
  const place = fc.nat(xml.length)
  const codes = new Set()
  fc.assert(
    fc.property(place, fc.nat(60), piece, (at, cut, put) => {
      const read = readGmopRequest(xml.slice(0, at) + put + xml.slice(at + (cut % 2 ? cut : 0)))
      codes.add(read.left?.code)
      if (read.right?.mark) expect(RegroupedMark.is(read.right.mark)).toBe(true)
    }),
    { seed: 24481, numRuns: 500 },
  )
  expect([...codes]).toEqual(
    expect.arrayContaining([undefined, 'not-well-formed', 'schema-validation-error']),
  )
})

describe('an unknown element with must-understand refuses the whole document', () => {
  test.each([
    '<v:x must-understand="true"/>',
    '<gi:anyExt><gi:berth gi:must-understand="1"/></gi:anyExt>',
    '<list><entry uri="tel:+1"><v:protect-media must-understand="true"/></entry></list>',
  ])('%s', (content) => {
    expect(refusalOf(content)).toMatchObject({ code: 'constraint-failure', line: 3 })
    expect(left(creation(content + temporaryMark, '')).code).toBe('constraint-failure')
    expect(read(content.replace(/"(true|1)"/, '"false"')).group).toBe(group)
  })
})

test('must-understand on an element that we know changes nothing', () => {
  const { configuration } = read('<gi:protect-media must-understand="true">0</gi:protect-media>')
  expect(configuration.services.mcptt.protectMedia).toBe(false)
})

test("a vendor's element in a rule takes no right away, unless it is a condition", () => {
  const rule = (conditions, more = '') =>
    read(
      `<cp:ruleset><cp:rule id="a"><cp:conditions>${conditions}</cp:conditions>${more}</cp:rule></cp:ruleset>`,
    ).rules[0]
  expect(rule('<is-list-member/>', '<v:note/>').members).toBe(true)
  expect(rule('<cp:identity><cp:one id="tel:+1"/><v:team/></cp:identity>').users).toEqual([
    'tel:+1',
  ])
  expect(rule('<is-list-member/><v:on-duty/>').members).toBeUndefined()
})

test.each([
  '',
  '<m:get-excluding-memberlist/><m:group-regroup-check/>',
  '<m:group-regroup-creation/>',
])('a request needs exactly one whole operation: %s', (content) => {
  expect(left(request(content)).code).toBe('schema-validation-error')
})

test('the response to a creation carries the ETag', () => {
  expect(bodyOf(writeRegroupCreationResponse('"7&"'))).toBe(
    '<document xmlns="urn:3gpp:ns:mcpttGMOP:1.0"><response><group-regroup-creation-response><temporary-group-document-ETag>"7&amp;"</temporary-group-document-ETag></group-regroup-creation-response></response></document>',
  )
})

test('an XCAP error keeps its phrase as text, and suggests other IDs', () => {
  const xml = writeXcapError({
    error: 'uniqueness-failure',
    phrase: '"<a>"\n\u0000',
    field: '@uri',
    alternatives: ['tel:2'],
  })
  expect(bodyOf(xml)).toBe(
    '<xcap-error xmlns="urn:ietf:params:xml:ns:xcap-error"><uniqueness-failure phrase="&quot;&lt;a&gt;&quot;&#10;\uFFFD"><exists field="@uri"><alt-value>tel:2</alt-value></exists></uniqueness-failure></xcap-error>',
  )
})
