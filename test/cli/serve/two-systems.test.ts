import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { eventually, listening } from '../../adapters/http/servers.js'
import {
  api,
  byId,
  byUser,
  creation,
  documentIn,
  groupDocument,
  north,
  storm,
  uri,
} from '../../adapters/http/site.js'
import { cli, cliPath } from '../../support/cli.js'
import { clientOf, freePorts } from './client.js'
import { configFile, partner } from './identity.js'

const patrol = 'sip:patrol@police.example'
const car = 'sip:car-21@police.example'
const children = []
let output = ''
afterEach(() => children.splice(0).forEach((child) => child.kill('SIGKILL')))

async function serve(file) {
  const child = spawn(process.execPath, [cliPath, 'serve', '--config', file])
  children.push(child)
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => (output += text))
  const closed = once(child, 'close')
  const [first] = await Promise.race([once(child.stdout, 'data'), closed])
  if (!String(first).includes('is listening on http://127.0.0.1:')) throw new Error(output)
  return { end: (signal) => child.kill(signal) && closed }
}

test('two servers form a regroup by GMOP although each is killed on the way, and tear it down', async () => {
  const media = await listening()
  const [fireUrl, policeUrl] = (await freePorts(2)).map((port) => `http://127.0.0.1:${port}`)
  const configOf = (name, url, other) =>
    configFile(
      {
        listen: { port: Number(new URL(url).port) },
        partners: [other],
        partnerTimeoutMs: 55_000,
        serviceServer: { url: `${media.url}/${name}` },
      },
      {},
      name,
    )
  const fireConfig = configOf('fire', fireUrl, partner('police', 'fire', policeUrl))
  const policeConfig = configOf('police', policeUrl, partner('fire', 'police', fireUrl))
  let [fire, police] = await Promise.all([serve(fireConfig), serve(policeConfig)])
  const atFire = clientOf(fireUrl, uri('admin'))
  const atPolice = clientOf(policeUrl, 'sip:admin@police.example')

  const loaded = [
    await atFire.fetch('PUT', byUser('admin', 'north.xml'), {
      body: groupDocument(north, ['engine-7']),
    }),
    await atPolice.fetch('PUT', byId(patrol), { body: groupDocument(patrol, [car]) }),
  ]
  expect(loaded.map(({ status }) => status)).toEqual([201, 201])
  const { revision, ...definition } = await atPolice.json(api(patrol, '/definition'))
  await atPolice.command({
    type: 'SyncGroup',
    ...definition,
    expectedRevision: revision,
    sharedWith: ['fire.example'],
  })
  await clientOf(policeUrl, car).command({ type: 'Affiliate', group: patrol })

  // The partner is down when the request comes, and the primary dies while it waits.
  await police.end('SIGKILL')
  const path = byUser('admin', 'incident.xml')
  const parts = {
    body: creation({ groups: [north, patrol] }),
    headers: { 'Idempotency-Key': 'one' },
  }
  const cutOff = atFire.fetch('POST', path, parts).catch(() => 'cut off')
  await eventually(async () => (await atFire.json('/v1/regroups'))[0]?.status === 'forming')
  await fire.end('SIGKILL')
  expect(await cutOff).toBe('cut off')

  police = await serve(policeConfig)
  const radio = await clientOf(policeUrl, car).stream()
  fire = await serve(fireConfig)
  const formed = await atFire.fetch('POST', path, parts)
  expect([formed.status, await formed.text()]).toEqual([
    200,
    expect.stringContaining('creation-response'),
  ])
  expect((await radio.until('RegroupNotify')).data).toMatchObject({
    temporaryGroup: storm,
    constituent: patrol,
  })
  const markOf = async (client, group) =>
    documentIn({ text: await (await client.fetch('GET', byId(group))).text() }).regrouped
  expect(await markOf(atFire, north)).toMatchObject({
    temporaryGroup: storm,
    groups: [north, patrol],
  })
  expect(await markOf(atPolice, patrol)).toMatchObject({
    temporaryGroup: storm,
    requester: 'fire.example',
  })

  expect((await atFire.fetch('DELETE', path)).status).toBe(200)
  await radio.until('TeardownNotify')
  expect([await markOf(atFire, north), await markOf(atPolice, patrol)]).toEqual([
    undefined,
    undefined,
  ])
  const toldOf = (type) =>
    new Set(media.got.filter(({ body }) => body.type === type).map((one) => one.path))
  await eventually(() => toldOf('TeardownNotify').size === 2)
  expect(toldOf('RegroupNotify')).toContain('/police')

  // The radio's stream is still open.
  expect(await Promise.all([fire.end('SIGTERM'), police.end('SIGTERM')])).toEqual([
    [0, null],
    [0, null],
  ])
  expect(output).toContain('police.example has stopped')
  expect(output).not.toContain('token-from')
})

test('a bad configuration ends the command with status 2, and its place', async () => {
  const file = configFile('id: fire.example\nstore: 7 days\njwt: true\n')
  expect(await cli(['serve', '--config', file])).toEqual({
    status: 2,
    stdout: '',
    stderr: `mc-regroup: ${file}:3: jwt must be an object.\n`,
  })
})
