import { stateAt } from '../../src/audit/index.js'
import { simulatedWorld } from '../../src/testing/simulator/simulate.js'
import { openWorld } from '../support/world.js'
import { ids, incident, minute, storeOf, storedIn, timeAt } from './incident.js'

const usersOf = ({ parts }) => parts.map(({ listeners }) => listeners?.map(({ user }) => user))

test('regrouped groups are one audience, joined across the systems', async () => {
  const { stores, regroupId } = await incident()
  const { audiences } = await stateAt(stores, timeAt(3), { group: ids.patrol })

  const lost = ['mcptt.protectMedia']
  expect(audiences).toMatchObject([
    {
      group: ids.incident,
      regroupId,
      status: 'emergency',
      levels: { mcptt: { priority: 200, protectMedia: false } },
      call: { since: timeAt(3), originators: [ids.engine7] },
      parts: [
        { listeners: [{ user: ids.engine7, notify: 'acknowledged', inCall: true }] },
        { lost, listeners: [{ user: ids.engine12, notify: 'sent', inCall: false }] },
        {
          lost,
          listeners: [{ notify: 'acknowledged' }, { user: ids.car34, notify: 'not-reached' }],
        },
      ],
    },
  ])
})

test('a time includes its own events, and none of a millisecond later', async () => {
  const { stores } = await incident()
  const heard = async (minutes) =>
    (await stateAt(stores, timeAt(minutes), { user: ids.car21 })).audiences.map((one) => one.group)

  expect(await heard(-1)).toEqual([])
  expect(await heard(2 - 1 / minute)).toEqual([ids.patrol])
  expect(await heard(2)).toEqual([ids.incident])
  expect(await heard(5 - 1 / minute)).toEqual([ids.incident])
  expect(await heard(5)).toEqual([ids.patrol])
})

test("a partner's members are unknown, never nobody, unless it listed them", async () => {
  const { fire, police } = await incident()
  const partsAt = async (stores, options?) =>
    (await stateAt(stores, timeAt(3), options)).audiences[0].parts
  const unknown = {
    group: ids.patrol,
    knownFrom: 'unknown',
    name: 'patrol',
    lost: ['mcptt.protectMedia'],
  }

  expect((await partsAt(fire.store))[2]).toEqual(unknown)
  expect((await partsAt(fire.store, { user: ids.car21 }))[2]).toEqual(unknown)
  expect((await partsAt(police.store))[0]).toEqual({ group: ids.north, knownFrom: 'unknown' })

  const stream = 'mcregroup-police.example'
  const log = await storedIn(police.store, stream)
  const held = log.findIndex(({ type }) => type === 'GroupsHeld')
  for (const end of [held - 1, held + 1]) {
    expect((await partsAt([fire.store, storeOf(log.slice(0, end), stream)]))[2]).toEqual(unknown)
  }

  const trusting = await incident({ trusting: true })
  expect((await partsAt(trusting.fire.store))[2]).toMatchObject({
    knownFrom: 'partner-list',
    listeners: [{ user: ids.car21 }, { user: ids.car34 }],
  })
})

test('a partner that has not heard of the teardown is left in the regroup alone', async () => {
  const world = await openWorld({ fire: {}, police: {} })
  const { fire, police } = world
  const groups = [await fire.group('north', ['engine-7']), await police.group('patrol', ['car-21'])]
  await fire.send({ type: 'RequestRegroup', groups, temporaryGroup: ids.incident })
  world.intercept = ({ to }) => (to === 'partner' ? 'lose' : undefined)
  await fire.send({ type: 'RequestTeardown', group: ids.incident })

  const { audiences } = await stateAt([fire.store, police.store], timeAt(0))
  expect(audiences.map((one) => [one.group, usersOf(one)])).toEqual([
    [ids.incident, [[ids.car21]]],
    [ids.north, [[ids.engine7]]],
  ])
})

test('the users of a user regroup stay in their own groups too', async () => {
  const { fire } = await openWorld()
  await fire.group('north', ['engine-7', 'engine-12'])
  await fire.send({
    type: 'RequestUserRegroup',
    users: [ids.engine7],
    temporaryGroup: ids.incident,
  })

  const { audiences } = await stateAt(fire.store, timeAt(0), { user: ids.engine7 })
  expect(audiences.map(usersOf)).toEqual([
    [[ids.admin, ids.engine7]],
    [[ids.engine7, ids.engine12]],
  ])
})

test("a revision stands for its whole command, in one system's log", async () => {
  const { fire, stores } = await incident()
  const log = await storedIn(fire.store)
  const requested = log.findIndex(({ type }) => type === 'RegroupRequested')

  expect(await stateAt(stores, requested, { system: 'fire.example' })).toMatchObject({
    time: timeAt(1),
    systems: [{ revision: requested + 1, regroups: [], isEndOfLog: false }],
  })
  await expect(stateAt(stores, 3)).rejects.toThrow(/pick a system/)
  await expect(stateAt(fire.store, log.length)).rejects.toThrow(`Its last is ${log.length - 1}`)
  await expect(stateAt(fire.store, -1)).rejects.toThrow(/not a revision/)
})

test('on simulated histories, it equals what the live system answered at that revision', async () => {
  const reached = new Set()
  for (let seed = 0; seed < 4; seed++) {
    const seen = new Map()
    const world = await simulatedWorld({ seed }, (system, revision) => {
      const { hash } = system.head()
      if (revision >= 0) seen.set(`${system.id} ${revision}`, { ...liveState(system), hash })
    })
    const stores = new Map(world.sites.map(({ id, database }) => [id, database.store]))
    for (const [place, live] of [...seen].filter((_, n) => n % 3 === seed % 3)) {
      const [system, revision] = place.split(' ')
      const { events } = world.sites.find(({ id }) => id === system).database
      if (events[revision]?.hash !== live.hash) continue // A restore has lost it.
      const { systems, audiences } = await stateAt(stores.get(system), Number(revision))
      const [{ groups, regroups }] = systems
      const heard = audiences.flatMap(({ group, levels, parts }) =>
        parts
          .filter((part) => part.knownFrom === 'log' && live.ordinary.includes(part.group))
          .flatMap((part) =>
            [...part.listeners, ...(part.excluded ?? [])]
              .filter(({ reason }) => reason !== 'user-barred')
              .flatMap(({ user }) =>
                Object.keys(levels).map((service) => `${user} ${part.group} ${service} ${group}`),
              ),
          ),
      )
      const views = groups.map((view) => ({ ...view, members: undefined, calls: undefined }))
      expect({ place, regroups, views, heard: heard.sort() }).toEqual({ place, ...live.answers })
      for (const { status } of regroups) reached.add(status)
      if (groups.some(({ call }) => call)) reached.add('call')
    }
  }
  expect([...reached]).toEqual(expect.arrayContaining(['forming', 'active', 'call']))
})

/** By the public queries alone. `heard` has where each affiliated member's call would go. */
function liveState(system) {
  const regroups = system.regroups()
  const ordinary = system.groups()
  const views = [...ordinary, ...regroups.map((one) => one.temporaryGroup)]
    .filter((id) => system.group(id))
    .map((id) => ({ ...system.group(id), call: system.call(id) }))
  const heard = ordinary
    .filter((id) => !system.group(id).configuration.preconfiguredOnly)
    .flatMap((id) =>
      system
        .definition(id)
        .members.filter(({ user }) =>
          system.member(user).groups.some(({ group, affiliated }) => group === id && affiliated),
        )
        .flatMap(({ user }) =>
          ['mcptt', 'mcvideo', 'mcdata'].flatMap((service) => {
            const route = system.route(id, user, service)
            return route ? `${user} ${id} ${service} ${route.group}` : []
          }),
        ),
    )
  return { ordinary, answers: { regroups, views, heard: heard.sort() } }
}

test("a profile's implicit affiliation makes a listener, and its right to cancel ends an emergency", async () => {
  const { fire } = await openWorld({ fire: {} })
  const [engine, user] = ['engine', 'commander'].map((name) => fire.uri(name))
  const group = await fire.group('north', ['engine'], { members: [{ user: engine }, { user }] })
  const organisation = { implicitAffiliations: [group], allowCancelEmergency: true }
  const seen = async () => {
    const { audiences } = await stateAt([fire.store], '2100-01-01T00:00:00Z', { group })
    return [audiences[0].status, ...usersOf(audiences[0]).flat().sort()]
  }
  await fire.send({ type: 'StoreProfile', user, index: 0, organisation })
  await fire.send({ type: 'SetGroupStatus', by: engine, group, status: 'emergency' })
  expect(await seen()).toEqual(['emergency', engine])
  await fire.send({ type: 'SelectProfile', by: user, client: 'console', index: 0 })
  await fire.send({ type: 'SetGroupStatus', by: user, group, status: 'normal' })
  expect(await seen()).toEqual(['normal', user, engine])
})
