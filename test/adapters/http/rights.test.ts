// Services, bars and rights, as a caller meets them.
import { routes } from '../../../src/adapters/http/routes.js'
import { faultsAgainst } from './contract.js'
import {
  api,
  byId,
  documentIn,
  eventsOf,
  groupDocument,
  harbour,
  mayList,
  north,
  openSite,
  requestOf,
  south,
  storm,
  uri,
  verdict,
} from './site.js'

const [engine, dispatcher] = ['engine-1', 'dispatcher'].map(uri)
const listen = async ({ handler }, who, headers?) =>
  eventsOf(await handler(requestOf(who, 'GET', '/v1/messages', { headers })))

async function sync({ fire, system }, group, fields) {
  const { revision: expectedRevision, ...definition } = system.definition(group)
  const { configuration } = system.group(group)
  const answer = await fire.send({
    type: 'SyncGroup',
    ...definition,
    expectedRevision,
    configuration,
    ...fields,
  })
  expect(answer.outcome).toBe('accepted')
}

async function withData(services) {
  const site = await openSite()
  const configuration = { name: 'Crew', services: { mcptt: {}, mcdata: {} } }
  for (const group of [north, south]) await sync(site, group, { configuration })
  await site.regroup({ services })
  return site
}

describe('services', () => {
  test('route and call answer for the service that is asked for', async () => {
    const { get, command } = await withData(['mcdata'])
    await command('engine-1', { type: 'StartCall', group: north })
    await command('engine-1', { type: 'StartCall', group: storm, service: 'mcdata' })
    const seen = async (group, rest) => {
      const result = await get('engine-1', api(group, rest))
      return result.status === 200 ? [result.json.group, result.json.service] : verdict(result)
    }
    expect(await seen(north, '/route')).toEqual([north, 'mcptt'])
    expect(await seen(north, '/route?service=mcdata')).toEqual([storm, 'mcdata'])
    expect(await seen(north, '/route?service=mcvideo')).toBe('404 no-service')
    expect(await seen(north, '/route?service=voice')).toBe('400 invalid-query')
    expect(await seen(harbour, '/route?service=mcvideo')).toBe('404 unknown-group')
    expect(await seen(north, '/call?service=mcptt')).toEqual([north, 'mcptt'])
    expect(await seen(north, '/call?service=mcdata')).toBe('404 no-call')
    expect(await seen(storm, '/call?service=mcdata')).toEqual([storm, 'mcdata'])
  })

  test.each([
    [['mcdata'], undefined],
    [['mcptt'], storm],
  ])('regrouped for %s, a document sends voice to %s', async (services, to) => {
    const { get, put } = await withData(services)
    const got = await get('admin', byId(north))
    expect(documentIn(got).regrouped?.temporaryGroup).toBe(to)
    expect((await put('admin', byId(north), got.text, { 'If-Match': got.etag })).status).toBe(200)
  })

  test('a local call says so', async () => {
    const { world, fire, get } = await openSite()
    const groups = [await world.police.group('patrol'), north]
    const { temporaryGroup: group } = await world.police.send({ type: 'RequestRegroup', groups })
    world.intercept = ({ to }) => (to === 'partner' ? 'lose' : undefined)
    const answer = fire.system.send({ type: 'StartCall', by: engine, group })
    await world.settle()
    await world.advance(5000)
    await answer
    expect((await get('engine-1', api(group, '/call'))).json).toMatchObject({ local: true })
  })
})

describe('a barred user', () => {
  const bar = ({ fire }, user = engine, type = 'BarUser') => fire.send({ type, user })

  test('gets 403 from every route, even as an administrator, until the bar is lifted', async () => {
    const site = await openSite({ settings: { administrators: [uri('admin'), engine] } })
    await bar(site)
    const guarded = routes.filter(({ access }) => access !== 'anyone')
    for (const { method, path } of [...guarded, { method: 'GET', path: '/nowhere' }]) {
      const filled = path.replace('{group}', north).replace(/\{\w+\}/g, engine)
      expect([path, verdict(await site.ask('engine-1', method, filled))]).toEqual([
        path,
        '403 user-barred',
      ])
    }
    await bar(site, engine, 'UnbarUser')
    expect((await site.get('engine-1', byId(north))).status).toBe(200)
  })

  test('gets nothing from a request whose body was still arriving', async () => {
    const site = await openSite({ settings: { administrators: [uri('admin'), engine] } })
    const pull = async (controller) => {
      await bar(site)
      controller.enqueue(Buffer.from(groupDocument(north)))
      controller.close()
    }
    const body = new ReadableStream({ pull }, { highWaterMark: 0 })
    expect(verdict(await site.put('engine-1', byId(north), body))).toBe('403 user-barred')
  })

  test('loses their streams at once, and what was kept for them', async () => {
    const site = await openSite()
    const [waiting, behind, other] = await Promise.all(
      ['engine-1', 'engine-1', 'engine-2'].map((who) => listen(site, who)),
    )
    const { id } = await waiting.next()
    await site.regroup()
    await waiting.until('RegroupNotify')
    const next = waiting.next()
    await bar(site)
    expect([await next, await behind.next()]).toEqual([undefined, undefined])
    await other.until('RegroupNotify')

    await bar(site, engine, 'UnbarUser')
    const again = await listen(site, 'engine-1', { 'Last-Event-ID': id })
    expect((await again.next()).event).toBe('reset')
  })

  test('is a conflict, not a 403, for whoever names them', async () => {
    const site = await openSite()
    await bar(site)
    const answer = await site.command('dispatcher', { type: 'RequestUserRegroup', users: [engine] })
    expect([verdict(answer), answer.json.field]).toEqual(['409 user-barred', 'users'])
  })
})

test("a disabled group is a conflict, and the operator's rule forbids", async () => {
  const site = await openSite({ settings: { policy: () => ({ code: 'night', message: 'No.' }) } })
  const refused = await site.command('dispatcher', {
    type: 'RequestRegroup',
    groups: [north, south],
  })
  expect([verdict(refused), refused.json.policyCode]).toEqual(['403 refused-by-policy', 'night'])
  await sync(site, north, {
    configuration: { name: 'Off', onNetworkDisabled: true, services: { mcptt: {} } },
  })
  expect(verdict(await site.command('engine-1', { type: 'StartCall', group: north }))).toBe(
    '409 group-disabled',
  )
})

test('an emergency comes on the stream', async () => {
  const site = await openSite()
  const stream = await listen(site, 'engine-2')
  await site.command('engine-1', { type: 'SetGroupStatus', group: north, status: 'emergency' })
  const { data } = await stream.until('GroupStatusNotify')
  expect(data).toMatchObject({ group: north, status: 'emergency', declaredBy: [engine] })
  expect(faultsAgainst({ $ref: '#/components/schemas/MemberMessage' }, data)).toEqual([])
})

describe('a requester who has lost the right', () => {
  const demote = async (site, stays) => {
    for (const group of [north, south]) {
      const others = site.system.definition(group).members.filter(({ user }) => user !== dispatcher)
      await sync(site, group, { members: stays ? [...others, { user: dispatcher }] : others })
    }
  }

  test('and their groups sees nothing of the regroup', async () => {
    const site = await openSite()
    await site.regroup()
    await demote(site, false)
    expect((await site.get('dispatcher', '/v1/regroups')).json).toEqual([])
    for (const path of [api(storm), api(storm, '/dynamic-data'), byId(storm)]) {
      expect(verdict(await site.get('dispatcher', path))).toBe('404 unknown-group')
    }
  })

  test('no longer gets the users whom they named', async () => {
    const site = await openSite()
    await site.command('dispatcher', {
      type: 'RequestUserRegroup',
      users: [engine],
      temporaryGroup: storm,
    })
    const listed = async () =>
      (await site.get('dispatcher', api(storm, '/members'))).json.members
        .map(({ user }) => user)
        .sort()
    expect(await listed()).toEqual([dispatcher, engine])
    await demote(site, true)
    expect(await listed()).toEqual([dispatcher])
  })
})

test("a user regroup's warnings and floors do not name a group that is hidden from its requester", async () => {
  const site = await openSite()
  await sync(site, harbour, { members: [{ user: engine }] })
  const body = { type: 'RequestUserRegroup', users: [engine], security: { protectMedia: false } }
  for (const path of ['/v1/previews', '/v1/commands']) {
    const { json, text } = await site.post('dispatcher', path, body)
    const lowered = json.warnings.filter(({ code }) => code === 'security-lowered')
    expect(lowered.map(({ group }) => group).sort()).toEqual([north, undefined])
    expect(text).not.toContain(harbour)
  }
  await sync(site, harbour, { securityFloor: { protectMedia: true } })
  const refused = await site.command('dispatcher', body)
  expect(verdict(refused)).toBe('409 below-security-floor')
  expect(refused.text).not.toContain(harbour)
})

test.each([
  // What the rules deny, and whether a member then sees another in the list, as affiliated, in a call.
  [undefined, [true, true, true, true]],
  ['on-network-allow-conference-state', [true, true, true, false]],
  ['on-network-allow-getting-affiliation-list', [true, false, false, false]],
  ['mcdata-on-network-allow-getting-affiliation-list', [true, false, false, false]],
  ['on-network-allow-getting-member-list', [false, false, false, false]],
])('a denial of %s is enforced', async (name, expected) => {
  const site = await openSite()
  const actions = [
    ...mayList.filter((one) => one.name !== name),
    ...(name ? [{ name, allowed: false }] : []),
  ]
  await sync(site, south, { rules: [{ id: 'crew', members: true, actions }] })
  await site.command('ladder-1', { type: 'StartCall', group: south })
  const results = [
    await site.get('dispatcher', byId(south)),
    await site.get('dispatcher', api(south, '/dynamic-data')),
    await site.post('dispatcher', '/v1/previews', {
      type: 'RequestRegroup',
      groups: [north, south],
    }),
    await site.get('dispatcher', api(south, '/call')),
  ]
  expect(results.map(({ status }) => status)).toEqual([200, 200, 200, 200])
  expect(results.map(({ text }) => text.includes('ladder-1'))).toEqual(expected)
})
