// Every route, with the credentials that `serve` checks.
import { routes } from '../../../src/adapters/http/routes.js'
import { bearerTokens } from '../../../src/cli/serve/authenticate.js'
import { readConfig } from '../../../src/cli/serve/config.js'
import { commandCodecs } from '../../../src/domain/commands/commands.js'
import {
  creation,
  eventsOf,
  gmop,
  groupDocument,
  harbour,
  north,
  openSite,
  requestOf,
  south,
  storm,
  types,
  uri,
  verdict,
} from '../../adapters/http/site.js'
import { configFile, inSeconds, linkToken, newKeys, partner, tokenFor } from './identity.js'

const partners = [partner('police', 'fire'), partner('ambulance', 'fire')]
const authenticate = bearerTokens(readConfig(configFile({ partners })))
const guarded = routes.filter(({ access }) => access !== 'anyone')
const admin = uri('admin')
const engine = uri('engine-1')

/** North and south are regrouped and in a call, and engine-1 has a profile and a UE. */
async function busySite() {
  const site = await openSite({ authenticate })
  await site.regroup()
  for (const command of [
    { type: 'StartCall', by: engine, group: storm },
    { type: 'StoreProfile', user: engine, index: 1, name: 'Day' },
    { type: 'StoreUeConfiguration', ue: 'ue-1', users: [engine], online: {} },
    { type: 'SaveTemplate', name: 'Flood', template: {} },
  ]) {
    expect(await site.fire.send(command)).toMatchObject({ outcome: 'accepted' })
  }
  return site
}

/** The request that would do the most on this route, about one group. */
function attempt({ ask }, token, { method, path, name, body: type }, group = storm, user = engine) {
  const values = { group, user, document: group, ue: 'ue-1', selector: 'group/list-service' }
  const byType = {
    [types.document]: groupDocument(group, ['pilot']),
    [types.gmop]: gmop('<m:get-excluding-memberlist/>'),
  }
  const body =
    {
      sendCommand: { type: 'RequestTeardown', group, force: true },
      previewRegroup: { type: 'RequestRegroup', groups: [group, harbour] },
      receivePartnerMessage: {},
      acknowledge: { messageId: 'none' },
      postUserOperation: creation({ id: group, groups: [group, harbour] }),
    }[name] ?? byType[type]
  return ask(
    token,
    method,
    path.replace(/\{(\w+)\}/g, (_, key) => values[key]),
    { body },
  )
}

test('only health, readiness and the OpenAPI file are open to anyone', () => {
  const open = routes.filter((route) => !guarded.includes(route)).map(({ path }) => path)
  expect(open).toEqual(['/healthz', '/readyz', '/openapi.json'])
})

test.each([
  ['no token', () => undefined],
  ['an expired token', () => tokenFor(admin, { exp: inSeconds(-1) })],
  ['a token signed by a foreign key', () => tokenFor(admin, {}, newKeys())],
  ['a token of a foreign issuer', () => tokenFor(admin, { iss: 'https://other.example' })],
  ['a token for a foreign audience', () => tokenFor(admin, { aud: 'other' })],
  ['the token that we show to a partner', () => linkToken('fire', 'police')],
])('%s gets 401 on every route, and changes nothing', async (_, make) => {
  const site = await busySite()
  const [token, head] = [await make(), site.system.head()]
  for (const route of guarded) {
    const { json } = await attempt(site, token, route)
    expect([route.name, json.status, Object.keys(json)]).toEqual([
      route.name,
      401,
      ['title', 'status', 'code', 'detail'],
    ])
  }
  expect(site.system.head()).toEqual(head)
})

test("a partner gets 403 on every user's route, and a user on the partners'", async () => {
  const site = await busySite()
  const head = site.system.head()
  const user = await tokenFor(admin, { partner: 'police.example' })
  for (const route of guarded) {
    const token = route.access === 'partner' ? user : linkToken('police', 'fire')
    expect([route.name, verdict(await attempt(site, token, route))]).toEqual([
      route.name,
      '403 not-authorised',
    ])
  }
  expect(site.system.head()).toEqual(head)
})

/** A refusal is history, and is the only thing that an outsider may add to it. */
async function changesBy({ fire }, act) {
  const before = (await fire.events()).length
  await act()
  const refusal = /^(CommandRefused|(Regroup|Teardown|Amendment)(Requested|Rejected))$/
  return (await fire.events()).slice(before).filter(({ type }) => !refusal.test(type))
}

const nowhere = uri('nowhere')
const alike = ({ status, text }, group) => [status, text.replaceAll(group, nowhere)]

test('on every route, a non-member gets what they would for a group that does not exist', async () => {
  const site = await busySite()
  const pilot = uri('pilot')
  const token = await tokenFor(pilot)
  const ownData = [
    'getMe',
    'listGroups',
    'listRegroups',
    'getProfiles',
    'getProfileList',
    'acknowledge',
    'getCapabilitiesDocument',
  ]
  const changes = await changesBy(site, async () => {
    for (const route of guarded.filter(({ name }) => name !== 'streamMessages')) {
      for (const tree of [pilot, engine]) {
        const absent = await attempt(site, token, route, nowhere, tree)
        if (!ownData.includes(route.name)) expect([403, 404]).toContain(absent.status)
        expect(absent.text).not.toMatch(/north|south|storm|engine|Day|Flood/)
        for (const group of [north, storm]) {
          const real = await attempt(site, token, route, group, tree)
          expect([route.name, ...alike(real, group)]).toEqual([
            route.name,
            absent.status,
            absent.text,
          ])
        }
      }
    }
  })
  expect(changes).toEqual([])

  const stream = eventsOf(await site.handler(requestOf(token, 'GET', '/v1/messages')))
  await stream.next()
  await site.fire.send({ type: 'RequestTeardown', group: storm, force: true })
  await site.fire.send({ type: 'StoreProfile', user: pilot, index: 1 })
  expect((await stream.next()).data.type).toBe('ProfileNotify')
})

test('no command of a non-member changes a group, or shows that it exists', async () => {
  const site = await busySite()
  const token = await tokenFor(uri('pilot'))
  const configuration = { name: 'x', services: { mcptt: {} } }
  const commandsOn = (group) =>
    [
      { group },
      { group, configuration },
      { group, configuration, members: [] },
      { group, status: 'emergency' },
      { group, groupMasterKeyId: '0b000001' },
      { groups: [group, uri('neverland')] },
      { groups: [harbour, south], preconfiguredGroup: group },
      { ue: 'ue-1', relayFor: [group] },
    ].flatMap((fields) => Object.keys(commandCodecs).map((type) => ({ type, ...fields })))
  const isWellFormed = (command) => commandCodecs[command.type].is({ ...command, by: admin })
  const tried = new Set()
  const changes = await changesBy(site, async () => {
    for (const [index, command] of commandsOn(nowhere).entries()) {
      if (!isWellFormed(command)) continue
      tried.add(command.type)
      const absent = await site.command(token, command)
      for (const group of [north, storm]) {
        const real = await site.command(token, commandsOn(group)[index])
        expect([command, ...alike(real, group)]).toEqual([command, absent.status, absent.text])
      }
    }
  })
  expect(changes).toEqual([])
  expect(tried.size).toBeGreaterThanOrEqual(20)
})

test('a non-member cannot tell that a partner has formed a temporary group here', async () => {
  const site = await openSite({ authenticate })
  const { police } = site.world
  const groups = [await police.group('patrol', ['car-1']), north]
  const { temporaryGroup } = await police.send({ type: 'RequestRegroup', groups })
  const token = await tokenFor(uri('pilot'))
  for (const commandOn of [
    (group) => ({ type: 'StartCall', group }),
    (group) => ({ type: 'RequestTeardown', group }),
    (group) => ({ type: 'RequestRegroup', groups: [group, harbour] }),
  ]) {
    const answerFor = async (group) => alike(await site.command(token, commandOn(group)), group)
    expect(await answerFor(temporaryGroup)).toEqual(await answerFor(police.uri('absent')))
  }
})

test('one partner cannot speak for another', async () => {
  const site = await openSite({ authenticate })
  const { police } = site.world
  const groups = [await police.group('patrol', ['car-1']), north]
  const { temporaryGroup, regroupId } = await police.send({ type: 'RequestRegroup', groups })
  const release = {
    type: 'TeardownNotification',
    version: 1,
    id: 'release',
    revision: 1000,
    to: 'partner',
    system: 'fire.example',
    regroupId,
    temporaryGroup,
    groups,
  }
  const send = (from, body) => site.post(linkToken(from, 'fire'), '/v1/partner/messages', body)
  const live = site.system.regroups()
  expect(live).toMatchObject([{ status: 'active', primary: 'police.example' }])

  const head = site.system.head()
  expect(verdict(await send('ambulance', { ...release, from: 'police.example' }))).toBe(
    '400 invalid-message',
  )
  expect(verdict(await send('ambulance', release))).toBe('403 not-authorised')
  expect([site.system.head(), site.system.regroups()]).toEqual([head, live])

  expect(verdict(await send('police', release))).toBe('204')
  expect(site.system.regroups()).toEqual([])
})
