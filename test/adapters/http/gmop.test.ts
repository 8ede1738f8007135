import { offering } from '../xml/documents.js'
import {
  byId,
  byUser,
  creation,
  documentIn,
  gmop,
  groupDocument,
  harbour,
  north,
  openSite,
  south,
  storm,
  uri,
  verdict,
} from './site.js'

const path = byUser('dispatcher', 'incident-4.xml')
const gi = (name, value) => `<gi:${name}>${value}</gi:${name}>`
const requestsOf = async ({ events }) =>
  (await events()).filter(({ type }) => type === 'RegroupRequested').map(({ request }) => request)

test('a creation forms the group, marks its constituents, and answers with the ETag', async () => {
  const { get, post } = await openSite()
  const formed = await post('dispatcher', path, creation())
  expect(formed.status).toBe(200)
  expect(formed.text).toContain(`<temporary-group-document-ETag>${formed.etag}<`)
  expect(formed.headers.get('MC-Regroup-Warnings')).toBe('security-lowered')
  const location = new URL(formed.headers.get('Location'), `http://fire.example${path}`).pathname

  for (const at of [path, location]) {
    const read = await get('dispatcher', at)
    expect(read.etag).toBe(formed.etag)
    expect(documentIn(read)).toMatchObject({ group: storm, temporary: { groups: [north, south] } })
  }
  const constituent = documentIn(await get('dispatcher', byId(north)))
  expect(constituent.configuration.services.mcptt).toMatchObject({
    priority: 40,
    protectMedia: true,
  })
  expect(constituent.regrouped).toEqual({
    temporaryGroup: storm,
    requester: uri('dispatcher'),
    groups: [north, south],
    priority: 60,
    protectMedia: false,
    protectControl: true,
  })
})

test('a DELETE of the temporary document tears it down, and removes the marks', async () => {
  const { get, post, remove, system } = await openSite()
  await post('dispatcher', path, creation())
  expect(verdict(await remove('engine-1', byId(storm)))).toBe('403 not-authorised')
  expect((await remove('dispatcher', path)).status).toBe(200)
  expect(system.regroups()).toEqual([])
  expect(documentIn(await get('engine-1', byId(north))).regrouped).toBeUndefined()
  expect((await remove('dispatcher', path)).status).toBe(404)
})

test('a teardown that waits for a call is answered 202, and one in an emergency 403', async () => {
  const { fire, regroup, remove } = await openSite()
  await regroup()
  await fire.send({ type: 'StartCall', by: uri('engine-1'), group: storm })
  await fire.send({ type: 'SetGroupStatus', group: storm, status: 'emergency' })
  expect(verdict(await remove('dispatcher', byId(storm)))).toBe('403 in-emergency')
  await fire.send({ type: 'SetGroupStatus', group: storm, status: 'normal' })
  expect((await remove('dispatcher', byId(storm))).status).toBe(202)
})

test('a creation with only priority, security and services is a plain request', async () => {
  const { fire, post } = await openSite({ settings: { keyPool: undefined } })
  const stating = offering('mcptt') + gi('on-network-group-priority', 0) + gi('protect-media', true)
  expect((await post('dispatcher', path, creation({ stating }))).status).toBe(200)
  const [request] = await requestsOf(fire)
  expect(request).toMatchObject({
    services: ['mcptt'],
    priority: 0,
    security: { protectMedia: true },
  })
  expect(request.template).toBeUndefined()
})

test('where the services of a plain request differ, none gets less than was stated for it', async () => {
  const { fire, post } = await openSite()
  const stating = [
    gi('on-network-group-priority', 9),
    gi('mcvideo-on-network-group-priority', 90),
    gi('protect-media', false),
    gi('mcvideo-protect-media', true),
  ].join('')
  const { headers } = await post('dispatcher', path, creation({ stating }))
  expect(headers.get('MC-Regroup-Warnings')).toBe('levels-differ')
  expect(await requestsOf(fire)).toMatchObject([{ priority: 90, security: { protectMedia: true } }])
})

test('a creation with other settings is a template with a key from the pool, refused if none is free', async () => {
  const { fire, post, system } = await openSite()
  const stating = gi('on-network-hang-timer', 'PT9S')
  await post('dispatcher', path, creation({ stating }))
  expect(system.route(north, uri('engine-1'))).toMatchObject({
    groupMasterKeyId: '0a000001',
    configuration: { services: { mcptt: { hangTimer: 'PT9S' } } },
  })
  const second = creation({ groups: [harbour, await fire.group('east')], id: uri('gale'), stating })
  const refused = await post('admin', byUser('admin', 'gale.xml'), second)
  expect(verdict(refused)).toBe('409 constraint-failure')
  expect(refused.text).toContain('the pool has none free')
})

test('without a proposed ID the server picks one', async () => {
  const { get, post, system } = await openSite()
  await post('dispatcher', path, creation({ id: '' }))
  expect(documentIn(await get('dispatcher', path)).group).toBe(system.regroups()[0].temporaryGroup)
})

test.each([storm, ''])(
  'a repeat with the same Idempotency-Key gets the first answer (%s)',
  async (id) => {
    const { post, remove, system } = await openSite()
    const send = () => post('dispatcher', path, creation({ id }), { 'Idempotency-Key': 'k' })
    const { etag } = await send()
    const head = system.head()
    expect(await send()).toMatchObject({ status: 200, etag })
    expect(system.head()).toEqual(head)
    await remove('dispatcher', path)
    expect(verdict(await send())).toBe('410 regroup-ended')
  },
)

test.each([harbour, 'sip:storm@police.example'])(
  'the ID %s is a uniqueness failure, with an alternative that works',
  async (id) => {
    const { post } = await openSite()
    const refused = await post('dispatcher', path, creation({ id }))
    expect(verdict(refused)).toBe('409 uniqueness-failure')
    const [, alternative] = /<alt-value>(.*)<\/alt-value>/.exec(refused.text)
    expect((await post('dispatcher', path, creation({ id: alternative }))).status).toBe(200)
  },
)

test.each([
  ['403 not-authorised', 'engine-1', creation({ groups: [north, 'sip:patrol@police.example'] })],
  ['403 unknown-group', 'admin', creation({ groups: [north, uri('nowhere')] })],
  ['403 partner-refused', 'admin', creation({ groups: [north, 'sip:nowhere@police.example'] })],
  ['409 constraint-failure', 'admin', creation({ groups: [] })],
  ['409 constraint-failure', 'admin', creation({ groups: [north, south, north] })],
  ['409 constraint-failure', 'admin', creation({ groups: [north, 'south'] })],
  ['409 constraint-failure', 'admin', creation({ stating: offering('mcvideo') })],
  ['409 schema-validation-error', 'admin', gmop('')],
  ['409 not-well-formed', 'admin', ''],
  ['400 unknown-operation', 'admin', gmop('<m:group-rename/>')],
])('a creation that cannot be met is answered %s (%#)', async (expected, user, body) => {
  const { post, system } = await openSite()
  expect(verdict(await post(user, byUser(user, 'storm.xml'), body))).toBe(expected)
  expect(system.regroups()).toEqual([])
})

test("a creation cannot take another group's path, where a DELETE would then hit that group", async () => {
  const { post } = await openSite()
  const refused = await post('admin', byUser('admin', 'harbour.xml'), creation())
  expect(verdict(refused)).toBe('409 constraint-failure')
})

test('get-excluding-memberlist gives the document without its list', async () => {
  const { post } = await openSite()
  const read = await post('ladder-1', byId(south), gmop('<m:get-excluding-memberlist/>'))
  expect(documentIn(read)).toMatchObject({ group: south, membersOmitted: true })
  expect(read.text).not.toContain('ladder')
})

describe('an unknown element or a name changes no decision', () => {
  test.each([
    ['no pool', undefined],
    ['a pool', ['0a000001']],
  ])('%s', async (_, keyPool) => {
    const { post, system } = await openSite({ settings: { keyPool } })
    const stating = `<display-name>Storm</display-name>${gi('protect-media', true)}<v:tide/>${gi('berth', 4)}`
    const formed = await post('dispatcher', path, creation({ groups: [south, north], stating }))
    expect(formed.status).toBe(200)
    expect(formed.headers.get('MC-Regroup-Warnings')).toContain('not-kept')
    expect(system.group(storm).configuration).toMatchObject({
      name: 'Storm',
      services: { mcptt: { protectMedia: true } },
    })
  })
})

describe("a temporary group's document", () => {
  const [call, alert, peril] = [
    'MCPTT-emergency-call',
    'MCPTT-emergency-alert',
    'imminent-peril-call',
  ].map((name) => `allow-${name}`)
  const [join, initiate] = ['join-handling', 'allow-initiate-conference']
  const rule = (who, allowed, ...names) => ({
    id: 'a',
    ...who,
    actions: names.map((name) => ({ name, allowed })),
  })
  const all = { members: true }

  async function withRules() {
    const site = await openSite()
    const sync = async (group, rules) => {
      const { members } = site.system.definition(group)
      const { configuration } = site.system.group(group)
      await site.fire.send({ type: 'SyncGroup', group, members, configuration, rules })
    }
    await sync(north, [
      rule(all, true, call, alert),
      rule({ users: [uri('engine-2')] }, false, initiate),
    ])
    await sync(south, [
      rule(all, true, call, peril),
      rule({ users: [uri('ladder-2')] }, true, alert),
    ])
    return { ...site, sync }
  }

  /** As a peer reads it (RFC 4745): a right holds only if a rule for the user grants it. */
  const rightsOf = (name, { rules }) =>
    new Set(
      rules
        .filter(({ members, users }) => members || users?.includes(uri(name)))
        .flatMap(({ actions }) => actions.filter(({ allowed }) => allowed).map(({ name }) => name)),
    )

  test('gives each member the rights of their own group, and no others', async () => {
    const { get, regroup } = await withRules()
    await regroup()
    const whole = documentIn(await get('admin', byId(storm)))
    for (const [name, rights] of Object.entries({
      'engine-1': [join, initiate, call, alert],
      'engine-2': [join, call, alert],
      'ladder-1': [join, initiate, call, peril],
      'ladder-2': [join, initiate, call, peril, alert],
      dispatcher: [join, initiate, call, peril, alert],
    })) {
      const theirs = await get(name, byId(storm))
      expect(rightsOf(name, whole)).toEqual(new Set(rights))
      expect(rightsOf(name, documentIn(theirs))).toEqual(new Set(rights))
      expect(new Set(theirs.text.match(/(engine|ladder)-\d/g))).toEqual(new Set(name.match(/.*\d/)))
    }
  })

  test("of a user regroup follows its users' own groups, and so does its ETag", async () => {
    const { fire, get, sync } = await withRules()
    const users = [uri('engine-1'), uri('ladder-1')]
    await fire.send({ type: 'RequestUserRegroup', users, temporaryGroup: storm })
    const before = await get('engine-1', byId(storm))
    expect(rightsOf('engine-1', documentIn(before))).toEqual(new Set([join, initiate, call, alert]))
    await sync(north, [])
    const after = await get('engine-1', byId(storm))
    expect(rightsOf('engine-1', documentIn(after))).toEqual(new Set([join, initiate]))
    expect(after.etag).not.toBe(before.etag)
  })

  test('does not take the ruleset of its creation, and says so', async () => {
    const { post, system } = await withRules()
    const bringing = (actions) =>
      creation({
        stating: `<cp:ruleset><cp:rule id="a"><cp:actions>${actions}</cp:actions></cp:rule></cp:ruleset>`,
      })
    const refused = await post('dispatcher', path, bringing(gi(call, false)))
    expect(verdict(refused)).toBe('409 constraint-failure')
    expect(refused.text).toContain(call)
    expect(system.regroups()).toEqual([])

    const formed = await post(
      'dispatcher',
      path,
      bringing(`${gi(call, true)}<allow-anonymity>false</allow-anonymity>`),
    )
    expect(formed.headers.get('MC-Regroup-Warnings')).toContain('ruleset-not-applied')
    expect(formed.text).toMatch(/code="ruleset-not-applied">The ruleset is not applied/)
  })
})

test('IDs in a token, a path and a document may be spelled in another way', async () => {
  const { get, put, system } = await openSite()
  const escaped = 'sip:%6Eorth@fire.example'
  const members = ['sip:%64ispatcher@fire.example', 'tel:+15550100']
  const stored = await put(
    'sip:%61dmin@fire.example',
    byId(escaped),
    groupDocument(escaped, members),
  )
  expect(stored.status).toBe(200)
  expect(stored.etag).toBe((await get('admin', byId(north))).etag)
  expect(system.mayRegroup(uri('dispatcher'), north)).toBe(true)
  const { members: seen } = documentIn(await get('tel:+1-555-0100', byId(escaped)))
  expect(seen).toEqual([{ user: 'tel:+15550100' }])
})
