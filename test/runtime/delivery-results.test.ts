import { openWorld } from '../support/world.js'

test.each([
  ['a misspelt report', ({ users }) => users && { faild: users }, 1],
  ['a response that is not ok', () => new Response(null, { status: 500 }), 2],
  ['a response that is ok', () => new Response(null, { status: 204 }), 0],
])('after %s, what may not have arrived stays owed', async (_, result, owed) => {
  const world = await openWorld()
  world.intercept = result
  await world.fire.group('north', ['engine-1'])
  expect(world.fire.system.health().owed).toBe(owed)
  expect([...new Set(world.errors.map(({ code }) => code))]).toEqual(
    owed ? ['delivery-failed'] : [],
  )
})
