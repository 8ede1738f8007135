import { readFileSync } from 'node:fs'
import { folderWith } from '../../support/cli.js'
import { accepted, affiliate, create, deaf, sendAll, site } from '../../runtime/fixtures.js'
import { systemClock } from '../../../src/runtime/clock.js'
import { makeCertificates } from '../../support/eventstoredb/certificates.js'
import { clientCases, connections } from '../../support/eventstoredb/clients.js'
import { startDouble } from '../../support/eventstoredb/double.js'
import { readAll, storedEvents, stream, until, watching } from '../../support/stored-events.js'
import { afterTest, describeOnDouble, newDouble, open, storeWith } from './server.js'

const quiet = { deliver: undefined, snapshotEvery: 0 }
/** Longer than any test may take, so a call that waits it out fails the test. */
const forEver = { timeoutMs: 600_000 }
const count = (double, kind) => double.calls.filter((call) => call.kind === kind).length

async function startOn(store, clock = systemClock) {
  const system = await site(store, clock).open(quiet)
  afterTest(system.close)
  await system.idle()
  return system
}

describeOnDouble('a frozen leader', () => {
  test.each([
    ...Object.entries(connections),
    [
      'esdb+discover with the name of the leader',
      (url) => url.replace(/:(.*?),.*\?/, '+discover:$1?'),
    ],
  ])('is left for its successor without a timeout, by %s', async (_, connect) => {
    const double = await newDouble()
    const system = await startOn(await open(connect(double.clusterConnectionString), forEver))
    await sendAll(system, create('a'))
    const frozen = double.freezeLeader()
    const answer = system.send(create('b'))
    await until(() => frozen.waiting() > 0)
    double.electOtherNode()
    expect(await answer).toMatchObject(accepted)
    frozen.thaw()
    await sendAll(system, create('c'))
    expect(double.log.head(stream)).toBe(2)
  })

  test('holds up no start', async () => {
    const double = await newDouble()
    double.freezeLeader()
    const opening = open(`${double.clusterConnectionString}&gossipTimeout=600`, forEver)
    setTimeout(double.electOtherNode, 150)
    expect(await (await opening).append(stream, storedEvents(0, 1))).toBe('written')
  })

  test('hides no election that comes after the calls have timed out', async () => {
    const double = await newDouble()
    const url = `${double.clusterConnectionString}&gossipTimeout=600&discoveryInterval=10`
    const store = await open(url, { timeoutMs: 400 })
    const append = () => store.append(stream, storedEvents(1, 1))
    double.log.put(stream, 'Noted', {})
    double.freezeLeader()
    for (let count = 0; count < 3; count++) expect(await append()).toBe('unknown')
    double.electOtherNode()
    await until(async () => (await append()) === 'written')
  })

  test('is left by a watch, though nothing else is called', async () => {
    const double = await newDouble()
    const watch = watching(await open(double.clusterConnectionString, { timeoutMs: 1500 }))
    afterTest(watch.stop)
    await until(() => double.subscriptions() === 1)
    double.freezeLeader()
    double.electOtherNode()
    double.log.put(stream, 'Noted', {})
    await until(() => watch.told.includes(0))
  })
})

describeOnDouble('a deposed leader', () => {
  /** `left` knows only the first node, which has missed what `meanwhile` did and has not yet learnt why. */
  async function deposed(before, meanwhile) {
    const double = await newDouble()
    const left = await before(await open(double.connectionString))
    const frozen = double.freezeLeader()
    double.electOtherNode()
    await meanwhile(await open(double.clusterConnectionString))
    frozen.thaw()
    double.calls.length = 0
    const learnAfter = (kind) => until(() => count(double, kind) > 1).then(frozen.learn)
    return { double, left, learnAfter }
  }

  test('serves a read from its old log, but does not decide lastRevision', async () => {
    const { left, learnAfter } = await deposed(
      (store) => store.append(stream, storedEvents(0, 1)).then(() => store),
      (store) => store.append(stream, storedEvents(1, 3)),
    )
    expect(await left.lastRevision(stream, { mayBeStale: true })).toBe(0)
    void learnAfter('confirm')
    expect(await left.lastRevision(stream)).toBe(3)
  })

  test('is not why a command is answered as having nothing to do', async () => {
    const join = affiliate('one', 'a')
    const { double, left, learnAfter } = await deposed(
      async (store) => {
        const system = await startOn(deaf(store))
        await sendAll(system, create('a', ['one']), join)
        return system
      },
      async (store) => sendAll(await startOn(store), { ...join, type: 'Deaffiliate' }),
    )
    void learnAfter('confirm')
    expect(await left.send(join)).toMatchObject(accepted)
    const types = double.log.visible(stream).map(({ type }) => type)
    expect(types.slice(-2)).toEqual(['Deaffiliated', 'Affiliated'])
  })

  test('takes no store back before what it has seen', async () => {
    const { double, store } = await storeWith(1)
    const frozen = double.freezeLeader()
    frozen.thaw()
    await store.append(stream, storedEvents(1, 3))
    double.electOtherNode()
    void until(() => count(double, 'head') > 1).then(frozen.learn)
    expect(await readAll(store)).toEqual(storedEvents(0, 4))
  })

  test('is not believed when it says that an append which may have landed conflicts', async () => {
    const { double, store } = await storeWith(1)
    const frozen = double.freezeLeader()
    frozen.thaw()
    double.log.put(stream, 'Noted', {})
    double.failNext('lost-reply')
    expect(await store.append(stream, storedEvents(2, 1))).toBe('unknown')
    double.electOtherNode()
    expect(await store.append(stream, storedEvents(2, 1))).toBe('unknown')
    frozen.learn()
    expect(await store.append(stream, storedEvents(2, 1))).toBe('written')
  })

  test('costs a read-only store no append', async () => {
    const { double, store } = await storeWith(2, { readOnly: true })
    expect(await store.lastRevision(stream)).toBe(1)
    expect(double.calls).toEqual([{ kind: 'head', stream }])
  })
})

describeOnDouble('an append that was cut, and of which the server kept a part', () => {
  async function torn() {
    const { double, store, writer } = await storeWith(1)
    double.failNext('torn-append')
    expect(await store.append(stream, storedEvents(1, 4))).toBe('unknown')
    expect(double.log.head(stream)).toBe(2)
    return { store, writer }
  }

  test('is completed by its repeat', async () => {
    const { store } = await torn()
    expect(await store.append(stream, storedEvents(1, 4))).toBe('written')
    expect(await readAll(store)).toEqual(storedEvents(0, 5))
  })

  test('is no conflict, even if a rival has appended since', async () => {
    const { store, writer } = await torn()
    await writer.append(stream, storedEvents(3, 1, { text: 'rival' }))
    await expect(store.append(stream, storedEvents(1, 4))).rejects.toMatchObject({
      code: 'outcome-unknown',
      mayHaveTakenEffect: true,
    })
  })
})

describeOnDouble('nodes that are down', () => {
  test('an append that did not land, and then lost to a rival, conflicts', async () => {
    const { double, store, writer } = await storeWith(1)
    double.failNext('unavailable')
    expect(await store.append(stream, storedEvents(1, 2))).toBe('unknown')
    await writer.append(stream, storedEvents(1, 1, { text: 'rival' }))
    expect(await store.append(stream, storedEvents(1, 2))).toBe('conflict')
  })

  test.each(Object.entries(connections))('%s outlasts a killed leader', async (_, connect) => {
    const double = await newDouble()
    const system = await startOn(await open(connect(double.clusterConnectionString), forEver))
    await sendAll(system, create('a'))
    double.kill(0)
    const answer = system.send(create('b'))
    setTimeout(double.electOtherNode, 50)
    expect(await answer).toMatchObject(accepted)
  })

  test('the last node is no leader, and the error says so', async () => {
    const double = await newDouble()
    double.kill(0, 1)
    await expect(open(double.clusterConnectionString, { timeoutMs: 500 })).rejects.toThrow(
      /no node that answers is the leader.*ECONNREFUSED/,
    )
  })
})

describeOnDouble('clients', () => {
  let secure, plain, ca
  beforeAll(async () => {
    const files = makeCertificates(folderWith(), { names: 'DNS:localhost' })
    const [private_key, cert_chain] = [files.key, files.certificate].map((one) => readFileSync(one))
    ca = encodeURIComponent(files.ca)
    secure = await startDouble({ tls: { private_key, cert_chain }, login: 'ops:hunter2' })
    plain = await startDouble()
  })
  afterAll(() => Promise.all([secure.stop(), plain.stop()]))

  clientCases({
    secure: () => `${secure.connectionString.replace('://', '://ops:hunter2@')}&tlsCAFile=${ca}`,
    plain: () => plain.connectionString,
  })
})
