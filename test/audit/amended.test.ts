import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import * as audit from '../../src/audit/index.js'
import { cli, folderWith } from '../support/cli.js'
import { openWorld } from '../support/world.js'
import { amended, chief, east, medics, tanker } from './amended.js'
import { all, ids, rechained, storeOf, storedIn, timeAt } from './incident.js'

const { explain, history, stateAt } = audit
const { north, south, patrol, incident, admin, engine7, engine12, car21 } = ids
const short = (id) => /:(.*)@/.exec(id)[1]
const text = '=1+1\x1b[2J\n<b>'

let made
beforeAll(async () => void (made = await amended({ text })))

describe('at', () => {
  const ofIncident = async (minutes, stores = made.stores) =>
    (await stateAt(stores, timeAt(minutes), { group: incident })).audiences

  test.each([
    [1, ['north south']],
    [2, ['north south patrol']],
    [3, ['north south patrol east medics']],
    [5, ['north east medics', 'patrol']], // The police have yet to hear that they are out.
    [7, ['north east medics']],
    [8, ['north east medics south patrol']],
    [9, ['north east medics patrol']], // South hears a broadcast.
    [10, ['north east medics south patrol']],
    [11, []],
  ])('minute %i has the audiences %j', async (minutes, expected) => {
    const groups = ({ parts }) => parts.map(({ group }) => short(group)).join(' ')
    expect((await ofIncident(minutes)).map(groups)).toEqual(expected)
  })

  test('settings are those of the moment, and a notify counts until it is outdated', async () => {
    const seen = async (minutes) => {
      const [{ levels, parts }] = await ofIncident(minutes)
      const { lost, listeners } = parts.find(({ group }) => group === patrol)
      return [levels.mcptt.priority, lost, listeners[0].notify]
    }
    expect(await seen(3)).toEqual([10, undefined, 'sent'])
    expect(await seen(4)).toEqual([200, ['mcptt.protectMedia'], 'not-reached'])
    expect(await seen(8)).toEqual([200, undefined, 'sent'])
  })
})

describe('explain', () => {
  test('finds the regroup by a group that came later, with every side and no difference', async () => {
    const [one, ...others] = await explain(made.stores, medics)
    expect(others).toEqual([])
    expect(one.constituents.map(({ group }) => group)).toEqual([north, south, patrol, east, medics])
    expect(one.otherSides.map(({ system }) => system[0])).toEqual(['p', 'p', 'm'])
    expect(one.members.map(({ user }) => user)).toContain(tanker)
    expect(one.differences).toEqual([])
    expect((await explain(made.stores.slice(1), incident))[0].differences).toEqual([])
  })

  test('names the amendment that set a value or lowered protection', async () => {
    const [{ values, constituents }] = await explain(made.stores, incident)
    expect(values.find(({ setting }) => setting.endsWith('protectMedia'))).toMatchObject({
      value: true,
      amendment: 5,
      author: { by: chief, at: timeAt(7) },
      earlier: [
        { value: true, source: 'group' },
        { value: false, amendment: 3, author: { by: admin, at: timeAt(4) } },
      ],
    })
    expect(constituents[3]).toMatchObject({
      name: 'East',
      before: { mcptt: { priority: 10, protectMedia: true } },
      lostByAmendment: { 'mcptt.protectMedia': 3 },
      membersKnownFrom: 'log',
    })
  })

  test('a partner that stored other settings than the amendment had is a difference', async () => {
    const stream = 'mcregroup-medical.example'
    const forged = (await storedIn(made.medical.store, stream)).map((one) => ({
      ...one,
      data: one.data.replaceAll('"priority":200', '"priority":199'),
    }))
    const stores = [made.fire.store, storeOf(rechained(forged, stream), stream)]
    expect((await explain(stores, incident))[0].differences[0]).toEqual({
      system: 'medical.example',
      field: 'services.mcptt.priority',
      recorded: 199,
      expected: 200,
    })
  })
})

describe('history', () => {
  const found = (filter = {}, store = made.fire.store) => all(history(store, filter))

  test('has each amendment with who asked, not the partner whose answer completed it', async () => {
    const [entry] = await found()
    expect(entry).toMatchObject({ name: text, incident: 'F-17', reason: text, owner: chief })
    expect(entry.title).toBeUndefined()
    expect(entry.amendments).toMatchObject([
      { at: timeAt(2), by: admin, added: [patrol], changes: [] },
      { by: admin, added: [east, medics], force: true, incident: 'M-4', reason: text },
      { changes: { length: 3 }, warnings: { length: 5 } },
      { removed: [south, patrol], changes: [{ setting: 'owner', from: admin, to: chief }] },
      { by: chief, warnings: [] },
      { by: admin, added: [south, patrol] },
    ])
    expect(entry.steps.filter(({ type }) => type === 'AmendmentRejected')).toHaveLength(1)
  })

  test.each([
    [{ incident: 'F-17' }, 1],
    [{ incident: 'M-4' }, 1],
    [{ incident: 'F-1' }, 0],
    [{ group: medics }, 1],
    [{ user: tanker, outcome: 'accepted' }, 1],
  ])('%j finds %i', async (filter, count) => expect(await found(filter)).toHaveLength(count))

  test('an incident that is no text is refused', () =>
    expect(found({ incident: 17 })).rejects.toThrow(/the incident/))

  test('a regroup shows as its groups until it is named, and keeps those that left', async () => {
    const { fire, police } = await openWorld({ fire: { keyPool: ['0000000a'] }, police: {} })
    for (const name of ['north', 'south', 'east']) await fire.group(name, ['engine-7'])
    await police.group('patrol')
    const request = { type: 'RequestRegroup', groups: [north, patrol], temporaryGroup: incident }
    const shown = async ({ store }) => (await found({}, store)).map((it) => it.title ?? it.name)
    await fire.send(request)
    await fire.send({ type: 'AmendRegroup', group: incident, add: [south, east], remove: [north] })
    await fire.send({ type: 'RequestTeardown', group: incident })
    await fire.send({ ...request, name: 'Flood' })
    await fire.send({ type: 'RequestTeardown', group: incident })
    await fire.send({ ...request, template: { name: 'Storm' }, keyFromPool: true })

    expect(await shown(fire)).toEqual(['patrol + south + east', 'Flood', 'Storm'])
    expect(await shown(police)).toEqual([`patrol + ${south} + ${east}`, 'Flood', 'Storm'])
    expect(await found({ group: north }, fire.store)).toHaveLength(3)
  })

  test('a user regroup is followed through its amendments too', async () => {
    const { fire, advance } = await openWorld()
    await fire.group('north', ['engine-7', 'engine-12', 'tanker'])
    const users = [engine7, engine12]
    await fire.send({ type: 'RequestUserRegroup', users, temporaryGroup: incident })
    await advance(60_000)
    await fire.send({ type: 'AmendRegroup', group: incident, add: [tanker], remove: [engine12] })

    const [{ parts }] = (await stateAt(fire.store, timeAt(1))).audiences
    expect(parts[0].listeners.map(({ user }) => user)).toEqual([admin, engine7, tanker])
    expect(await found({ user: tanker }, fire.store)).toHaveLength(1)
    const [{ members, constituents }] = await explain(fire.store, incident)
    expect(constituents).toEqual([])
    expect(members).toContainEqual(expect.objectContaining({ user: tanker, notify: 'sent' }))
  })
})

test('an export verifies and reads alike, and text stays text in the CSV and the terminal', async () => {
  const file = join(folderWith(), 'log.jsonl')
  writeFileSync(file, (await all(audit.exportJsonLines(made.stores))).join(''))
  const copy = await audit.openExport(file)
  expect((await audit.verify(copy)).map(({ verified }) => verified)).toEqual([true, true, true])
  expect(await explain(copy, incident)).toMatchObject([{ amendments: { length: 6 } }])

  const csv = (await all(audit.exportCsv(copy))).join('')
  expect(csv).toMatch(/PlanFailed,[^,]*,,"'=1\+1/)
  expect(csv).toContain('force (incident ""M-4"", reason ""=1+1')
  expect(csv).not.toMatch(/,"?=1/)

  const run = async (...words) => (await cli([...words, '--store', file])).stdout
  const [listed, failed, explained] = await Promise.all([
    run('history', '--incident', 'M-4'),
    run('history', '--outcome', 'already-regrouped'),
    run('explain', incident, '--user', car21),
  ])
  expect(listed).toMatch(/incident "F-17".*handed over to sip:chief.*with force.*\n1 record/s)
  expect(failed).toMatch(/^North \+ East .*The plan "=1\+1.*<b>" failed at its time/s)
  expect(explained).toMatch(/LOST media protection.*\n.*from amendment 3/)
  expect(listed + failed + explained).not.toMatch(/\[2J\n|\n<b>/)
  expect(listed + failed + explained).not.toContain('\x1b')
})
