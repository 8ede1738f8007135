// Each procedure between this version and the release. network.ts checks every message besides.
import { allServices, definitionOf, openNetwork } from './network.js'
import { withRelease } from './release.js'

const incident = 'sip:incident@fire.example'
const [voice, video, data] = ['mcptt', 'mcvideo', 'mcdata'].map((service) => ({ service }))

const regroup = ({ sites }, fields = {}) => ({
  type: 'RequestRegroup',
  temporaryGroup: incident,
  groups: sites.map(({ crew }) => crew),
  ...fields,
})
const on = (type, by, fields = {}) => ({ type, by, group: incident, ...fields })
const declare = (by, status, group = incident) => ({ type: 'SetGroupStatus', by, group, status })
const inSeconds = ({ clock }, seconds) => new Date(clock.now() + seconds * 1000).toISOString()

/** What each system answers, fire first. */
const everywhere = ({ sites }, read) => sites.map((site) => read(site.system, site))
const expectAll = (network, read, expected) =>
  expect(everywhere(network, read)).toEqual(network.sites.map(() => expected))
const phase = (system) => system.group(incident)?.regroup.status
const status = (system) => system.group(incident).status
const callId = (system) => system.call(incident)?.callId
const talks = (system, { crew, one }) => system.route(crew, one).mayTransmit

/** Fire is the primary in every test. */
async function regrouped(versions, options, fields = {}) {
  const network = await openNetwork(versions, options)
  await network.fire.must(regroup(network, fields))
  return network
}

const mixes = [
  { fire: 'current', police: 'released' },
  { fire: 'released', police: 'current' },
  { fire: 'current', police: 'released', ambulance: 'current' },
  { fire: 'released', police: 'current', ambulance: 'released' },
]
const cases = mixes.flatMap((versions) =>
  [true, false].map((trusted) => [Object.values(versions).join(', '), trusted, versions]),
)

withRelease.each(cases)('%s, trusted: %s', (_, trusted, versions) => {
  test('a regroup forms with one configuration and key, and is torn down', async () => {
    const services = { mcptt: { priority: 200, protectMedia: true, protectControl: true } }
    const configuration = { name: 'Flood', services }
    const network = await regrouped(
      versions,
      { trusted },
      { configuration, groupMasterKeyId: '0000000a', services: ['mcptt'] },
    )
    for (const { system, crew, one, two, told } of network.sites) {
      const expected = { configuration, groupMasterKeyId: '0000000a' }
      expect(system.route(crew, one)).toMatchObject({ group: incident, ...expected })
      expect(told.at(-1)).toMatchObject({ type: 'RegroupNotify', users: [one, two], ...expected })
    }
    await network.fire.must(on('RequestTeardown', network.fire.admin))
    expectAll(network, phase, undefined)
    expectAll(network, (system) => system.health().owed, 0)
  })

  test('a refusal, or silence, holds no group anywhere', async () => {
    const network = await openNetwork(versions, { trusted })
    const { fire, police } = network
    await police.must(declare(police.one, 'emergency', police.crew))
    expect(await fire.send(regroup(network))).toMatchObject({
      code: 'partner-refused',
      reason: 'in-emergency',
    })
    network.cut(police)
    expect(await fire.send(regroup(network))).toMatchObject({ code: 'partner-unreachable' })
    await network.mend()
    expectAll(network, (system) => system.regroups(), [])
  })

  test.each(['fire', 'police'])(
    'a call from %s is one call, which its caller ends',
    async (name) => {
      const network = await regrouped(versions, { trusted })
      const caller = network[name]
      const answer = await caller.must(on('StartCall', caller.one))
      expectAll(network, callId, answer.callId)
      for (const site of network.sites) await site.must(on('JoinCall', site.one))
      expectAll(network, talks, true)
      const named = JSON.stringify(network.fire.system.call(incident)).includes(network.police.one)
      expect(named).toBe(trusted)
      await caller.must(on('EndCall', caller.one))
      expectAll(network, callId, undefined)
    },
  )

  test('calls under way become one', async () => {
    const network = await openNetwork(versions, { trusted })
    for (const site of network.sites)
      await site.must(on('StartCall', site.one, { group: site.crew }))
    await network.fire.must(regroup(network))
    expectAll(network, callId, callId(network.fire.system))
    expectAll(network, talks, true)
  })

  test.each(['fire', 'police'])(
    'an emergency at %s shows everywhere, and bars a teardown',
    async (name) => {
      const network = await regrouped(versions, { trusted })
      const { fire, [name]: site } = network
      await site.must(declare(site.two, 'emergency'))
      expectAll(network, status, 'emergency')
      for (const { version, told } of network.sites) {
        const news = told.filter(({ type }) => type === 'GroupStatusNotify').map(({ to }) => to)
        expect(news.sort()).toEqual(version === 'current' ? ['members', 'service-server'] : [])
      }
      expect(await fire.send(on('RequestTeardown', fire.admin))).toMatchObject({
        code: 'in-emergency',
      })
      await site.must(declare(site.two, 'normal'))
      expectAll(network, status, 'normal')
    },
  )

  test('a broadcast silences every crew until it ends', async () => {
    const network = await openNetwork(versions, { trusted })
    const { fire, police } = network
    const answer = await fire.must(regroup(network, { type: 'StartBroadcast' }))
    expectAll(network, callId, answer.callId)
    const call = on('StartCall', police.one, { group: police.crew })
    expect(await police.send(call)).toMatchObject({ code: 'broadcast-in-progress' })
    await fire.must(on('EndCall', fire.admin))
    expectAll(network, phase, undefined)
    await police.must(call)
  })

  test.each(['its call ends', 'its limit passes'])('a drain lasts until %s', async (end) => {
    const network = await regrouped(versions, { trusted })
    const { fire, police } = network
    await police.must(on('StartCall', police.one))
    await fire.must(on('RequestTeardown', fire.admin))
    await network.wait(59_000)
    expectAll(network, phase, 'draining')
    expect(await police.send(on('StartCall', police.two))).toMatchObject({ code: 'draining' })
    await (end === 'its call ends' ? police.must(on('EndCall', police.one)) : network.wait(1000))
    expectAll(network, phase, undefined)
  })

  test('a regroup expires everywhere', async () => {
    const network = await openNetwork(versions, { trusted })
    await network.fire.must(regroup(network, { expiresAt: inSeconds(network, 60) }))
    await network.wait(59_000)
    expectAll(network, phase, 'active')
    await network.wait(1000)
    expectAll(network, phase, undefined)
  })

  test('a partner withdraws while cut off, and the others learn of it later', async () => {
    const network = await regrouped(versions, { trusted })
    const { fire, police } = network
    network.cut(police)
    await police.must(on('WithdrawFromRegroup', police.admin))
    expect([phase(fire.system), phase(police.system)]).toEqual(['active', undefined])
    await network.mend()
    expectAll(network, phase, undefined)
  })

  test.each(Object.keys(versions).filter((name) => versions[name] === 'released'))(
    'a regroup, its call and its emergency outlast an upgrade of %s',
    async (name) => {
      const network = await regrouped(versions, { trusted })
      const { fire, police } = network
      const answer = await police.must(on('StartCall', police.one))
      await fire.must(on('JoinCall', fire.one))
      network.cut(police)
      await police.must(declare(police.two, 'emergency'))
      await network[name].upgrade()
      await network.mend()
      expectAll(network, callId, answer.callId)
      expectAll(network, status, 'emergency')
      expect(everywhere(network, talks).slice(0, 2)).toEqual([true, true])
      await police.must(declare(police.two, 'normal'))
      await fire.must(on('RequestTeardown', fire.admin))
      await police.must(on('EndCall', police.one))
      expectAll(network, phase, undefined)
    },
  )
})

withRelease.each([true, false])('a released primary, trusted: %s', (trusted) => {
  const versions = { fire: 'released', police: 'current' }

  test('gets a refusal that it does not know as not-authorised', async () => {
    const policy = () => ({ code: 'no-mutual-aid', message: 'Not today.' })
    const network = await openNetwork(versions, { trusted, police: { policy } })
    const { fire, police } = network
    const refused = { code: 'partner-refused', reason: 'not-authorised' }
    expect(await fire.send(regroup(network))).toMatchObject(refused)
    const configuration = { name: 'Crew', services: allServices, onNetworkDisabled: true }
    await police.must({ type: 'StoreGroupConfiguration', group: police.crew, configuration })
    expect(await fire.send(regroup(network))).toMatchObject({ ...refused, group: police.crew })
    expectAll(network, (system) => system.regroups(), [])
  })

  test('has one call, so its partner runs a second service locally until that ends', async () => {
    const { fire, police } = await regrouped(versions, { trusted })
    const film = await fire.must(on('StartCall', fire.one, video))
    expect(await police.must(on('StartCall', police.one, voice))).toMatchObject({ local: true })
    expect(police.system.call(incident, 'mcvideo').callId).toBe(film.callId)
    await fire.must(on('EndCall', fire.one))
    expect(fire.system.call(incident)).toMatchObject({ ...voice, callId: callId(police.system) })
    expect(talks(police.system, police)).toBe(true)
  })

  test.each([true, false])(
    'takes in the local call of a cut, with one of its own: %s',
    async (both) => {
      const network = await regrouped(versions, { trusted })
      const { fire, police } = network
      network.cut(police)
      expect(await police.must(on('StartCall', police.one))).toMatchObject({ local: true })
      if (both) await fire.must(on('StartCall', fire.one))
      await network.mend()
      await fire.must(on('JoinCall', fire.one))
      expectAll(network, callId, callId(fire.system))
      expectAll(network, talks, true)
    },
  )

  test("goes on with a broadcast that a partner's group has left for an emergency", async () => {
    const network = await openNetwork(versions, { trusted })
    const { fire, police } = network
    await fire.must(regroup(network, { type: 'StartBroadcast' }))
    await police.must(declare(police.one, 'emergency', police.crew))
    await police.must(on('StartCall', police.one, { group: police.crew }))
    expect(fire.system.route(incident, fire.admin).mayTransmit).toBe(true)
    await fire.must(on('EndCall', fire.admin))
    expectAll(network, phase, undefined)
    expect(talks(police.system, police)).toBe(true)
  })

  test("ends a regroup by force, and the emergency passes to the declarer's group", async () => {
    const { fire, police } = await regrouped(versions, { trusted })
    await police.must(declare(police.one, 'emergency'))
    await fire.must(on('RequestTeardown', fire.admin, { force: true }))
    expect(police.system.group(police.crew).status).toBe('emergency')
  })

  test.each(['BarUser', 'SyncGroup'])('is told who is dropped by %s', async (type) => {
    const { fire, police } = await regrouped(versions, { trusted })
    await police.must(on('StartCall', police.one))
    const fields = {
      BarUser: { user: police.one },
      SyncGroup: { ...definitionOf(police, police.crew), members: [] },
    }
    await police.must({ type, ...fields[type] })
    const theirs = fire.system.call(incident).participants.filter(({ partner }) => partner)
    expect(theirs.map(({ state }) => state)).toContain('dropped')
  })
})

withRelease.each([true, false])('a released partner, trusted: %s', (trusted) => {
  const versions = { fire: 'current', police: 'released', ambulance: 'current' }

  test('gets voice before other services, while a current one gets them all', async () => {
    const { fire, police, ambulance, wire } = await regrouped(versions, { trusted })
    const ids = []
    for (const service of [data, video, voice]) {
      ids.push((await fire.must(on('StartCall', fire.one, service))).callId)
      expect(callId(police.system)).toBe(ids.at(-1))
    }
    expect(
      [data, video, voice].map(({ service }) => ambulance.system.call(incident, service).callId),
    ).toEqual(ids)
    expect(wire.findLast(({ system }) => system === ambulance.id).version).toBe(2)
  })

  test('returns to its own video call after voice, and does not end it', async () => {
    const { fire, police } = await regrouped(versions, { trusted })
    const film = await police.must(on('StartCall', police.one, video))
    await fire.must(on('JoinCall', fire.two, video))
    await fire.must(on('StartCall', fire.one, voice))
    await fire.must(on('EndCall', fire.one, voice))
    expect(fire.system.route(incident, fire.two, 'mcvideo')).toMatchObject({
      callId: film.callId,
      mayTransmit: true,
    })
    expect(police.system.call(incident)).toMatchObject({
      callId: film.callId,
      participants: [police.one, police.two].map((user) => ({ user, state: 'invited' })),
    })
  })

  test('has no call while it is cut off, and stays past the expiry until the link is back', async () => {
    const network = await openNetwork(versions, { trusted })
    const { fire, police } = network
    await fire.must(regroup(network, { expiresAt: inSeconds(network, 60) }))
    network.cut(fire)
    expect(await police.send(on('StartCall', police.one))).toMatchObject({
      code: 'partner-unreachable',
    })
    await network.wait(70_000)
    expect(everywhere(network, phase)).toEqual([undefined, 'active', undefined])
    await network.mend()
    expectAll(network, phase, undefined)
  })

  test('upgraded while a caller waits, gives them a local call', async () => {
    const network = await regrouped(versions, { trusted })
    const { fire, police } = network
    network.cut(police)
    const command = on('StartCall', police.one, { id: 'first' })
    police.system.send(command).catch(() => 'The process stops first.')
    await network.wait(1000)
    await police.upgrade()
    expect(await police.must(command)).toMatchObject({ local: true })
    await network.mend()
    expectAll(network, callId, callId(fire.system))
    expect(talks(police.system, police)).toBe(true)
  })

  test('once upgraded, is spoken to in version 2 from the next regroup on', async () => {
    const network = await regrouped(versions, { trusted })
    const { fire, police, wire } = network
    const versionOfACall = async () => {
      await fire.must(on('StartCall', fire.one))
      const { version } = wire.findLast(({ system }) => system === police.id)
      await fire.must(on('RequestTeardown', fire.admin, { force: true }))
      return version
    }
    await police.upgrade()
    expect(await versionOfACall()).toBe(1)
    await fire.must(regroup(network))
    expect(await versionOfACall()).toBe(2)
  })
})

withRelease('what the release left', () => {
  test('a call of a service that its group has lost can be found, and ended', async () => {
    const { fire } = await openNetwork({ fire: 'released' })
    const { crew: group, one } = fire
    const { callId } = await fire.must(on('StartCall', one, { group, ...video }))
    await fire.must({ type: 'SyncGroup', ...definitionOf(fire, group, { mcptt: {} }) })
    await fire.upgrade()
    expect(fire.system.route(group, one)).toMatchObject({ group, callId })
    await fire.must(on('EndCall', one, { group }))
    expect(fire.system.route(group, one, 'mcvideo')).toBeUndefined()
  })
})
