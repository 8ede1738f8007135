// What a request may cost: rows read, bytes taken in, and XML parsed.
import { parse } from '../../../src/adapters/xml/syntax/parse.js'
import { rowsRead } from '../../support/work.js'
import { documentWith } from '../xml/documents.js'
import {
  api,
  byId,
  byUser,
  creation,
  gmop,
  north,
  openSite,
  south,
  storm,
  uri,
  verdict,
} from './site.js'

jest.mock('../../../src/adapters/xml/syntax/parse.js', () => {
  const actual = jest.requireActual('../../../src/adapters/xml/syntax/parse.js')
  return { ...actual, parse: jest.fn(actual.parse) }
})

const times = (count, make) => Array.from({ length: count }, (_, n) => make(n))

/** North and South are regrouped and in a call. North has `size` more members, South as many that are off. */
async function siteOf(size) {
  const site = await openSite()
  const { fire, system } = site
  const all = (make) => Promise.all(times(size, (n) => system.send({ by: fire.admin, ...make(n) })))
  for (const [group, name] of [
    [north, 'radio'],
    [south, 'off'],
  ]) {
    const { members, ...policy } = system.definition(group)
    const { configuration } = system.group(group)
    const more = times(size, (n) => ({ user: uri(`${name}-${n}`) }))
    await fire.send({
      type: 'SyncGroup',
      ...policy,
      revision: undefined,
      configuration,
      members: [...members, ...more],
    })
  }
  await all((n) => ({ type: 'Affiliate', by: uri(`radio-${n}`), group: north }))
  const configuration = { name: 'Other', services: { mcptt: {} } }
  for (const side of ['a', 'b'])
    await all((n) => ({
      type: 'CreateGroup',
      group: uri(`${side}-${n}`),
      members: [],
      configuration,
    }))
  await all((n) => ({ type: 'RequestRegroup', groups: [uri(`a-${n}`), uri(`b-${n}`)] }))
  await site.regroup({ documentName: `${uri('dispatcher')} storm.xml` })
  await fire.send({ type: 'StartCall', by: uri('engine-1'), group: storm })
  await fire.group('quiet', ['ladder-1'], {
    ...system.definition(south),
    group: uri('quiet'),
    revision: undefined,
  })
  await fire.send({ type: 'StartCall', by: uri('ladder-1'), group: uri('quiet') })
  return site
}

test('an answer costs the same however large the groups and the system are', async () => {
  const views = ['', '/members', '/dynamic-data', '/configuration', '/route']
  const requests = [
    ...[north, storm].flatMap((group) => views.map((view) => ['engine-1', api(group, view)])),
    ...[api(storm, '/call'), byId(north), byId(storm), '/v1/me', '/v1/groups', '/v1/regroups'].map(
      (path) => ['engine-1', path],
    ),
    ['engine-1', byUser('engine-1', 'north.xml')],
    ['ladder-1', byId(south), gmop('<m:get-excluding-memberlist/>')],
    ['ladder-1', api(uri('quiet'), '/call')],
    ['dispatcher', `${byUser('dispatcher', 'storm.xml')}`, gmop('<m:get-excluding-memberlist/>')],
    ['dispatcher', '/v1/regroups'],
    ['admin', `/v1/groups?limit=3&after=${uri('a-1')}`],
    ['admin', '/v1/regroups?limit=3'],
    ['admin', `/v1/regroups?requester=${uri('dispatcher')}`],
  ]
  async function costs(size) {
    const { get, post } = await siteOf(size)
    const found = {}
    for (const [who, path, body] of requests) {
      const ask = () => (body ? post(who, path, body) : get(who, path))
      const { status } = await ask() // The first page after a change sorts the IDs.
      found[`${who} ${path}`] = [status === 200 || status, await rowsRead(ask)]
    }
    return found
  }
  const small = await costs(5)
  expect(Object.values(small).map(([isOk]) => isOk)).toEqual(requests.map(() => true))
  expect(await costs(150)).toEqual(small)
})

test("only an administrator lists another user's regroups", async () => {
  const { get, regroup } = await openSite()
  await regroup()
  const of = (who, user) => get(who, `/v1/regroups?user=${uri(user)}`)
  expect((await of('admin', 'ladder-1')).json).toMatchObject([{ temporaryGroup: storm }])
  expect((await of('admin', 'pilot')).json).toEqual([])
  expect(verdict(await of('engine-1', 'ladder-1'))).toBe('403 not-authorised')
})

test('a long document is not parsed for someone who may regroup nothing', async () => {
  const { post } = await openSite()
  parse.mockClear()
  const request = { type: 'RequestRegroup', groups: [north, south], keyFromPool: true }
  const long = documentWith('').padEnd(5000)
  const ask = async (who) => [
    await post(who, '/v1/previews', { ...request, template: long }),
    await post(who, '/v1/commands', { type: 'SaveTemplate', name: 'a', template: long }),
    await post(who, '/v1/commands', { ...request, configuration: long, expiresAt: 'never' }),
    await post(who, byUser(who, 'storm.xml'), creation().padEnd(5000)),
  ]
  expect((await ask('engine-1')).map(verdict)).toEqual(times(4, () => '403 not-authorised'))
  expect(parse).not.toHaveBeenCalled()
  expect((await ask('dispatcher')).map(({ status }) => status)).toEqual([200, 200, 400, 200])
  expect(parse).toHaveBeenCalledTimes(4)
})

test('bytes count towards the rate, and never keep their sender from a short command', async () => {
  const { post } = await openSite({ limits: { maxBodyBytes: 20_000, bytesPerSecond: 1000 } })
  const clock = jest.spyOn(performance, 'now').mockReturnValue(0)
  const emergency = JSON.stringify({ type: 'SetGroupStatus', group: north, status: 'emergency' })
  const send = (who, size) => post(who, '/v1/commands', emergency.padEnd(size))
  const results = []
  for (let count = 0; count < 4; count++) results.push(await send('engine-1', 4096 + 15_000))
  results.push(await send('engine-1', 4096), await send('engine-2', 20_000))
  expect(results.map(({ status }) => status)).toEqual([200, 200, 200, 429, 200, 200])
  // 45,000 bytes and one for each body were counted, and 40,000 may be outstanding.
  expect(results[3].headers.get('Retry-After')).toBe('6')
  clock.mockReturnValue(6000)
  expect((await send('engine-1', 20_000)).status).toBe(200)
  clock.mockRestore()
})
