import { spawnSync } from 'node:child_process'
import { once } from 'node:events'
import { readFileSync } from 'node:fs'
import { request } from 'node:http'
import { get } from 'node:https'
import { join } from 'node:path'
import { readConfig } from '../../../src/cli/serve/config.js'
import { Log } from '../../../src/cli/serve/log.js'
import { startServer } from '../../../src/cli/serve/server.js'
import { eventually, listening } from '../../adapters/http/servers.js'
import { byId, groupDocument, north, south, storm, types, uri } from '../../adapters/http/site.js'
import { folderWith } from '../../support/cli.js'
import { startDouble } from '../../support/eventstoredb/double.js'
import { clientOf, freePorts } from './client.js'
import { configFile, partner, tokenFor, jwks, keys } from './identity.js'

const running = []
afterEach(async () => {
  for (const server of running.splice(0).reverse()) await server.stop()
})

async function start(fields?) {
  const lines = []
  const server = await startServer(
    readConfig(configFile(fields)),
    new Log((line) => lines.push(line)),
  )
  running.push(server)
  return { ...server, lines, as: (name) => clientOf(server.url, uri(name)) }
}

async function regroupOn(server) {
  const admin = server.as('admin')
  for (const [group, user] of [
    [north, uri('engine-1')],
    [south, uri('ladder-1')],
  ]) {
    const configuration = { name: group, services: { mcptt: {} } }
    await admin.command({ type: 'CreateGroup', group, configuration, members: [{ user }] })
    await admin.command({ type: 'Affiliate', group, user })
  }
  await admin.command({ type: 'RequestRegroup', groups: [north, south], temporaryGroup: storm })
  return (count) => eventually(async () => (await admin.json('/v1/health')).owed === count)
}

test('a message stays owed until the service server, or a member, has taken it', async () => {
  let status = 503
  const token = 'token-for-the-service-server'
  const media = await listening((_, response) => response.writeHead(status).end())
  const server = await start({ serviceServer: { url: `${media.url}/in?key=${token}`, token } })
  const untilOwed = await regroupOn(server)
  await eventually(() => media.got.filter(({ body }) => body.type === 'RegroupNotify').length > 1)
  await untilOwed(5) // Two creations to the server and to a member each, and the regroup.
  expect(media.got[0].authorization).toBe(`Bearer ${token}`)
  expect(server.lines).toEqual([
    expect.stringContaining('warning: There is no jwt.scope'),
    expect.stringMatching(/delivery-failed: .* to service-server failed: the answer was HTTP 503$/),
  ])

  status = 204
  await untilOwed(4) // Now each member is owed the creation and the regroup.
  const stream = await server.as('engine-1').stream()
  expect((await stream.until('RegroupNotify')).data.constituent).toBe(north)
  await untilOwed(2)
})

test('without a service server nothing is taken for delivered, and the log says so', async () => {
  const server = await start()
  const untilOwed = await regroupOn(server)
  await untilOwed(5)
  expect(server.lines[0]).toContain('warning: There is no serviceServer')
})

test('of two servers on one EventStoreDB double, only one wins a conditional write', async () => {
  const double = await startDouble()
  running.push(double)
  const servers = [
    await start({ store: double.connectionString }),
    await start({ store: double.connectionString }),
  ]
  const admins = servers.map((server) => server.as('admin'))
  const put = (admin, user, headers?) =>
    admin.fetch('PUT', byId(north), { body: groupDocument(north, [user]), headers })
  const etag = (await put(admins[0], 'first')).headers.get('ETag')
  await eventually(
    async () => (await admins[1].fetch('GET', byId(north))).headers.get('ETag') === etag,
  )
  const results = await Promise.all(
    admins.map((admin, index) => put(admin, `writer-${index}`, { 'If-Match': etag })),
  )
  expect(results.map(({ status }) => status).sort()).toEqual([200, 412])
})

test('a server that is stopping first answers the requests under way', async () => {
  const server = await start()
  const headers = {
    Authorization: `Bearer ${await tokenFor(uri('admin'))}`,
    'Content-Type': types.document,
    Expect: '100-continue',
  }
  const sending = request(server.url + byId(north), { method: 'PUT', headers })
  await once(sending, 'continue')
  const stopped = running.pop().stop()
  expect((await fetch(`${server.url}/readyz`)).status).toBe(503)
  const [response] = await once(sending.end(groupDocument(north)), 'response')
  expect(response.resume().statusCode).toBe(201)
  await stopped
})

test('a chunked body over the limit is refused before it has ended', async () => {
  const { url } = await start({ limits: { maxBodyBytes: 1000 } })
  const headers = {
    Authorization: `Bearer ${await tokenFor(uri('a'))}`,
    'Content-Type': 'application/json',
  }
  const sending = request(`${url}/v1/commands`, { method: 'POST', headers }).on('error', () => {})
  sending.write(' '.repeat(2000))
  const [response] = await once(sending, 'response')
  expect(response.statusCode).toBe(413)
  sending.destroy()
})

test('a client that goes away frees its stream', async () => {
  const server = await start({ limits: { maxStreams: 1 } })
  const engine = server.as('engine-1')
  await (await engine.stream()).close()
  await eventually(async () => (await engine.fetch('GET', '/v1/messages')).ok)
})

test('a port that is taken is a clear error', async () => {
  const port = Number(new URL((await listening()).url).port)
  await expect(start({ listen: { port } })).rejects.toThrow(
    `Cannot listen on 127.0.0.1 port ${port} (EADDRINUSE).`,
  )
})

const withOpenssl = spawnSync('openssl', ['version']).status === 0 ? test : test.skip

withOpenssl('with a certificate it serves TLS', async () => {
  const cwd = folderWith()
  const args =
    'req -x509 -newkey ed25519 -nodes -keyout key -out cert -subj /CN=test -addext subjectAltName=IP:127.0.0.1'
  spawnSync('openssl', args.split(' '), { cwd })
  const tls = { certificate: join(cwd, 'cert'), key: join(cwd, 'key') }
  const { url } = await start({ tls })
  const [response] = await once(
    get(`${url}/readyz`, { ca: readFileSync(tls.certificate) }),
    'response',
  )
  expect(response.resume().statusCode).toBe(200)
})

test("it fetches the provider's keys at start, and logs why it refuses a signed token", async () => {
  const provider = await listening((_, response) => response.end(jwks(keys)))
  const server = await start({ jwt: { keys: provider.url, scope: 'groups' } })
  await eventually(() => provider.got.length === 1)
  expect((await server.as('admin').fetch('GET', '/v1/me')).status).toBe(401)
  expect(server.lines.slice(1)).toEqual([expect.stringContaining('was refused: no scope')])
})

test('two servers that are marked as standard form and end a regroup', async () => {
  const [fire, police] = (await freePorts(2)).map((port) => `http://127.0.0.1:${port}`)
  const admins = []
  for (const [name, url, other, otherUrl] of [
    ['fire', fire, 'police', police],
    ['police', police, 'fire', fire],
  ]) {
    const partners = [{ ...partner(other, name, `${otherUrl}/xcap`), standard: true }]
    const file = configFile({ listen: { port: Number(new URL(url).port) }, partners }, {}, name)
    running.push(await startServer(readConfig(file), new Log(() => undefined)))
    admins.push(clientOf(url, `sip:admin@${name}.example`))
    const group = `sip:north@${name}.example`
    await admins
      .at(-1)
      .command({ type: 'CreateGroup', group, members: [], sharedWith: [`${other}.example`] })
  }
  const [atFire, atPolice] = admins
  const isMarked = async () =>
    (await (await atPolice.fetch('GET', byId('sip:north@police.example'))).text()).includes(storm)
  const groups = [north, 'sip:north@police.example']
  await atFire.command({ type: 'RequestRegroup', groups, temporaryGroup: storm })
  expect(await isMarked()).toBe(true)
  await atFire.command({ type: 'RequestTeardown', group: storm })
  await eventually(async () => !(await isMarked()))
})
