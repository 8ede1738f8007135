// Stores that a release wrote. Every later release must open them, whole.
import { copyFileSync, readFileSync, readdirSync } from 'node:fs'
import { join } from 'node:path'
import { sqliteStore } from '../../src/adapters/sqlite/index.js'
import { archive, history, openExport, verify } from '../../src/audit/index.js'
import { logsIn } from '../../src/audit/logs.js'
import { eventCodecs } from '../../src/domain/events/events.js'
import { openSystem } from '../../src/index.js'
import { manualClock } from '../../src/testing/index.js'
import { folderWith } from '../support/cli.js'
import { collect } from '../support/stored-events.js'
import { eventsIn } from '../support/world.js'
import { readModels } from './read-models.js'

const fixtures = join(__dirname, '..', 'fixtures')
const formats = readdirSync(fixtures).filter((name) => name.startsWith('format-'))
const expectedOf = (format) =>
  JSON.parse(readFileSync(join(fixtures, format, 'expected.json'), 'utf8'))

const opened = []
afterEach(() => Promise.all(opened.splice(0).map((one) => one.close())))

async function storeOf(format) {
  const path = join(folderWith(), 'store.db')
  copyFileSync(join(fixtures, format, 'store.db'), path)
  opened.push(await sqliteStore(path))
  return opened.at(-1)
}

async function open(format, options = {}, changes = {}) {
  const { at, systems } = expectedOf(format)
  const store = { ...(await storeOf(format)), ...changes }
  const clock = manualClock(at)
  const all = await Promise.all(
    systems.map(({ settings }) => openSystem({ ...settings, store, clock, ...options })),
  )
  opened.push(...all)
  return { clock, systems: all }
}

const archivesOf = (format) =>
  Promise.all(
    readdirSync(join(fixtures, format))
      .filter((name) => name.endsWith('.jsonl'))
      .map((name) => openExport(join(fixtures, format, name))),
  )

test('between them the stores hold every event type', async () => {
  const missing = new Set(Object.keys(eventCodecs))
  for (const format of formats) {
    for (const log of await logsIn([await storeOf(format), ...(await archivesOf(format))])) {
      for (const { event } of await eventsIn(log.store, log.system)) missing.delete(event.type)
    }
  }
  expect([...missing]).toEqual([])
})

describe.each(formats)('%s', (format) => {
  const expected = expectedOf(format)

  test.each([
    ['as it is', {}],
    ['without its snapshots', { async *loadSnapshot() {} }],
  ])('gives its read models, %s', async (_, changes) => {
    const { systems } = await open(format, {}, changes)
    // A later release may add fields.
    expect(systems.map(readModels)).toMatchObject(expected.systems.map((one) => one.readModels))
  })

  test('sends what was still owed, under the same IDs, and nothing else', async () => {
    const sent = []
    const { systems } = await open(format, { deliver: (message) => void sent.push(message) })
    await Promise.all(systems.map((system) => system.idle()))

    // A system that was once restored also compares notes with its partners.
    expect(sent.filter(({ id }) => !id.startsWith('compare:'))).toMatchObject(expected.owed)
  })

  // If this fails after a change to a reducer, add an upgrade in src/runtime/archive/opening.ts.
  test('verifies, and each opening state is what a replay of the archives gives today', async () => {
    const archives = await archivesOf(format)
    const verdicts = await verify([await storeOf(format), ...archives])
    expect(verdicts.map(({ fault, archived }) => [fault, archived?.vouchedBy])).toEqual(
      expected.systems.map(() => [undefined, archives.length > 0 ? 'archive' : undefined]),
    )
  })

  test('can be archived whole, and then has the same read models and owes the same', async () => {
    const [store, sent] = [await storeOf(format), []]
    await archive(store, { before: '2100-01-01', out: join(folderWith(), 'all.jsonl') })
    const { systems } = await open(format, { store, deliver: (one) => void sent.push(one) })
    expect(systems.map(readModels)).toMatchObject(
      expected.systems.map(({ readModels: { head, ...models } }) => ({
        ...models,
        head: { revision: head.revision + 1 },
      })),
    )
    await Promise.all(systems.map((system) => system.idle()))
    expect(sent.filter(({ id }) => !id.startsWith('compare:'))).toMatchObject(expected.owed)
  })

  test('gives a repeated command its first answer', async () => {
    const { systems } = await open(format)
    for (const { system, command, answer } of expected.repeats) {
      expect(await systems.find(({ id }) => id === system).send(command)).toEqual(answer)
    }
    expect(systems.map((system) => system.head())).toEqual(
      expected.systems.map((one) => one.readModels.head),
    )
  })
})

describe('format-1, by what its commands must have done', () => {
  const system = 'fire.example'

  test('a regroup of three groups is live, and expires', async () => {
    const { clock, systems } = await open('format-1')
    const [fire] = systems
    expect(fire.route('sip:south@fire.example', 'sip:ladder-2@fire.example')).toMatchObject({
      group: 'sip:incident@fire.example',
      groupMasterKeyId: '0000000b',
      configuration: {
        name: 'Fire ground',
        services: { mcptt: { priority: 200, protectMedia: false, protectControl: true } },
      },
    })
    expect(fire.member('sip:ghost@fire.example').groups).toEqual([]) // Its command was never finished.
    await clock.advance(2 * 3_600_000, () => fire.idle())
    expect(fire.regroups()).toEqual([])
  })

  test('its chain is whole, and its history has five regroups', async () => {
    const store = await storeOf('format-1')
    expect(await verify(store, { system })).toMatchObject([{ verified: true }])
    const entries = await collect(history(store, { system }))
    expect(entries.map(({ kind, status }) => `${kind} ${status}`)).toEqual([
      'group rejected',
      'user torn-down',
      'broadcast torn-down',
      'group torn-down',
      'group active',
    ])
  })
})

test('format-2, by what its commands must have done', async () => {
  const { clock, systems } = await open('format-2')
  const [fire, police] = systems
  const groups = ['north@fire', 'south@fire', 'west@fire', 'patrol@police'].map(
    (name) => `sip:${name}.example`,
  )
  expect(police.regroups()).toMatchObject([{ groups }])
  expect(police.route(groups[3], 'sip:car-21@police.example')).toMatchObject({
    group: 'sip:incident@fire.example',
    groupMasterKeyId: '0000000c',
    configuration: { services: { mcptt: { priority: 210 } } },
  })
  expect(fire.plans()).toMatchObject([{ name: 'Stadium', refusal: {} }, { name: 'Flood' }])
  await clock.advance(2 * 3_600_000, () => fire.idle())
  expect(fire.regroups()).toMatchObject([{ groups: groups.slice(0, 2) }])
})

test('format-2-archived, by what its commands must have done', async () => {
  const store = await storeOf('format-2-archived')
  await expect(eventsIn(store, 'fire.example')).rejects.toMatchObject({ revision: 0 })
  const { clock, systems } = await open('format-2-archived', {}, { async *loadSnapshot() {} })
  const [fire, police] = systems
  expect(police.route('sip:patrol@police.example', 'sip:car-21@police.example')).toMatchObject({
    group: 'sip:incident@fire.example',
    groupMasterKeyId: '0000000c',
    configuration: { services: { mcptt: { priority: 210 } } },
  })
  expect(fire.plans()).toMatchObject([{ name: 'Stadium', refusal: {} }, { name: 'Flood' }])
  // The deadlines of the expiry and of the plan were set before the cut.
  await clock.advance(2 * 3_600_000, () => fire.idle())
  expect(fire.regroups()).toMatchObject([
    { groups: ['sip:north@fire.example', 'sip:south@fire.example'] },
  ])
})
