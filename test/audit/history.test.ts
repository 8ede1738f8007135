import { history } from '../../src/audit/index.js'
import { openWorld } from '../support/world.js'
import { all, chainOf, ids, incident, minute, storeOf, timeAt } from './incident.js'

const list = (stores, filter?) => all(history(stores, filter))

test('each system tells its own side of a regroup, under the same ID', async () => {
  const { stores, regroupId } = await incident()
  const [refused, primary, partner, ...others] = await list(stores)

  expect(others).toEqual([])
  expect(refused).toMatchObject({ status: 'rejected', refusal: { code: 'not-authorised' } })
  const shared = {
    regroupId,
    temporaryGroup: ids.incident,
    groups: [ids.north, ids.south, ids.patrol],
    status: 'torn-down',
    levels: { mcptt: { priority: 200, protectMedia: false, protectControl: true } },
    activatedAt: timeAt(2),
    endedAt: timeAt(5),
  }
  expect(primary).toMatchObject({ ...shared, system: 'fire.example', requester: ids.admin })
  expect(partner).toMatchObject({ ...shared, system: 'police.example', primary: 'fire.example' })
  const types = primary.steps.map(({ type }) => type).filter((type) => type.startsWith('Regroup'))
  expect([...new Set(types)]).toEqual(
    ['Requested', 'Validated', 'Merged', 'Notified', 'Activated', 'TornDown'].map(
      (step) => `Regroup${step}`,
    ),
  )
  expect(primary.steps.at(-1).type).toBe('TeardownNotified')
})

test('filters pick by system, group, user, time and outcome', async () => {
  const { stores } = await incident()
  const found = async (filter) =>
    (await list(stores, filter)).map(({ system, status }) => `${system[0]} ${status}`)
  const [refused, primary, partner] = ['f rejected', 'f torn-down', 'p torn-down']

  expect(await found({ system: 'Police.Example' })).toEqual([partner])
  expect(await found({ group: 'SIP:patrol@POLICE.example' })).toEqual([primary, partner])
  expect(await found({ group: ids.incident })).toEqual([refused, primary, partner])
  expect(await found({ user: ids.ladder2 })).toEqual([refused, primary])
  expect(await found({ user: ids.car34 })).toEqual([partner])
  expect(await found({ to: timeAt(1) })).toEqual([refused])
  expect(await found({ from: timeAt(3), to: timeAt(4) })).toEqual([primary, partner])
  expect(await found({ from: timeAt(5.01) })).toEqual([])
  expect(await found({ outcome: 'accepted' })).toEqual([primary, partner])
  for (const outcome of ['refused', 'rejected', 'not-authorised']) {
    expect(await found({ outcome })).toEqual([refused])
  }
})

test('a filter that could match nothing by mistake is refused', async () => {
  const { stores, fire } = await incident()
  await expect(list(stores, { group: 'north' })).rejects.toThrow(/group.*sip: or tel:/)
  await expect(list(stores, { outcome: 'done' })).rejects.toThrow(/not an outcome/)
  await expect(list(stores, { system: 'ems' })).rejects.toThrow(/fire.example, police.example/)
  await expect(list([fire.store, fire.store])).rejects.toThrow(/Two of the stores/)
})

test('a user is found in the regroups that were live while they were a member', async () => {
  const { fire, advance } = await openWorld()
  const groups = [await fire.group('north', ['engine-7']), await fire.group('south')]
  const sync = (...users) =>
    fire.send({
      type: 'SyncGroup',
      group: ids.north,
      members: users.map((user) => ({ user })),
      configuration: { name: 'north', services: { mcptt: {} } },
    })
  const first = await fire.send({ type: 'RequestRegroup', groups, temporaryGroup: ids.incident })
  await sync(ids.ladder2)
  await fire.send({ type: 'RequestTeardown', group: ids.incident })
  await advance(minute)
  const second = await fire.send({ type: 'RequestRegroup', groups, temporaryGroup: ids.incident })

  const of = async (user) => (await list(fire.store, { user })).map((one) => one.regroupId)
  expect(await of(ids.engine7)).toEqual([first.regroupId])
  expect(await of(ids.ladder2)).toEqual([first.regroupId, second.regroupId])
})

test('every kind of temporary group appears, and a saved template as it was used', async () => {
  const { fire } = await openWorld()
  const pair = async (name) => [await fire.group(`${name}1`), await fire.group(`${name}2`)]
  await fire.group('north', ['engine-7', 'engine-12'])
  const preconfiguredGroup = await fire.group('spare', [], {
    configuration: { name: 'Spare', preconfiguredOnly: true, services: { mcptt: {} } },
    groupMasterKeyId: '00000001',
  })
  await fire.send({ type: 'SaveTemplate', name: 'flood', template: { name: 'Flood' } })
  const saved = { savedTemplate: 'flood', groupMasterKeyId: '00000002' }
  await fire.send({ type: 'RequestRegroup', groups: await pair('a'), ...saved })
  await fire.send({ type: 'SaveTemplate', name: 'flood', template: { name: 'Changed' } })
  await fire.send({ type: 'RequestRegroup', groups: await pair('b'), preconfiguredGroup })
  await fire.send({ type: 'StartBroadcast', groups: await pair('c') })
  await fire.send({ type: 'RequestUserRegroup', users: [ids.engine7, ids.engine12] })

  const savedTemplate = { name: 'flood', version: 1, by: ids.admin }
  expect(await list(fire.store)).toMatchObject([
    { kind: 'group', status: 'active', request: { template: { name: 'Flood' }, savedTemplate } },
    { kind: 'group', status: 'active', name: 'Spare', request: { preconfiguredGroup } },
    { kind: 'broadcast', status: 'active' },
    { kind: 'user', status: 'active', groups: [] },
  ])
  expect(await list(fire.store, { user: ids.engine12 })).toMatchObject([{ kind: 'user' }])
})

test('a regroup that stays live holds back no others, and keeps a bounded list of steps', async () => {
  const ref = (regroupId) => ({ regroupId, temporaryGroup: ids.incident, groups: [] })
  const requested = (id) => ({ type: 'RegroupRequested', ...ref(id), kind: 'group', request: {} })
  const refusal = { code: 'too-few-groups', message: 'No.' }
  const events = [requested('long'), { type: 'RegroupActivated', ...ref('long') }]
  for (let n = 0; n < 1200; n++) {
    events.push(requested(`r${n}`), { type: 'RegroupRejected', ...ref(`r${n}`), refusal })
    if (n < 300) events.push({ type: 'TeardownRequested', ...ref('long'), cause: 'request' })
  }
  events.push({
    type: 'RegroupTornDown',
    ...ref('long'),
    kind: 'group',
    localGroups: [],
    cause: 'request',
  })
  const store = storeOf(chainOf(events))
  let read = 0
  const counting = {
    ...store,
    async *read(...range) {
      for await (const page of store.read(...range)) {
        read += page.length
        yield page
      }
    },
  }

  const entries = history(counting)
  expect((await entries.next()).value.regroupId).toBe('r0')
  expect(read).toBeLessThan(events.length - 300)
  const rest = await all(entries)
  expect(rest.slice(0, -1).map((one) => one.regroupId)).toEqual(
    Array.from({ length: 1199 }, (_, n) => `r${n + 1}`),
  )
  const long = rest.at(-1)
  expect(long).toMatchObject({ regroupId: 'long', status: 'torn-down', omittedSteps: 102 })
  expect(long.steps).toHaveLength(201)
  expect(long.steps.at(-1).type).toBe('RegroupTornDown')
})
