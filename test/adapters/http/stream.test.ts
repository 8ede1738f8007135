import { Mailboxes } from '../../../src/adapters/http/stream/mailboxes.js'
import { handlerOn } from '../../../src/adapters/http/handler.js'
import { faultsAgainst } from './contract.js'
import {
  byTheirWord,
  eventsOf,
  harbour,
  north,
  openSite,
  requestOf,
  south,
  storm,
  testEnd,
  uri,
} from './site.js'

afterEach(() => jest.useRealTimers())

async function listen({ handler }, who, lastEventId?) {
  const headers = lastEventId ? { 'Last-Event-ID': lastEventId } : {}
  return eventsOf(await handler(requestOf(who, 'GET', '/v1/messages', { headers })))
}

test("a stream holds the caller's own messages, without the list of users", async () => {
  const site = await openSite()
  const [engine, ladder, pilot] = await Promise.all(
    ['engine-1', 'ladder-1', 'pilot'].map((who) => listen(site, who)),
  )
  await site.regroup()
  const { data } = await engine.until('RegroupNotify')
  expect(data).toMatchObject({ temporaryGroup: storm, constituent: north })
  expect(JSON.stringify(data)).not.toMatch(/users|engine/)
  expect(faultsAgainst({ $ref: '#/components/schemas/MemberMessage' }, data)).toEqual([])
  expect((await ladder.until('RegroupNotify')).data.constituent).toBe(south)

  await site.fire.send({ type: 'Subscribe', by: uri('pilot'), group: harbour })
  await pilot.next()
  expect((await pilot.next()).data).toMatchObject({
    type: 'GroupConfigurationNotify',
    group: harbour,
  })
})

test('a stream resumes after its last event, with what came meanwhile', async () => {
  const site = await openSite()
  const first = await listen(site, 'engine-1')
  const opening = await first.next()
  await first.close()
  await site.regroup()

  const second = await listen(site, 'engine-1', opening.id)
  const { id } = await second.until('RegroupNotify')
  await second.close()
  await site.fire.send({ type: 'RequestTeardown', group: storm })

  const third = await listen(site, 'engine-1', id)
  await third.next()
  expect((await third.next()).data.type).toBe('TeardownNotify')
})

test("an event ID from before a restart, or of another user's stream, gives a reset and no past message", async () => {
  const site = await openSite()
  const { id } = await (await listen(site, 'engine-1')).next()
  await site.regroup()
  for (const stale of [id, 'nonsense']) {
    const stream = await listen(site, 'ladder-1', stale)
    expect((await stream.next()).event).toBe('reset')
  }
})

test('a user may have only so many streams, and a closed one frees its place', async () => {
  const site = await openSite({ limits: { maxStreams: 1 } })
  await site.handler(requestOf('engine-1', 'HEAD', '/v1/messages'))
  const stream = await listen(site, 'engine-1')
  expect((await site.get('engine-1', '/v1/messages')).json.code).toBe('too-many-streams')
  await stream.close()
  expect((await (await listen(site, 'engine-1')).next()).retry).toBe('1000')
})

test('a stream is kept alive while its credential holds, and ends when that lapses', async () => {
  let valid = true
  const site = await openSite({ authenticate: (request) => valid && byTheirWord(request) })
  jest.useFakeTimers({ doNotFake: ['nextTick', 'queueMicrotask', 'setImmediate'] })
  const stream = await listen(site, 'engine-1')
  await stream.next()
  await jest.advanceTimersByTimeAsync(15_000)
  expect(await stream.next()).toEqual({ '': '' })
  valid = false
  await jest.advanceTimersByTimeAsync(15_000)
  expect(await stream.next()).toBeUndefined()
})

test("the host's signal ends the streams and the readiness", async () => {
  const stopping = new AbortController()
  const site = await openSite({ signal: stopping.signal })
  const stream = await listen(site, 'engine-1')
  await stream.next()
  stopping.abort()
  expect(await stream.next()).toBeUndefined()
  expect((await site.get('engine-1', '/v1/messages')).status).toBe(503)
  expect((await site.get(undefined, '/readyz')).status).toBe(503)
})

describe('as a way to deliver', () => {
  const users = ['engine-1', 'engine-2'].map(uri)
  const message = (id) => ({ id, type: 'ProfileNotify', revision: 1, to: 'members', users })
  async function open() {
    const mailboxes = new Mailboxes()
    const { system } = await openSite()
    return {
      mailboxes,
      handler: handlerOn(mailboxes, { system, authenticate: byTheirWord, signal: testEnd() }),
    }
  }

  test('a member counts as reached only when an open stream has taken the message', async () => {
    const site = await open()
    const failed = async (id) => (await site.mailboxes.deliver(message(id))).failed
    expect(await failed('a')).toEqual(users)

    const stream = await listen(site, 'engine-1')
    expect(await failed('a')).toEqual(users) // The connection has no room: nobody reads.
    await stream.until('ProfileNotify')
    expect(await failed('a')).toEqual([users[1]])

    const waiting = stream.next()
    expect(await failed('b')).toEqual([users[1]])
    expect((await waiting).data.id).toBe('b') // And not `a` a second time.

    await stream.close()
    expect(await failed('c')).toEqual(users)
    const fresh = (await listen(site, 'engine-1')).until('ProfileNotify')
    expect(await failed('c')).toEqual([users[1]])
    expect((await fresh).data.id).toBe('c')
  })

  test('a reader that falls too far behind gets a reset, and what it missed stays undelivered', async () => {
    const site = await open()
    const stream = await listen(site, 'engine-1')
    await stream.next()
    const ids = Array.from({ length: 1001 }, (_, index) => String(index))
    const reports = await Promise.all(ids.map((id) => site.mailboxes.deliver(message(id))))
    expect(reports.every(({ failed }) => failed.length === 2)).toBe(true)
    expect((await stream.next()).event).toBe('reset')
    await site.mailboxes.deliver(message('1000'))
    expect((await stream.next()).data.id).toBe('1000')
  })
})
