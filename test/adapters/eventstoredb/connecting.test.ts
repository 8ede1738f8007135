import { execFile, execFileSync, spawnSync } from 'node:child_process'
import { once } from 'node:events'
import { mkdtempSync, readFileSync, rmSync } from 'node:fs'
import { connect, createServer } from 'node:net'
import { tmpdir } from 'node:os'
import { join, resolve } from 'node:path'
import { inspect, promisify } from 'node:util'
import { EventStoreDBClient, jsonEvent } from '@eventstore/db-client'
import { parseConnectionString } from '../../../src/adapters/eventstoredb/connection-string.js'
import { startDouble } from '../../support/eventstoredb/double.js'
import { parts, readAll, storedEvents, stream, until } from '../../support/stored-events.js'
import { afterTest, describeOnDouble, newDouble, open, storeWith } from './server.js'

const withLogin = (url, login = 'ops:hunter2') => url.replace('://', `://${login}@`)
const failureOf = (promise) => promise.then(() => undefined).catch((error) => error)

/** A port that accepts connections and hands each to `onSocket`. */
async function listen(onSocket) {
  const sockets = new Set()
  const server = createServer((socket) => {
    sockets.add(socket)
    socket.on('close', () => sockets.delete(socket)).on('error', () => {})
    onSocket(socket)
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  afterTest(() => {
    server.close()
    sockets.forEach((socket) => socket.destroy())
  })
  return { sockets, host: `127.0.0.1:${server.address().port}` }
}

describe('a connection string', () => {
  test.each([
    ['esdb://ops:hunter2@db', 'hunter2'],
    ['esdb://ops:a%40b%3F%25@db:2113/', 'a@b?%'],
    [' kurrentdb://ops:a:b@c/d#@db?TLS=true\n', 'a:b@c/d#'],
  ])('%j gives its password to calls, and not to the client', (input, password) => {
    const { credentials, hosts, query } = parseConnectionString(input)
    expect(credentials).toEqual({ username: 'ops', password })
    expect([hosts, query]).toEqual([['db:2113'], 'tls=true'])
  })

  test.each([
    ['https://ops:hunter2@db', 'must start with esdb://'],
    ['esdb://ops:hunter2', 'host:port'],
    ['esdb://ops:hunter2@', 'host:port'],
    ['esdb://ops:hunter2@db:99999', 'host:port'],
    ['esdb://hunter2@db', 'user:password'],
    ['esdb://ops:hunter2%@db', '%25'],
    ['esdb://ops:1?hunter2@db', '%3F'],
    ['esdb://db?tls=false&password=hunter2', 'unknown option in place 2'],
    ['esdb://ops:hunter2@db?tls=hunter2', 'tls to be true or false'],
    ['esdb://ops:hunter2@db?streamPrefix=fire-2', 'no hyphen'],
    ['esdb://ops:hunter2@db?streamPrefix=$own', 'streamPrefix to be'],
    ['esdb://ops:hunter2@db?streamPrefix=mcregroup_snapshot', 'streamPrefix to be'],
    ['esdb://ops:hunter2@db?streamPrefix=', 'streamPrefix to be'],
    ['esdb://ops:hunter2@db?tlsVerifyCert=false', 'tlsCAFile'],
    ['esdb://ops:hunter2@db?tlsCAFile=missing.pem', 'certificate file'],
  ])('%s is refused without showing the password', async (input, hint) => {
    // Only parsed, unless the client must be built to find the fault. Neither connects.
    const attempt = async () =>
      hint === 'certificate file' ? open(input) : parseConnectionString(input)
    const error = await failureOf(attempt())
    expect(error).toMatchObject({ code: 'invalid-input', message: expect.stringContaining(hint) })
    expect(inspect(error, { depth: null })).not.toContain('hunter2')
  })

  test('anything but a string or a client is refused', async () => {
    await expect(open(undefined)).rejects.toMatchObject({ code: 'invalid-input' })
  })
})

describeOnDouble('connecting', () => {
  test.each([
    ['hangs up', (socket) => socket.destroy(), 'esdb'],
    ['hangs up on discovery', (socket) => socket.destroy(), 'esdb+discover'],
    ['is silent', () => {}, 'esdb'],
    ['is silent on discovery', () => {}, 'esdb+discover'],
  ])('a server that %s is unreachable, from the factory', async (_, onSocket, scheme) => {
    const { host } = await listen(onSocket)
    const url = `${scheme}://ops:hunter2@${host}?tls=false&defaultDeadline=100`
    const error = await failureOf(open(url, { timeoutMs: undefined }))
    expect(error).toMatchObject({
      code: 'store-unreachable',
      message: expect.stringContaining(host),
    })
    expect(inspect(error, { depth: null })).not.toContain('hunter2')
  })

  test('a cluster is found by gossip, and again after an election', async () => {
    const double = await newDouble()
    const store = await open(double.clusterConnectionString)
    await store.append(stream, storedEvents(0, 1))
    double.electOtherNode()
    await store.append(stream, storedEvents(1, 1))
    expect(await readAll(store)).toEqual(storedEvents(0, 2))
  })

  test('close waits for an append, and then closes the socket', async () => {
    const double = await newDouble()
    const port = Number(new URL(double.connectionString).port)
    const { host, sockets } = await listen((socket) => {
      const upstream = connect(port, '127.0.0.1').on('error', () => {})
      socket.pipe(upstream).pipe(socket)
    })
    const store = await open(`esdb://${host}?tls=false`)
    await store.append(stream, storedEvents(0, 1))
    expect(sockets.size).toBe(1)
    const appending = store.append(stream, storedEvents(1, 1))
    await store.close()
    expect(double.log.head(stream)).toBe(1)
    expect(await appending).toBe('written')
    await until(() => sockets.size === 0)
  })

  test('a process prints no password even with DEBUG, and ends after close', async () => {
    const { double } = await storeWith(2)
    const program = `
      require(${JSON.stringify(resolve('dist/adapters/eventstoredb'))})
        .eventStoreDb(process.argv[1], { timeoutMs: 20000 })
        .then(async (store) => {
          const stop = await new Promise((done) => {
            const stop = store.watch('${stream}', () => setImmediate(done, stop), console.error)
          })
          await store.saveSnapshot('${stream}', 1, ['a'])
          console.log(await store.lastRevision('${stream}'))
          stop()
          await store.close()
        })`
    const { stdout, stderr } = await promisify(execFile)(
      process.execPath,
      ['-e', program, withLogin(double.connectionString)],
      { env: { ...process.env, DEBUG: 'esdb:*', FORCE_COLOR: '0' } },
    )
    expect(stdout).toBe('1\n')
    expect(stderr).toContain('appendToStream')
    expect(stderr).not.toContain('hunter2')
  })

  test('readOnly sends no append', async () => {
    const { double, store } = await storeWith(1, { readOnly: true })
    const refusal = { code: 'store-read-only' }
    await expect(store.append(stream, storedEvents(1, 1))).rejects.toMatchObject(refusal)
    await expect(store.append('mcregroup-b', storedEvents(0, 1))).rejects.toMatchObject(refusal)
    await expect(store.saveSnapshot(stream, 0, parts('a'))).rejects.toMatchObject(refusal)
    expect(await readAll(store)).toEqual(storedEvents(0, 1))
    expect(double.calls.map(({ kind }) => kind)).not.toContain('append')
  })

  test.each([true, false])("a host's client works, with throwOnAppendFailure=%s", async (flag) => {
    const { connectionString } = await newDouble()
    const client = EventStoreDBClient.connectionString(
      `${connectionString}&throwOnAppendFailure=${flag}`,
    )
    const store = await open(client)
    expect(await store.append(stream, storedEvents(0, 1))).toBe('written')
    expect(await store.append(stream, storedEvents(0, 1, { text: 'rival' }))).toBe('conflict')
  })

  test("a host's client is left open and unchanged, so it still chooses BatchAppend", async () => {
    const double = await startDouble()
    const client = EventStoreDBClient.connectionString(double.connectionString)
    await (await open(client)).close()
    await failureOf(client.appendToStream('own', jsonEvent({ type: 'Own', data: {} })))
    await expect(double.stop()).rejects.toThrow('BatchAppend')
  })

  const withOpenssl = spawnSync('openssl', ['version']).status === 0 ? test : test.skip
  withOpenssl('over TLS every call has the password, and a wrong one is denied', async () => {
    const folder = mkdtempSync(join(tmpdir(), 'mc-regroup-'))
    afterTest(() => rmSync(folder, { recursive: true }))
    const request = `req -x509 -newkey rsa:2048 -nodes -subj /CN=localhost -keyout key -out cert`
    execFileSync('openssl', request.split(' '), { cwd: folder, stdio: 'ignore' })
    const [private_key, cert_chain] = ['key', 'cert'].map((name) =>
      readFileSync(join(folder, name)),
    )
    const double = await newDouble({ tls: { private_key, cert_chain }, login: 'ops:hunter2' })
    const url = `${double.connectionString}&tlsCAFile=${encodeURIComponent(join(folder, 'cert'))}`

    const own = await open(withLogin(url))
    const hosts = await open(EventStoreDBClient.connectionString(withLogin(url)))
    expect(await own.append(stream, storedEvents(0, 1))).toBe('written')
    expect(await hosts.append(stream, storedEvents(1, 1))).toBe('written')
    expect(await readAll(own)).toEqual(storedEvents(0, 2))

    const error = await failureOf(open(withLogin(url, 'ops:hunter3')))
    expect(error).toMatchObject({ code: 'store-denied' })
    expect(inspect(error, { depth: null })).not.toMatch(`hunter3`)
    expect(inspect(error, { depth: null })).not.toContain(btoa('ops:hunter3'))
  })
})
