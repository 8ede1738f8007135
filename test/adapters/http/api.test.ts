import { McRegroupError } from '../../../src/index.js'
import { documentWith } from '../xml/documents.js'
import { api, byId, harbour, north, openSite, south, storm, uri, usersOf, verdict } from './site.js'

const request = { type: 'RequestRegroup', groups: [north, south], temporaryGroup: storm }

describe('commands', () => {
  test('a command is by the caller, whatever the body says', async () => {
    const { command, system } = await openSite()
    expect(verdict(await command('engine-1', { ...request, by: uri('admin') }))).toBe(
      '403 not-authorised',
    )
    expect(system.regroups()).toEqual([])
    expect((await command('dispatcher', request)).json).toMatchObject({
      outcome: 'accepted',
      temporaryGroup: storm,
    })
    expect(system.regroups()[0].requester).toBe(uri('dispatcher'))
  })

  test('a refusal is problem details with the fields of the answer', async () => {
    const { command, regroup } = await openSite()
    await regroup()
    expect((await command('engine-1', { type: 'StartCall', group: north })).json).toMatchObject({
      title: 'Conflict',
      status: 409,
      code: 'group-regrouped',
      redirectTo: storm,
      warningCode: 148,
    })
    expect((await command('dispatcher', { ...request, priority: 256 })).json).toMatchObject({
      status: 400,
      code: 'invalid-command',
      field: 'priority',
    })
  })

  test('an Idempotency-Key makes a repeat harmless, and belongs to one caller and one command', async () => {
    const { command, system } = await openSite()
    const first = await command('dispatcher', request, { 'Idempotency-Key': 'k1' })
    const head = system.head()
    expect((await command('dispatcher', request, { 'Idempotency-Key': '"k1"' })).json).toEqual(
      first.json,
    )
    expect(system.head()).toEqual(head)
    const again = (who, body) => command(who, body, { 'Idempotency-Key': 'k1' }).then(verdict)
    expect(await again('dispatcher', { ...request, priority: 1 })).toBe('422 command-id-reused')
    expect(await again('dispatcher', { ...request, id: 'k2' })).toBe('400 invalid-command')
    expect(await again('admin', request)).toBe('409 already-regrouped')
  })

  test('a template or a configuration may be XML', async () => {
    const { command, post, system } = await openSite()
    const xml = documentWith(
      '<display-name>Gale</display-name><gi:on-network-group-priority>99</gi:on-network-group-priority>',
    )
    const expected = { name: 'Gale', services: { mcptt: { priority: 99 } } }
    const asked = { ...request, template: xml, groupMasterKeyId: '0a000001' }
    expect((await post('dispatcher', '/v1/previews', asked)).json.configuration).toMatchObject(
      expected,
    )
    await command('dispatcher', { type: 'SaveTemplate', name: 'Gale', template: xml })
    expect(system.templates()[0].template).toEqual(expected)

    const store = { type: 'StoreGroupConfiguration', group: north, configuration: xml }
    expect((await command('admin', store)).headers.get('MC-Regroup-Warnings')).toBe(
      'no-service-list',
    )
    expect(system.group(north).configuration).toMatchObject(expected)
    expect(
      (await command('admin', { ...store, configuration: xml.replace('99', '999') })).json,
    ).toMatchObject({
      status: 400,
      field: 'configuration',
      detail: expect.stringContaining('Line 3:'),
    })
  })

  test('a failed store gives 503 and says whether to repeat, and only the host hears the cause', async () => {
    const { command, faults, system } = await openSite()
    const error = new McRegroupError('outcome-unknown', 'db.internal is gone', {
      mayHaveTakenEffect: true,
    })
    system.send = () => Promise.reject(error)
    const { json, text, headers } = await command('dispatcher', request)
    expect(json).toMatchObject({ status: 503, code: 'outcome-unknown', mayHaveTakenEffect: true })
    expect(headers.get('Retry-After')).toBe('1')
    expect(text).not.toContain('db.internal')
    expect(faults).toEqual([error])
  })

  test("a preview changes nothing, and only counts those on a list that is not the caller's to see", async () => {
    const { post, system } = await openSite()
    const head = system.head()
    const { json } = await post('dispatcher', '/v1/previews', request)
    expect(json.configuration.services.mcptt.priority).toBe(60)
    expect(json.affected).toEqual([
      { group: north, count: 2, users: [], securityLowered: true },
      { group: south, count: 2, users: [uri('ladder-1'), uri('ladder-2')], securityLowered: false },
    ])
    expect(system.head()).toEqual(head)
  })
})

describe('read models', () => {
  test('a member reads their groups, their regroup, its configuration and their route', async () => {
    const { get, regroup } = await openSite()
    const { regroupId } = await regroup()
    const read = async (path) => (await get('engine-1', path)).json
    expect(await read('/v1/me')).toEqual({
      user: uri('engine-1'),
      roles: { administrator: false, provider: false, dispatcher: false },
      groups: [{ group: north, name: 'north', version: 1, affiliated: true }],
      regroups: [{ regroupId, temporaryGroup: storm, groups: [north, south] }],
    })
    expect(await read('/v1/groups')).toEqual([north])
    expect(await read('/v1/regroups')).toMatchObject([{ regroupId, status: 'active' }])
    expect(await read(api(north))).toMatchObject({ status: 'normal', regroup: { regroupId } })
    expect(await read(api(storm, '/configuration'))).toMatchObject({ groupMasterKeyId: '0a000001' })
    expect(await read(api(north, '/route'))).toMatchObject({ group: storm, affiliated: true })
  })

  test('an administrator can send a definition back as a conditional sync', async () => {
    const { command, get } = await openSite()
    expect((await get('admin', '/v1/groups')).json).toEqual([north, south, harbour])
    const { revision, ...definition } = (await get('admin', api(south, '/definition'))).json
    const sync = { type: 'SyncGroup', ...definition, expectedRevision: revision, sharedWith: [] }
    expect((await command('admin', sync)).status).toBe(200)
    expect(verdict(await command('admin', sync))).toBe('409 version-conflict')
  })

  test('no route names another person to a member who may not get the list', async () => {
    const { fire, get, regroup } = await openSite()
    await regroup()
    await fire.send({ type: 'StartCall', by: uri('engine-2'), group: storm })
    await fire.send({ type: 'JoinCall', by: uri('engine-1'), group: storm })
    await fire.send({
      type: 'SetGroupStatus',
      by: uri('engine-2'),
      group: north,
      status: 'emergency',
    })
    const parts = ['', '/members', '/configuration', '/route', '/dynamic-data']
    const paths = [north, storm].flatMap((id) => [byId(id), ...parts.map((part) => api(id, part))])
    for (const path of [...paths, api(storm, '/call'), '/v1/me', '/v1/regroups']) {
      const { status, text } = await get('engine-1', path)
      expect([path, status, text.match(/sip:(engine-2|ladder|dispatcher)/)]).toEqual([
        path,
        200,
        null,
      ])
    }
    expect((await get('admin', api(storm, '/call'))).json.originators).toEqual([uri('engine-2')])
    expect((await get('admin', api(north, '/dynamic-data'))).json.statusSet.by).toBe(
      uri('engine-2'),
    )
  })

  test("a list shown to a member does not show others' right to regroup", async () => {
    const { get } = await openSite()
    const { json, text } = await get('ladder-1', api(south, '/members'))
    expect([usersOf(json), json.complete]).toEqual([['dispatcher', 'ladder-1', 'ladder-2'], true])
    expect(text).not.toContain('mayRegroup')
  })

  test("a broadcast's temporary group stays hidden from its listeners", async () => {
    const { command, get, regroup } = await openSite()
    const { etag } = await get('engine-1', byId(north))
    const { regroupId, callId } = await regroup({ type: 'StartBroadcast', by: uri('admin') })
    const parts = ['', '/members', '/configuration', '/route', '/call', '/dynamic-data']
    const paths = ['/v1/me', '/v1/regroups', byId(north), ...parts.map((part) => api(north, part))]
    const results = [
      ...(await Promise.all(paths.map((path) => get('engine-1', path)))),
      await command('engine-1', { type: 'StartCall', group: north }),
      await command('engine-1', { type: 'EndCall', group: north }),
      await command('dispatcher', { ...request, temporaryGroup: undefined }),
    ]
    for (const { text } of results) expect(text).not.toMatch(new RegExp(`storm|${regroupId}`))
    expect((await get('engine-1', byId(north))).etag).toBe(etag)
    expect((await get('engine-1', api(north, '/route'))).json).toMatchObject({
      group: north,
      callId,
    })
    for (const path of [byId(storm), ...parts.map((part) => api(storm, part))]) {
      expect(verdict(await get('engine-1', path))).toBe('404 unknown-group')
    }
    expect((await get('admin', api(storm))).status).toBe(200)
  })

  test('profiles and UE configuration are for their own users, and templates for dispatchers', async () => {
    const { command, get } = await openSite({ settings: { providers: [uri('provider')] } })
    const user = uri('engine-1')
    await command('admin', { type: 'StoreProfile', user, index: 1, name: 'Day' })
    await command('provider', {
      type: 'StoreUeConfiguration',
      ue: 'ue 1',
      users: [user],
      online: { maxSimultaneousCalls: 2 },
    })
    await command('dispatcher', { type: 'SaveTemplate', name: 'Flood', template: { name: 'F' } })
    const readers = async (path) => {
      const all = ['engine-1', 'engine-2', 'dispatcher', 'provider', 'admin']
      const results = await Promise.all(all.map((who) => get(who, path)))
      return all.filter((_, index) => results[index].status === 200)
    }
    for (const path of [
      `/v1/users/${user}/profiles`,
      `/v1/users/${user}/profile-list`,
      '/v1/ues/ue%201',
    ]) {
      expect(await readers(path)).toEqual(['engine-1', 'provider', 'admin'])
    }
    expect(await readers('/v1/templates')).toEqual(['dispatcher', 'admin'])
    expect((await get('engine-1', `/v1/users/${user}/profile-list`)).json).toEqual([
      { index: 1, name: 'Day' },
    ])
    expect((await get('engine-1', '/v1/ues/ue%201')).json.online).toEqual({
      maxSimultaneousCalls: 2,
    })
    expect((await get('dispatcher', '/v1/templates')).json).toMatchObject([{ name: 'Flood' }])
  })
})

test('health needs no credential, and readiness ends with the system', async () => {
  const { get, system } = await openSite()
  expect((await get(undefined, '/readyz')).json).toEqual({ status: 'ok' })
  expect((await get('admin', '/v1/health')).json).toMatchObject({ owed: 0, head: system.head() })
  await system.close()
  expect(verdict(await get(undefined, '/readyz'))).toBe('503 not-ready')
  expect((await get(undefined, '/healthz')).status).toBe(200)
})
