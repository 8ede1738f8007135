// What holds for every way to connect, on the double and on a real server alike.
import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { EventStoreDBClient } from '@eventstore/db-client'
import { KurrentDBClient } from '@kurrent/kurrentdb-client'
import { eventStoreDb } from '../../../src/adapters/eventstoredb/index.js'
import { folderWith, node, projectRoot } from '../cli.js'
import { readAll, storedEvents, stream, until, watching } from '../stored-events.js'
import { makeCertificates } from './certificates.js'

const asKurrent = (url) => url.replace(/^esdb/, 'kurrentdb')

/** What `eventStoreDb` takes, each made from a connection string. */
export const connections = {
  'a connection string': (url) => url,
  'an EventStoreDBClient': (url) => EventStoreDBClient.connectionString(url),
  'a KurrentDBClient': (url) => KurrentDBClient.connectionString(asKurrent(url)),
}

/**
 * `secure()` and `plain()` give connection strings for one node, with TLS and without. The first has
 * a login and `tlsCAFile`, and its certificate is for `localhost` alone.
 */
export function clientCases({ secure, plain }) {
  const stores = []
  afterEach(() => Promise.all(stores.splice(0).map((store) => store.close())))
  async function open(connection, options = {}) {
    stores.push(await eventStoreDb(connection, { timeoutMs: 20_000, ...options }))
    return stores.at(-1)
  }

  test.each([
    ['a KurrentDBClient', connections['a KurrentDBClient']],
    [
      'a KurrentDBClient that has its own copy of grpc-js',
      (url) => {
        let client
        jest.isolateModules(() => {
          const { KurrentDBClient } = jest.requireActual('@kurrent/kurrentdb-client')
          client = KurrentDBClient.connectionString(asKurrent(url))
        })
        return client
      },
    ],
  ])('%s appends at an exact revision, reads and watches', async (name, connect) => {
    const store = await open(connect(secure()), { streamPrefix: `kurrent${name.length}` })
    const watch = watching(store)
    try {
      expect(await store.append(stream, storedEvents(0, 2))).toBe('written')
      expect(await store.append(stream, storedEvents(0, 2))).toBe('written')
      expect(await store.append(stream, storedEvents(0, 1, { text: 'rival' }))).toBe('conflict')
      expect(await store.append(stream, storedEvents(5, 1))).toBe('conflict')
      expect(await readAll(store)).toEqual(storedEvents(0, 2))
      expect(await store.lastRevision('mcregroup-none')).toBe(-1)
      expect(await store.append(stream, storedEvents(2, 1))).toBe('written')
      await until(() => watch.told.includes(2))
      expect(watch.errors).toEqual([])
    } finally {
      watch.stop()
    }
    const stranger = connect(secure().replace('@', '-wrong@'))
    await expect(open(stranger)).rejects.toMatchObject({ code: 'store-denied' })
  })

  test("loaded after the KurrentDB client, the store leaves that client's own subscriptions working", async () => {
    const program = `
      const { KurrentDBClient } = require('@kurrent/kurrentdb-client')
      const { eventStoreDb } = require('./dist/adapters/eventstoredb')
      const client = KurrentDBClient.connectionString(process.argv[1])
      const subscription = client.subscribeToStream('own').resume()
      subscription.on('caughtUp', async () => {
        const store = await eventStoreDb(client, { timeoutMs: 20000, streamPrefix: 'after' })
        console.log(await store.append('${stream}', ${JSON.stringify(storedEvents(0, 1))}))
        console.log(await store.lastRevision('${stream}'))
        await subscription.unsubscribe()
      })`
    const ended = await node(['-e', program, asKurrent(plain())], { cwd: projectRoot })
    expect(ended).toEqual({ status: 0, stdout: 'written\n0\n', stderr: '' })
  })

  describe('a fault in TLS is named, with the option that mends it', () => {
    const caIn = (url) => decodeURIComponent(/tlsCAFile=([^&]*)/.exec(url)[1])
    const withCa = (file) =>
      secure().replace(/&tlsCAFile=[^&]*/, file ? `&tlsCAFile=${encodeURIComponent(file)}` : '')
    const withoutTls = () => withCa('').replace('tls=true', 'tls=false')
    let stranger
    beforeAll(() => (stranger = makeCertificates(folderWith())))
    const faults = [
      ['no CA', () => withCa(''), /CA that is not trusted.* tlsCAFile/],
      ['another CA', () => withCa(stranger.ca), /CA that is not trusted.* tlsCAFile/],
      ['another name', () => secure().replace('localhost', '127.0.0.1'), /for another name/],
      ['TLS at the server alone', withoutTls, /uses TLS\. Take tls=false out/],
      [
        'TLS at the client alone',
        () => plain().replace('=false', '=true'),
        /not use TLS.* tls=false/,
      ],
    ]
    const ways = {
      'one host': (url) => url,
      discovery: (url) => url.replace('esdb:', 'esdb+discover:'),
      "a host's client": connections['an EventStoreDBClient'],
    }

    test.each(faults)('%s', async (_, url, message) => {
      const errors = await Promise.all(
        Object.values(ways).map((way) => open(way(url())).catch((error) => error)),
      )
      for (const error of errors) {
        expect(error).toMatchObject({
          code: 'store-unreachable',
          message: expect.stringMatching(message),
        })
        expect(error.message).not.toMatch(/SSL routines|UNAVAILABLE|cannot be reached/)
      }
    })

    test('a CA file that is missing, or holds no certificate', async () => {
      await expect(open(withCa(`${stranger.ca}.gone`))).rejects.toThrow(/tlsCAFile.*cannot be read/)
      await expect(open(withCa(stranger.roots))).rejects.toThrow(/tlsCAFile.*cannot be read/)
      await expect(open(withCa(stranger.key))).rejects.toThrow(/tlsCAFile.*no certificate in PEM/)
    })

    test('a bundle of CAs that was saved on Windows is no fault', async () => {
      const file = join(folderWith(), 'our CAs.pem')
      const texts = [stranger.ca, caIn(secure())].map((one) => readFileSync(one, 'utf8'))
      writeFileSync(file, `\ufeff${texts.join('# Ours\n')}`.replaceAll('\n', '\r\n'))
      expect(await (await open(withCa(file))).lastRevision('mcregroup-none')).toBe(-1)
    })
  })
}
