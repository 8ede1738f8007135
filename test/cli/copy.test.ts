import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { Command } from 'commander'
import { openStore } from '../../src/adapters/open-store.js'
import { addCopyCommand } from '../../src/cli/copy.js'
import {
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
import { cli, folderWith, jsonLines } from '../support/cli.js'
import { startDouble } from '../support/eventstoredb/double.js'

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

/** In this process, which is much quicker than a new one. */
async function copy(from, to, ...options) {
  const output = { stdout: '', stderr: '' }
  const spies = Object.keys(output).map((name) =>
    jest
      .spyOn(process[name], 'write')
      .mockImplementation((text) => Boolean((output[name] += text))),
  )
  const program = new Command()
  addCopyCommand(program)
  try {
    await program.parseAsync(['copy', '--store', from, '--to', to, ...options], { from: 'user' })
    return { status: process.exitCode ?? 0, ...output }
  } finally {
    process.exitCode = undefined
    for (const spy of spies) spy.mockRestore()
  }
}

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

  const there = await cli(['copy', '--store', first, '--to', double.connectionString, '--json'])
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

test('an altered event is not copied', async () => {
  const [a, b] = await eventsAt(await write(newFile(), [create('a'), create('b')]))
  const [from, to] = [newFile(), newFile()]
  await using(from, (store) =>
    store.append(stream, [a, { ...b, data: b.data.replace('"b"', '"x"') }]),
  )
  expect(await copy(from, to)).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('Revision 1'),
  })
  expect((await eventsAt(to)).length).toBeLessThan(2)
})

test('a missing source or system makes no target', async () => {
  const [from, to] = [await write(newFile(), [create('a')]), newFile()]
  await expect(copy(newFile(), to)).rejects.toMatchObject({ code: 'store-unreachable' })
  await expect(copy(from, to, '--system', 'police.example')).rejects.toThrow(id)
  expect(existsSync(to)).toBe(false)
})
