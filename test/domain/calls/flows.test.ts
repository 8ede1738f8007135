// Real systems, wired to each other.
import { openWorld } from '../../support/world.js'

const key = '0a1b2c3d'

async function agencies(mcptt = {}) {
  const world = await openWorld({
    fire: { trusts: ['police'] },
    police: { trusts: ['fire'] },
    medical: {},
  })
  const { fire, police, medical } = world
  const groups = [
    await fire.group('north', ['engine'], { mcptt: { inviteMembers: true, ...mcptt } }),
    await police.group('patrol', ['car', 'van']),
    await medical.group('medics', ['ambulance']),
  ]
  const as = (side, unit) => (type, group) => side.send({ type, by: side.uri(unit), group })
  const units = {
    engine: as(fire, 'engine'),
    car: as(police, 'car'),
    van: as(police, 'van'),
    ambulance: as(medical, 'ambulance'),
  }
  const regroup = async () => (await fire.send({ type: 'RequestRegroup', groups })).temporaryGroup
  return { world, fire, police, medical, all: [fire, police, medical], groups, regroup, ...units }
}

const states = (side, group) =>
  side.system.call(group).participants.map(({ user, state }) => `${user} ${state}`)

test('a call is established across a trusted and an untrusted partner, and drains everywhere', async () => {
  const { world, fire, medical, all, regroup, engine, car, van, ambulance } = await agencies({
    minimumToStart: 2,
  })
  const group = await regroup()
  const { callId } = await ambulance('StartCall', group)
  await van('RejectCall', group)
  await car('JoinCall', group)
  expect(medical.sent('CallEstablished')).toEqual([])
  await engine('JoinCall', group)
  expect(medical.sent('CallEstablished', 'members')).toMatchObject([
    { callId, users: [medical.uri('ambulance')] },
  ])
  expect(states(fire, group)).toEqual([
    'sip:engine@fire.example accepted',
    'sip:car@police.example accepted',
    'sip:van@police.example rejected',
    expect.stringMatching(/^handle:\S+ originated$/),
  ])

  await fire.send({ type: 'RequestTeardown', group })
  for (const { system } of all) expect(system.regroups()).toMatchObject([{ status: 'draining' }])
  await ambulance('EndCall', group)
  for (const { system } of all)
    expect([system.regroups(), system.call(group), system.health().owed]).toEqual([
      [],
      undefined,
      0,
    ])
  expect(world.errors).toEqual([])
})

test('a silent partner holds up nobody, and catches up later', async () => {
  const { world, police, medical, groups, regroup, engine, van } = await agencies()
  const group = await regroup()
  await van('Deaffiliate', groups[1])
  world.intercept = ({ system }) => (system === police.id ? 'lose' : undefined)
  expect(await engine('StartCall', group)).toMatchObject({ outcome: 'accepted' })
  expect(medical.sent('CallInvitation')).toHaveLength(1)
  expect(police.sent('CallInvitation')).toEqual([])

  world.intercept = () => undefined
  await world.advance(5000)
  await van('Affiliate', groups[1])
  expect(police.sent('CallInvitation').map(({ users }) => users)).toEqual([
    [police.uri('car')],
    [police.uri('van')],
  ])
})

test('calls under way in three systems become one', async () => {
  const { fire, all, groups, regroup, engine, car, ambulance } = await agencies()
  for (const [index, unit] of [engine, car, ambulance].entries())
    await unit('StartCall', groups[index])
  const group = await regroup()
  const { callId } = fire.system.call(group)
  for (const [index, { system }] of all.entries()) {
    expect([system.call(groups[index]), system.call(group).callId]).toEqual([undefined, callId])
  }
  expect(states(fire, group).filter((one) => one.endsWith('merged'))).toHaveLength(3)
})

describe('a preconfigured group', () => {
  const lent = {
    name: 'Major incident',
    services: { mcptt: { priority: 99, protectMedia: true, protectControl: true } },
  }

  async function formedBy(type) {
    const made = await agencies()
    const { fire, groups } = made
    const configuration = { ...lent, preconfiguredOnly: true }
    const preconfiguredGroup = await fire.group('major', [], {
      configuration,
      groupMasterKeyId: key,
    })
    const parts =
      type === 'RequestUserRegroup' ? { users: [fire.uri('engine')], startCall: true } : { groups }
    const answer = await fire.send({ type, preconfiguredGroup, ...parts })
    expect(answer).toMatchObject({ outcome: 'accepted', warnings: [] })
    expect(answer.configuration).toEqual(lent)
    return { ...made, preconfiguredGroup }
  }

  test('a preconfigured group regroup has its configuration and key in every system', async () => {
    const { all, preconfiguredGroup } = await formedBy('RequestRegroup')
    for (const side of all) {
      expect(side.sent('RegroupNotify', 'members')).toMatchObject([
        { configuration: lent, groupMasterKeyId: key, preconfiguredGroup },
      ])
    }
  })

  test('a preconfigured broadcast calls every system with its key', async () => {
    const { all, groups } = await formedBy('StartBroadcast')
    for (const [index, side] of all.entries()) {
      expect(side.sent('CallNotification')).toMatchObject([
        { group: groups[index], groupMasterKeyId: key, level: lent.services.mcptt },
      ])
      expect(side.sent('RegroupNotify', 'members')).toEqual([])
    }
  })

  test('a preconfigured user regroup invites its users with its key', async () => {
    const { fire } = await formedBy('RequestUserRegroup')
    expect(fire.sent('CallInvitation')).toMatchObject([
      { users: [fire.uri('engine')], groupMasterKeyId: key },
    ])
  })
})
