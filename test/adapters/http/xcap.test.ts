import { documentWith, quay, regroupedMark, temporaryMark } from '../xml/documents.js'
import {
  api,
  byId,
  byUser,
  documentIn,
  gmop,
  groupDocument,
  mayList,
  north,
  openSite,
  south,
  storm,
  uri,
  usersOf,
  verdict,
  xcap,
} from './site.js'

const east = uri('east')
const priority = (value) => `<gi:on-network-group-priority>${value}</gi:on-network-group-priority>`

test('a document is created, read, replaced and deleted by its group ID', async () => {
  const { get, put, remove, system } = await openSite()
  const created = await put('admin', byId(east), groupDocument(east, ['a'], priority(7)))
  expect(created.status).toBe(201)
  const read = await get('admin', byId(east))
  expect(read.etag).toBe(created.etag)
  expect(documentIn(read)).toMatchObject({
    group: east,
    members: [{ user: uri('a') }],
    configuration: { services: { mcptt: { priority: 7 } } },
  })

  const replaced = await put('admin', byId(east), groupDocument(east, ['b']))
  expect(replaced.status).toBe(200)
  expect(replaced.etag).not.toBe(created.etag)
  expect(usersOf(system.definition(east))).toEqual(['b'])
  expect((await remove('admin', byId(east))).status).toBe(200)
  expect(verdict(await get('admin', byId(east)))).toBe('404 unknown-group')
})

test('a document comes back with its member settings, rules and extensions', async () => {
  const { get, put } = await openSite()
  const path = byId('sip:quay@port.example')
  await put('admin', path, quay)
  const { warnings, ...sent } = documentIn({ text: quay })
  expect(warnings).toEqual([])
  expect(documentIn(await get('admin', path))).toMatchObject(sent)
})

test.each([
  'global/byGroupID/sip:north@fire.example',
  'global/byGroupID/sip%3Anorth%40fire.example',
  'global/byGroupID/SIP%3anorth@FIRE.example',
  'users/sip:engine-1@fire.example/north.xml',
  'users/sip%3Aengine-1%40Fire.Example/north',
  'users/sip:engine-1@fire.example/sip%3Anorth%40fire.example',
  'users/sip:engine-1@fire.example/sip:north@fire.example.xml',
])('the path %s leads to the group', async (path) => {
  const { get } = await openSite()
  expect(documentIn(await get('engine-1', `${xcap}/${path}`)).group).toBe(north)
})

test.each(['tel:+15550100', 'sip:a/b%2Fc@fire.example;x=1?y', 'sip:東@fire.example'])(
  'the ID %s is decoded exactly once',
  async (group) => {
    const { get, put } = await openSite()
    expect((await put('admin', byId(group), groupDocument(group))).status).toBe(201)
    expect(documentIn(await get('admin', byId(group))).group).toBe(group)
  },
)

test('a name that the client chose leads to its group, in that tree only, until it is deleted', async () => {
  const { get, put, remove } = await openSite()
  const path = byUser('admin', 'group%201.xml')
  expect((await put('admin', path, groupDocument(east, ['a']))).status).toBe(201)
  expect((await put('admin', path, groupDocument(east, ['a', 'b']))).status).toBe(200)
  expect(usersOf(documentIn(await get('admin', path)))).toEqual(['a', 'b'])
  expect((await get('a', byUser('a', 'group%201.xml'))).status).toBe(404)
  expect(verdict(await put('admin', byUser('admin', 'other'), groupDocument(east)))).toBe(
    '409 uniqueness-failure',
  )
  await remove('admin', path)
  expect((await get('admin', path)).status).toBe(404)
})

test("another user's tree is closed", async () => {
  const { get } = await openSite()
  expect((await get('engine-1', byUser('engine-2', 'north.xml'))).status).toBe(403)
})

test('a PUT keeps what a document cannot say', async () => {
  const { fire, put, system } = await openSite()
  const kept = {
    sharedWith: ['police.example'],
    securityFloor: { protectMedia: true },
    groupMasterKeyId: '0b000001',
  }
  const members = ['a', 'b'].map((name) => ({ user: uri(name), mayRegroup: true }))
  await fire.group('east', [], { ...kept, members })
  await put('admin', byId(east), groupDocument(east, ['a', 'c']))
  expect(system.definition(east)).toEqual({
    group: east,
    revision: expect.any(Number),
    ...kept,
    members: [members[0], { user: uri('c') }],
  })
})

test('putting back what was read records nothing, with or without the list, regrouped or not', async () => {
  const { get, put, post, regroup, system } = await openSite()
  for (const prepare of [() => {}, regroup]) {
    await prepare()
    const head = system.head()
    const whole = await get('admin', byId(south))
    const bare = await post('admin', byId(south), gmop('<m:get-excluding-memberlist/>'))
    expect(documentIn(bare).membersOmitted).toBe(true)
    for (const { text } of [whole, bare]) {
      expect(await put('admin', byId(south), text)).toMatchObject({ status: 200, etag: whole.etag })
    }
    expect(system.head()).toEqual(head)
  }
})

test.each([
  ['409 not-well-formed', '<group'],
  ['409 not-utf-8', Buffer.from(`\uFEFF${groupDocument(east)}`, 'utf16le')],
  ['409 schema-validation-error', groupDocument(east, [], priority(256))],
  ['409 constraint-failure', groupDocument(north)],
  ['409 constraint-failure', documentWith('', `uri="${east}"`)],
  ['409 constraint-failure', groupDocument(east, [], temporaryMark)],
  ['413 too-large', groupDocument(east, [], '<v:a>'.repeat(60) + '</v:a>'.repeat(60))],
])('a bad document is answered %s, and changes nothing (%#)', async (expected, body) => {
  const { put, system } = await openSite()
  const head = system.head()
  expect(verdict(await put('admin', byId(east), body))).toBe(expected)
  expect(system.head()).toEqual(head)
})

test("a new document with another server's mark makes an ordinary group, and no edit adds one", async () => {
  const { get, put, system } = await openSite()
  const marked = groupDocument(east, [], regroupedMark)
  expect((await put('admin', byId(east), marked)).status).toBe(201)
  expect(system.group(east).regroup).toBeUndefined()
  expect(documentIn(await get('admin', byId(east))).regrouped).toBeUndefined()
  expect(verdict(await put('admin', byId(east), marked))).toBe('409 constraint-failure')
})

test('an edit cannot remove or change a mark, and a regrouped document cannot be deleted', async () => {
  const { get, put, remove, regroup, system } = await openSite()
  await regroup()
  const { text } = await get('admin', byId(north))
  const refused = [
    await put('admin', byId(north), groupDocument(north)),
    await put('admin', byId(north), text.replace(storm, uri('gale'))),
    await put('admin', byId(storm), groupDocument(storm)),
    await remove('admin', byId(north)),
  ]
  expect(refused.map(verdict)).toEqual(Array(4).fill('409 constraint-failure'))
  expect((await put('admin', byId(north), text.replace('>40<', '>41<'))).status).toBe(200)
  expect(system.group(north).configuration.services.mcptt.priority).toBe(41)
})

describe('conditional requests', () => {
  test('a read is answered 304 until the document changes, as it does with a mark', async () => {
    const { get, regroup } = await openSite()
    const { etag } = await get('engine-1', byId(north))
    const again = (tag) => get('engine-1', byId(north), { 'If-None-Match': tag })
    expect(await again(`"other", W/${etag}`)).toMatchObject({ status: 304, text: '', etag })
    await regroup()
    expect((await again(etag)).status).toBe(200)
  })

  test("a temporary group's tag follows the members of its constituents", async () => {
    const { get, put, regroup } = await openSite()
    await regroup()
    const { etag } = await get('admin', byId(storm))
    const { text } = await get('admin', byId(north))
    await put('admin', byId(north), text.replace('engine-2', 'engine-3'))
    expect((await get('admin', byId(storm), { 'If-None-Match': etag })).text).toContain('engine-3')
  })

  test('a write whose condition does not hold is answered 412', async () => {
    const { get, put, remove, system } = await openSite()
    const head = system.head()
    const { etag } = await get('admin', byId(north))
    const failed = [
      await put('admin', byId(north), groupDocument(north), { 'If-Match': '"old"' }),
      await put('admin', byId(north), groupDocument(north), { 'If-Match': `W/${etag}` }),
      await put('admin', byId(north), groupDocument(north), { 'If-None-Match': '*' }),
      await put('admin', byId(east), groupDocument(east), { 'If-Match': '*' }),
      await remove('admin', byId(north), { 'If-Match': '"old"' }),
    ]
    expect(failed.map(verdict)).toEqual(Array(5).fill('412 precondition-failed'))
    expect(system.head()).toEqual(head)
    expect((await remove('admin', byId(north), { 'If-Match': etag })).status).toBe(200)
  })

  test.each([
    [north, 'If-Match', 200],
    [east, 'If-None-Match', 201],
  ])('of writers who race for %s with %s, one wins', async (group, header, status) => {
    const { get, put, system } = await openSite()
    const condition = { [header]: (await get('admin', byId(group))).etag ?? '*' }
    const names = ['a', 'b', 'c', 'd']
    const results = await Promise.all(
      names.map((name) => put('admin', byId(group), groupDocument(group, [name]), condition)),
    )
    const statuses = results.map((result) => result.status)
    expect(statuses.toSorted()).toEqual([status, 412, 412, 412])
    expect(usersOf(system.definition(group))).toEqual([names[statuses.indexOf(status)]])
  })

  /** Lets another writer in between the handler's check and its command. */
  function interpose({ system }, other) {
    const { send } = system
    system.send = async (command) => {
      system.send = send
      await other()
      return send(command)
    }
  }
  const syncOf = ({ system }, fields) => ({
    type: 'SyncGroup',
    by: uri('admin'),
    group: north,
    configuration: system.group(north).configuration,
    members: [],
    ...fields,
  })

  test('a PUT without a condition does not undo a policy that was set meanwhile', async () => {
    const site = await openSite()
    interpose(site, () => site.fire.send(syncOf(site, { securityFloor: { protectMedia: true } })))
    expect((await site.put('admin', byId(north), groupDocument(north, ['a']))).status).toBe(200)
    const { securityFloor, sharedWith } = site.system.definition(north)
    expect({ securityFloor, sharedWith }).toEqual({ securityFloor: { protectMedia: true } })
  })

  test('a conditional DELETE spares a group that changed, and a regroup that took over the ID', async () => {
    const site = await openSite()
    const removeWhile = async (group, other) => {
      const { etag } = await site.get('admin', byId(group))
      interpose(site, other)
      expect((await site.remove('admin', byId(group), { 'If-Match': etag })).status).toBe(412)
      expect(site.system.group(group)).toBeDefined()
    }
    await site.regroup()
    await removeWhile(storm, async () => {
      await site.fire.send({ type: 'RequestTeardown', group: storm })
      await site.regroup()
    })
    await site.fire.send({ type: 'RequestTeardown', group: storm })
    await removeWhile(north, () => site.fire.send(syncOf(site, {})))
  })

  test("a PUT never answers with the tag of a later writer's version", async () => {
    const site = await openSite()
    const { send } = site.system
    site.system.send = async (command) => {
      const answer = await send(command)
      await send(syncOf(site, {}))
      return answer
    }
    const result = await site.put('admin', byId(north), groupDocument(north, ['a']))
    expect(result).toMatchObject({ status: 200, etag: null })
  })
})

describe('what a member sees', () => {
  test('a member gets the list only where a rule allows it, and else their own entry', async () => {
    const { get } = await openSite()
    expect(usersOf(documentIn(await get('engine-1', byId(north))))).toEqual(['engine-1'])
    expect(usersOf(documentIn(await get('ladder-1', byId(south))))).toEqual([
      'dispatcher',
      'ladder-1',
      'ladder-2',
    ])
  })

  test('a rule holds only for the members that it names, and only they see it', async () => {
    const { fire, get } = await openSite()
    const condition = { namespace: 'urn:example:vendor', name: 'on-duty' }
    await fire.group('east', ['chief', 'cadet', 'driver'], {
      rules: [
        { id: 'officers', users: [uri('chief'), uri('visitor')], actions: mayList },
        {
          id: 'juniors',
          users: [uri('cadet'), uri('driver')],
          actions: [{ ...mayList[0], allowed: false }],
        },
        { id: 'unevaluated', members: true, conditions: [condition], actions: mayList },
      ],
    })
    expect(usersOf(documentIn(await get('chief', byId(east))))).toHaveLength(3)
    const cadets = await get('cadet', byId(east))
    expect(documentIn(cadets).rules).toMatchObject([{ id: 'juniors', users: [uri('cadet')] }])
    expect(cadets.text).not.toMatch(/chief|driver|visitor/)
    expect((await get('visitor', byId(east))).status).toBe(404)
  })

  test('in a temporary group each constituent decides for its own list', async () => {
    const { get, regroup } = await openSite()
    await regroup()
    const seenBy = async (user) => usersOf(documentIn(await get(user, byId(storm))))
    expect(await seenBy('engine-1')).toEqual(['engine-1'])
    expect(await seenBy('ladder-1')).toEqual(['dispatcher', 'ladder-1', 'ladder-2'])
    expect(await seenBy('admin')).toEqual([
      'dispatcher',
      'engine-1',
      'engine-2',
      'ladder-1',
      'ladder-2',
    ])
    expect((await get('ladder-1', api(storm, '/members'))).json.complete).toBe(false)
  })

  test('a member sees the system as the requester in a mark', async () => {
    const { get, regroup } = await openSite()
    await regroup()
    const { regrouped } = documentIn(await get('engine-1', byId(north)))
    expect(regrouped.requester).toBe('fire.example')
  })
})
