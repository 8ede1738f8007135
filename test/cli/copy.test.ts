import { chmodSync, existsSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { openStore } from '../../src/adapters/open-store.js'
import { libraryFindings } from '../../src/adapters/sqlite/doctor.js'
import { markUnfinished } from '../../src/runtime/log/restore.js'
import {
  affiliate,
  by,
  collect,
  create,
  id,
  regroup,
  sendAll,
  site,
  stream,
  units,
  uri,
} from '../runtime/fixtures.js'
import { folderWith, jsonLines } from '../support/cli.js'
import { startDouble } from '../support/eventstoredb/double.js'
import { run } from './in-process.js'

const newFile = () => join(folderWith(), 'fire.db')

async function write(location, commands, options = {}) {
  const system = await site(await openStore(location)).open({ deliver: undefined, ...options })
  await Promise.all(commands.map((command) => system.send(command)))
  await system.close()
  return location
}

async function using(location, work) {
  const store = await openStore(location)
  return work(store).finally(() => store.close())
}
const eventsAt = async (location) =>
  (await using(location, (store) => collect(store.read(stream, 0)))).flat()

const copy = (from, to, ...more) => run('copy', '--store', from, '--to', to, ...more)
const restore = (from, to, ...more) => run('restore', '--store', from, '--to', to, ...more)

test('a system goes to EventStoreDB and back through faults, and is the same to the byte', async () => {
  const double = await startDouble()
  const large = create(
    'large',
    units(5000).map((unit) => unit.padEnd(190, 'x')),
  )
  const request = regroup('t', ['a', 'b'], { id: 'r1' })
  const [first, last] = [
    await write(newFile(), [create('a'), large, create('b'), request]),
    newFile(),
  ]
  const events = await eventsAt(first)
  double.failNext('lost-reply')
  double.failNext('cut-read', { on: ['read'] })

  const there = await copy(first, double.connectionString, '--json')
  const head = { revision: events.length - 1, hash: events.at(-1).hash }
  expect([there.status, there.stderr, jsonLines(there.stdout)]).toEqual([
    0,
    '',
    [{ system: id, outcome: 'copied', copied: events.length, head, sourceIsInUse: false }],
  ])
  expect((await copy(double.connectionString, last)).status).toBe(0)
  await double.stop()
  expect(double.injected).toEqual(['lost-reply', 'cut-read'])
  expect(await eventsAt(last)).toEqual(events)

  const system = await site(await openStore(last)).open()
  expect((await system.send(request)).regroupId).toBe(JSON.parse(events.at(-1).data).regroupId)
  await sendAll(system, { type: 'RequestTeardown', by, group: uri('t') })
})

test('a copy resumes where it stopped, shows progress, and then has nothing to do', async () => {
  const [from, to] = [await write(newFile(), Array(2000).fill(create('a'))), newFile()]
  const events = await eventsAt(from)
  await using(to, (store) => store.append(stream, events.slice(0, 100)))
  expect(await copy(from, to)).toEqual({
    status: 0,
    stdout: `${id}: copied 1900 events, after the 100 already there.\n  Head: revision 1999, SHA-256 ${events[1999].hash}\n`,
    stderr: expect.stringMatching(/^fire\.example: 1\d\d\d of 2000 events\n$/),
  })
  expect(jsonLines((await copy(from, to, '--json')).stdout)).toMatchObject([{ copied: 0 }])
  expect(await eventsAt(to)).toEqual(events)
})

test.each([
  ['diverged', [create('b')], 'holds a different history. It has 2 events, and the source 2'],
  ['ahead', [], 'is ahead of the source. It has 2 events, and the source 1'],
])('a target that is %s is refused, and no system is copied', async (outcome, later, text) => {
  const [from, to] = [await write(newFile(), [create('a')]), newFile()]
  await copy(from, to)
  await write(from, later)
  await write(from, [create('a')], { id: 'ambulance.example' })
  await write(to, [create('c')])
  const before = await eventsAt(to)
  expect(await copy(from, to)).toEqual({
    status: 1,
    stdout: '',
    stderr: expect.stringContaining(text),
  })
  expect(jsonLines((await copy(from, to, '--json')).stdout)).toMatchObject([
    { system: id, outcome },
  ])
  expect(await eventsAt(to)).toEqual(before)
  expect(await using(to, (store) => store.streams())).toEqual([stream])

  expect((await copy(from, to, '--system', 'Ambulance.example')).status).toBe(0)
  expect(await using(to, (store) => store.streams())).toHaveLength(2)
})

test('a copy says when the source was written meanwhile', async () => {
  const [a, b] = await eventsAt(await write(newFile(), [create('a'), create('b')]))
  const [from, double] = [newFile(), await startDouble()]
  await using(from, async (source) => {
    await source.append(stream, [a])
    const stop = double.log.onAppend(stream, () => void source.append(stream, [b]))
    expect((await copy(from, double.connectionString)).stdout).toContain('still being written')
    stop()
  })
  const again = await copy(from, double.connectionString, '--json')
  await double.stop()
  expect(jsonLines(again.stdout)).toMatchObject([{ copied: 1, sourceIsInUse: false }])
})

describe('an altered event', () => {
  async function damaged() {
    const [a, b] = await eventsAt(await write(newFile(), [create('a'), create('b')]))
    const from = await write(newFile(), [create('a')], { id: 'police.example' })
    const altered = { ...b, data: b.data.replace('"b"', '"x"') }
    await using(from, (store) => store.append(stream, [a, altered]))
    return { from, to: newFile(), a }
  }

  test('is not copied, but what lies before it is, and so are the other systems', async () => {
    const { from, to, a } = await damaged()
    expect(await copy(from, to)).toEqual({
      status: 1,
      stdout: expect.stringMatching(
        /copied 1 event[^]*before revision 1[^]*police.example: copied/,
      ),
      stderr: expect.stringContaining('Revision 1'),
    })
    expect(await eventsAt(to)).toEqual([a])
  })

  test('stops a restore, until the operator goes on from what was saved', async () => {
    const { from, to } = await damaged()
    const opening = async () => site(await openStore(to)).open({ clock: undefined })
    const stopped = await restore(from, to, '--system', id, '--json')
    expect([stopped.status, jsonLines(stopped.stdout)]).toMatchObject([1, [{ outcome: 'stopped' }]])
    await expect(opening()).rejects.toThrow('Run mc-regroup restore again')
    expect((await restore(to, to)).status).toBe(0)
    expect((await opening()).group(uri('a')).group).toBe(uri('a'))
  })
})

test('a missing source or system makes no target', async () => {
  const [from, to] = [await write(newFile(), [create('a')]), newFile()]
  const unusable = (text) => ({ status: 2, stdout: '', stderr: expect.stringContaining(text) })
  expect(await copy(newFile(), to)).toEqual(unusable('does not exist'))
  expect(await copy(from, to, '--system', 'police.example')).toEqual(unusable(id))
  expect(existsSync(to)).toBe(false)
})

describe('restore', () => {
  const call = { type: 'StartCall', by: uri('one'), group: uri('a') }
  async function backup() {
    const file = newFile()
    const system = await site(await openStore(file)).open({ deliver: undefined })
    await sendAll(system, create('a', ['one']), affiliate('one', 'a'), call)
    await system.close()
    return file
  }
  const opening = async (location) => site(await openStore(location)).open({ clock: undefined })
  const restoresIn = async (location) =>
    (await using(location, (store) => site(store).types())).filter(
      (one) => one === 'SystemRestored',
    )

  test.each(['SQLite', 'EventStoreDB'])('to %s, once however often it is run', async (kind) => {
    const from = await backup()
    const double = kind === 'SQLite' ? undefined : await startDouble()
    const to = double?.connectionString ?? newFile()
    const copied = (await eventsAt(from)).length
    expect(jsonLines((await restore(from, to, '--json')).stdout)).toMatchObject([
      { system: id, outcome: 'restored', copied },
    ])
    const system = await opening(to)
    expect([system.group(uri('a')).group, system.call(uri('a'))]).toEqual([uri('a'), undefined])
    await sendAll(system, create('b'))
    await system.close()
    expect(await restore(from, to)).toMatchObject({
      status: 0,
      stdout: expect.stringMatching(/already/),
    })
    expect(await restoresIn(to)).toHaveLength(1)
    expect((await eventsAt(to)).slice(0, copied)).toEqual(await eventsAt(from))
    await double?.stop()
  })

  test('cut short after any event, it leaves a store that will not open until it is run again', async () => {
    const [from, whole] = [await backup(), newFile()]
    await restore(from, whole)
    const events = await eventsAt(whole)
    expect(events.slice(-2).map(({ type }) => type)).toEqual(['SystemRestored', 'CallEnded'])
    for (let count = 0; count < events.length; count++) {
      const to = newFile()
      await using(from, (source) =>
        using(to, async (target) => {
          await markUnfinished({ source, target, stream })
          if (count > 0) await target.append(stream, events.slice(0, count))
        }),
      )
      await expect(opening(to)).rejects.toThrow('Run mc-regroup restore again')
      expect((await restore(from, to)).status).toBe(0)
      expect(await restoresIn(to)).toHaveLength(1)
      await (await opening(to)).close()
    }
  })

  test('refuses a target that has gone on, and leaves it usable', async () => {
    const [from, to] = [await backup(), newFile()]
    await copy(from, to)
    await write(to, [create('b')])
    expect(await restore(from, to)).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/is ahead/),
    })
    expect((await opening(to)).group(uri('b'))).toBeDefined()
  })

  test('works in place, on a store that other tools have put back', async () => {
    const file = await backup()
    expect(await restore(file, file)).toMatchObject({ status: 0, stderr: '' })
    expect(await restoresIn(file)).toHaveLength(1)
  })

  test('history and verify show the gap', async () => {
    const [from, to] = [await backup(), newFile()]
    await restore(from, to)
    for (const command of ['history', 'verify']) {
      const { status, stdout } = await run(command, '--store', to)
      expect([status, stdout]).toEqual([
        0,
        expect.stringMatching(/What happened from 2026-03-01.12:00.* is lost/),
      ])
    }
  })
})

describe('doctor on SQLite', () => {
  async function doctor(file, ...more) {
    const { status, stdout } = await run('doctor', '--store', file, '--json', ...more)
    const all = jsonLines(stdout)
    expect(status).toBe(all.length > 0 ? 1 : 0)
    return all.filter(({ code }) => code !== 'old-sqlite') // That one depends on the Node in use.
  }

  test('finds a file or a folder that is open to all, and not one that a group shares', async () => {
    const file = await write(newFile(), [create('a')])
    chmodSync(file, 0o660)
    expect(await doctor(file)).toEqual([])
    chmodSync(file, 0o644)
    chmodSync(dirname(file), 0o777)
    expect(await doctor(file)).toMatchObject([
      { code: 'open-to-all', cure: expect.stringMatching(/chmod o-rw '.*fire.db'/) },
      { code: 'open-to-all', cure: expect.stringContaining('chmod o-w') },
    ])
  })

  test('finds a damaged log, in the system that is asked for', async () => {
    const file = await write(newFile(), [create('a')], { id: 'police.example' })
    chmodSync(file, 0o600)
    const [a] = await eventsAt(await write(newFile(), [create('a')]))
    await using(file, (store) => store.append(stream, [{ ...a, type: 'GroupDeleted' }]))
    expect(await doctor(file)).toMatchObject([{ code: 'damaged-log' }])
    expect(await doctor(file, '--system', 'Police.example')).toEqual([])
    expect(await run('doctor', '--store', file, '--system', 'other')).toMatchObject({ status: 2 })
  })

  test.each([
    ['3.45.1', ['old-sqlite']],
    ['3.51.2', ['old-sqlite']],
    ['3.51.3', []],
  ])('judges SQLite %s', (version, codes) => {
    expect(libraryFindings(version).map(({ code }) => code)).toEqual(codes)
  })

  test('provision says that it is not for a file, and makes none', async () => {
    const file = newFile()
    const ended = await run('provision', '--store', file, '--system', id, '--writer', 'fire')
    expect([ended.status, ended.stderr, existsSync(file)]).toEqual([
      2,
      expect.stringContaining('mode'),
      false,
    ])
  })
})
