import { readGmopRequest, writeRegroupCreationResponse } from '../../../src/adapters/xml/gmop.js'
import { writeXcapError } from '../../../src/adapters/xml/xcap-error.js'
import { documentWith, group, left, offering, right, temporaryMark } from './documents.js'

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
  expect(right(request('<m:group-regroup-check/>'))).toMatchObject({
    operation: 'unknown',
    name: 'group-regroup-check',
  })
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
