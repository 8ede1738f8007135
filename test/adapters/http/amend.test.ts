import { documentWith } from '../xml/documents.js'
import * as site from './site.js'

const { api, byId, documentIn, harbour, north, south, storm, uri, verdict } = site
const amend = (fields) => ({ type: 'AmendRegroup', group: storm, ...fields })
const plan = (name, request, more?) => ({ type: 'SavePlan', name, request, ...more })
const [east, nowhere] = ['east', 'nowhere'].map(uri)

/** East has rescue-1. Its dispatchers, the usual one and `relief`, are not its members. */
async function openSite() {
  const opened = await site.openSite({ settings: { keyPool: ['0a000001', '0a000002'] } })
  const members = [{ user: uri('rescue-1') }]
  const dispatchers = ['dispatcher', 'relief'].map(uri)
  await opened.fire.group('east', ['rescue-1'], { members, dispatchers })
  return opened
}

describe('the JSON API', () => {
  test('an amendment is previewed, and then made', async () => {
    const { regroup, post, command, get } = await openSite()
    const { regroupId } = await regroup()
    const groups = async () => (await get('admin', api(storm))).json.regroup.groups
    const { json } = await post('dispatcher', '/v1/previews', amend({ add: [east] }))
    expect(json.affected).toMatchObject([{ group: east, count: 1, users: [] }])
    expect(await groups()).toEqual([north, south])
    expect((await command('dispatcher', amend({ add: [east] }))).json).toMatchObject({ regroupId })
    expect(await groups()).toEqual([north, south, east])
    expect(verdict(await command('engine-1', amend({ name: 'Ours' })))).toBe('403 not-authorised')
    expect(verdict(await command('pilot', amend({ name: 'Ours' })))).toBe('404 unknown-group')
    expect(verdict(await command('admin', amend({ remove: [north, east] })))).toBe(
      '422 too-few-groups',
    )
  })

  test('a second amendment, or a plan too many, conflicts with the present state', async () => {
    const { regroup, command, system, world } = await openSite()
    await regroup()
    const by = uri('admin')
    await world.police.system.close()
    system.send({ ...amend({ add: ['sip:patrol@police.example'] }), by }).catch(() => undefined)
    expect(verdict(await command('admin', amend({ name: 'Storm' })))).toBe('409 amendment-pending')
    const numbered = (n) => plan(`plan ${n}`, { groups: [north, south] })
    await Promise.all(Array.from({ length: 1000 }, (_, n) => system.send({ ...numbered(n), by })))
    expect(verdict(await command('admin', numbered(1000)))).toBe('409 too-many-plans')
  })

  test('adding a group does not tell whether it exists', async () => {
    const { regroup, post } = await openSite()
    await regroup()
    for (const path of ['/v1/commands', '/v1/previews']) {
      const [hidden, absent] = [
        await post('dispatcher', path, amend({ add: [harbour] })),
        await post('dispatcher', path, amend({ add: [nowhere] })),
      ]
      expect(verdict(hidden)).toBe('404 unknown-group')
      expect(hidden.text).toBe(absent.text.replaceAll(nowhere, harbour))
    }
  })

  test('only an administrator may force in a group that is in emergency', async () => {
    const { regroup, command } = await openSite()
    await regroup()
    await command('admin', { type: 'SetGroupStatus', group: east, status: 'emergency' })
    const add = async (who, force?) => verdict(await command(who, amend({ add: [east], force })))
    expect(await add('admin')).toBe('409 in-emergency')
    expect(await add('dispatcher', true)).toBe('403 not-authorised')
    expect(await add('admin', true)).toBe('200')
  })

  test("the new owner and a group's dispatchers see what the requester saw, and members do not", async () => {
    const { regroup, fire, command, get } = await openSite()
    await fire.group('west', [], { members: [{ user: uri('night'), mayRegroup: true }] })
    const record = { incident: 'F-17', reason: 'Warehouse' }
    await regroup(record)
    const listed = async (who, query = '') => (await get(who, `/v1/regroups${query}`)).json
    expect(await listed('relief')).toEqual([])
    expect((await get('relief', '/v1/groups')).json).toEqual([east])

    await command('admin', amend({ add: [east, uri('west')], owner: uri('night') }))
    const whole = await listed('admin')
    expect(whole).toMatchObject([{ ...record, requester: uri('dispatcher'), owner: uri('night') }])
    for (const who of ['night', 'relief']) {
      expect(await listed(who, '?incident=F-17')).toEqual(whole)
      expect(await listed(who, '?incident=F-18')).toEqual([])
      expect(verdict(await get(who, api(storm, '/reach')))).toBe('200')
      expect(verdict(await get(who, api(north)))).toBe('404 unknown-group')
    }
    const plain = { ...whole[0] }
    for (const field of ['requester', 'owner', 'incident', 'reason']) delete plain[field]
    expect(await listed('engine-1')).toEqual([plain])
    expect(await listed('engine-1', '?incident=F-17')).toEqual([])

    await command('night', amend({ remove: [east] }))
    expect(verdict(await get('relief', api(storm)))).toBe('404 unknown-group')
  })

  test("an owner's preview counts the crews that they may not know", async () => {
    const { regroup, command, post } = await openSite()
    await regroup({ groups: [north, east] })
    await command('dispatcher', amend({ owner: uri('relief') }))
    const { json } = await post('relief', '/v1/previews', amend({ priority: 200 }))
    expect(json.affected).toMatchObject([
      { group: north, count: 2, users: [] },
      { group: east, count: 1, users: [] },
    ])
  })

  test("a user regroup's list goes with its owner, and its users' groups stay unnamed", async () => {
    const { fire, command, get } = await openSite()
    await fire.group('secret', ['engine-2'], { securityFloor: { protectMedia: true } })
    const security = { protectMedia: false }
    await command('dispatcher', {
      type: 'RequestUserRegroup',
      temporaryGroup: storm,
      users: [uri('engine-1')],
      security,
    })
    const refusal = await command('dispatcher', amend({ add: [uri('engine-2')] }))
    expect(verdict(refusal)).toBe('409 below-security-floor')
    expect(refusal.text).not.toContain('secret')

    await command('dispatcher', amend({ owner: uri('relief') }))
    const seen = async (who) => site.usersOf((await get(who, api(storm, '/members'))).json)
    expect(await seen('relief')).toEqual(['dispatcher', 'engine-1'])
    expect(await seen('dispatcher')).toEqual(['dispatcher'])
  })

  test('a plan is for those who keep it or may use it', async () => {
    const { command, get, post } = await openSite()
    const template = documentWith('<display-name>Match day</display-name>', 'uri=""')
    await command('admin', plan('stadium', { groups: [north, east], template, keyFromPool: true }))
    await command('admin', plan('notice', { type: 'StartBroadcast', groups: [north, east] }))
    await command('admin', plan('pair', { users: [uri('engine-1'), uri('rescue-1')] }))
    await command('admin', plan('port', { groups: [north, harbour] }))
    const names = async (who) => (await get(who, '/v1/plans')).json.map(({ name }) => name)
    expect(await names('admin')).toEqual(['stadium', 'notice', 'pair', 'port'])
    expect(await names('dispatcher')).toEqual(['stadium', 'notice', 'pair'])
    expect(await names('relief')).toEqual(['notice'])
    expect(verdict(await get('engine-1', '/v1/plans'))).toBe('403 not-authorised')
    for (const type of ['ActivatePlan', 'DeletePlan']) {
      const [hidden, absent] = [
        await command('dispatcher', { type, name: 'port' }),
        await command('dispatcher', { type, name: 'none' }),
      ]
      expect(verdict(hidden)).toBe('404 unknown-plan')
      expect(hidden.text).toBe(absent.text.replace('none', 'port'))
    }

    const activate = { type: 'ActivatePlan', name: 'stadium' }
    const named = { configuration: { name: 'Match day' } }
    expect((await post('dispatcher', '/v1/previews', activate)).json).toMatchObject(named)
    expect((await command('dispatcher', activate)).json).toMatchObject(named)
    const deletion = { type: 'DeletePlan', name: 'stadium' }
    expect(verdict(await command('dispatcher', deletion))).toBe('403 not-authorised')
    expect(verdict(await command('admin', deletion))).toBe('200')
  })

  test('a plan that fails tells its author no more than a request would', async () => {
    const { command, get, handler, world } = await openSite()
    const stream = site.eventsOf(await handler(site.requestOf('dispatcher', 'GET', '/v1/messages')))
    const startsAt = new Date(world.clock.now() + 1000).toISOString()
    await command('dispatcher', plan('port', { groups: [north, harbour] }, { startsAt }))
    await world.advance(1000)
    const refusal = { code: 'unknown-group', group: harbour }
    expect((await stream.until('PlanFailureNotify')).data).toMatchObject({ name: 'port', refusal })
    expect((await get('dispatcher', '/v1/plans')).json).toMatchObject([{ refusal }])
    expect((await get('admin', '/v1/plans')).json[0].refusal.code).toBe('not-authorised')
    expect(
      (await command('dispatcher', { type: 'ActivatePlan', name: 'port' })).json,
    ).toMatchObject(refusal)
  })
})

describe('the documents', () => {
  const all = [storm, north, south, east, harbour]
  const readers = ['dispatcher', 'engine-1', 'ladder-1', 'rescue-1', 'pilot']

  test.each([
    [{ add: [harbour] }, all],
    [{ remove: [east] }, [storm, north, south, east]],
    [{ priority: 201 }, [storm, north, south, east]],
    [{ security: { protectMedia: true } }, [storm, north, south, east]],
    [{ name: 'Storm' }, [storm]],
    [{ keyFromPool: true }, [], [storm]],
    [{ owner: uri('relief'), expiresAt: '2099-01-01T00:00:00Z' }, []],
    [{ add: [nowhere] }, []],
  ])(
    '%j changes the text and the ETag of %j alone, and subscribers are told',
    async (fields, changed, told = changed) => {
      const { regroup, get, command, system } = await openSite()
      await regroup({ groups: [north, south, east] })
      for (const [index, group] of all.entries())
        await command(readers[index], { type: 'Subscribe', group })
      const notified = []
      system.observe(
        (one) => void (one.type === 'GroupConfigurationNotify' && notified.push(one.group)),
      )
      const read = () => Promise.all(all.map((group) => get('admin', byId(group))))
      const before = await read()
      await command('admin', amend(fields))
      const after = await read()
      for (const part of ['text', 'etag'])
        expect(all.filter((_, n) => before[n][part] !== after[n][part])).toEqual(changed)
      expect(notified.sort()).toEqual([...told].sort())
    },
  )

  test('marks follow the constituents, also at a partner, and a broadcast leaves them', async () => {
    const { regroup, get, command, world } = await openSite()
    const patrol = 'sip:patrol@police.example'
    await world.police.group('patrol', ['car-1'], { sharedWith: ['fire.example'] })
    await regroup()
    const read = (group) => get('admin', byId(group))
    const { etag } = await read(storm)
    await world.fire.send(amend({ add: [east, patrol], remove: [south], priority: 99 }))
    const groups = [north, east, patrol]
    expect((await read(storm)).etag).not.toBe(etag)
    expect(documentIn(await read(storm)).temporary).toEqual({ groups })
    expect(documentIn(await read(south)).regrouped).toBeUndefined()
    const marked = await read(east)
    expect(documentIn(marked).regrouped).toMatchObject({ groups, priority: 99 })
    expect(verdict(await command('admin', { type: 'StartBroadcast', groups: [east] }))).toBe('200')
    expect(await read(east)).toMatchObject({ text: marked.text, etag: marked.etag })
  })

  test("a user regroup's ETag follows its users", async () => {
    const { command, get } = await openSite()
    await command('dispatcher', {
      type: 'RequestUserRegroup',
      temporaryGroup: storm,
      users: [uri('engine-1')],
    })
    const { etag } = await get('dispatcher', byId(storm))
    const again = () => get('dispatcher', byId(storm), { 'If-None-Match': etag })
    await command('dispatcher', amend({ keyFromPool: true }))
    expect((await again()).status).toBe(304)
    await command('dispatcher', amend({ add: [uri('ladder-1')] }))
    expect(site.usersOf(documentIn(await again()))).toEqual(['dispatcher', 'engine-1', 'ladder-1'])
  })

  test("a PUT keeps the group's dispatchers", async () => {
    const { put, get } = await openSite()
    expect(verdict(await put('admin', byId(east), site.groupDocument(east, ['rescue-2'])))).toBe(
      '200',
    )
    expect((await get('admin', api(east, '/definition'))).json).toMatchObject({
      members: [{ user: uri('rescue-2') }],
      dispatchers: ['dispatcher', 'relief'].map(uri),
    })
  })
})
