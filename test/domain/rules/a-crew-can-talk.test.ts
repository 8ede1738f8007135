import { openWorld } from '../../support/world.js'
import {
  aGroup,
  aRegroup,
  admin,
  crews,
  end,
  engine,
  given,
  incident,
  invites,
  join,
  ladder,
  north,
  ofType,
  regrouped,
  setStatus,
  south,
  start,
  tanker,
  teardown,
} from '../calls/fixtures.js'

const all = { services: { mcptt: {}, mcvideo: {}, mcdata: {} } }
const [voice, video, data] = ['mcptt', 'mcvideo', 'mcdata'].map((service) => ({ service }))

describe('a regroup takes over only its own services', () => {
  const talking = crews(all).after(start(engine, north), join(ladder, north)).delivered()
  const formed = talking.when(aRegroup(incident, [north, south], { services: ['mcdata'] }))

  test('a voice call goes on untouched through a regroup of data', () => {
    expect(formed.queries.call(north)).toEqual(talking.queries.call(north))
    expect(formed.queries.call(incident)).toBeUndefined()
    formed.thenMessages({ type: 'RegroupNotify', mergeActiveCalls: undefined })
    expect(formed.queries.route(north, ladder)).toMatchObject({ group: north, mayTransmit: true })
    formed.when(start(tanker, south, voice)).thenAccepted()
  })

  test('data goes to the temporary group, which has no voice', () => {
    expect(formed.queries.route(north, ladder, 'mcdata')).toMatchObject({
      group: incident,
      mayTransmit: false,
    })
    formed.when(start(engine, north, data)).thenRefused('group-regrouped', { redirectTo: incident })
    formed.when(start(engine, incident, voice)).thenRefused('service-not-common')
    expect(formed.queries.route(incident, engine, 'mcptt')).toBeUndefined()
  })

  test('a broadcast of data leaves voice alone', () => {
    const past = talking.after({
      type: 'StartBroadcast',
      by: admin,
      groups: [north, south],
      services: ['mcdata'],
    })
    expect(past.queries.route(north, ladder).mayTransmit).toBe(true)
    past.when(start(tanker, south)).thenAccepted()
    past.when(start(tanker, south, data)).thenRefused('broadcast-in-progress')
  })
})

describe('a group has one call for each service', () => {
  const filming = crews(all).after(start(engine, north, video))
  const both = filming.after(start(ladder, north))

  test('voice does not join the video call', () => {
    const callers = (service) => both.queries.call(north, service)?.originators
    expect([undefined, 'mcptt', 'mcvideo', 'mcdata'].map(callers)).toEqual([
      [ladder],
      [ladder],
      [engine],
      undefined,
    ])
    expect(both.queries.route(north, engine).mayTransmit).toBe(false)
    expect(both.queries.route(north, engine, 'mcvideo').mayTransmit).toBe(true)
  })

  test("one's end leaves the other, and what is owed for it", () => {
    const past = both.after(end(ladder, north, voice))
    expect(past.queries.call(north, 'mcvideo').participants).toHaveLength(2)
    expect(ofType(past.owed, 'CallNotification')).toMatchObject([{ ...video, users: [ladder] }])
  })

  test('a program that names no service still reaches the only call', () => {
    const past = filming.after(join(ladder, north))
    expect(past.queries.route(north, ladder)).toMatchObject({ ...video, mayTransmit: true })
    filming.when(join(ladder, north, voice)).thenRefused('no-call')
  })

  test('each is merged by itself, and a drain waits for the last', () => {
    const draining = both.after(aRegroup(incident, [north, south]), teardown())
    expect(draining.queries.call(incident, 'mcvideo').originators).toEqual([engine])
    const oneLeft = draining.after(end(ladder, incident, voice))
    expect(oneLeft.queries.regroups()).toMatchObject([{ status: 'draining' }])
    expect(oneLeft.after(end(engine, incident, video)).queries.regroups()).toEqual([])
  })

  test('a call ends when its group loses the service', () => {
    const configuration = { name: 'North', services: { mcptt: {} } }
    const outcome = both.when({
      type: 'StoreGroupConfiguration',
      by: admin,
      group: north,
      configuration,
    })
    expect(ofType(outcome.messages, 'CallRelease')[0].callId).toBe(
      both.queries.call(north, 'mcvideo').callId,
    )
    expect(outcome.queries.call(north).service).toBe('mcptt')
  })
})

describe('in an emergency or an imminent peril', () => {
  const broadcast = {
    type: 'StartBroadcast',
    by: admin,
    temporaryGroup: incident,
    groups: [north, south],
  }

  test.each([
    [north, 'emergency'],
    [north, 'imminent-peril'],
    [incident, 'emergency'],
  ])('declared on %s as %s, a group leaves a broadcast and can call at once', (group, status) => {
    const outcome = crews()
      .after(broadcast, join(ladder, north))
      .delivered()
      .when(setStatus(engine, group, { status }))
    expect(ofType(outcome.messages, 'CallRelease').at(-1).users).toEqual([engine, ladder])
    const { queries } = outcome.when(start(engine, north)).thenAccepted()
    expect(queries.route(north, engine)).toMatchObject({ group: north, mayTransmit: true })
    expect(queries.group(north).status).toBe(status)
    outcome.when(start(tanker, south)).thenRefused('broadcast-in-progress')
  })

  test('a broadcast that may form does not pre-empt the call', () => {
    const before = crews()
      .with({ allowRegroupInEmergency: true })
      .after(start(engine, north), setStatus(engine, north, { status: 'emergency' }))
    expect(before.after(broadcast).queries.route(north, engine)).toEqual(
      before.queries.route(north, engine),
    )
  })

  test('a draining group takes calls', () => {
    const draining = regrouped(all).after(start(engine, incident, video), teardown())
    draining.when(start(tanker)).thenRefused('draining')
    draining
      .after(setStatus(tanker, south, { status: 'emergency' }))
      .when(start(tanker))
      .thenAccepted()
  })

  test('no call waits for acceptances', () => {
    const past = regrouped(invites({ minimumToStart: 2 }))
    const help = setStatus(engine, north, { status: 'emergency' })
    expect(past.after(start(engine)).queries.route(north, engine).mayTransmit).toBe(false)
    for (const steps of [
      [help, start(engine)],
      [start(engine), help],
    ]) {
      expect(past.after(steps).queries.route(north, engine).mayTransmit).toBe(true)
    }
  })

  test('a disabled group is no constituent, whose flag would silence the others', () => {
    given(aGroup(north, { onNetworkDisabled: true }), aGroup(south))
      .when(aRegroup(incident, [north, south]))
      .thenRefused('group-disabled', { group: north })
  })
})

describe.each([[[]], [['fire', 'police']]])('across a link, with trust in %j', (trusts) => {
  async function regroupedWorld({ request = {}, settings = {}, mcptt = {} } = {}) {
    const world = await openWorld({ fire: { trusts }, police: { trusts, ...settings } })
    const { fire, police } = world
    const configuration = { name: 'Crew', services: { mcptt, mcvideo: {} } }
    const groups = [
      await fire.group('north', ['engine'], { configuration }),
      await police.group('patrol', ['car', 'van'], { configuration }),
    ]
    await fire.send({ type: 'RequestRegroup', groups, temporaryGroup: incident, ...request })
    const [car, van] = ['car', 'van'].map(police.uri)
    return Object.assign(world, {
      car,
      van,
      patrol: groups[1],
      cut: () => (world.intercept = ({ to }) => (to === 'partner' ? 'lose' : undefined)),
      async heal() {
        world.intercept = () => undefined
        await world.advance(7000)
      },
      call: async (by, ms, fields = {}) =>
        (
          await Promise.all([
            police.send(start(by, incident, fields)),
            world.settle().then(() => world.advance(ms)),
          ])
        )[0],
      talks: (user, service) => police.system.route(groups[1], user, service).mayTransmit,
    })
  }

  test('each service has one call in both systems', async () => {
    const { fire, police, call, car, van } = await regroupedWorld()
    const answers = await Promise.all([call(car, 0, video), call(van, 0, voice)])
    for (const { system } of [fire, police]) {
      expect(['mcvideo', 'mcptt'].map((service) => system.call(incident, service).callId)).toEqual(
        answers.map(({ callId }) => callId),
      )
    }
    await fire.send(end(admin, incident, voice))
    expect([
      police.system.call(incident, 'mcptt'),
      police.system.call(incident, 'mcvideo').callId,
    ]).toEqual([undefined, answers[0].callId])
  })

  test.each([false, true])(
    'a partner that is cut off calls locally, then is in one call (the primary has one: %s)',
    async (has) => {
      const { fire, police, cut, heal, call, talks, car, van } = await regroupedWorld()
      cut()
      if (has) await fire.send(start(engine))
      const second = police.system.send(start(van))
      const answer = await call(car, 5000)
      expect(answer).toEqual({ outcome: 'accepted', callId: expect.any(String), local: true })
      expect(await second).toEqual(answer)
      expect([talks(car), talks(van)]).toEqual([true, true])

      await heal()
      const { callId, participants } = fire.system.call(incident)
      expect(police.system.call(incident)).toMatchObject({ callId })
      expect(police.system.call(incident).local).toBeUndefined()
      expect(
        participants.filter(({ partner, state }) => partner && state === 'merged'),
      ).toHaveLength(2)
      expect(participants.some(({ user }) => user === engine)).toBe(true)
      expect([talks(car), talks(van)]).toEqual([true, true])
    },
  )

  test.each(['fire', 'police'])(
    'a local call that a drain kept apart reaches the primary in an emergency at %s',
    async (name) => {
      const world = await regroupedWorld()
      const { fire, police, cut, heal, call, talks, car } = world
      await fire.send(start(engine, incident, video))
      cut()
      await call(car, 5000, voice)
      await fire.send(teardown())
      await heal()
      expect(fire.system.call(incident, 'mcptt')).toBeUndefined()

      const declarer = { fire: engine, police: car }[name]
      await world[name].send(setStatus(declarer, incident, { status: 'emergency' }))
      const { callId } = police.system.call(incident, 'mcptt')
      expect(fire.system.call(incident, 'mcptt')).toMatchObject({ callId })
      expect(talks(car, 'mcptt')).toBe(true)
    },
  )

  test('the next caller waits a tenth as long, and a local call that has ended leaves none', async () => {
    const { fire, police, cut, heal, call, car } = await regroupedWorld()
    cut()
    for (const ms of [5000, 500]) {
      expect(await call(car, ms)).toMatchObject({ local: true })
      await police.send(end(car))
    }
    await heal()
    expect([fire, police].map(({ system }) => system.call(incident))).toEqual([
      undefined,
      undefined,
    ])
    expect((await call(car, 0)).local).toBeUndefined()
  })

  test('a call that waited for acceptances when the link broke opens by itself', async () => {
    const { cut, call, advance, talks, car } = await regroupedWorld({
      mcptt: { inviteMembers: true, minimumToStart: 2 },
    })
    await call(car, 0)
    cut()
    await advance(39_000)
    expect(talks(car)).toBe(false)
    await advance(1000)
    expect(talks(car)).toBe(true)
  })

  test('a partner that is cut off leaves at the expiry, once it has no emergency', async () => {
    const expiresAt = '2026-03-01T12:01:00Z'
    const calm = await regroupedWorld({ request: { expiresAt } })
    calm.cut()
    await calm.advance(69_000)
    expect(calm.police.system.regroups()).toHaveLength(1)
    await calm.advance(1000)
    expect(calm.police.system.route(calm.patrol, calm.car).group).toBe(calm.patrol)

    const { police, cut, advance, car, patrol } = await regroupedWorld({ request: { expiresAt } })
    cut()
    await police.send(setStatus(car, patrol, { status: 'emergency' }))
    await advance(120_000)
    expect(police.system.regroups()).toMatchObject([{ status: 'active' }])
    await police.send(setStatus(car, patrol, { status: 'normal' }))
    expect(police.system.regroups()).toEqual([])
  })

  describe('a partner that has begun to drain by its own clock', () => {
    const [expiresAt, later] = ['2026-03-01T12:01:00Z', '2026-03-01T13:00:00Z']
    const extend = { type: 'AmendRegroup', group: incident, expiresAt: later }
    const statuses = ({ fire, police }) =>
      [fire, police].map(({ system }) => system.regroups()[0]?.status)

    test('goes on when an emergency holds the drain, and can be given more time', async () => {
      const world = await regroupedWorld({ request: { expiresAt } })
      const { fire, police } = world
      await world.call(world.car, 0)
      world.cut()
      await fire.send(setStatus(fire.uri('engine'), incident, { status: 'emergency' }))
      await world.advance(71_000)
      expect(statuses(world)).toEqual(['active', 'draining'])
      await world.heal()
      await world.advance(300_000)
      expect(statuses(world)).toEqual(['active', 'active'])
      expect(await fire.send(extend)).toMatchObject({ outcome: 'accepted' })
      await fire.send(setStatus(fire.uri('engine'), incident, { status: 'normal' }))
      expect(statuses(world)).toEqual(['active', 'active'])
      expect(police.system.call(incident)).toBeDefined()
    })

    test('goes on when it hears that the later expiry to which it agreed stands', async () => {
      const world = await regroupedWorld({ request: { expiresAt } })
      await world.call(world.car, 0)
      world.intercept = ({ type }) => (type === 'AmendmentNotification' ? 'lose' : undefined)
      await world.fire.send(extend)
      await world.advance(71_000)
      expect(statuses(world)).toEqual(['active', 'draining'])
      await world.heal()
      await world.advance(600_000)
      expect(statuses(world)).toEqual(['active', 'active'])
    })
  })

  test('a group at a partner leaves a broadcast for its emergency', async () => {
    const { fire, police, car, patrol } = await regroupedWorld({
      request: { type: 'StartBroadcast' },
    })
    await police.send(setStatus(car, patrol, { status: 'emergency' }))
    expect(await police.send(start(car, patrol))).toMatchObject({ outcome: 'accepted' })
    expect(fire.system.call(incident).broadcast).toBe(true)
  })
})
