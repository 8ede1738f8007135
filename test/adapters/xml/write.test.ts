import fc from 'fast-check'
import {
  readGroupDocument,
  readTemplate,
  writeGroupDocument,
  writeTemplate,
} from '../../../src/adapters/xml/index.js'
import * as any from './arbitraries.js'
import { documentWith, gi, group, quay, read, regroupedMark, right } from './documents.js'

const configuration = { name: 'Quay', services: { mcptt: {} } }
const again = (document) => right(readGroupDocument(writeGroupDocument(document)))
const compact = (xml) => xml.replace(/>\s+</g, '><')
const options = { seed: 24481, numRuns: 200 }

test('any document reads back as it was written', () => {
  const property = fc.property(any.document, (document) => {
    expect(again(document)).toEqual({ ...document, warnings: expect.any(Array) })
  })
  fc.assert(property, options)
})

test('any template reads back with exactly what it states', () => {
  const property = fc.property(any.template, (template) => {
    expect(right(readTemplate(writeTemplate(template))).template).toEqual(template)
  })
  fc.assert(property, options)
})

test('a document states its priority and both flags, in the order of the schema', () => {
  const members = [{ user: 'tel:1', name: 'One', mayRegroup: true, settings: { required: true } }]
  expect(writeGroupDocument({ group, members, configuration }))
    .toBe(`<?xml version="1.0" encoding="UTF-8"?>
<group xmlns="urn:oma:xml:poc:list-service"
    xmlns:rl="urn:ietf:params:xml:ns:resource-lists"
    xmlns:mcpttgi="urn:3gpp:ns:mcpttGroupInfo:1.0"
    xmlns:oxe="urn:oma:xml:xdm:extensions">
  <list-service uri="sip:quay@port.example">
    <display-name>Quay</display-name>
    <list>
      <entry uri="tel:1">
        <rl:display-name>One</rl:display-name>
        <mcpttgi:on-network-required/>
      </entry>
    </list>
    <oxe:supported-services>
      <oxe:service enabler="urn:urn-7:3gpp-service.ims.icsi.mcptt">
        <oxe:group-media>
          <mcpttgi:mcptt-speech/>
        </oxe:group-media>
      </oxe:service>
    </oxe:supported-services>
    <mcpttgi:on-network-group-priority>0</mcpttgi:on-network-group-priority>
    <mcpttgi:protect-media>true</mcpttgi:protect-media>
    <mcpttgi:protect-floor-control-signalling>true</mcpttgi:protect-floor-control-signalling>
  </list-service>
</group>
`)
})

test('the member list can be left out', () => {
  const xml = writeGroupDocument(right(readGroupDocument(quay)), { omitMembers: true })
  expect(xml).not.toMatch(/<list[>/]|Pilot/)
  expect(writeGroupDocument(right(readGroupDocument(xml)))).toBe(xml)
})

test('what we only keep goes back out as the same elements', () => {
  const kept = [
    '<max-participant-count>5</max-participant-count>',
    '<cp:conditions><cp:identity><cp:many domain="port.example"><cp:except id="tel:1"/></cp:many></cp:identity><cp:validity><cp:from>2026-01-01T00:00:00Z</cp:from><cp:until>2027-01-01T00:00:00+01:00</cp:until></cp:validity></cp:conditions>',
    '<cp:actions><allow-subconf>true</allow-subconf></cp:actions>',
    '<gi:off-network-ProSe-media-PPPP>0A</gi:off-network-ProSe-media-PPPP>',
    `<gi:permitted-geographic-area><gi:PolygonArea>${'<gi:Corner><gi:Longitude>1</gi:Longitude><gi:Latitude>2</gi:Latitude></gi:Corner>'.repeat(3)}</gi:PolygonArea></gi:permitted-geographic-area>`,
    '<gi:anyExt><gi:berth>4</gi:berth></gi:anyExt>',
  ]
  const [oma, conditions, actions, ...others] = kept
  const content = `${others.join('')}${oma}<cp:ruleset><cp:rule id="r">${conditions}${actions}</cp:rule></cp:ruleset>${regroupedMark}`
  const document = right(readGroupDocument(documentWith(content, `uri="${group}" v:site="7"`)))
  const xml = compact(writeGroupDocument(document)).replaceAll('mcpttgi:', 'gi:')
  for (const part of kept) expect(xml).toContain(part)
  expect(xml).toContain(`</display-name>${oma}`)
  expect(xml).toMatch(/<list-service [^>]*:site="7">.*temporary-MCPTT-group-name="Gale"/s)
})

test.each([
  ['passes for a setting', { namespace: gi, name: 'protect-media', text: 'false' }],
  ['breaks the schema', { namespace: gi, name: 'off-network-hang-timer', text: 'soon' }],
  ['has no XML name', { namespace: gi, name: 'a><b' }],
])('an extension that %s is not written as an element', (_, extension) => {
  const xml = writeTemplate({ extensions: [extension] })
  expect(xml).not.toContain('<mcpttgi:')
  expect(right(readTemplate(xml)).template).toEqual({ extensions: [extension] })
})

test('a character that XML cannot hold becomes U+FFFD in a name', () => {
  const name = 'a\u0000\u001B\uFFFF</display-name>'
  expect(again({ group, configuration: { ...configuration, name } }).configuration.name).toBe(
    'a\uFFFD\uFFFD\uFFFD</display-name>',
  )
})

test('rule IDs become distinct XML names, and "members or users" becomes two rules', () => {
  const rules = [
    { id: '1 "a"', members: true, users: ['tel:1'], actions: [] },
    { id: '_1__a_-2', actions: [] },
  ]
  expect(again({ group, configuration, rules }).rules).toEqual([
    { id: '_1__a_', members: true, actions: [] },
    { id: '_1__a_-2', users: ['tel:1'], actions: [] },
    { id: '_1__a_-2-2', actions: [] },
  ])
})

test('a rule for nobody is not written as a rule for everyone', () => {
  const xml = writeGroupDocument({ group, configuration, rules: [{ id: 'r', actions: [] }] })
  expect(compact(xml)).toContain('<cp:conditions><mcr:nobody/></cp:conditions>')
})

test('a misspelt field is refused, never left out', () => {
  const services = { mcptt: { protectmedia: false } }
  expect(() => writeGroupDocument({ ...read(''), configuration: { name: '', services } })).toThrow(
    /protectmedia/,
  )
})
