import { createHandler } from '../../../src/adapters/http/index.js'
import { RateLimit } from '../../../src/adapters/http/rate-limit.js'
import { byId, groupDocument, north, openSite, requestOf, uri, verdict } from './site.js'

const affiliate = { type: 'Affiliate', group: north }

test('there is no handler without authenticate', async () => {
  const { system } = await openSite()
  expect(() => createHandler({ system })).toThrow('authenticate is missing')
})

test.each([
  null,
  true,
  'sip:admin@fire.example',
  {},
  { user: 'admin' },
  { user: uri('admin'), partner: 'police.example' },
])('an authenticate that gives %j lets nobody in', async (caller) => {
  const { get } = await openSite({ authenticate: async () => caller })
  const { status, headers } = await get('admin', '/v1/me')
  expect([status, headers.get('WWW-Authenticate')]).toEqual([401, 'Bearer'])
})

test('an authenticate that throws gives 503, and its cause goes only to the host', async () => {
  const error = new Error('directory.internal is down')
  const { get, faults } = await openSite({ authenticate: () => Promise.reject(error) })
  const result = await get('admin', '/v1/me')
  expect(verdict(result)).toBe('503 authentication-failed')
  expect([result.text.includes('internal'), faults]).toEqual([false, [error]])
})

test('an unknown route is 404, a wrong method 405, and HEAD is a GET without the body', async () => {
  const { ask, get, handler } = await openSite()
  expect(verdict(await get('admin', '/v2/me'))).toBe('404 unknown-route')
  const wrong = await ask('admin', 'PATCH', byId(north))
  expect([wrong.status, wrong.headers.get('Allow')]).toEqual([405, 'GET, PUT, DELETE, POST'])
  const head = await handler(requestOf('admin', 'HEAD', byId(north)))
  expect([await head.text(), head.headers.get('ETag')]).toEqual([
    '',
    (await get('admin', byId(north))).etag,
  ])
})

test.each([
  ['415 unsupported-media-type', { body: affiliate, type: 'text/plain' }],
  ['415 unsupported-media-type', { body: affiliate, headers: { 'Content-Encoding': 'gzip' } }],
  ['400 invalid-json', { body: '{"type":' }],
  ['400 invalid-json', { body: [affiliate] }],
  ['400 invalid-json', { body: Buffer.from('{"type":"\xe9"}', 'latin1') }],
  [
    '400 incomplete-body',
    { body: new ReadableStream({ pull: (it) => it.error(new Error()) }, { highWaterMark: 0 }) },
  ],
  [
    '200',
    { body: `\uFEFF${JSON.stringify(affiliate)}\r\n`, type: 'Application/JSON; charset=UTF-8' },
  ],
])('a body is answered %s (%#)', async (expected, parts) => {
  const { ask } = await openSite()
  expect(verdict(await ask('engine-1', 'POST', '/v1/commands', parts))).toBe(expected)
})

describe('limits', () => {
  function endless() {
    const source = { pulled: 0 }
    const pull = (controller) => {
      source.pulled += 100
      controller.enqueue(Buffer.alloc(100, ' '))
    }
    source.body = new ReadableStream({ pull }, { highWaterMark: 0 })
    return source
  }
  const limits = { maxBodyBytes: 1000, maxBulkBodyBytes: 5000 }

  test.each([
    ['engine-1', 'POST', '/v1/commands', 1100],
    ['engine-1', 'POST', byId(north), 1100],
    ['admin', 'PUT', byId(north), 5100],
    ['police.example', 'POST', '/v1/partner/messages', 5100],
  ])(
    'a body without end from %s to %s %s is read no further than the limit',
    async (who, method, path, read) => {
      const { ask } = await openSite({ limits })
      const source = endless()
      expect(verdict(await ask(who, method, path, source))).toBe('413 too-large')
      expect(source.pulled).toBe(read)
    },
  )

  test.each([
    [413, 'admin', { 'Content-Length': '5001' }],
    [403, 'engine-1', {}],
    [401, undefined, {}],
  ])('a %i comes before any of the body is read', async (status, who, headers) => {
    const { put } = await openSite({ limits })
    const source = endless()
    expect((await put(who, byId(north), source.body, headers)).status).toBe(status)
    expect(source.pulled).toBe(0)
  })

  test('a body of exactly the limit is taken', async () => {
    const { put } = await openSite({ limits })
    expect((await put('admin', byId(north), groupDocument(north).padEnd(5000))).status).toBe(200)
    expect((await put('admin', byId(north), groupDocument(north).padEnd(5001))).status).toBe(413)
  })

  test('a caller over the rate is told when to come back, and holds up nobody else', async () => {
    const { get } = await openSite({ limits: { requestsPerSecond: 1, burst: 2 } })
    const clock = jest.spyOn(performance, 'now').mockReturnValue(5000)
    const results = []
    for (const who of ['engine-1', 'engine-1', 'engine-1', 'engine-2'])
      results.push(await get(who, '/v1/me'))
    clock.mockRestore()
    expect(results.map(verdict)).toEqual(['200', '200', '429 too-many-requests', '200'])
    expect(results[2].headers.get('Retry-After')).toBe('1')
  })

  test('the allowance comes back at the stated rate, and no higher than the burst', () => {
    const limit = new RateLimit(10, 3)
    const waits = (...times) => times.map((now) => limit.waitFor('a', now))
    expect(waits(0, 0, 0, 0, 60, 100, 100)).toEqual([0, 0, 0, 100, 40, 0, 100])
    for (let other = 0; other < 2000; other++) limit.waitFor(String(other), 100)
    expect(waits(100, 9000, 9000, 9000, 9000)).toEqual([100, 0, 0, 0, 100])
  })
})
