// Real systems, wired to each other.
import { openWorld } from '../../../support/world.js'

async function agencies({ fire = {}, police = {} } = {}, traits = {}) {
  const world = await openWorld({ fire, police, medical: {} })
  const groups = [
    await world.police.group('patrol', ['unit-p'], traits.patrol),
    await world.fire.group('north', ['unit-f'], traits.north),
    await world.medical.group('medics', ['unit-m']),
  ]
  const all = [world.fire, world.police, world.medical]
  return {
    world,
    ...world,
    all,
    groups,
    regroup: (fields) => world.fire.send({ type: 'RequestRegroup', groups, ...fields }),
  }
}

test("three systems form one group from a partner's first constituent, and tear it down", async () => {
  const offNetwork = { layer2GroupId: '0a0b0c', ipMulticastAddress: '239.1.2.3' }
  const configuration = { name: 'Patrol', offNetwork, services: { mcptt: { priority: 40 } } }
  const { world, fire, all, regroup } = await agencies({}, { patrol: { configuration } })
  const { regroupId, temporaryGroup } = await regroup({
    template: { name: 'Flood' },
    groupMasterKeyId: '0a1b2c3d',
  })

  const mcptt = { priority: 40, protectMedia: true, protectControl: true }
  for (const { system } of all) {
    expect(system.group(temporaryGroup)).toMatchObject({
      configuration: { name: 'Flood', offNetwork, services: { mcptt } },
      regroup: { regroupId, status: 'active', groupMasterKeyId: '0a1b2c3d' },
    })
  }
  await fire.send({ type: 'RequestTeardown', group: temporaryGroup })
  for (const side of all) {
    expect(side.system.regroups()).toEqual([])
    expect(side.system.health().owed).toBe(0)
    expect(side.sent('TeardownNotify', 'members')).toMatchObject([{ regroupId }])
  }
  expect(world.errors).toEqual([])
})

describe('no identity crosses unless both systems trust each other', () => {
  test.each([
    ['neither trusts', {}],
    ['only the primary trusts', { fire: { trusts: ['police'] } }],
    ['only the partner trusts', { police: { trusts: ['fire'] } }],
  ])('%s', async (_, trust) => {
    const named = (user) => ({
      configuration: {
        name: 'Crew',
        owner: user,
        extensions: [{ namespace: 'urn:x', name: 'duty', text: user }],
        services: {
          mcptt: {
            inviteMembers: true,
            forbiddenDeaffiliationAliases: [user],
            forbiddenLastDeaffiliationAliases: [user],
          },
        },
      },
    })
    const traits = {
      patrol: named('sip:unit-p@police.example'),
      north: named('sip:unit-f@fire.example'),
    }
    const { world, fire, police, groups, regroup } = await agencies(trust, traits)
    const { temporaryGroup: group } = await regroup({
      groups: [groups[1], groups[0], groups[2]],
      groupMasterKeyId: '0a1b2c3d',
    })
    await police.send({ type: 'StartCall', by: police.uri('unit-p'), group })
    await fire.send({ type: 'JoinCall', by: fire.uri('unit-f'), group })
    await police.send({
      type: 'SetGroupStatus',
      by: police.uri('unit-p'),
      group,
      status: 'emergency',
    })
    await police.send({ type: 'Deaffiliate', by: police.uri('unit-p'), group: groups[0] })
    await police.send({ type: 'WithdrawFromRegroup', group })

    const crossed = world.delivered.filter(({ to }) => to === 'partner')
    expect(crossed.filter(({ type }) => type === 'CallReport')).toHaveLength(2)
    expect(JSON.stringify(crossed)).not.toMatch(/unit-|admin@/)
    expect(JSON.stringify(await fire.events())).not.toMatch(/unit-[pm]/)
  })
})

test.each([
  'RegroupRequest',
  'RegroupResponse',
  'RegroupNotification',
  'RegroupNotificationResponse',
])('a lost %s is made up for', async (type) => {
  const { world, fire, groups } = await agencies()
  let losses = 2
  world.intercept = (message) => (message.type === type && losses-- > 0 ? 'lose' : undefined)
  const answer = fire.system.send({ type: 'RequestRegroup', by: fire.admin, groups })
  await world.advance(5000)
  expect(await answer).toMatchObject({ outcome: 'accepted' })
  expect(losses).toBeLessThan(0)
})

test('a partner whose acknowledgement never arrives is released after a restart of both', async () => {
  const { world, fire, police, all, groups } = await agencies()
  world.intercept = ({ type }) =>
    /NotificationResponse|TeardownNotification/.test(type) ? 'lose' : undefined
  const answer = fire.system.send({ type: 'RequestRegroup', by: fire.admin, groups })
  await world.advance(5000)
  expect(await answer).toMatchObject({ code: 'partner-unreachable' })
  expect(police.system.regroups()).toMatchObject([{ status: 'active' }])

  await police.restart()
  world.intercept = () => undefined
  await fire.restart()
  for (const { system } of all) expect([system.regroups(), system.health().owed]).toEqual([[], 0])
})

test('a withdrawal that crosses a teardown leaves nothing owed', async () => {
  const { world, fire, police, all, regroup } = await agencies()
  const { temporaryGroup: group } = await regroup()
  world.intercept = ({ to }) => (to === 'partner' ? 'lose' : undefined)
  await police.send({ type: 'WithdrawFromRegroup', group })
  await fire.send({ type: 'RequestTeardown', group })
  world.intercept = () => undefined
  await world.advance(10_000)
  for (const { system } of all) expect([system.regroups(), system.health().owed]).toEqual([[], 0])
})

test('a member list too large for one event is stored in pages', async () => {
  const { fire, police } = await openWorld({
    fire: { trusts: ['police'] },
    police: { trusts: ['fire'] },
  })
  const members = Array.from({ length: 4500 }, (_, n) => ({
    user: police.uri(`${'u'.repeat(200)}${n}`),
  }))
  const groups = [
    await fire.group('north', ['engine']),
    await police.group('patrol', [], { members }),
  ]
  const ends = [members[0].user, members[4499].user]
  for (const by of ends) await police.send({ type: 'Affiliate', by, group: groups[1] })
  const { temporaryGroup: group } = await fire.send({ type: 'RequestRegroup', groups })
  await fire.send({ type: 'StartCall', by: fire.uri('engine'), group })

  const pages = (await fire.events()).filter(({ type }) => type === 'PartnerMembersListed')
  expect(JSON.stringify(pages).length).toBeGreaterThan(1_000_000)
  expect(pages.flatMap((page) => page.members)).toHaveLength(4500)
  expect(police.sent('CallNotification')).toMatchObject([{ users: ends }])
})
