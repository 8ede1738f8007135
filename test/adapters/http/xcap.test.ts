import { setImmediate } from 'node:timers/promises'
import fc from 'fast-check'
import { xcapSubscription } from '../../../src/adapters/http/index.js'
import { readResourceList, writeXcapDiff } from '../../../src/adapters/xml/index.js'
import { parse } from '../../../src/adapters/xml/syntax/parse.js'
import { McRegroupError } from '../../../src/domain/errors.js'
import { documentWith, left, quay, regroupedMark, right, temporaryMark } from '../xml/documents.js'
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
  testEnd,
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
  'global/byGroup/sip:north@fire.example',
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

test('UTF-8 under a Latin-1 declaration is stored rightly, with a warning, and Latin-1 is refused', async () => {
  const { put, system } = await openSite()
  const named = groupDocument(east, [], '<display-name>Süd</display-name>')
  const text = `<?xml version="1.0" encoding="ISO-8859-1"?>${named.replace(/^\s*<\?xml.*?>/, '')}`
  expect(verdict(await put('admin', byId(east), Buffer.from(text, 'latin1')))).toBe('409 not-utf-8')
  const { headers } = await put('admin', byId(east), Buffer.from(text))
  expect(headers.get('MC-Regroup-Warnings')).toContain('odd-value')
  expect(system.group(east).configuration.name).toBe('Süd')
})

test("a new document with another server's mark makes an ordinary group, and no edit adds one", async () => {
  const { get, put, system } = await openSite()
  const marked = groupDocument(east, [], regroupedMark)
  for (const expected of [201, 200]) {
    const { status, headers } = await put('admin', byId(east), marked)
    expect(status).toBe(expected)
    expect(headers.get('MC-Regroup-Warnings')).toContain('regrouped')
  }
  expect(system.group(east).regroup).toBeUndefined()
  expect(documentIn(await get('admin', byId(east))).regrouped).toBeUndefined()
  const edited = groupDocument(east, ['a'], regroupedMark)
  expect(verdict(await put('admin', byId(east), edited))).toBe('409 constraint-failure')
})

test.each([
  ['a plain document', byId(east), groupDocument(east, ['b', 'a'], priority(7))],
  ['a name that the client chose', byUser('admin', 'new.xml'), groupDocument(east)],
  ["another server's mark", byId(east), groupDocument(east, ['a'], regroupedMark)],
  ['rules and extensions', byId('sip:quay@port.example'), quay],
])(
  'a repeated PUT records nothing, and gives the same tag and warnings: %s',
  async (_, path, body) => {
    const { put, system } = await openSite()
    const outcome = ({ etag, headers }) => [etag, headers.get('MC-Regroup-Warnings'), system.head()]
    const first = await put('admin', path, body)
    const expected = outcome(first)
    const second = await put('admin', path, body)
    expect([first.status, second.status]).toEqual([201, 200])
    expect(outcome(second)).toEqual(expected)
  },
)

test('a PUT whose ID is taken is offered a free one, the same each time', async () => {
  const { put, regroup } = await openSite()
  await regroup()
  const offer = async (name, id) => {
    const result = await put('admin', byUser('admin', name), groupDocument(id))
    expect(verdict(result)).toBe('409 uniqueness-failure')
    return /<alt-value>(.*)<\/alt-value>/.exec(result.text)[1]
  }
  for (const [name, id] of [
    ['one.xml', north],
    ['two.xml', storm],
  ]) {
    const free = await offer(name, id)
    expect(await offer(name, id)).toBe(free)
    expect(await offer('other.xml', id)).not.toBe(free)
    expect((await put('admin', byId(free), groupDocument(free))).status).toBe(201)
    const next = await offer(name, id)
    expect((await put('admin', byUser('admin', name), groupDocument(next))).status).toBe(201)
  }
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
  const { status, headers } = await put('admin', byId(north), text.replace('>40<', '>41<'))
  expect([status, headers.get('MC-Regroup-Warnings')]).toEqual([200, null])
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

describe('node selectors', () => {
  const gi = 'urn:3gpp:ns:mcpttGroupInfo:1.0'
  const at = (selector, group = north) => `${byId(group)}/~~/${selector}`
  const service = 'group/list-service'
  const list = `${service}/list`
  const entry = (name) => `${list}/entry%5B@uri=%22${uri(name)}%22%5D`
  const entryOf = (name) => `<entry uri="${uri(name)}"/>`
  const level = `${service}/g:on-network-group-priority?xmlns(g=${gi})`
  const setting = (name, value) => `<x:${name} xmlns:x="${gi}">${value}</x:${name}>`
  const typeFor = (path) => `application/xcap-${/\/@[^/]*$/.test(path) ? 'att' : 'el'}+xml`

  async function openNodes() {
    const site = await openSite()
    return {
      ...site,
      putAt: (path, body, headers?, who = 'admin') =>
        site.ask(who, 'PUT', path, { body, type: typeFor(path), headers }),
      members: () => site.system.definition(north).members.map(({ user }) => user),
    }
  }

  test('an element, an attribute and the namespaces are read under the tag of the document', async () => {
    const { get } = await openSite()
    const { etag } = await get('admin', byId(north))
    const priority = '<mcpttgi:on-network-group-priority>40</mcpttgi:on-network-group-priority>'
    const oxe = 'xmlns:oxe="urn:oma:xml:xdm:extensions"'
    const namespaces = `<list xmlns="urn:oma:xml:poc:list-service" ${oxe} xmlns:mcpttgi="${gi}"/>`
    for (const [selector, type, text] of [
      [entry('engine-2'), 'el', entryOf('engine-2')],
      [`${list}/entry[2]`, 'el', entryOf('engine-2')],
      [`*/*/*[2]/*[2][@uri='sip:engine&%2345;2@FIRE.example']`, 'el', entryOf('engine-2')],
      [level, 'el', priority],
      [level.replace('?', '?other(a(b)^))xmlns(g=urn:first)%20'), 'el', priority],
      [`${service}/mcpttgi:on-network-group-priority`, 'el', priority],
      [`${service}/@uri`, 'att', `"${north}"`],
      [`${list}/namespace::*`, 'ns', namespaces],
    ]) {
      const result = await get('admin', at(selector))
      expect(result).toMatchObject({ status: 200, text, etag })
      expect(result.headers.get('Content-Type')).toBe(`application/xcap-${type}+xml; charset=utf-8`)
    }
    const escaped = `${byUser('admin', 'north.xml')}/%7E%7E/${service}/@uri`
    expect((await get('admin', escaped, { 'If-None-Match': etag })).status).toBe(304)
  })

  test('a selector that matches no node or several is 404, and an unbound prefix 400', async () => {
    const { get } = await openSite()
    for (const [selector, expected] of [
      [`${list}/entry`, '404 unknown-node'],
      [`${list}/entry[4]`, '404 unknown-node'],
      [`${list}/entry[1][@uri="${uri('engine-2')}"]`, '404 unknown-node'],
      [`${list}/@uri`, '404 unknown-node'],
      [`${service}/on-network-group-priority`, '404 unknown-node'],
      [`${service}/mcpttgi:on-network-group-priority?xmlns(mcpttgi=urn:x)`, '404 unknown-node'],
      [`${list}/entry[last()]`, '404 unknown-selector'],
      [`${service}/g:protect-media`, '400 invalid-selector'],
      [`${service}?xmlns(g=urn:x`, '400 invalid-selector'],
      [`${service}?%ff`, '400 invalid-selector'],
      ['group/'.repeat(700), '414 selector-too-long'],
    ]) {
      expect([selector, verdict(await get('admin', at(selector)))]).toEqual([selector, expected])
    }
  })

  test('a PUT creates or replaces one element, and a DELETE removes it', async () => {
    const { get, putAt, remove, members, system } = await openNodes()
    const [before, definition] = [members(), system.definition(north)]
    const path = at(entry('sip:a/b@fire.example'))
    const created = await putAt(path, entryOf('sip:a/b@fire.example'))
    expect(created).toMatchObject({ status: 201, etag: (await get('admin', byId(north))).etag })
    expect(members()).toEqual([...before, 'sip:a/b@fire.example'])
    const repeated = await putAt(path, entryOf('sip:a/b@fire.example'))
    expect(repeated).toMatchObject({ status: 200, etag: created.etag })

    // The body may use the prefixes of its place.
    const ranked = '><mcpttgi:user-priority>9</mcpttgi:user-priority></entry>'
    await putAt(path, entryOf('sip:a/b@fire.example').replace('/>', ranked))
    expect(system.definition(north).members[3].settings).toEqual({ priority: 9 })
    const removed = await remove('admin', path)
    expect(removed).toMatchObject({ status: 200, etag: (await get('admin', byId(north))).etag })
    expect(system.definition(north)).toEqual({ ...definition, revision: expect.any(Number) })
    expect(verdict(await remove('admin', path))).toBe('404 unknown-node')
  })

  test('a member is selected by any spelling of their ID', async () => {
    const { putAt, remove, members } = await openNodes()
    const [plain, dashed] = ['tel:+15550100', 'tel:+1-555-0100']
    expect((await putAt(at(entry(plain)), entryOf(plain))).status).toBe(201)
    expect((await putAt(at(entry(dashed)), entryOf(dashed))).status).toBe(200)
    expect(members().slice(3)).toEqual([plain])
    expect((await remove('admin', at(entry(dashed)))).status).toBe(200)
  })

  test('a setting is changed by itself, and takes its default when it is deleted', async () => {
    const { putAt, remove, system } = await openNodes()
    const mcptt = () => system.group(south).configuration.services.mcptt
    const before = mcptt()
    expect((await putAt(at(level, south), setting('on-network-group-priority', 7))).status).toBe(
      200,
    )
    expect(mcptt()).toEqual({ ...before, priority: 7, protectMedia: false })
    expect((await remove('admin', at(`${service}/mcpttgi:protect-media`, south))).status).toBe(200)
    expect(mcptt()).toEqual({ ...before, priority: 7, protectMedia: true })
  })

  test('an element goes to its position, or after its namesakes, and an attribute comes and goes', async () => {
    const { get, putAt, remove } = await openNodes()
    const box = (rest = '') => at(`${service}/v:box${rest}?xmlns(v=urn:v)xmlns(w=urn:w)`)
    const steps = [
      ['', '<box xmlns="urn:v"/>'],
      ['/v:a[1]', '<a xmlns="urn:v" n="2"/>'],
      ['/v:b', '<b xmlns="urn:v" n="5"/>'],
      ['/v:a[@n="4"]', '<a xmlns="urn:v" n="4"/>'],
      ['/v:a[2][@n="3"]', '<a xmlns="urn:v" n="3"/>'],
      ['/*[1][@n="1"]', '<c xmlns="urn:v" n="1"/>'],
      ['/v:b/@w:note', `'"R&amp;D" $1 &#9;.'`],
    ]
    for (const [rest, body] of steps) expect((await putAt(box(rest), body)).status).toBe(201)
    expect((await get('admin', box())).text.match(/(?<= n=")\d/g).join('')).toBe('12345')
    const note = box('/v:b/@w:note')
    expect((await get('admin', note)).text).toBe('"&quot;R&amp;D&quot; $1 &#9;."')
    expect((await putAt(note, '"new"')).status).toBe(200)
    expect((await remove('admin', note)).status).toBe(200)
    expect((await get('admin', box('/v:b'))).text).toMatch(/^<\w+:b n="5"\/>$/)
  })

  test('an edit that cannot be made gets the error of RFC 4825, and changes nothing', async () => {
    const { ask, putAt, remove, system } = await openNodes()
    const head = system.head()
    for (const [selector, body, expected] of [
      [`${service}/cp:ruleset/cp:rule`, '<rule/>', 'no-parent'],
      [`${list}/entry/@uri`, '"tel:1"', 'no-parent'],
      [entry('a'), entryOf('a') + entryOf('b'), 'not-xml-frag'],
      [entry('a'), '<entry', 'not-xml-frag'],
      [entry('a'), 'text', 'not-xml-frag'],
      [entry('a'), `<!DOCTYPE entry []>${entryOf('a')}`, 'not-xml-frag'],
      [entry('a'), Buffer.from(entryOf('é'), 'latin1'), 'not-utf-8'],
      [`${service}/@uri`, north, 'not-xml-att-value'],
      [`${service}/@uri`, '"a<b"', 'not-xml-att-value'],
      [`${service}/@uri`, '"&#0;"', 'not-xml-att-value'],
      [entry('a'), entryOf('b'), 'cannot-insert'],
      [`${list}/entry`, entryOf('a'), 'cannot-insert'],
      [`${list}/entry[5]`, entryOf('a'), 'cannot-insert'],
      [`${entry('engine-1')}/@uri`, `"${uri('a')}"`, 'cannot-insert'],
      ['other', '<other/>', 'cannot-insert'],
      // A new member is listed last, so a repeat of these would replace somebody else.
      [`${list}/entry[1]`, entryOf('a'), 'cannot-insert'],
      [`${list}/entry[1]/@uri`, `"${uri('a')}"`, 'cannot-insert'],
      [`${list}/external`, '<external anchor="x"/>', 'cannot-insert'],
      [level, setting('on-network-group-priority', 256), 'schema-validation-error'],
      [`${service}/@uri`, `"${east}"`, 'constraint-failure'],
      [`${list}/entry[1]`, undefined, 'cannot-delete'],
      [list, undefined, 'cannot-delete'],
      ['group', undefined, 'cannot-delete'],
      [`${entry('engine-1')}/@uri`, undefined, 'schema-validation-error'],
    ]) {
      const result = await (body ? putAt(at(selector), body) : remove('admin', at(selector)))
      expect([selector, verdict(result)]).toEqual([selector, `409 ${expected}`])
    }
    expect(verdict(await putAt(at(list, east), '<list/>'))).toBe('409 no-parent')
    const wrongType = { body: entryOf('a'), type: 'application/xcap-att+xml' }
    expect((await ask('admin', 'PUT', at(entry('a')), wrongType)).status).toBe(415)
    const bindings = at(`${list}/namespace::*`)
    for (const { status, headers } of [
      await putAt(bindings, '<a/>'),
      await remove('admin', bindings),
    ])
      expect([status, headers.get('Allow')]).toEqual([405, 'GET'])
    expect(system.head()).toEqual(head)
  })

  test('no-parent names the nearest element that exists', async () => {
    const { get, putAt } = await openNodes()
    const { text } = await putAt(at(`${entry('engine-1')}/a/b`), '<b/>')
    const ancestor = new URL(/<ancestor>(.*)<\//.exec(text)[1], `http://fire.example${byId(north)}`)
    expect((await get('admin', ancestor.pathname)).text).toBe(entryOf('engine-1'))
  })

  test('a part has the rights and the conditions of its document', async () => {
    const { get, putAt, remove, system } = await openNodes()
    const head = system.head()
    const { etag } = await get('admin', byId(north))
    const add = (headers, who?) => putAt(at(entry('a')), entryOf('a'), headers, who)
    expect((await get('engine-1', at(`${list}/entry`))).text).toBe(entryOf('engine-1'))
    const refused = [
      await get('engine-1', at(entry('engine-2'))),
      await get('pilot', at(`${service}/@uri`)),
      await add({}, 'dispatcher'),
      await remove('engine-1', at(entry('engine-1'))),
      await add({ 'If-Match': '"old"' }),
      await add({ 'If-None-Match': '*' }),
      await remove('admin', at(entry('engine-1')), { 'If-Match': '"old"' }),
    ]
    expect(refused.map(({ status }) => status)).toEqual([404, 404, 403, 403, 412, 412, 412])
    expect(system.head()).toEqual(head)
    expect((await add({ 'If-Match': etag })).status).toBe(201)
  })

  test('no edit of a part touches a mark or a temporary group', async () => {
    const { get, putAt, remove, regroup, system } = await openNodes()
    await regroup()
    const mark = `${service}/mcpttgi:on-network-regrouped[@temporary-MCPTT-group-ID="${storm}"]`
    const head = system.head()
    const refused = [
      await remove('admin', at(mark)),
      await putAt(at(mark, uri('harbour')), (await get('admin', at(mark))).text),
      await remove('admin', at(entry('engine-1'), storm)),
      await remove('admin', at(`${service}/mcpttgi:on-network-temporary`, storm)),
    ]
    expect(refused.map(verdict)).toEqual(Array(4).fill('409 constraint-failure'))
    expect(system.head()).toEqual(head)
    expect((await putAt(at(entry('a')), entryOf('a'))).status).toBe(201)
  })

  test('no edit is lost to another that is made at the same time', async () => {
    const site = await openNodes()
    const { send } = site.system
    site.system.send = async (command) => {
      site.system.send = send
      await send({ ...command, members: [{ user: uri('first') }] })
      return send(command)
    }
    const names = Array.from({ length: 20 }, (_, n) => `radio-${n}`)
    await Promise.all(names.map((name) => site.putAt(at(entry(name)), entryOf(name))))
    expect(site.members().sort()).toEqual(['first', ...names].map(uri).sort())
  })

  test('damaged selectors and bodies are refused, or take effect once', async () => {
    const { get, putAt, remove, system, faults } = await openNodes()
    const pieces = fc.constantFrom(...`/[]@"'=:*()^&%<>1 é`, '[1]', '[2]', '%00', '&#0;', '/..')
    const damaged = (text) =>
      fc.oneof(
        fc.constant(text),
        fc
          .tuple(fc.nat(text.length), fc.nat(2), pieces)
          .map(([from, cut, piece]) => text.slice(0, from) + piece + text.slice(from + cut)),
      )
    const cases = [
      [`${list}/entry[@uri="${uri('a')}"]`, entryOf('a')],
      [`${list}/entry[3]`, entryOf('b')],
      [`${list}/*[1]/@v:a?xmlns(v=urn:v)`, '"a&amp;b"'],
      [level, setting('on-network-group-priority', 1)],
    ].map((texts) => fc.tuple(fc.boolean(), ...texts.map(damaged)))
    let accepted = 0
    for (const [isPut, selector, body] of fc.sample(fc.oneof(...cases), {
      seed: 4825,
      numRuns: 150,
    })) {
      const edit = () => (isPut ? putAt(at(selector), body) : remove('admin', at(selector)))
      const before = system.head()
      const { status } = await edit()
      const after = system.head()
      if (status >= 400) expect(after).toEqual(before)
      else {
        accepted++
        if (isPut) expect((await get('admin', at(selector))).status).toBe(200)
        await edit()
        expect(system.head()).toEqual(after)
      }
    }
    expect(faults).toEqual([])
    expect(accepted).toBeGreaterThan(20)
  })
})

test('xcap-caps lists the usages and their namespaces, and cannot be written', async () => {
  const { get, remove } = await openSite()
  const path = '/xcap/xcap-caps/global/index'
  const { text, headers, etag } = await get('pilot', path)
  expect(headers.get('Content-Type')).toMatch(/^application\/xcap-caps\+xml/)
  expect(text).toMatch(
    /<xcap-caps xmlns="urn:ietf:params:xml:ns:xcap-caps">\s*<auids>.*<auid>xcap-caps<.*<namespaces>.*>urn:3gpp:ns:mcpttGroupInfo:1.0</s,
  )
  const first = await get('pilot', `${path}/~~/xcap-caps/auids/auid[1]`)
  expect(first).toMatchObject({ text: '<auid>org.openmobilealliance.groups</auid>', etag })
  expect((await remove('admin', path)).status).toBe(405)
})

describe('xcap-diff', () => {
  const xcapRoot = 'https://gms.fire.example/xcap/'
  const sel = (group) => byId(group).slice('/xcap/'.length)
  const changesIn = (body) =>
    (parse(body).children ?? []).map(({ attributes }) =>
      Object.fromEntries(attributes.map(({ name, value }) => [name, value])),
    )
  const quiet = async () => {
    for (let turn = 0; turn < 3; turn++) await setImmediate()
  }

  /** A subscriber who takes each body at once. `heard()` gives the changes since it last did. */
  function subscribe({ system }, user, uris, signal = testEnd()) {
    const subscription = xcapSubscription({ system, user: uri(user), xcapRoot, uris, signal })
    const changes = []
    const ended = (async () => {
      for await (const body of subscription) changes.push(...changesIn(body))
    })()
    return { ...subscription, ended, heard: () => quiet().then(() => changes.splice(0)) }
  }
  const tagOf = async ({ get }, user, path) => (await get(user, `/xcap/${path}`)).etag?.slice(1, -1)

  test('a body names the root, and each document with its tags bare', () => {
    const documents = [{ uri: 'a/b c&d', previousEtag: '"1"', newEtag: '2' }]
    expect(writeXcapDiff({ xcapRoot: 'https://[::1]/xcap', documents })).toBe(
      `<?xml version="1.0" encoding="UTF-8"?>
<xcap-diff xmlns="urn:ietf:params:xml:ns:xcap-diff" xcap-root="https://[::1]/xcap/">
  <document sel="a/b%20c&amp;d" previous-etag="1" new-etag="2"/>
</xcap-diff>
`,
    )
    expect(() => writeXcapDiff({ xcapRoot, documents: [{ uri: 'a' }] })).toThrow('documents[0]')
  })

  test('a user is told of a change of their profile, and nobody else can follow it', async () => {
    const site = await openSite()
    const user = uri('engine-1')
    const path = `org.3gpp.mcptt.user-profile/users/${user}/mcptt-user-profile-0.xml`
    const store = (name) => site.fire.send({ type: 'StoreProfile', user, index: 0, name })
    await store('Crew')
    const { heard } = subscribe(site, 'engine-1', [path])
    const [{ 'new-etag': first }] = await heard()
    await store('Command')
    const second = await tagOf(site, 'engine-1', path)
    expect(await heard()).toEqual([{ sel: path, 'previous-etag': first, 'new-etag': second }])
    expect(subscribe(site, 'engine-2', [path]).missing).toEqual([path])
  })

  test('a subscriber is told of each document, then of each change and of a deletion', async () => {
    const site = await openSite()
    const path = sel(north)
    const hidden = [sel(south), sel(east), byUser('pilot', 'north.xml').slice(6), 'other/%']
    const { heard, missing } = subscribe(site, 'engine-1', [path, ...hidden])
    expect(missing).toEqual(hidden)
    const first = await tagOf(site, 'engine-1', path)
    expect(await heard()).toEqual([{ sel: path, 'new-etag': first }])

    await site.put('admin', byId(south), groupDocument(south))
    await site.fire.send({ type: 'StartCall', by: uri('engine-1'), group: north })
    expect(await heard()).toEqual([])
    await site.put('admin', byId(north), groupDocument(north, ['engine-1'], priority(9)))
    const second = await tagOf(site, 'engine-1', path)
    expect(await heard()).toEqual([{ sel: path, 'previous-etag': first, 'new-etag': second }])
    await site.put('admin', byId(north), groupDocument(north, ['engine-2']))
    expect((await heard()).at(-1)).toEqual({ sel: path, 'previous-etag': second })
  })

  test('a document that appears later is announced, by whatever path it was awaited', async () => {
    const site = await openSite()
    const paths = [
      sel('tel:+1-555-0100'),
      ...['plan.xml', 'east.xml'].map((name) => byUser('admin', name).slice(6)),
    ]
    const subscribers = paths.map((path) => subscribe(site, 'admin', [path]))
    await site.put('admin', byId('tel:+15550100'), groupDocument('tel:+15550100'))
    await site.regroup({ documentName: `${uri('admin')} plan.xml` })
    await site.fire.group('east')
    for (const [index, path] of paths.entries()) {
      const tag = await tagOf(site, 'admin', path)
      expect(await subscribers[index].heard()).toEqual([{ sel: path, 'new-etag': tag }])
    }
  })

  test('a subscription outlasts a failure of the store', async () => {
    const site = await openSite()
    const { follow } = site.system
    site.system.follow = () => {
      site.system.follow = follow
      throw new McRegroupError('store-unreachable', 'The leader is gone.')
    }
    const options = { system: site.system, user: uri('admin'), xcapRoot, uris: [sel(north)] }
    const bodies = xcapSubscription(options)[Symbol.asyncIterator]()
    await bodies.next()
    const next = bodies.next()
    await site.remove('admin', byId(north))
    expect(Object.keys(changesIn((await next).value)[0])).toEqual(['sel', 'previous-etag'])
    await bodies.return()
  })

  test('a member hears of a mark only after the service server has', async () => {
    const site = await openSite()
    const [member, admin] = ['engine-1', 'admin'].map((who) =>
      subscribe(site, who, [sel(north), sel(storm)]),
    )
    await Promise.all([member.heard(), admin.heard()])
    site.world.intercept = ({ to }) => {
      if (to === 'service-server') throw new Error('down')
    }
    await site.regroup()
    expect([await member.heard(), await admin.heard()].map(({ length }) => length)).toEqual([0, 2])
    site.world.intercept = () => undefined
    await site.world.advance(60_000)
    expect((await member.heard()).map((change) => change.sel)).toEqual([sel(north), sel(storm)])
  })

  test('what happens while a NOTIFY is outstanding comes as one change', async () => {
    const site = await openSite()
    const options = { system: site.system, user: uri('admin'), xcapRoot, uris: [sel(north)] }
    const bodies = xcapSubscription(options)[Symbol.asyncIterator]()
    const [first] = changesIn((await bodies.next()).value)
    for (const name of ['a', 'b'])
      await site.put('admin', byId(north), groupDocument(north, [name]))
    const tags = {
      'previous-etag': first['new-etag'],
      'new-etag': await tagOf(site, 'admin', sel(north)),
    }
    expect(changesIn((await bodies.next()).value)).toEqual([{ sel: sel(north), ...tags }])
    await bodies.return()
  })

  test('a subscription ends with its signal, a bar or the system, and the others go on', async () => {
    const site = await openSite()
    const stop = new AbortController()
    const stopped = subscribe(site, 'engine-1', [sel(north)], stop.signal)
    const [barred, last] = ['engine-2', 'admin'].map((who) => subscribe(site, who, [sel(north)]))
    await last.heard()
    stop.abort()
    await site.fire.send({ type: 'BarUser', user: uri('engine-2') })
    await Promise.all([stopped.ended, barred.ended])
    await site.regroup()
    expect(await last.heard()).toHaveLength(1)
    await site.system.close()
    await last.ended
  })

  test('after any command, a subscriber holds the tag that a GET gives, for the text that it gives', async () => {
    const site = await openSite()
    const paths = [north, south, uri('harbour'), storm].map(sel)
    const users = ['engine-1', 'ladder-1', 'dispatcher', 'admin']
    // One document each, so that no other's change wakes a subscriber who would have slept on.
    const subscribers = users.flatMap((user) =>
      paths.map((path) => ({ user, path, ...subscribe(site, user, [path]) })),
    )
    const sync = (group, fields) => () => {
      const definition = { ...site.system.definition(group), revision: undefined }
      return {
        type: 'SyncGroup',
        ...definition,
        configuration: site.system.group(group).configuration,
        ...fields,
      }
    }
    const by = uri('dispatcher')
    const amend = (fields) => () => ({ type: 'AmendRegroup', group: storm, ...fields })
    const teardown = () => ({ type: 'RequestTeardown', group: storm })
    const story = [
      sync(north, { rules: [{ id: 'all', members: true, actions: mayList }] }),
      () => ({ type: 'RequestRegroup', by, groups: [north, south], temporaryGroup: storm }),
      sync(south, { members: [{ user: uri('ladder-1') }, { user: by }] }),
      sync(north, { configuration: { name: 'N', services: { mcptt: {} } } }),
      amend({ add: [uri('harbour')] }),
      amend({ priority: 99 }),
      amend({ name: 'Gale' }),
      sync(uri('harbour'), { dispatchers: [uri('engine-1')] }),
      amend({ remove: [south] }),
      sync(uri('harbour'), { dispatchers: undefined }),
      teardown,
      () => ({
        type: 'RequestUserRegroup',
        users: [uri('engine-1'), uri('pilot')],
        temporaryGroup: storm,
        configuration: { name: 'Two', services: { mcptt: {} } },
        keyFromPool: true,
      }),
      amend({ add: [uri('ladder-1')] }),
      amend({ remove: [uri('engine-1')] }),
      teardown,
      () => ({ type: 'DeleteGroup', group: south }),
    ]
    for (const command of [undefined, ...story]) {
      if (command) expect(await site.fire.send(command())).toMatchObject({ outcome: 'accepted' })
      for (const subscriber of subscribers) {
        const changes = await subscriber.heard()
        for (const change of changes) {
          expect(change['previous-etag']).toBe(subscriber.tag)
          subscriber.tag = change['new-etag']
        }
        const { etag, text } = await site.get(subscriber.user, `/xcap/${subscriber.path}`)
        expect(subscriber.tag).toBe(etag?.slice(1, -1))
        if (etag && changes.length === 0) expect(text).toBe(subscriber.text)
        subscriber.text = text
      }
    }
  })

  const listOf = (content) =>
    `<resource-lists xmlns="urn:ietf:params:xml:ns:resource-lists"><list>${content}</list></resource-lists>`

  test("a SUBSCRIBE's list gives each entry once, within its limits", () => {
    const list = listOf('<entry uri="a"/><list><entry uri="b"/><entry uri="a"/></list><external/>')
    expect(right(readResourceList(list))).toMatchObject({
      uris: ['a', 'b'],
      warnings: [{ code: 'not-kept' }],
    })
    for (const [text, code] of [
      [listOf('<entry/>'), 'schema-validation-error'],
      [quay, 'schema-validation-error'],
      [listOf('<entry uri="a"/>'.repeat(1001)), 'too-large'],
      [list.padEnd(2 ** 20 + 1), 'too-large'],
    ])
      expect(left(readResourceList(text)).code).toBe(code)
  })

  test('a damaged list is refused, or can be subscribed to', async () => {
    const { system } = await openSite()
    const source = listOf([north, south].map((id) => `<entry uri="${sel(id)}"/>`).join(''))
    const edits = fc.sample(fc.tuple(fc.nat(source.length), fc.nat(255)), {
      seed: 5875,
      numRuns: 200,
    })
    const lists = edits.flatMap(([at, byte]) => {
      const bytes = Buffer.from(source)
      bytes[at] = byte
      return readResourceList(bytes).right ?? []
    })
    expect(lists.length).toBeGreaterThan(20)
    for (const { uris } of lists) {
      const subscription = xcapSubscription({ system, user: uri('admin'), xcapRoot, uris })
      for await (const body of subscription) {
        expect(changesIn(body)).toHaveLength(uris.length - subscription.missing.length)
        break
      }
    }
  })
})

describe('user profiles', () => {
  const user = uri('engine-1')
  const path = `/xcap/org.3gpp.mcptt.user-profile/users/${user}/mcptt-user-profile-1.xml`
  const type = 'application/vnd.3gpp.mcptt.user-profile+xml'
  const body = `<mcptt-user-profile xmlns="urn:3gpp:mcptt:user-profile:1.0" XUI-URI="${user}" user-profile-index="1"><ProfileName>Crew</ProfileName></mcptt-user-profile>`

  test('a profile is put by an administrator, served to its user alone, and deleted', async () => {
    const { ask, get, remove } = await openSite()
    const put = (who, text, headers?) => ask(who, 'PUT', path, { body: text, type, headers })
    expect((await put('engine-1', body)).status).toBe(403)
    expect(verdict(await put('admin', body.replace('"1"', '"2"')))).toBe('409 constraint-failure')
    const created = await put('admin', body)
    const read = await get('engine-1', path)
    expect([created.status, read.etag]).toEqual([201, created.etag])
    expect(read.text).toContain('<ProfileName>Crew<')
    expect((await get('engine-2', path)).status).toBe(403)
    expect(
      (await put('admin', body.replace('Crew', 'New'), { 'If-Match': read.etag })).status,
    ).toBe(200)
    expect((await put('admin', body, { 'If-Match': read.etag })).status).toBe(412)
    expect((await remove('engine-1', path)).status).toBe(403)
    expect((await remove('admin', path)).status).toBe(200)
    expect((await get('engine-1', path)).status).toBe(404)
  })

  test('an edit of one right changes that alone, and keeps what a document cannot say', async () => {
    const { ask, fire, system } = await openSite({ settings: { providers: [uri('operator')] } })
    const settings = [{ name: 'volume', value: '7' }]
    const store = { type: 'StoreProfile', user, index: 1 }
    await fire.send({ ...store, by: uri('admin'), organisation: { settings } })
    await fire.send({ ...store, by: uri('operator'), provider: { suspended: true } })
    const node = `${path}/~~/mcptt-user-profile/cp:ruleset/cp:rule/cp:actions/allow-regroup`
    const part = { body: '<allow-regroup>true</allow-regroup>', type: 'application/xcap-el+xml' }
    expect((await ask('admin', 'PUT', node, part)).status).toBe(200)
    expect(system.profiles(user).profiles).toEqual([
      {
        index: 1,
        organisation: { settings, allowRegroup: true, allowGroupBroadcast: false },
        provider: { suspended: true },
      },
    ])
  })
})
