import { openWorld } from '../../support/world.js'
import { end, incident, join, start } from '../calls/fixtures.js'

describe.each([[[]], [['fire', 'police', 'medical']]])('with trust in %j', (trusts) => {
  /** Fire's North and South are regrouped with the police's Patrol, and are in a call. */
  async function incidentWorld({ request = {}, ofPolice = {}, ofMedical = {} } = {}) {
    const rules = { trusts, keyPool: ['0000000a', '0000000b'] }
    const world = await openWorld({
      fire: rules,
      police: { ...rules, ...ofPolice },
      medical: { ...rules, ...ofMedical },
    })
    const { fire, police, medical } = world
    const ids = {
      north: await fire.group('north', ['engine']),
      south: await fire.group('south', ['tanker']),
      patrol: await police.group('patrol', ['car']),
      traffic: await police.group('traffic', ['bike'], { securityFloor: { protectMedia: true } }),
      medics: await medical.group('medics', ['ambulance']),
    }
    await fire.send({
      type: 'RequestRegroup',
      temporaryGroup: incident,
      groups: [ids.north, ids.south, ids.patrol],
      ...request,
    })
    const { callId } = await fire.send(start(fire.uri('engine')))
    await police.send(join(police.uri('car')))
    const all = [fire, police, medical]
    const command = (fields) => ({
      type: 'AmendRegroup',
      by: fire.admin,
      group: incident,
      ...fields,
    })
    return Object.assign(world, ids, {
      callId,
      command,
      amend: (fields, side = fire) => side.send(command({ by: side.admin, ...fields })),
      lose: (isLost) =>
        (world.intercept = (message, from) =>
          message.to === 'partner' && isLost(message, from) ? 'lose' : undefined),
      async heal() {
        world.lose(() => false)
        await world.advance(7000)
      },
      timingOut: async (fields) =>
        (
          await Promise.all([
            fire.system.send(command(fields)),
            world.settle().then(() => world.advance(10_000)),
          ])
        )[0],
      groupsAt: () => all.map(({ system }) => system.regroups()[0]?.groups),
      views: () =>
        all.map(({ system }) => [
          system.regroups(),
          system.group(incident),
          system.call(incident)?.callId,
        ]),
      isCalled: (side, user) =>
        side.system
          .call(incident)
          ?.participants.some((one) => one.user === side.uri(user) && one.state === 'invited'),
    })
  }

  test('nobody who is barred meanwhile is handed the regroup', async () => {
    const w = await incidentWorld()
    const owner = w.fire.uri('relief')
    await w.fire.group('desk', [], { dispatchers: [owner] })
    const [amended] = await Promise.all([
      w.amend({ add: [w.fire.uri('desk'), w.traffic], owner }),
      w.fire.send({ type: 'BarUser', user: owner }),
    ])
    expect(amended).toMatchObject({ code: 'not-authorised', field: 'owner' })
  })

  test('nothing is still asked about a group that has been taken out', async () => {
    const w = await incidentWorld()
    await w.amend({ add: [w.traffic] })
    w.lose(({ type }) => type === 'GroupInterrogateResponse')
    await w.police.send({ type: 'Deaffiliate', by: w.police.uri('bike'), group: w.traffic })
    await w.amend({ remove: [w.traffic] })
    await w.heal()
    expect(w.fire.system.health().owed).toBe(0)
  })

  test('a group of a partner and a new partner come into the running call', async () => {
    const w = await incidentWorld()
    expect(await w.amend({ add: [w.traffic, w.medics] })).toMatchObject({ outcome: 'accepted' })
    expect(w.groupsAt()).toEqual(Array(3).fill([w.north, w.south, w.patrol, w.traffic, w.medics]))
    expect(w.views().map(([, , callId]) => callId)).toEqual(Array(3).fill(w.callId))
    expect([w.isCalled(w.police, 'bike'), w.isCalled(w.medical, 'ambulance')]).toEqual([true, true])
    expect(w.errors).toEqual([])
  })

  test('settings, key and expiry change everywhere', async () => {
    const w = await incidentWorld()
    await w.amend({
      priority: 77,
      name: 'Cordon',
      keyFromPool: true,
      expiresAt: '2026-03-01T12:10:00Z',
    })
    for (const { system } of [w.fire, w.police]) {
      expect(system.regroups()).toMatchObject([
        { name: 'Cordon', groupMasterKeyId: '0000000b', levels: { mcptt: { priority: 77 } } },
      ])
    }
    expect(w.police.system.regroups()[0].expiresAt).toBe('2026-03-01T12:10:10.000Z')
    expect(w.police.sent('RegroupNotify', 'members').at(-1)).toMatchObject({
      groupMasterKeyId: '0000000b',
    })
  })

  test('what a partner said in an earlier stay counts for nothing while it is asked back', async () => {
    const w = await incidentWorld()
    const { fire, police } = w
    for (const status of ['emergency', 'normal'])
      await police.send({ type: 'SetGroupStatus', by: police.uri('car'), group: w.patrol, status })
    const old = [
      ...police.sent('CallReport'),
      police.sent('StatusReport').find(({ status }) => status === 'emergency'),
    ]
    await w.amend({ remove: [w.patrol] })
    w.lose(({ type }) => type === 'RegroupRequest')
    const adding = fire.system.send(w.command({ add: [w.patrol] }))
    await w.settle()
    for (const { from, ...message } of old) await fire.system.receive(from, message)
    await w.heal()
    expect(await adding).toMatchObject({ outcome: 'accepted' })
    expect(fire.system.group(incident).status).toBe('normal')
    const states = fire.system.call(incident).participants.map(({ state }) => state)
    expect(states).not.toContain('accepted')
  })

  test('a partner that drains by its own clock keeps the group that it has agreed to add', async () => {
    const w = await incidentWorld({ request: { expiresAt: '2026-03-01T12:01:00Z' } })
    w.lose(({ type }) => type === 'AmendmentNotification')
    await w.amend({ add: [w.traffic], expiresAt: null })
    await w.advance(71_000)
    expect(w.police.system.regroups()).toMatchObject([{ status: 'draining' }])
    await w.heal()
    await w.advance(600_000)
    const groups = [w.north, w.south, w.patrol, w.traffic]
    expect(w.groupsAt()).toEqual([groups, groups, undefined])
  })

  test('a partner is removed, and can be added again', async () => {
    const w = await incidentWorld()
    for (let round = 0; round < 2; round++) {
      await w.amend({ remove: [w.patrol] })
      expect(w.groupsAt()).toEqual([[w.north, w.south], undefined, undefined])
      expect(
        w.fire.system
          .call(incident)
          .participants.filter(({ partner, state }) => partner && state !== 'dropped'),
      ).toEqual([])
      expect(await w.amend({ add: [w.patrol] })).toMatchObject({ outcome: 'accepted' })
      expect(w.isCalled(w.police, 'car')).toBe(true)
    }
  })

  test.each([
    [
      'below-security-floor',
      (w) => ({ add: [w.traffic, w.medics], security: { protectMedia: false } }),
      {},
    ],
    [
      'refused-by-policy',
      (w) => ({ add: [w.traffic, w.medics], priority: 9 }),
      { ofMedical: { policy: () => ({ code: 'no', message: 'No.' }) } },
    ],
    [
      'unknown-key',
      (w) => ({ add: [w.medics], keyFromPool: true }),
      { ofPolice: { keyPool: ['0000000a'] } },
    ],
  ])(
    "one partner's refusal (%s) leaves every system as it was, and holds nothing",
    async (reason, fields, options) => {
      const w = await incidentWorld(options)
      const before = w.views()
      expect(await w.amend(fields(w))).toMatchObject({ code: 'partner-refused', reason })
      expect(w.views()).toEqual(before)
      for (const [side, group] of [
        [w.police, w.traffic],
        [w.medical, w.medics],
      ]) {
        expect(await side.send({ type: 'DeleteGroup', group })).toEqual({ outcome: 'accepted' })
      }
    },
  )

  test.each([
    'AmendmentRequest',
    'AmendmentResponse',
    'RegroupRequest',
    'RegroupResponse',
    'RegroupNotification',
    'RegroupNotificationResponse',
  ])(
    'a timeout for want of %s leaves every system as it was, and a second try works',
    async (type) => {
      const w = await incidentWorld()
      const before = w.views()
      const fields = { add: [w.traffic, w.medics], keyFromPool: true }
      w.lose((message) => message.type === type)
      expect(await w.timingOut(fields)).toMatchObject({ code: 'partner-unreachable' })
      expect(w.views()).toEqual(before)
      await w.heal()
      expect(await w.amend(fields)).toMatchObject({ outcome: 'accepted' })
      expect(w.groupsAt().map((groups) => groups.length)).toEqual([5, 5, 5])
    },
  )

  test('a partner that has agreed complies when the link is back, however late', async () => {
    const w = await incidentWorld()
    w.lose(({ type }) => type === 'AmendmentNotification')
    await w.amend({ add: [w.traffic] })
    await w.advance(60_000)
    expect(w.police.system.route(w.traffic, w.police.uri('bike')).group).toBe(w.traffic)
    expect(await w.police.send({ type: 'DeleteGroup', group: w.traffic })).toMatchObject({
      code: 'already-regrouped',
    })
    await w.heal()
    expect(w.police.system.route(w.traffic, w.police.uri('bike')).callId).toBe(w.callId)
  })

  test('of two amendments that race, the second is refused and the first goes on', async () => {
    const w = await incidentWorld()
    const answers = await Promise.all([w.amend({ add: [w.traffic] }), w.amend({ add: [w.medics] })])
    expect(answers).toMatchObject([{ outcome: 'accepted' }, { code: 'amendment-pending' }])
    expect(w.groupsAt().map((groups) => groups?.length)).toEqual([4, 4, undefined])
  })

  test.each([true, undefined])(
    'a teardown (force: %s) cancels an amendment that it races, and frees all',
    async (force) => {
      const w = await incidentWorld()
      const [amended] = await Promise.all([
        w.amend({ add: [w.traffic, w.medics] }),
        w.fire.send({ type: 'RequestTeardown', group: incident, force }),
      ])
      expect(amended).toMatchObject({ code: 'cancelled' })
      if (!force) await w.fire.send(end(w.fire.admin))
      expect(w.groupsAt()).toEqual([undefined, undefined, undefined])
      expect(
        await w.police.send({ type: 'RequestRegroup', groups: [w.traffic, w.medics] }),
      ).toMatchObject({ outcome: 'accepted' })
    },
  )

  test("a partner's administrator removes their own groups with the link down, and the others go on", async () => {
    const w = await incidentWorld()
    await w.amend({ add: [w.traffic, w.medics] })
    w.lose((message, from) => [from, message.system].includes('police.example'))
    for (const fields of [
      { remove: [w.north] },
      { remove: [w.patrol], priority: 1 },
      { remove: [w.patrol], by: w.police.uri('car') },
    ]) {
      expect(await w.amend(fields, w.police)).toMatchObject({ code: 'not-authorised' })
    }
    await w.amend({ remove: [w.patrol] }, w.police)
    expect(w.police.system.route(w.patrol, w.police.uri('car')).group).toBe(w.patrol)
    await w.heal()
    expect(w.groupsAt()).toEqual(Array(3).fill([w.north, w.south, w.traffic, w.medics]))
    await w.amend({ remove: [w.traffic] }, w.police)
    expect(w.groupsAt()).toEqual([
      [w.north, w.south, w.medics],
      undefined,
      [w.north, w.south, w.medics],
    ])
    expect(w.medical.system.call(incident).callId).toBe(w.callId)
  })

  test('the regroup ends when that leaves one group, and a withdrawal still ends it for all', async () => {
    const two = await incidentWorld()
    await two.amend({ remove: [two.south] })
    await two.amend({ remove: [two.patrol] }, two.police)
    const three = await incidentWorld()
    await three.police.send({ type: 'WithdrawFromRegroup', group: incident })
    expect([...two.groupsAt(), ...three.groupsAt()].filter(Boolean)).toEqual([])
  })

  test.each([
    ['police', 'traffic', 'bike'],
    ['medical', 'medics', 'ambulance'],
  ])(
    'a group of %s in emergency comes in by force, and is then not removed',
    async (name, local, user) => {
      const w = await incidentWorld()
      const [side, group] = [w[name], w[local]]
      await side.send({ type: 'SetGroupStatus', by: side.uri(user), group, status: 'emergency' })
      expect(await w.amend({ add: [group] })).toMatchObject({ reason: 'in-emergency' })
      expect(await w.amend({ add: [group], force: true })).toMatchObject({ outcome: 'accepted' })
      expect(w.fire.system.group(incident).status).toBe('emergency')
      const { code, reason = code } = await w.amend({ remove: [group] })
      expect(reason).toBe('in-emergency')
    },
  )

  test("a request takes in a partner's group in emergency by force", async () => {
    const w = await incidentWorld()
    await w.police.send({ type: 'SetGroupStatus', group: w.traffic, status: 'emergency' })
    const { temporaryGroup } = await w.medical.send({
      type: 'RequestRegroup',
      groups: [w.medics, w.traffic],
      force: true,
      groupMasterKeyId: '0000000b',
    })
    expect(w.medical.system.group(temporaryGroup).status).toBe('emergency')
  })

  describe("a formation of Medics with the police's Traffic and Dogs", () => {
    /** `meanwhile` runs while the messages of one type are lost. */
    async function formed(lost, meanwhile, fields = {}) {
      const w = await incidentWorld()
      const dogs = await w.police.group('dogs', ['handler'])
      const group = w.medical.uri('search')
      w.lose(({ type }) => type === lost)
      const answer = w.medical.system.send({
        type: 'RequestRegroup',
        by: w.medical.admin,
        temporaryGroup: group,
        groups: [w.medics, w.traffic, dogs],
        groupMasterKeyId: '0000000b',
        ...fields,
      })
      await w.settle()
      await meanwhile(w, { group, dogs })
      await w.heal()
      expect(await answer).toMatchObject({ outcome: 'accepted' })
      const viewAt = ({ system }) => system.regroups().find((one) => one.temporaryGroup === group)
      return Object.assign(w, { group, viewAt })
    }
    const removeDogs = (w, { group, dogs }) => w.amend({ group, remove: [dogs] }, w.police)

    test.each(['nothing', 'RegroupNotificationResponse'])(
      'goes on without a group that the partner takes out, with %s lost',
      async (lost) => {
        const w = await formed(lost, removeDogs)
        for (const side of [w.medical, w.police])
          expect(w.viewAt(side).groups).toEqual([w.medics, w.traffic])
      },
    )

    test('is still followed by a partner whose own removal the primary has not heard of', async () => {
      const w = await formed('RegroupWithdrawal', async (w, about) => {
        await removeDogs(w, about)
        const { callId } = await w.medical.send(start(w.medical.uri('ambulance'), about.group))
        expect(w.police.system.call(about.group).callId).toBe(callId)
      })
      expect(w.errors).toEqual([])
    })

    test('is forced past an emergency that is declared after the hold', async () => {
      const declare = ({ police }, { dogs: group }) =>
        police.send({ type: 'SetGroupStatus', group, status: 'emergency' })
      const w = await formed('RegroupNotification', declare, { force: true })
      expect(w.medical.system.group(w.group).status).toBe('emergency')
    })
  })

  test("a broadcast takes a partner's crews out of their regroup's call", async () => {
    const w = await incidentWorld()
    await w.fire.send({ type: 'StartBroadcast', groups: [w.north, w.patrol] })
    expect(w.police.system.call(incident).participants).toMatchObject([{ state: 'dropped' }])
  })

  test('a broadcast to the temporary group reaches the partner, and leaves the regroup standing', async () => {
    const w = await incidentWorld()
    const car = () => w.police.system.route(w.patrol, w.police.uri('car')).group
    const { temporaryGroup } = await w.fire.send({ type: 'StartBroadcast', groups: [incident] })
    expect(car()).toBe(temporaryGroup)
    await w.fire.send(end(w.fire.admin, temporaryGroup))
    expect(car()).toBe(incident)
  })
})
