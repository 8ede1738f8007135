import { explain, history } from '../../src/audit/index.js'
import { simulatedWorld } from '../../src/testing/simulator/simulate.js'
import { openWorld } from '../support/world.js'
import { all, ids, incident, minute, rechained, storeOf, storedIn, timeAt } from './incident.js'

const valueOf = ({ values }, key) => values.find(({ setting }) => setting.endsWith(key))
const notifies = ({ members }) => Object.fromEntries(members.map((it) => [it.user, it.notify]))
const failing = ({ checks }) => checks.filter(({ result }) => result === 'failed')

test('each value has its source, author and rule, and each group its protection', async () => {
  const { stores, regroupId } = await incident()
  const [one] = await explain(stores, regroupId)

  expect(valueOf(one, 'priority')).toMatchObject({
    value: 200,
    source: 'template',
    rule: 'higher-priority-wins',
    author: { by: ids.admin, at: timeAt(2) },
  })
  expect(valueOf(one, 'protectMedia')).toMatchObject({
    value: false,
    group: ids.north,
    version: 1,
    rule: 'lowest-security',
    author: { by: ids.admin, at: timeAt(0), revision: 0 },
  })
  expect(one.constituents.map(({ lost }) => lost.length)).toEqual([0, 1, 1])
  expect(one.constituents[2]).toMatchObject({
    before: { mcptt: { priority: 50, protectMedia: true } },
    after: { mcptt: { priority: 200, protectMedia: false } },
  })
  expect(new Set(one.checks.map(({ result }) => result))).toEqual(new Set(['passed']))
  expect(one).toMatchObject({ mergedAgain: 'whole', differences: [] })
})

test('each member acknowledged, was sent to, was never reached, or was owed nothing', async () => {
  const { stores, regroupId, fire } = await incident()
  const ours = {
    [ids.engine7]: 'acknowledged',
    [ids.engine12]: 'sent',
    [ids.ladder2]: 'not-affiliated',
  }
  const theirs = { [ids.car21]: 'acknowledged', [ids.car34]: 'never-reached' }
  expect(notifies((await explain(stores, regroupId))[0])).toEqual({ ...ours, ...theirs })

  const [alone] = await explain(fire.store, regroupId)
  expect(notifies(alone)).toEqual(ours)
  expect(alone.constituents[2].membersKnownFrom).toBe('unknown')
  const trusting = await incident({ trusting: true })
  const [listed] = await explain(trusting.fire.store, ids.patrol, { user: ids.car21 })
  expect(notifies(listed)).toEqual({ [ids.car21]: 'unknown' })
})

test('a latecomer counts, and someone who affiliates after the end does not', async () => {
  const world = await openWorld()
  const { fire } = world
  const members = [{ user: ids.engine7 }, { user: ids.ladder2 }]
  const groups = [await fire.group('north', [], { members }), await fire.group('south')]
  await fire.send({ type: 'RequestRegroup', groups, temporaryGroup: ids.incident })
  world.intercept = ({ users }) => users && { failed: users }
  await fire.send({ type: 'Affiliate', by: ids.engine7, group: ids.north })
  await fire.send({ type: 'RequestTeardown', group: ids.incident })
  await fire.send({ type: 'Affiliate', by: ids.ladder2, group: ids.north })

  expect(notifies((await explain(fire.store, ids.incident))[0])).toEqual({
    [ids.engine7]: 'never-reached',
    [ids.ladder2]: 'not-affiliated',
  })
})

test("who turned protection off is told apart from who last saved the partner's group", async () => {
  const [careless, renamer] = ['sip:a@police.example', 'sip:b@police.example']
  const administrators = ['sip:admin@police.example', careless, renamer]
  const { fire, police, advance } = await openWorld({ fire: {}, police: { administrators } })
  const groups = [await fire.group('north'), await police.group('patrol')]
  const store = async (by, name, protectMedia) => {
    await advance(minute)
    const configuration = { name, services: { mcptt: { protectMedia } } }
    await police.send({ type: 'StoreGroupConfiguration', by, group: ids.patrol, configuration })
  }
  await store(careless, 'patrol', false)
  await store(renamer, 'Patrol', false)
  await fire.send({ type: 'RequestRegroup', groups })
  await store(renamer, 'Patrol', true)

  const [joined] = await explain([police.store, fire.store], ids.north)
  expect(valueOf(joined, 'protectMedia')).toMatchObject({
    version: 3,
    author: { by: renamer, system: 'police.example', at: timeAt(2) },
    setBy: { by: careless, at: timeAt(1) },
  })
  expect(joined.differences).toEqual([])
  const [alone] = await explain(fire.store, ids.north)
  expect(valueOf(alone, 'protectMedia').author).toBeUndefined()
})

test("a saved template's author is whoever saved it", async () => {
  const { fire } = await openWorld()
  const members = [{ user: ids.engine7, mayRegroup: true }]
  const groups = [
    await fire.group('north', [], { members }),
    await fire.group('south', [], { members }),
  ]
  await fire.send({ type: 'SaveTemplate', name: 'flood', template: { name: 'Flood' } })
  const saved = { savedTemplate: 'flood', groupMasterKeyId: '00000001' }
  await fire.send({ type: 'RequestRegroup', by: ids.engine7, groups, ...saved })

  const [one] = await explain(fire.store, ids.north)
  expect([one.requester, valueOf(one, 'name').author.by]).toEqual([ids.engine7, ids.admin])
})

test('a refusal shows the checks before it as passed, and those after as not reached', async () => {
  const { stores, fire, police } = await incident()
  const [refused] = await explain(stores, ids.incident, { to: timeAt(1) })
  expect(refused.checks.map(({ result }) => result[0]).join('')).toBe('pppppppppfnnnnnnnnnnnn')
  expect(failing(refused)[0].check).toMatch(/requester/)
  expect(refused).toMatchObject({ mergedAgain: 'no-merge', values: [], members: [] })

  const secret = await police.group('tactical', [], { sharedWith: [] })
  await fire.send({ type: 'RequestRegroup', groups: [ids.north, secret] })
  expect(failing((await explain(stores, secret))[0])).toMatchObject([
    { system: 'fire.example', check: 'Every partner agrees' },
    { system: 'police.example', check: 'The groups are shared with the primary' },
  ])
})

test('a record that the merge would not have given is flagged, in a chain that verifies', async () => {
  const { fire, police, regroupId } = await incident()
  const forged = (await storedIn(fire.store)).map((event) => {
    if (event.type !== 'RegroupMerged') return event
    const data = JSON.parse(event.data)
    data.configuration.services.mcptt.protectMedia = true
    return { ...event, data: JSON.stringify(data) }
  })
  const [{ differences }] = await explain([storeOf(rechained(forged)), police.store], regroupId)

  const field = 'services.mcptt.protectMedia'
  expect(differences).toEqual([
    { system: 'fire.example', field, recorded: true, expected: false },
    { system: 'police.example', field, recorded: false, expected: true },
  ])
})

test('a regroup is found by the start of its ID, or by a group, and else that is said', async () => {
  const { stores, regroupId, police } = await incident()
  expect(await explain(stores, regroupId.slice(0, 8))).toMatchObject([{ regroupId }])
  expect(await explain(stores, ids.north)).toMatchObject([{ status: 'rejected' }, { regroupId }])
  expect(await explain(police.store, regroupId)).toMatchObject([{ mergedAgain: 'partly' }])
  await expect(explain(stores, regroupId.slice(0, 4))).rejects.toThrow(/No regroup/)
})

test('on simulated histories, every merge comes out the same again', async () => {
  const kinds = new Set()
  for (let seed = 0; seed < 5; seed++) {
    const stores = (await simulatedWorld({ seed })).sites.map(({ database }) => database.store)
    const merged = (await all(history(stores))).filter(({ levels, primary }) => levels && !primary)
    for (const { regroupId, kind } of merged) {
      expect(await explain(stores, regroupId)).toMatchObject([{ regroupId, differences: [] }])
      kinds.add(kind)
    }
  }
  expect(kinds.size).toBeGreaterThan(1)
})
