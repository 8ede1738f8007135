// The fields that `AnswerTo` calls required are there, however the answer comes about.
import { openWorld } from '../support/world.js'

const formed = {
  outcome: 'accepted',
  regroupId: expect.any(String),
  temporaryGroup: expect.any(String),
  configuration: expect.objectContaining({ name: expect.any(String) }),
  warnings: expect.any(Array),
}
const broadcast = { ...formed, callId: expect.any(String) }

/** A repeat is answered from the stored receipt, so it is asked of a restarted system. */
async function expectAnswer(side, command, expected) {
  const first = await side.send({ ...command, id: 'once' })
  expect(first).toEqual(expected)
  await side.restart()
  expect(await side.send({ ...command, id: 'once' })).toEqual(first)
}

test.each([
  ['RequestRegroup', 'fire', formed],
  ['RequestRegroup', 'police', formed],
  ['StartBroadcast', 'fire', broadcast],
  ['StartBroadcast', 'police', broadcast],
])('an accepted %s with a group of %s says what was formed', async (type, other, expected) => {
  const world = await openWorld({ fire: {}, police: {} })
  const groups = [await world.fire.group('a', ['ann']), await world[other].group('b', ['bob'])]
  await expectAnswer(world.fire, { type, groups }, expected)
})

test('an accepted RequestUserRegroup says what was formed', async () => {
  const { fire } = await openWorld()
  await fire.group('a', ['ann', 'bob'])
  const users = [fire.uri('ann'), fire.uri('bob')]
  await expectAnswer(fire, { type: 'RequestUserRegroup', users }, formed)
})

test.each([1, 10_000])('an accepted CreateGroup of %i members names the group', async (length) => {
  const { fire } = await openWorld()
  const members = Array.from({ length }, (_, index) => ({ user: fire.uri(`u${index}`) }))
  const configuration = { name: 'a', services: { mcptt: {} } }
  const expected = { outcome: 'accepted', group: expect.stringMatching(/^sip:group-/) }
  await expectAnswer(fire, { type: 'CreateGroup', members, configuration }, expected)
})
