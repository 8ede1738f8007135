// Amendments with a partner that runs the release, which knows none.
import { openNetwork } from './network.js'
import { withRelease } from './release.js'

const incident = 'sip:incident@fire.example'
const amend = (fields) => ({ type: 'AmendRegroup', group: incident, ...fields })
const unsupported = { code: 'partner-refused', reason: 'not-supported' }
const groupsAt = ({ system }) => system.regroups()[0]?.groups
const callAt = ({ system }, group = incident) => system.call(group)?.callId

/** Fire and police are in a call, in which all their members talk. */
async function onCall(trusted, fields = {}) {
  const versions = { fire: 'current', police: 'released', medical: 'current', coast: 'released' }
  const network = await openNetwork(versions, { trusted })
  const { fire, police } = network
  const groups = [fire.crew, police.crew]
  await fire.must({ type: 'RequestRegroup', temporaryGroup: incident, groups, ...fields })
  const { callId } = await fire.must({ type: 'StartCall', by: fire.one, group: incident })
  await police.must({ type: 'JoinCall', by: police.one, group: incident })
  return { ...network, groups, callId }
}

withRelease.each([true, false])('trusted: %s', (trusted) => {
  test.each([
    ['adds one of its groups', ({ police }) => ({ add: [police.reserve] })],
    ['adds another such partner', ({ coast }) => ({ add: [coast.crew] })],
    ['changes the priority', () => ({ priority: 200 })],
    ['changes the key', () => ({ groupMasterKeyId: '0000000b' })],
  ])('one that %s is not supported, and changes nothing', async (_, fieldsIn) => {
    const network = await onCall(trusted)
    const regroups = () => network.sites.map(({ system }) => system.regroups())
    const before = regroups()
    expect(await network.fire.send(amend(fieldsIn(network)))).toMatchObject(unsupported)
    await network.mend()
    expect(regroups()).toEqual(before)
    expect(network.fire.system.health().owed).toBe(0)
    for (const site of [network.fire, network.police]) expect(callAt(site)).toBe(network.callId)
  })

  test('crews of the primary and of a new partner join and leave the one call', async () => {
    const { fire, police, medical, groups, callId } = await onCall(trusted)
    await fire.must(amend({ add: [fire.reserve, medical.crew] }))
    expect(groupsAt(medical)).toEqual([...groups, fire.reserve, medical.crew])
    await medical.must({ type: 'JoinCall', by: medical.one, group: incident })
    for (const site of [fire, police, medical]) {
      expect(callAt(site)).toBe(callId)
      expect(site.system.route(site.crew, site.one)).toMatchObject({
        group: incident,
        mayTransmit: true,
      })
    }
    await fire.must(amend({ remove: [medical.crew] }))
    expect([groupsAt(medical), callAt(police)]).toEqual([undefined, callId])
    await fire.must({ type: 'RequestTeardown', group: incident, force: true })
    expect(groupsAt(police)).toBeUndefined()
  })

  test('it is taken out, and the others stay', async () => {
    const { fire, police, callId } = await onCall(trusted)
    await fire.must(amend({ add: [fire.reserve] }))
    await fire.must(amend({ remove: [police.crew] }))
    expect([groupsAt(fire), callAt(fire)]).toEqual([[fire.crew, fire.reserve], callId])
    expect(police.system.route(police.crew, police.one).group).toBe(police.crew)
    expect(fire.system.health().owed).toBe(0)
  })

  test('it withdraws from an amended regroup, which ends it for all', async () => {
    const { fire, police } = await onCall(trusted)
    await fire.must(amend({ add: [fire.reserve] }))
    await police.must({ type: 'WithdrawFromRegroup', group: incident })
    expect([fire, police].map(groupsAt)).toEqual([undefined, undefined])
  })

  test('the owner changes, and an expiry is lifted', async () => {
    const expiresAt = '2026-03-01T12:05:00.000Z'
    const { fire, police, groups, wait } = await onCall(trusted, { expiresAt })
    await fire.must(amend({ owner: fire.one, expiresAt: null }))
    await wait(600_000)
    expect([fire, police].map(groupsAt)).toEqual([groups, groups])
  })
})

withRelease('under a released primary', () => {
  test('a partner cannot take out one group of two', async () => {
    const { fire, police } = await openNetwork({ fire: 'released', police: 'current' })
    const groups = [fire.crew, police.crew, police.reserve]
    await fire.must({ type: 'RequestRegroup', temporaryGroup: incident, groups })
    expect(await police.send(amend({ remove: [police.reserve] }))).toMatchObject(unsupported)
    expect([fire, police].map(groupsAt)).toEqual([groups, groups])
  })
})
