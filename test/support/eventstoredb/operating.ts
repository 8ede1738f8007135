// What an operator meets. The same cases run on the double and on a real server, to keep them alike.
import { generateKeyPairSync, randomUUID } from 'node:crypto'
import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { EventStoreDBClient, jsonEvent } from '@eventstore/db-client'
import { openStore } from '../../../src/adapters/open-store.js'
import { openReader } from '../../../src/index.js'
import { run } from '../../cli/in-process.js'
import { collect, create, id, sendAll, site, stream, uri } from '../../runtime/fixtures.js'
import { folderWith, jsonLines } from '../cli.js'
import { parts, until } from '../stored-events.js'
import { passwordOf } from './access.js'

export const users = { fire: [], police: [], auditor: ['auditors'], outsider: [] }

interface Server {
  /** With TLS, and for one of `users` or `admin`. */
  url(user: string): string
  softDelete(stream: string): unknown
  tombstone(stream: string): unknown
  /** Lets more than a second pass for the stream's events. */
  age(stream: string): unknown
}

const clients = new Map()
afterAll(() => Promise.all([...clients.values()].map((client) => client.dispose())))

/** Streams of a prefix that nobody has had, and the vendor's client to look at them. */
export function placeOn(server: Server) {
  const prefix = `p${randomUUID().slice(0, 8)}`
  const url = (user) => `${server.url(user)}&defaultDeadline=20000&streamPrefix=${prefix}`
  const log = `${prefix}-${id}`
  const admin = server.url('admin')
  if (!clients.has(admin)) clients.set(admin, EventStoreDBClient.connectionString(admin))
  const client = clients.get(admin)
  const as = (username) => ({ credentials: { username, password: passwordOf(username) } })
  const events = (name, user = 'admin') =>
    collect(client.readStream(name, as(user))).then(
      (all) => all.map(({ event }) => event),
      (error) => (error.type === 'stream-not-found' ? [] : Promise.reject(error)),
    )
  async function append(name, type, data, user = 'admin') {
    const options = { ...as(user), expectedRevision: (await events(name)).at(-1)?.revision }
    options.expectedRevision ??= 'no_stream'
    await client.appendToStream(name, jsonEvent({ type, data }), options)
  }
  const isAllowed = (call) =>
    call.then(
      () => true,
      (error) => (error.type === 'access-denied' ? false : Promise.reject(error)),
    )
  const metadata = async (name) => (await events(`$$${name}`)).at(-1)?.data ?? {}
  async function start(user = 'fire', options = {}) {
    const place = site(await openStore(url(user)))
    const system = await place.open({ deliver: undefined, snapshotEvery: 0, ...options })
    return { ...system, store: place.store, clock: place.clock }
  }
  return {
    ...{ prefix, url, log, events, append, metadata, start },
    snapshots: `${prefix}_snapshot-${log}`,
    catalogue: `${prefix}_streams`,
    setMetadata: async (name, fields) =>
      append(`$$${name}`, '$metadata', { ...(await metadata(name)), ...fields }),
    /** Each right that the user has, found by trying it. No write lands: it expects too much. */
    async rightsOf(user, name) {
      const options = { ...as(user), expectedRevision: 1_000_000n }
      const write = (to) =>
        client
          .appendToStream(to, jsonEvent({ type: '$metadata', data: {} }), options)
          .catch((error) => error.type === 'wrong-expected-version' || Promise.reject(error))
      const tries = { r: events(name, user), w: write(name), mw: write(`$$${name}`) }
      const allowed = await Promise.all(Object.values(tries).map(isAllowed))
      return Object.keys(tries)
        .filter((_, index) => allowed[index])
        .join(' ')
    },
    /** A system with three groups, which has run and stopped. */
    async written(user = 'fire', options = {}) {
      const system = await start(user, options)
      await sendAll(system, create('a', ['one']), create('b'), create('c'))
      await system.close()
    },
    provision: (...more) =>
      run('provision', '--store', url('admin'), '--system', id, ...(more.length ? more : usual)),
    /** Each finding's code. The real server's administrator has the first password, as has ours. */
    async doctor(user = 'admin', ...more) {
      const { stdout, stderr } = await run('doctor', '--store', url(user), '--json', ...more)
      expect(stderr).toBe('')
      return jsonLines(stdout)
        .map(({ code }) => code)
        .filter((code) => code !== 'default-password')
    },
  }
}

const named = ['--writer', 'fire', '--reader', 'auditors']
/** Looking the names up costs calls, so only the tests of that do it. */
const usual = [...named, '--external']
const police = { id: 'police.example' }

export function operatingCases(server: Server) {
  let at
  beforeEach(() => void (at = placeOn(server)))

  describe('provision', () => {
    test('closes streams that were open to all, with rights enough to run, audit and back up', async () => {
      await at.written()
      expect(await at.rightsOf('outsider', at.log)).toBe('r w mw')
      expect(await at.doctor()).toEqual(['open-to-all', 'open-to-all', 'open-to-all'])

      expect(await at.provision(...named)).toMatchObject({ status: 0, stderr: '' })
      const streams = [at.log, at.snapshots, `${at.prefix}_opening-${at.log}`, at.catalogue]
      const rightsOf = (user) => Promise.all(streams.map((name) => at.rightsOf(user, name)))
      expect(await rightsOf('outsider')).toEqual(['', '', '', ''])
      expect(await rightsOf('auditor')).toEqual(['r', 'r', 'r', 'r'])
      expect(await rightsOf('fire')).toEqual(['r w', 'r w mw', 'r', 'r'])
      expect(await at.doctor()).toEqual([])

      const system = await at.start('fire', { snapshotEvery: 1 })
      await sendAll(system, create('d'))
      await system.close()
      const reader = await at.start('auditor')
      expect([system.errors, reader.errors, reader.journal.restoredAt]).toEqual([[], [], 3])
      const backup = join(folderWith(), 'backup.db')
      expect(await run('copy', '--store', at.url('auditor'), '--to', backup)).toMatchObject({
        status: 0,
        stderr: '',
      })
    })

    test('keeps other metadata, changes nothing a second time, and takes back what is not named', async () => {
      await at.setMetadata(at.log, { owner: 'control room', $cacheControl: 10 })
      await at.provision()
      const again = jsonLines((await at.provision(...usual, '--json')).stdout)
      expect(again.map(({ changed }) => changed)).toEqual([false, false, false, false])
      expect(await at.metadata(at.log)).toMatchObject({ owner: 'control room', $cacheControl: 10 })
      expect((await at.provision('--writer', 'fire')).stdout).toContain('closed to auditors')
      for (const name of [at.log, at.snapshots, at.catalogue])
        expect(await at.rightsOf('auditor', name)).toBe('')
    })

    test("leaves another system running, before and after that one's own turn", async () => {
      await at.written('police', police)
      await at.provision()
      await (await at.start('police', police)).close()
      expect(await at.doctor('admin', '--system', id)).toEqual([])
      await run(
        'provision',
        '--store',
        at.url('admin'),
        '--system',
        police.id,
        '--writer',
        'police',
      )
      await at.written()
      expect((await at.start('police', police)).errors).toEqual([])
      expect(await at.rightsOf('police', at.log)).toBe('')
      expect(await at.rightsOf('outsider', at.catalogue)).toBe('')
    })

    test('changes nothing for a misspelt name, for everybody, or for a user who is no administrator', async () => {
      const refusal = (text) => ({ status: 2, stdout: '', stderr: expect.stringContaining(text) })
      expect(await at.provision('--writer', 'fier')).toEqual(refusal('no user or group "fier"'))
      expect(await at.provision('--writer', '$all')).toEqual(refusal('everybody'))
      expect(await at.provision('--reader', 'auditor')).toEqual(refusal('--writer'))
      expect(await run('provision', '--store', at.url('fire'), '--system', id, ...usual)).toEqual(
        refusal('$admins'),
      )
      expect([await at.metadata(at.log), await at.events(at.catalogue)]).toEqual([{}, []])
      expect((await at.provision('--writer', 'in-ldap', '--external')).status).toBe(0)
    })

    test('a limit that the server cannot read voids the ACL, and is found', async () => {
      await at.provision()
      await at.setMetadata(at.log, { $maxAge: '1y' })
      expect(await at.rightsOf('outsider', at.log)).toBe('r w mw')
      expect(await at.doctor()).toEqual(['malformed-metadata', 'open-to-all'])
      expect(await at.provision()).toMatchObject({
        status: 2,
        stderr: expect.stringMatching(/\$maxAge/),
      })
    })
  })

  describe('a snapshot is never more open than its log', () => {
    const everyEvent = { snapshotEvery: 1 }

    test('after a soft delete has erased its ACL', async () => {
      await at.provision()
      await at.written('fire', everyEvent)
      await server.softDelete(at.snapshots)
      expect(await at.rightsOf('outsider', at.snapshots)).toBe('r w mw')
      expect(await at.doctor()).toEqual(['open-to-all'])
      const system = await at.start('fire', everyEvent)
      await system.close()
      expect(await at.rightsOf('outsider', at.snapshots)).toBe('')
      expect(await at.rightsOf('auditor', at.snapshots)).toBe('r')
      expect([system.errors, (await at.start()).journal.restoredAt]).toEqual([[], 2])
    })

    test('when it is deleted between two parts', async () => {
      await at.provision()
      const { store } = await at.start()
      async function* cutShort() {
        yield 'a'
        await server.softDelete(at.snapshots)
        yield 'b'
      }
      await expect(store.saveSnapshot(stream, 0, cutShort())).rejects.toThrow('closed again')
      expect(await at.rightsOf('outsider', at.snapshots)).toBe('')
      expect(await at.events(at.snapshots)).toEqual([])
    })

    test('when only the log was given an ACL, or its ACL was narrowed', async () => {
      const { store } = await at.start()
      const $acl = { $r: ['fire', 'auditors'], $w: 'fire', $mr: 'fire', $mw: '$admins', $d: [] }
      await at.setMetadata(at.log, { $acl })
      await store.saveSnapshot(stream, 0, parts('a'))
      expect(await at.rightsOf('outsider', at.snapshots)).toBe('')
      await at.setMetadata(at.log, { $acl: { ...$acl, $r: 'fire' } })
      await at.written()
      expect(await at.doctor()).toContain('more-open-than-log')
      await store.saveSnapshot(stream, 1, parts('b'))
      expect(await at.rightsOf('auditor', at.snapshots)).toBe('')
      expect(await collect(store.loadSnapshot(stream))).toEqual(['b'])
    })

    test.each(['the next snapshot', 'provision'])(
      'what another user could have written is not loaded, nor once %s has closed the stream',
      async (closer) => {
        await at.provision()
        await at.written('fire', everyEvent)
        await at.append(`$$${at.snapshots}`, '$metadata', {})
        const system = await at.start()
        expect([system.journal.restoredAt, system.group(uri('c')).group]).toEqual([-1, uri('c')])
        expect(system.errors).toMatchObject([{ code: 'store-at-risk' }])

        const failing = (async function* () {
          yield* []
          throw new Error('The writer died.')
        })()
        if (closer === 'provision') await at.provision()
        else await expect(system.store.saveSnapshot(stream, 9, failing)).rejects.toThrow('died')
        expect(await at.rightsOf('outsider', at.snapshots)).toBe('')
        expect(await collect(system.store.loadSnapshot(stream))).toEqual([])
      },
    )
  })

  describe('metadata that hides events', () => {
    test('$maxAge is warned of at start-up, in health, verify, copy and doctor, before it bites', async () => {
      await at.written()
      await at.setMetadata(at.log, { $maxAge: 365 * 86_400 })
      const told = expect.stringMatching(/\$maxAge.* 365 days.*scavenge.*provision --unhide/)
      const system = await at.start()
      expect(system.errors).toMatchObject([{ code: 'store-at-risk', message: told }])
      expect(system.health()).toMatchObject({ status: 'ok', warnings: [{ code: 'max-age' }] })
      const store = ['--store', at.url('auditor')]
      expect(await run('verify', ...store)).toMatchObject({ status: 0, stdout: told })
      const to = join(folderWith(), 'backup.db')
      expect(await run('copy', ...store, '--to', to)).toMatchObject({ status: 0, stderr: told })
      expect(await at.doctor()).toContain('max-age')
    })

    test('a limit that comes while the system runs shows in health until it is taken out', async () => {
      const system = await at.start()
      const nextLook = (isThere) =>
        until(async () => {
          await system.clock.advance(5000)
          return 'warnings' in system.health() === isThere
        })
      await at.setMetadata(at.log, { $maxCount: 1000 })
      await nextLook(true)
      await at.provision('--unhide')
      await nextLook(false)
      expect(system.errors).toMatchObject([{ code: 'store-at-risk' }])
    })

    test.each([
      ['$maxCount', () => at.setMetadata(at.log, { $maxCount: 2 }), 'max-count'],
      ['soft-deleted', () => server.softDelete(at.log), 'truncated'],
      [
        '$maxAge',
        () => at.setMetadata(at.log, { $maxAge: 1 }).then(() => server.age(at.log)),
        'max-age',
      ],
    ])('with %s a start names the cure, and the cure works', async (cause, hide, code) => {
      await at.written()
      await hide()
      const error = await at.start().catch((error) => error)
      expect(error).toMatchObject({
        code: 'history-incomplete',
        message: expect.stringMatching(/provision --unhide/),
      })
      expect(error.message).toContain(cause)
      expect((await at.doctor()).filter((one) => one !== 'open-to-all')).toEqual([code])

      expect((await at.provision('--unhide')).status).toBe(0)
      const system = await at.start()
      expect([system.group(uri('a')).group, system.errors]).toEqual([uri('a'), []])
    })

    test("an archive's cut is no finding and is kept, and a cut past it is", async () => {
      await at.provision()
      const system = await at.start()
      await sendAll(system, create('a'))
      await system.clock.advance(2000)
      await sendAll(system, create('b'), create('c'))
      await system.close()
      const words = ['--before', '2026-03-01T12:00:01Z', '--out', join(folderWith(), 'old.jsonl')]
      expect(await run('archive', '--store', at.url('admin'), ...words)).toMatchObject({
        status: 0,
      })
      expect(await at.doctor()).toEqual([])

      await at.setMetadata(at.log, { $tb: 2 })
      await at.setMetadata(`${at.prefix}_opening-${at.log}`, { $maxAge: 86_400 })
      expect(await at.doctor()).toEqual(['truncated', 'max-age'])
      await at.provision('--unhide')
      expect([await at.doctor(), (await at.events(at.log)).length]).toEqual([[], 2])
      expect((await at.start()).group(uri('a')).group).toBe(uri('a'))
    })

    test('doctor finds a limit on the list of systems, and a hard delete', async () => {
      await at.provision()
      await at.setMetadata(at.catalogue, { $maxCount: 5 })
      await server.tombstone(at.snapshots)
      expect(await at.doctor()).toEqual(['deleted-for-good', 'max-count'])
    })
  })

  test('a system is found by name where the list of systems is deleted', async () => {
    await at.written()
    await server.softDelete(at.catalogue)
    const copy = ['copy', '--store', at.url('fire'), '--to', join(folderWith(), 'backup.db')]
    expect(await run(...copy)).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('unhide'),
    })
    expect(await run(...copy, '--system', id)).toMatchObject({ status: 0, stderr: '' })
    expect(await at.doctor()).toEqual(['truncated', 'list-damaged'])
  })

  test('denied is not empty, in any command', async () => {
    await at.written()
    await at.provision()
    const folder = folderWith()
    const [key, signed, out] = ['key', 'signed', 'out'].map((name) => join(folder, name))
    const { privateKey } = generateKeyPairSync('ed25519')
    writeFileSync(key, privateKey.export({ type: 'pkcs8', format: 'pem' }))
    await run('checkpoint', '--store', at.url('auditor'), '--key', key, '--out', signed)
    expect(readFileSync(signed, 'utf8')).toContain(stream)
    const commands = [
      ['history'],
      ['at', '2026-03-01T12:00Z'],
      ['explain', uri('t')],
      ['timeline', '--user', uri('one')],
      ['archive', '--before', '2027-01-01', '--out', out],
      ['report', '--out', out],
      ['verify'],
      ['verify', '--checkpoint', signed],
      ['checkpoint', '--key', key],
      ['export'],
      ['copy', '--to', out],
      ['restore', '--to', out],
    ]
    async function expectDenied(user, some, ...more) {
      for (const command of some) {
        expect([command, await run(...command, '--store', at.url(user), ...more)]).toEqual([
          command,
          { status: 2, stdout: '', stderr: expect.stringContaining(`denied access to ${at.log}`) },
        ])
      }
    }
    // The list of systems may be read, and no system on it; then another system, and not this one.
    await run('provision', '--store', at.url('admin'), '--system', police.id, '--writer', 'police')
    await expectDenied('police', commands)
    await at.written('police', police)
    await expectDenied(
      'police',
      commands.filter(([name]) => /verify|copy|history/.test(name)),
      '--system',
      id,
    )
    expect(await run('verify', '--store', at.url('police'))).toEqual({
      status: 0,
      stdout: expect.stringMatching(/^police.example: the chain/),
      stderr: expect.stringContaining(`${id} is left out`),
    })
    expect(await at.doctor('police', '--system', id)).toContain('not-checked')
    expect(await run('history', '--store', at.url('outsider'))).toMatchObject({
      status: 2,
      stderr: expect.stringContaining(`denied access to ${at.catalogue}`),
    })
  })

  test('after a stray event, the system comes back on the same cluster', async () => {
    await at.written()
    await at.append(at.log, 'Stray', {}, 'outsider')
    await at.provision()
    await expect(at.start()).rejects.toMatchObject({ revision: 3 })
    expect(await at.doctor()).toEqual(['stray-event'])

    const backup = join(folderWith(), 'backup.db')
    const copy = ['copy', '--store', at.url('auditor'), '--to', backup]
    expect(await run(...copy)).toMatchObject({
      status: 1,
      stdout: expect.stringMatching(/copied 3 events[^]*before revision 3[^]*mc-regroup restore/),
    })
    const { hash } = (await at.events(at.log))[2].metadata
    expect(jsonLines((await run(...copy, '--json')).stdout)).toMatchObject([
      { outcome: 'stopped', copied: 0, head: { revision: 2, hash }, fault: { revision: 3 } },
    ])
    expect(await run('restore', '--store', backup, '--to', at.url('fire'))).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('streamPrefix'),
    })

    const next = placeOn(server)
    expect(await run('restore', '--store', backup, '--to', next.url('fire'))).toMatchObject({
      status: 0,
      stderr: expect.stringMatching(/Every user .* mc-regroup provision/),
    })
    await next.provision()
    const system = await next.start()
    await sendAll(system, create('d'))
    expect(system.group(uri('c')).group).toBe(uri('c'))
    expect((await next.events(next.log))[2].metadata.hash).toBe(hash)
    expect([await next.doctor(), (await at.events(at.log)).length]).toEqual([[], 4])
  })
}

interface Cluster extends Pick<Server, 'url'> {
  /** Leaves one node of three, which has every event. */
  loseQuorum(): unknown
  heal(): unknown
}

export function outageCases(cluster: Cluster) {
  test('with two of three nodes down, audits and copies run on the third, and say so', async () => {
    const at = placeOn(cluster)
    await at.written()
    const running = await at.start()
    await cluster.loseQuorum()
    try {
      expect(running.route(uri('a'), uri('one')).group).toBe(uri('a'))
      const hurried = at.url('auditor').replace('defaultDeadline=20000', 'defaultDeadline=400')
      expect(await run('verify', '--store', hurried)).toMatchObject({
        status: 2,
        stderr: expect.stringContaining('nodePreference=follower'),
      })

      const store = `${at.url('auditor')}&nodePreference=follower`
      const told = { status: 0, stderr: expect.stringContaining('may be behind') }
      expect(await run('verify', '--store', store)).toEqual({
        ...told,
        stdout: expect.stringMatching(/3 events is intact[^]*may be behind/),
      })
      expect(await run('copy', '--store', store, '--to', join(folderWith(), 'backup.db'))).toEqual({
        ...told,
        stdout: expect.stringContaining('copied 3 events'),
      })
      const reader = await openReader({ id, store: await openStore(store, { readOnly: true }) })
      const [group, health] = [reader.group(uri('c')).group, reader.health()]
      await reader.close()
      expect([group, health.warnings]).toMatchObject([uri('c'), [{ code: 'may-be-behind' }]])
    } finally {
      await cluster.heal()
    }
    await until(() => running.send(create('d')).catch(() => false))
    expect(running.group(uri('d')).group).toBe(uri('d'))
  })
}
