// Two systems that take each other for standard servers, so that only GMOP passes between them.
import { createHandler, partnerLink } from '../../../src/adapters/http/index.js'
import { openWorld } from '../../support/world.js'
import {
  byId,
  byTheirWord,
  documentIn,
  gmop,
  north,
  requestOf,
  storm,
  uri,
  verdict,
} from './site.js'

const [patrol, traffic, car] = ['patrol', 'traffic', 'car-1'].map(
  (name) => `sip:${name}@police.example`,
)
afterEach(() => jest.restoreAllMocks())

async function openPair({ atPolice = {}, ofPatrol = {} } = {}) {
  const links = {}
  const marked = (id) => ({ partners: [{ id, standard: true }, { id: 'own.example' }] })
  const world = await openWorld({
    fire: marked('police.example'),
    police: { ...marked('fire.example'), ...atPolice },
  })
  const { fire, police } = world
  for (const [own, other] of [
    [fire, police],
    [police, fire],
  ]) {
    const partners = [{ id: other.id, url: `http://${other.id}/xcap`, token: own.id }]
    links[own.id] = partnerLink({ partners, system: () => own.system })
  }
  world.intercept = async (message, from) =>
    message.to === 'partner' ? links[from](message).then(() => 'lose') : undefined

  const handle = (side, request) =>
    createHandler({ system: side.system, authenticate: byTheirWord })(request)
  /** `fault` sees each request first, and may answer it or throw. */
  const wire = { seen: [], fault: () => undefined }
  jest.spyOn(globalThis, 'fetch').mockImplementation(async (url, init) => {
    const what = /<request>\s*<([\w-]+)/.exec(init.body ?? '')?.[1] ?? init.method
    const one = { what, url: decodeURIComponent(url), body: init.body }
    wire.seen.push(one)
    const side = world[new URL(url).hostname.split('.')[0]]
    return (await wire.fault(one)) ?? handle(side, new Request(url, init))
  })

  await fire.group('north', ['engine-1'], { mcptt: { priority: 40 } })
  await police.group('patrol', ['car-1'], { mcptt: { priority: 70 }, ...ofPatrol })
  await police.group('traffic', ['car-2'], { mcptt: { protectControl: false } })

  async function ask(who, method, path, body?) {
    const response = await handle(police, requestOf(who, method, path, { body }))
    const text = await response.text()
    await world.settle()
    return {
      status: response.status,
      text,
      json: text.startsWith('{') ? JSON.parse(text) : undefined,
    }
  }
  const form = (fields = {}) =>
    fire.send({
      type: 'RequestRegroup',
      groups: [north, patrol, traffic],
      temporaryGroup: storm,
      ...fields,
    })
  const end = () => fire.send({ type: 'RequestTeardown', group: storm })
  const steps = () => wire.seen.map(({ what }) => what)
  return { world, fire, police, wire, ask, form, end, steps }
}

const [check, notification, get] = [
  'group-regroup-check',
  'group-regroup-notification',
  'get-excluding-memberlist',
]
const markAt = (group, id = storm) =>
  `${byId(group)}/~~/group/list-service/mcpttgi:on-network-regrouped[@temporary-MCPTT-group-ID="${id}"]`
const operation = (name, groups = [north, patrol], levels = '') =>
  gmop(`<m:${name} xmlns:gi="urn:3gpp:ns:mcpttGroupInfo:1.0">
  <gi:on-network-regrouped temporary-MCPTT-group-ID="${storm}" temporary-MCPTT-group-requestor="desk">
  <gi:constituent-MCPTT-group-IDs>${groups.map((id) => `<gi:constituent-MCPTT-group-ID>${id}</gi:constituent-MCPTT-group-ID>`).join('')}</gi:constituent-MCPTT-group-IDs>
  ${levels}</gi:on-network-regrouped></m:${name}>`)
const status = (code) => new Response(null, { status: code })

describe('as the server that forms the regroup', () => {
  test('two systems form and end a regroup with GMOP alone', async () => {
    const { world, fire, police, wire, form, end, steps } = await openPair()
    const levels = { mcptt: { priority: 70, protectMedia: true, protectControl: false } }
    expect((await form()).configuration.services).toEqual(levels)
    expect(police.system.regroups()).toMatchObject([{ primary: fire.id, status: 'active', levels }])
    expect(police.system.route(patrol, car).group).toBe(storm)
    expect(police.sent('RegroupNotify', 'members').flatMap(({ users }) => users)).toContain(car)

    await end()
    expect(police.system.route(patrol, car).group).toBe(patrol)
    expect(steps()).toEqual([check, get, notification, 'DELETE'].flatMap((one) => [one, one]))
    expect(wire.seen[0].url).toBe(
      `http://police.example${decodeURIComponent(markAt(patrol))}?xmlns(mcpttgi=urn:3gpp:ns:mcpttGroupInfo:1.0)`,
    )
    expect(JSON.stringify(wire.seen)).not.toContain(fire.admin)
    expect([fire, police].map(({ system }) => system.health().owed)).toEqual([0, 0])
    expect(world.errors).toEqual([])
  })

  test('no group is marked unless every check passes', async () => {
    const { police, form, steps } = await openPair({ ofPatrol: { sharedWith: [] } })
    expect(await form()).toMatchObject({
      code: 'partner-refused',
      reason: 'not-authorised',
      group: patrol,
    })
    expect(steps()).toEqual([check, check])
    expect(police.system.regroups()).toEqual([])
  })

  test('a refused notification undoes the marks already placed, however long that takes', async () => {
    const { world, fire, police, wire, form } = await openPair()
    wire.fault = ({ what, url }) => {
      if (what === 'DELETE') throw new TypeError('fetch failed')
      return what === notification && url.includes(traffic) ? status(403) : undefined
    }
    expect((await form()).code).toBe('partner-refused')
    for (const code of [503, 401, 403, 404]) {
      wire.fault = ({ what }) => (what === 'DELETE' ? status(code) : undefined)
      await world.advance(12_000)
      expect(fire.system.health().owed).toBe(1)
    }
    await fire.restart()
    expect(police.system.regroups()).toHaveLength(1)
    wire.fault = () => undefined
    await world.advance(12_000)
    expect(police.system.regroups()).toEqual([])
    expect(fire.system.health().owed).toBe(0)
  })

  test('a late removal leaves the marks of a later regroup with the same ID', async () => {
    const { world, police, wire, form, end } = await openPair()
    await form()
    wire.fault = ({ what }) => (what === 'DELETE' ? status(503) : undefined)
    await end()
    expect((await form()).outcome).toBe('accepted')
    wire.fault = () => undefined
    await world.advance(12_000)
    expect(police.system.route(patrol, car).group).toBe(storm)
  })

  test("a withheld document lowers nobody's protection, and an unusable one refuses", async () => {
    const { wire, form, end } = await openPair()
    const serving = (response) =>
      (wire.fault = ({ what }) => (what === get ? response() : undefined))
    serving(() => status(403))
    expect((await form()).configuration.services.mcptt).toEqual({
      priority: 40,
      protectMedia: true,
      protectControl: true,
    })
    await end()
    serving(() => new Response('<html/>'))
    expect((await form()).reason).toBe('invalid-configuration')
  })

  test('an answer past the size limit is a failure', async () => {
    const { world, wire, form } = await openPair()
    wire.fault = ({ what }) => (what === get ? new Response(' '.repeat(2 ** 20 + 1)) : undefined)
    const answer = form()
    await world.advance(5000)
    expect((await answer).code).toBe('partner-unreachable')
    expect(world.errors[0].message).toContain('over 1048576 bytes')
  })

  test('what GMOP cannot say is refused, and changes nothing', async () => {
    const { fire, police, form } = await openPair()
    const preconfiguredGroup = await fire.group('spare', [], {
      configuration: { name: 'spare', preconfiguredOnly: true, services: { mcptt: {} } },
      groupMasterKeyId: '0a000009',
    })
    const unsupported = { code: 'partner-refused', reason: 'not-supported' }
    expect(await form({ type: 'StartBroadcast' })).toMatchObject(unsupported)
    expect(await form({ preconfiguredGroup })).toMatchObject(unsupported)
    await form()
    expect(await fire.send({ type: 'AmendRegroup', group: storm, priority: 200 })).toMatchObject(
      unsupported,
    )
    expect(police.system.regroups()[0].levels.mcptt.priority).toBe(70)
  })

  test("an amendment that takes out all the server's groups removes their marks", async () => {
    const { fire, police, form } = await openPair()
    await form()
    const amend = (fields) => fire.send({ type: 'AmendRegroup', group: storm, ...fields })
    expect((await amend({ add: [await fire.group('south')] })).outcome).toBe('accepted')
    expect((await amend({ remove: [patrol, traffic] })).outcome).toBe('accepted')
    expect([fire, police].map(({ system }) => system.regroups().length)).toEqual([1, 0])
  })

  test('a withdrawal is found from the documents, when regroups are next compared', async () => {
    const { world, fire, police, form } = await openPair()
    await form()
    for (const side of [fire, police]) await side.restart()
    await world.advance(2000)
    expect([fire, police].map(({ system }) => system.regroups().length)).toEqual([1, 1])
    await police.send({ type: 'WithdrawFromRegroup', group: storm })
    await fire.restart()
    await world.advance(2000)
    expect(fire.system.regroups()).toEqual([])
  })
})

describe('as the server of a constituent', () => {
  const from = 'fire.example'

  test('a check changes nothing, a notification stores the mark, and a DELETE removes it', async () => {
    const { police, ask } = await openPair()
    const markOn = async () => documentIn(await ask(car, 'GET', byId(patrol))).regrouped
    const head = police.system.head()
    expect((await ask(from, 'POST', markAt(patrol), operation(check))).status).toBe(200)
    expect(police.system.head()).toEqual(head)

    const marking = operation(
      notification,
      [north, patrol],
      '<gi:protect-media>0</gi:protect-media>',
    )
    expect((await ask(from, 'POST', markAt(patrol), marking)).status).toBe(200)
    const marked = police.system.head()
    expect((await ask(from, 'POST', markAt(patrol), marking)).status).toBe(200)
    expect((await ask(from, 'DELETE', markAt(patrol, uri('gale')))).status).toBe(200)
    expect(police.system.head()).toEqual(marked)
    expect(await markOn()).toMatchObject({
      temporaryGroup: storm,
      protectMedia: false,
      protectControl: true,
    })

    expect((await ask(from, 'DELETE', markAt(patrol))).status).toBe(200)
    expect(await markOn()).toBeUndefined()
  })

  test.each([check, notification])('a %s is refused for a group that cannot join', async (name) => {
    const { police, ask } = await openPair({ ofPatrol: { securityFloor: { protectMedia: true } } })
    const send = async (group, levels) =>
      verdict(await ask(from, 'POST', markAt(group), operation(name, [north, group], levels)))
    expect(await send(patrol, '<gi:protect-media>false</gi:protect-media>')).toBe(
      '403 below-security-floor',
    )
    const temporaryGroup = police.uri('own')
    await police.send({ type: 'RequestRegroup', groups: [patrol, traffic], temporaryGroup })
    expect(await send(patrol)).toBe('403 already-regrouped')
    expect(await send(temporaryGroup)).toBe('403 constituent-is-temporary')
    expect(await send(police.uri('nowhere'))).toBe('403 unknown-group')
    expect(police.system.regroups()).toHaveLength(1)
  })

  test.each([
    ['403 not-authorised', 'sip:admin@police.example', markAt(patrol), operation(notification)],
    ['403 not-authorised', 'own.example', markAt(patrol), operation(notification)],
    ['403 not-authorised', from, `${byId(patrol)}/~~/group/list-service`, operation(notification)],
    ['403 invalid-message', from, markAt(patrol), operation(notification, [patrol, traffic])],
    ['409 constraint-failure', from, markAt(traffic), operation(notification)],
    ['409 constraint-failure', from, markAt(patrol, uri('gale')), operation(notification)],
    ['409 constraint-failure', from, markAt(patrol), operation(notification, ['north', patrol])],
    ['413 too-large', from, markAt(patrol), operation(notification) + ' '.repeat(2 ** 19)],
  ])('a notification that is out of place gets %s (%#)', async (expected, who, path, body) => {
    const { police, ask } = await openPair()
    expect(verdict(await ask(who, 'POST', path, body))).toBe(expected)
    expect(police.system.regroups()).toEqual([])
  })

  test('only the server that placed a mark removes it', async () => {
    const partners = [from, 'other.example'].map((id) => ({ id, standard: true }))
    const { police, ask, form } = await openPair({ atPolice: { partners } })
    await form()
    await ask('other.example', 'DELETE', markAt(patrol))
    await ask(police.admin, 'DELETE', markAt(patrol))
    expect(police.system.regroups()).toHaveLength(1)
  })

  test('a partner reads only groups that are shared with it, and no identity in them', async () => {
    const configuration = { name: 'patrol', owner: car, services: { mcptt: {} } }
    const { police, ask } = await openPair({ ofPatrol: { configuration } })
    const shared = await ask(from, 'GET', byId(patrol))
    expect(documentIn(shared).group).toBe(patrol)
    expect(shared.text).not.toContain('car-1')
    const secret = await police.group('secret', [], { sharedWith: [] })
    expect((await ask(from, 'GET', byId(secret))).status).toBe(404)
  })

  test('a crew can call at once, and its emergency outlasts the removal of the mark', async () => {
    const { police, form, end } = await openPair({ atPolice: { whenCutOff: 'refuse' } })
    await police.send({ type: 'StartCall', by: car, group: patrol })
    await form()
    expect(police.system.call(storm)).toMatchObject({ local: true })
    expect((await police.send({ type: 'EndCall', group: storm })).outcome).toBe('accepted')
    expect(police.system.call(storm)).toBeUndefined()
    expect(await police.send({ type: 'StartCall', by: car, group: storm })).toMatchObject({
      outcome: 'accepted',
      local: true,
    })
    expect(police.sent('CallNotification').flatMap(({ users }) => users)).toContain(
      police.uri('car-2'),
    )

    await police.send({ type: 'SetGroupStatus', by: car, group: storm, status: 'emergency' })
    await end()
    expect(police.system.group(patrol)).toMatchObject({ status: 'emergency' })
    expect(police.system.regroups()).toEqual([])
  })
})
