// The example SIP host, driven over loopback by sipp.
import { execFile, spawn, spawnSync } from 'node:child_process'
import { createSocket } from 'node:dgram'
import { once } from 'node:events'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { folderWith, projectRoot } from '../support/cli.js'

const isSkipped = spawnSync('sipp', ['-v']).error && !process.env.CI
if (isSkipped) console.warn('The SIP tests are skipped. Put sipp (sip-tester) on PATH.')

const example = (name) => join(projectRoot, 'examples', 'sip', name)
const loopback = '127.0.0.1'

async function bound() {
  const socket = createSocket('udp4').bind(0, loopback)
  await once(socket, 'listening')
  return socket
}

;(isSkipped ? describe.skip : describe)('over SIP', () => {
  let host, port, corePort, clientPort

  beforeAll(async () => {
    const sockets = await Promise.all([bound(), bound(), bound()])
    ;[port, corePort, clientPort] = sockets.map((socket) => socket.address().port)
    await Promise.all(sockets.map((socket) => once(socket.close(), 'close')))
    host = spawn(process.execPath, [example('demo.js'), port, corePort], {
      stdio: ['ignore', 'pipe', 'inherit'],
    })
    await once(host.stdout, 'data')
  })
  afterAll(() => host.kill())

  test('a MESSAGE forms and removes a regroup, a member is told of each, and a refusal has its warning', async () => {
    const cwd = folderWith()
    const local = ['-i', loopback, '-ci', loopback, '-mi', loopback, '-bind_local', '-nostdin']
    const sipp = (scenario, ...more) =>
      promisify(execFile)(
        'sipp',
        ['-sf', example(scenario), ...local, '-timeout', '30', '-timeout_error', ...more],
        { cwd },
      )
    // Each run fails unless every response and warning is the one that its scenario expects.
    await Promise.all([
      sipp('radio.xml', '-p', corePort, '-m', '2', '-trace_msg', '-message_file', 'radio.log'),
      sipp('dispatcher.xml', '-p', clientPort, '-m', '1', `${loopback}:${port}`),
    ])
    const notices = readFileSync(join(cwd, 'radio.log'), 'utf8').match(
      /^MESSAGE .*?<\/mcpttregroup>/gms,
    )
    const [created, removed] = ['>create<', '>remove<'].map((action) =>
      notices.find((notice) => notice.includes(action)),
    )
    for (const notice of [created, removed]) {
      expect(notice).toMatch(/^MESSAGE sip:engine-7@fire.example SIP/)
      expect(notice).toContain('Content-Type: application/vnd.3gpp.mcptt-regroup+xml')
      expect(notice).toContain('<preconfigured-group>sip:standby@fire.example<')
      expect(notice).toContain('<mcptt-regroup-uri>sip:flood@fire.example<')
    }
    expect(created).toMatch(/<group>sip:north@fire.example<.*<regroup-action>create</s)
    expect(removed).not.toContain('<group>')
  })

  test('a request without an identity, a regroup body or well-formed XML is refused', async () => {
    const socket = await bound()
    const ask = async (name, ...headers) => {
      const lines = [
        'MESSAGE sip:regroup@fire.example SIP/2.0',
        `Via: SIP/2.0/UDP ${loopback}:${socket.address().port};branch=z9hG4bK${name}`,
        'From: <sip:commander@fire.example>;tag=1',
        'To: <sip:regroup@fire.example>',
        `Call-ID: ${name}`,
        'CSeq: 1 MESSAGE',
      ]
      socket.send([...lines, ...headers, '', '<a'].join('\r\n'), port, loopback)
      return String((await once(socket, 'message'))[0])
    }
    const identity = 'P-Asserted-Identity: "<Chief>" <sip:commander@fire.example>'
    const type = 'Content-Type: application/vnd.3gpp.mcptt-regroup+xml'
    const answers = [
      await ask('a', type),
      await ask('b', identity, 'Content-Type: text/plain'),
      await ask('c', identity, type),
    ]
    socket.close()
    expect(answers.map((answer) => answer.split(' ')[1])).toEqual(['403', '415', '400'])
    expect(answers[2]).toMatch(/^Warning: 399 mc.fire.example "The XML is not well-formed/m)
  })
})
