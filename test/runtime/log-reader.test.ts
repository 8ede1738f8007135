import { createHash } from 'node:crypto'
import canonicalize from 'canonicalize'
import fc from 'fast-check'
import { memoryStore } from '../../src/index.js'
import { canonical } from '../../src/domain/codec/canonical.js'
import { collect, create, regroup, sendAll, site, stream, uri } from './fixtures.js'

function hashOf({ revision, type, data, envelope }, name = stream) {
  const whole = {
    stream: name,
    revision,
    type,
    data: JSON.parse(data),
    envelope: JSON.parse(envelope),
  }
  return createHash('sha256').update(canonicalize(whole)).digest('hex')
}
const rehashed = (event) => ({ ...event, hash: hashOf(event) })
const edit = (event, part, fields) => ({
  ...event,
  [part]: canonicalize({ ...JSON.parse(event[part]), ...fields }),
})

async function history(...commands) {
  const place = site()
  await sendAll(await place.open({ deliver: undefined }), ...commands)
  return (await collect(place.store.read(stream, 0))).flat()
}

const storeOf = (events) => ({
  ...memoryStore(),
  async *read(_, from) {
    yield events.filter(({ revision }) => revision >= from)
  },
})

test('canonical text is that of another RFC 8785 implementation', () => {
  const key = fc.oneof(
    fc.string({ unit: 'binary', maxLength: 3 }),
    fc.nat(300).map(String),
    fc.constantFrom('\u{1f692}', '\uffee', '__proto__'),
  )
  const value = fc.jsonValue({ stringUnit: 'binary', maxDepth: 3 })
  const object = fc.oneof(
    fc.dictionary(key, value),
    fc.dictionary(key, fc.double({ noNaN: true, noDefaultInfinity: true }), {
      minKeys: 210,
      maxKeys: 220,
    }),
  )
  fc.assert(
    fc.property(object, (one) => expect(canonical(one)).toBe(canonicalize(one))),
    { seed: 1, numRuns: 150 },
  )
  expect(canonical({ b: undefined, a: [-0, 1e21, 1e-7] })).toBe('{"a":[0,1e+21,1e-7]}')
})

test('each event has the hash of its canonical form, and that of the one before it', async () => {
  const named = create('a', ['one'], {
    configuration: { name: 'Süd "🚒"', services: { mcptt: {} } },
  })
  const events = await history(named, create('b'), regroup('t', ['a', 'b'], { id: 'r1' }))
  expect(events.map(({ hash }) => hash)).toEqual(events.map((event) => hashOf(event)))
  const envelopes = events.map(({ envelope }) => JSON.parse(envelope))
  expect(envelopes.map(({ previous }) => previous)).toEqual([
    undefined,
    ...events.slice(0, -1).map(({ hash }) => hash),
  ])
  const $correlationId = JSON.parse(events[2].data).regroupId
  expect(envelopes.slice(2)).toMatchObject(
    Array(4).fill({ $causationId: 'r1', $correlationId, by: uri('admin'), version: 2 }),
  )
})

test.each([
  ['altered', (event) => edit(event, 'data', { version: 2 }), 'broken-chain', 1, 'its hash'],
  [
    'altered and hashed again',
    (event) => rehashed(edit(event, 'data', { version: 2 })),
    'broken-chain',
    2,
    'link',
  ],
  [
    'from another stream',
    (event) => ({ ...event, hash: hashOf(event, 'mcregroup-other') }),
    'broken-chain',
    1,
    'its hash',
  ],
  [
    'backdated',
    (event) => rehashed(edit(event, 'envelope', { at: '2020-01-01T00:00:00.000Z' })),
    'broken-chain',
    1,
    'older',
  ],
  ['missing', () => [], 'history-incomplete', 1, 'missing'],
  ['not JSON', (event) => ({ ...event, data: '{' }), 'unreadable-event', 1, 'data'],
  [
    'wrong in a field',
    (event) => rehashed(edit(event, 'data', { members: [{ user: 7 }] })),
    'unreadable-event',
    1,
    'members[0].user',
  ],
  [
    'of an unknown type',
    (event) => rehashed({ ...event, type: 'GroupRenamed' }),
    'unreadable-event',
    1,
    'GroupRenamed',
  ],
  [
    'of a newer format',
    (event) => edit(event, 'envelope', { version: 3 }),
    'newer-format',
    1,
    'envelope.version 3',
  ],
])(
  'an event that is %s stops the replay, and is named',
  async (_, spoil, code, revision, cause) => {
    const [a, b, c] = await history(create('a'), create('b'), create('c'))
    const error = await site(storeOf([a, spoil(b), c].flat()))
      .open()
      .catch((error) => error)
    expect(error).toMatchObject({ code, revision, message: expect.stringContaining(cause) })
    expect(error.message).toContain(`Revision ${revision} of ${stream}`)
  },
)

test('text that was only reformatted is still whole', async () => {
  const [event] = await history(create('a'))
  const data = JSON.stringify(JSON.parse(event.data), null, 2)
  expect((await site(storeOf([{ ...event, data }])).open({ deliver: undefined })).groups()).toEqual(
    [uri('a')],
  )
})

test('a running process stops before an event that it cannot read, and appends nothing after it', async () => {
  const [a, b, c] = await history(create('a'), create('b'), create('c'))
  const place = site()
  const system = await place.open({ deliver: undefined })
  await place.store.append(stream, [a, b, edit(c, 'envelope', { version: 3 })])
  await expect(system.send(create('d'))).rejects.toMatchObject({
    code: 'newer-format',
    mayHaveTakenEffect: false,
  })
  await place.clock.advance(5000, system.idle)
  expect(system.groups()).toEqual([uri('a'), uri('b')])
  expect(system.health()).toMatchObject({
    status: 'failing',
    lag: 1,
    error: { code: 'newer-format' },
  })
  expect(system.errors).toHaveLength(1)
  expect(await place.store.lastRevision(stream)).toBe(2)
})
