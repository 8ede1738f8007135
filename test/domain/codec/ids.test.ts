import { respell } from '../../../src/domain/codec/respell.js'
import { list, struct } from '../../../src/domain/codec/struct.js'
import { Id, KeyId, SystemId, Uri, domainOf, normaliseUri } from '../../../src/domain/codec/ids.js'
import { fault, read } from './reading.js'

const uriOfLength = (length, host = 'fire.example') =>
  `sip:${'a'.repeat(length - `sip:@${host}`.length)}@${host}`

describe('a user or group ID', () => {
  test.each([
    'sip:engine-7@fire.example',
    'sip:Engine-7@fire.example',
    'sips:engine-7@fire.example:5061',
    'sip:fire.example',
    'sip:engine-7@[2001:db8::1]:5060',
    'sip:+15550100@fire.example;user=Phone',
    'sip:engine-7@fire.example?Subject=Fire',
    'sip:löschzug@fire.example',
    'tel:+1-555-0100',
    'tel:7042;phone-context=Fire.example',
    uriOfLength(255),
  ])('%s is kept as it is', (uri) => {
    expect(read(Uri, uri)).toBe(uri)
    expect(normaliseUri(uri)).toBe(uri)
  })

  test.each([
    ['SIP:Engine-7@FIRE.Example', 'sip:Engine-7@fire.example'],
    ['sip:engine-7@fire.EXAMPLE', 'sip:engine-7@fire.example'],
    ['Sips:Engine@Fire.example;Transport=TLS', 'sips:Engine@fire.example;Transport=TLS'],
    ['sip:FIRE.example?Subject=Fire', 'sip:fire.example?Subject=Fire'],
    ['sip:Émile@Égout.example', 'sip:Émile@égout.example'],
    ['TEL:+15550100', 'tel:+15550100'],
    ['TEL:7042;x=sip:A@B', 'tel:7042;x=sip:A@B'],
    ['TEL:sip:a@b', 'tel:sip:a@b'],
    [uriOfLength(255, 'FIRE.example'), uriOfLength(255)],
  ])('%s has its scheme and host lowered, and nothing else', (written, kept) => {
    expect(read(Uri, written)).toBe(kept)
  })

  test.each([
    '',
    'engine-7@fire.example',
    'mailto:engine-7@fire.example',
    'sip:',
    'tel:',
    'sip:engine-7@',
    'sip:@fire.example',
    'sip:a@b@fire.example',
    ' sip:engine-7@fire.example',
    'sip:engine-7@fire.example\n',
    'sip:engine 7@fire.example',
    'sip:engine\u202e7@fire.example',
    'sip:engine\ud83d@fire.example',
    '<sip:engine-7@fire.example>',
    'sip:engine-7@fire.example;a b',
    'tel:555 0100',
    uriOfLength(256),
    7,
    ['sip:engine-7@fire.example'],
  ])('%j is refused', (written) => {
    expect(fault(Uri, written).message).toContain('a sip: or tel: URI of at most 255 characters')
  })
})

test.each([
  ['sip:north@fire.example', 'fire.example'],
  ['sips:north@fire.example:5061', 'fire.example'],
  ['sip:north@fire.example;user=ip', 'fire.example'],
  ['sip:north@fire.example?a=b', 'fire.example'],
  ['sip:fire.example', 'fire.example'],
  ['sip:police.example@fire.example', 'fire.example'],
  ['sip:north@[2001:db8::1]:5060', '[2001:db8::1]'],
  ['tel:+15550100;x=sip:north@fire.example', undefined],
])('the domain of %s is %s', (uri, domain) => {
  expect(domainOf(uri)).toBe(domain)
})

test('a system ID is a host name in lower case', () => {
  expect(read(SystemId, 'Fire-2.Example')).toBe('fire-2.example')
  for (const bad of ['', '-fire', 'fire example', 'fire/', 'a'.repeat(129)]) {
    expect(fault(SystemId, bad).message).toContain('must be a system ID')
  }
})

test('a key identifier is 8 hex digits, whatever their case', () => {
  expect(read(KeyId, '0A1B2C3D')).toBe('0a1b2c3d')
  for (const bad of ['0a1b2c3', '0a1b2c3d4', '0x1b2c3d', 12345678]) {
    expect(fault(KeyId, bad).message).toContain('must be 8 hex digits as text')
  }
})

test('a command ID is any short text but the empty one', () => {
  expect(read(Id, 'Console 4 #17')).toBe('Console 4 #17')
  for (const bad of ['', 'a'.repeat(256), 17]) expect(fault(Id, bad).message).toContain('non-empty')
})

describe('respelling', () => {
  test('reaches each ID with the name of its field, and leaves the original alone', () => {
    const codec = struct({ id: Id, groups: list(Uri) }, { by: Uri, owner: struct({ user: Uri }) })
    const value = Object.freeze({ id: 'a', groups: ['a', 'b'], owner: { user: 'a' } })
    expect(respell(codec, value, (id, field) => (id === 'a' ? field : id))).toEqual({
      id: 'a',
      groups: ['groups', 'b'],
      owner: { user: 'user' },
    })
    expect(respell(codec, value, (id) => id)).toBe(value)
  })

  test.each(['configuration', 'template', 'settings', 'extensions'])(
    'hands on %s as it came',
    (field) => {
      const value = { [field]: { user: 'a' } }
      expect(respell(struct({ [field]: struct({ user: Uri }) }), value, () => 'b')).toBe(value)
    },
  )
})

test('a text too long for an ID is not respelled in lower case', () => {
  expect(normaliseUri(uriOfLength(256, 'FIRE.example'))).toBe(uriOfLength(256, 'FIRE.example'))
})
