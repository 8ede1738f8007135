import fc from 'fast-check'
import { writeGroupDocument, writeTemplate } from '../../../src/adapters/xml/index.js'
import shipped from '../../../docs/openapi.json'
import { routes } from '../../../src/adapters/http/routes.js'
import { document, template } from '../xml/arbitraries.js'
import { offering, quay } from '../xml/documents.js'
import {
  byId,
  byUser,
  creation,
  documentIn,
  gmop,
  harbour,
  north,
  openSite,
  requestOf,
  south,
  storm,
  uri,
} from './site.js'

const seed = Number(process.env.FUZZ_SEED ?? 24481)
const scale = Number(process.env.FUZZ_SCALE ?? 1)
const samples = (arbitrary, count) => fc.sample(arbitrary, { seed, numRuns: count * scale })
const who = fc.constantFrom('admin', 'admin', 'dispatcher', 'engine-1', 'pilot')
const oddText = fc.constantFrom(
  '',
  '__proto__',
  'constructor',
  '\ud800',
  '\0',
  '%',
  'sip:',
  'x'.repeat(300),
)
const junk = fc.oneof(oddText, fc.jsonValue({ maxDepth: 2 }), fc.constantFrom(-1, 1e308, 0.5, [[]]))

/** Sends each request, and gives the statuses. None may be a 5xx or leave a fault anywhere. */
async function statusesOf(site, requests) {
  const seen = new Set()
  for (const request of requests) {
    const response = await site.handler(requestOf(...request))
    await response.body?.cancel()
    await site.world.settle()
    if (response.status >= 500)
      throw new Error(`${site.faults[0]?.stack} for ${JSON.stringify(request)}`)
    seen.add(response.status)
  }
  expect([site.faults, site.world.errors]).toEqual([[], []])
  await site.fire.restart() // Whatever was accepted must replay.
  return [...seen]
}
const unlimited = () => openSite({ limits: { burst: 1e9, bytesPerSecond: 1e9 } })

/** Values that mostly fit a schema of the OpenAPI file. */
function nearly(schema, depth = 0) {
  if (schema.$ref?.endsWith('/Uri')) {
    return fc.constantFrom(
      north,
      south,
      harbour,
      storm,
      uri('engine-1'),
      'sip:patrol@police.example',
    )
  }
  if (schema.$ref) return nearly(shipped.components.schemas[schema.$ref.split('/').pop()], depth)
  const choices = schema.oneOf ?? schema.anyOf
  if (choices) return fc.oneof(...choices.map((one) => nearly(one, depth)))
  return fc.oneof({ arbitrary: fitting(schema, depth), weight: 40 }, junk)
}

function fitting(
  { type, enum: values, properties, required = [], items, minimum, contentMediaType },
  depth,
) {
  if (contentMediaType) return fc.constant(quay)
  if (values) return fc.constantFrom(...values)
  if (type === 'integer') return fc.integer({ min: minimum, max: minimum + 2 })
  if (type === 'boolean') return fc.boolean()
  if (type === 'string')
    return fc.constantFrom('fire.example', '0a000001', 'PT1S', '2040-01-01T00:00:00Z')
  if (type === 'array') {
    return depth > 3 ? fc.constant([]) : fc.array(nearly(items, depth + 1), { maxLength: 3 })
  }
  if (type === 'null') return fc.constant(null)
  const fields = Object.entries(properties).map(([name, schema]) => {
    const value = nearly(schema, depth + 1)
    return [
      name,
      required.includes(name)
        ? value
        : fc.oneof({ arbitrary: fc.constant(undefined), weight: 4 }, value),
    ]
  })
  return fc.record(Object.fromEntries(fields))
}

const bodyOf = (path) =>
  nearly(shipped.paths[path].post.requestBody.content['application/json'].schema)

function damaged(...sources) {
  const edits = fc.array(fc.tuple(fc.nat(), fc.nat(255)), { maxLength: 2 })
  return fc.tuple(fc.constantFrom(...sources), edits).map(([source, changes]) => {
    const bytes = Buffer.from(source)
    for (const [at, byte] of changes) bytes[at % bytes.length] = byte
    return bytes
  })
}

test.each([
  ['/v1/commands', who, 500, [200, 400, 403, 404, 409]],
  ['/v1/previews', who, 150, [400, 422]],
  ['/v1/partner/messages', fc.constant('police.example'), 200, [204, 400]],
])('no JSON body to %s crashes the handler', async (path, caller, count, reached) => {
  const requests = samples(fc.tuple(caller, bodyOf(path)), count).map(([name, body]) => {
    const addressed = body?.to ? { ...body, system: 'fire.example' } : body
    return [name, 'POST', path, { body: addressed }]
  })
  expect(await statusesOf(await unlimited(), requests)).toEqual(expect.arrayContaining(reached))
})

test('very deep JSON, and fields named like those of Object, are plain refusals', async () => {
  const deep = '['.repeat(100_000) + ']'.repeat(100_000)
  const bodies = ['groups', 'group', 'by', 'id', 'type', '__proto__'].map(
    (field) => `{"type":"RequestRegroup","${field}":${deep}}`,
  )
  const requests = bodies.flatMap((body) =>
    ['/v1/commands', '/v1/previews'].map((path) => ['dispatcher', 'POST', path, { body }]),
  )
  expect((await statusesOf(await unlimited(), requests)).sort()).toEqual([400, 403])
})

test('no damaged document or GMOP body crashes the handler', async () => {
  const path = byId('sip:quay@port.example')
  const puts = samples(damaged(quay), 120).flatMap((body) => [
    ['admin', 'PUT', path, { body }],
    ['admin', 'GET', path],
  ])
  const operations = damaged(
    creation(),
    creation({ stating: offering('mcptt') }),
    gmop('<m:get-excluding-memberlist/>'),
  )
  const posts = samples(operations, 120).flatMap((body) => [
    ['admin', 'POST', byUser('admin', 'x'), { body }],
    ['admin', 'DELETE', byUser('admin', 'x')],
  ])
  const statuses = await statusesOf(await unlimited(), [...puts, ...posts])
  expect(statuses).toEqual(expect.arrayContaining([200, 201, 409]))
})

test('any document that is put comes back as it was', async () => {
  const { get, put, remove } = await unlimited()
  let stored = 0
  for (const { temporary, regrouped, membersOmitted, ...sample } of samples(document, 25)) {
    if (membersOmitted || (temporary && regrouped)) continue
    const text = writeGroupDocument(sample)
    const path = byId(sample.group)
    expect((await put('admin', path, text)).status).toBe(201)
    expect(documentIn(await get('admin', path))).toEqual(documentIn({ text }))
    await remove('admin', path)
    stored++
  }
  expect(stored).toBeGreaterThan(5)
})

test('no template in a creation crashes the handler', async () => {
  const mark = /<gi:on-network-temporary>.*<\/gi:on-network-temporary>/
    .exec(creation())[0]
    .replace('>', ' xmlns:gi="urn:3gpp:ns:mcpttGroupInfo:1.0">')
  const requests = samples(template, 30).flatMap((sample) => {
    const group = writeTemplate(sample)
      .replace(/^<\?.*/, '')
      .replace(/<list-service uri=""\/>/, '<list-service uri=""></list-service>')
      .replace(/<\/list-service>\s*<\/group>\s*$/, (end) => mark + end)
    const body = gmop(`<m:group-regroup-creation>${group}</m:group-regroup-creation>`)
    const path = byUser('admin', 'x')
    return [
      ['admin', 'POST', path, { body }],
      ['engine-1', 'GET', byId(north)],
      ['admin', 'GET', path],
      ['admin', 'DELETE', path],
    ]
  })
  expect(await statusesOf(await unlimited(), requests)).toEqual(expect.arrayContaining([200, 409]))
})

test('no path or header crashes the handler', async () => {
  const segment = fc.oneof(
    fc.constantFrom(
      north,
      uri('admin'),
      '%',
      '%zz',
      '%ff',
      '%00',
      '%ED%A0%80',
      '..',
      '~~',
      'x'.repeat(2000),
    ),
    fc.string({ unit: 'binary' }).map(encodeURIComponent),
  )
  const header = fc.constantFrom(
    'If-Match',
    'If-None-Match',
    'Last-Event-ID',
    'Idempotency-Key',
    'Content-Length',
  )
  const cases = fc.tuple(who, fc.constantFrom(...routes), segment, segment, header, fc.string())
  const requests = samples(cases, 400).map(
    ([name, { method, path }, first, second, key, value]) => [
      name,
      method,
      path.replace(/\{\w+\}/, () => first).replace(/\{\w+\}/, () => second),
      { headers: { [key]: value }, body: { PUT: quay, POST: creation() }[method] },
    ],
  )
  expect(await statusesOf(await unlimited(), requests)).toEqual(expect.arrayContaining([200, 404]))
})
