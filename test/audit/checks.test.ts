// Each check is made to fail in a real system, and `explain` must name that one.
import { explain } from '../../src/audit/index.js'
import { openWorld } from '../support/world.js'

const uri = (name) => (name.includes(':') ? name : `sip:${name}@fire.example`)
const [north, south, spare, incident] = ['north', 'south', 'spare', 'incident'].map(uri)
const patrol = 'sip:patrol@police.example'
const groupMasterKeyId = '0a000001'
const whole = (services) => ({ groupMasterKeyId, configuration: { name: 'Whole', services } })
const tooLarge = Array(200).fill({ namespace: 'urn:x', name: 'a', text: 'x'.repeat(1000) })
const unprotected = { security: { protectMedia: false } }
const floor = { securityFloor: { protectMedia: true } }

/** `before` adds what the request needs: at the partner if it is given settings, else at the primary. */
async function explained({ settings = {}, before = () => undefined, groups, ...fields }, police?) {
  const world = await openWorld({ fire: settings, police: police ?? {} })
  const { fire } = world
  await fire.group('north', ['engine'])
  await fire.group('south', ['ladder'])
  await before(police ? world.police : fire, world)
  const asked = fields.users ? { type: 'RequestUserRegroup' } : { type: 'RequestRegroup', groups }
  const answer = await fire.send({ temporaryGroup: incident, ...asked, ...fields })
  const all = await explain([fire.store, world.police.store], fields.temporaryGroup ?? incident)
  const at = (id) => all.at(-1).checks.filter(({ system }) => system === id)
  return { answer, primary: at(fire.id), partner: at(world.police.id) }
}

const results = (checks) => checks.map(({ result }) => result[0]).join('')
const failing = (checks) => checks.find(({ result }) => result === 'failed').check
/** So many passed, one failed, and the rest of `all` were not reached. */
const failsAt = (index, all) => `${'p'.repeat(index)}f`.padEnd(all, 'n')

const third = (fields) => (side) => side.group('third', ['pilot'], fields)
const lender = third({
  configuration: { name: 'Spare', preconfiguredOnly: true, services: { mcptt: {} } },
})
const disabled = third({
  configuration: { name: 'Off', onNetworkDisabled: true, services: { mcptt: {} } },
})
const videoOnly = third({ configuration: { name: 'Video', services: { mcvideo: {} } } })
const inEmergency = async (side) => {
  const group = await third()(side)
  await side.send({ type: 'SetGroupStatus', by: side.uri('pilot'), group, status: 'emergency' })
}
const regrouped = async (side) => {
  const groups = [await third()(side), await side.group('fourth')]
  await side.send({ type: 'RequestRegroup', groups, temporaryGroup: side.uri('other') })
}
const withThird = (before) => ({ before, groups: [north, uri('third')] })

// In the order of docs/reference.md.
const atThePrimary = [
  [/too large/, { groupMasterKeyId, template: { extensions: tooLarge } }],
  [/expiry/, { expiresAt: '2000-01-01T00:00:00Z' }],
  [/two groups or more/, { groups: [north, north] }],
  [/saved template/, { savedTemplate: 'none' }],
  [/one source/, { ...whole({ mcptt: {} }), template: {} }],
  [/preconfigured group exists/, { preconfiguredGroup: spare }],
  [/key identifier/, { template: {} }],
  [/key is usable/, { groupMasterKeyId, settings: { keyPool: ['0b000001'] } }],
  [/are known/, { groups: [north, spare] }],
  [/requester/, { by: uri('engine') }],
  [/is temporary/, { before: regrouped, groups: [north, uri('other')] }],
  [/another regroup/, withThird(regrouped)],
  [/preconfigured use/, withThird(lender)],
  [/disabled/, withThird(disabled)],
  [/emergency/, withThird(inEmergency)],
  [/services are common/, withThird(videoOnly)],
  [/ID is free/, { temporaryGroup: uri('third'), before: third() }],
  [/supplied configuration/, whole({ mcvideo: {} })],
  [/valid/, whole({ mcptt: { minimumToStart: 3, maxParticipants: 2 } })],
  [/floor/, { ...withThird(third(floor)), ...unprotected }],
  [
    /as requested/,
    {
      ...withThird(third({ mcptt: { priority: 200 } })),
      groups: [uri('third'), north],
      groupMasterKeyId,
      template: { services: { mcptt: { priority: 10 } } },
      settings: { strictRequests: true },
    },
  ],
  [/policy/, { settings: { policy: () => ({ code: 'no', message: 'No.' }) } }],
]

test.each(atThePrimary.map((row, index) => [...row, index]))(
  'at the primary, %s fails after those before it have passed',
  async (name, fields, index) => {
    const { primary } = await explained({ groups: [north, south], ...fields })
    expect(failing(primary)).toMatch(name)
    const ofPreconfigured = fields.preconfiguredGroup ? 2 : 0
    expect(results(primary)).toBe(failsAt(index, atThePrimary.length + ofPreconfigured))
  },
)

test.each([
  [/saved template/, 'template-and-configuration', { savedTemplate: 'flood', template: {} }],
  [/one source/, 'template-and-configuration', { preconfiguredGroup: spare, groupMasterKeyId }],
  [/preconfigured group exists/, 'not-preconfigured', { preconfiguredGroup: north }],
  [/are known/, 'no-local-group', { groups: [patrol, 'sip:traffic@police.example'] }],
  [/services are common/, 'service-not-common', { services: ['mcvideo'] }],
  [/two groups or more/, 'invalid-command', { users: [uri('admin')] }],
  [/valid/, 'invalid-configuration', { groupMasterKeyId, template: { preconfiguredOnly: true } }],
])('%s also answers for %s', async (name, code, fields) => {
  const { answer, primary } = await explained({ groups: [north, south], ...fields })
  expect([answer.code, failing(primary)]).toEqual([code, expect.stringMatching(name)])
  expect(results(primary)).toMatch(/^p+fn+$/)
})

test('a user regroup shows no check that is about groups', async () => {
  const { primary } = await explained({ users: [uri('engine')] })
  expect(results(primary)).toBe('p'.repeat(atThePrimary.length - 6 + 2))
  const before = (side) => side.send({ type: 'BarUser', user: uri('engine') })
  expect(failing((await explained({ users: [uri('engine')], before })).primary)).toMatch(/barred/)
})

const theirs = 'sip:third@police.example'

test.each([
  [/shared/, 0, { before: third({ sharedWith: [] }) }],
  [/is temporary/, 1, { before: regrouped, groups: [north, 'sip:other@police.example'] }],
  [/another regroup/, 2, { before: regrouped }],
  [/preconfigured use/, 3, { before: lender }],
  [/disabled/, 4, { before: disabled }],
  [/emergency/, 5, { before: inEmergency }],
  [/key is usable here/, 8, { before: third(), groupMasterKeyId }],
])('at a partner, %s fails, and the primary shows the refusal', async (name, index, fields) => {
  const police = { keyPool: ['0b000001'] }
  const { primary, partner } = await explained({ groups: [north, theirs], ...fields }, police)
  expect([failing(partner), failing(primary)]).toEqual([
    expect.stringMatching(name),
    'Every partner agrees',
  ])
  expect(results(partner)).toBe(failsAt(index, 12))
  expect(results(primary)).toBe(failsAt(index < 8 ? 17 : 22, 23))
})

test("a check that fails on a partner's groups leaves those passed that came before the hold", async () => {
  const { primary, partner } = await explained({ before: videoOnly, groups: [north, theirs] }, {})
  expect(failing(primary)).toMatch(/services are common/)
  expect(results(primary)).toBe(`${'p'.repeat(15)}fpnnnnn`)
  expect([results(partner), failing(partner)]).toEqual([
    failsAt(8, 13),
    'Nobody gives the regroup up',
  ])
})

test('a silent partner fails the regroup after the checks before the hold', async () => {
  const world = await openWorld({ fire: {}, police: {} })
  const groups = [await world.fire.group('north'), await world.police.group('patrol')]
  world.intercept = ({ to }) => (to === 'partner' ? 'lose' : undefined)
  const answer = world.fire.send({ type: 'RequestRegroup', groups })
  await world.settle()
  await world.advance(10_000)
  expect((await answer).code).toBe('partner-unreachable')
  const [{ checks }] = await explain(world.fire.store, north)
  expect([results(checks), failing(checks)]).toEqual([
    failsAt(17, 23),
    'The other systems answer in time',
  ])
})
