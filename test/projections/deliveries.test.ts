import { engine1, engine2, incident, ladder, outsider } from '../domain/groups/fire.js'
import { openWorld } from '../support/world.js'

async function regroupWith(intercept) {
  const world = await openWorld()
  const { fire } = world
  const groups = [
    await fire.group('north', ['engine-1', 'engine-2', 'ladder-3']),
    await fire.group('south'),
  ]
  world.intercept = intercept
  await fire.send({ type: 'RequestRegroup', groups, temporaryGroup: incident })
  return world
}
const notified = async ({ fire }) =>
  (await fire.events()).filter(({ type, to }) => type === 'RegroupNotified' && to === 'members')

test('only the members that were not reached are tried again, under the same message ID', async () => {
  const reports = [{ acknowledged: [engine1, outsider], failed: [ladder] }, { failed: [ladder] }]
  const world = await regroupWith(({ to }) => (to === 'members' ? reports.shift() : undefined))
  await world.advance(120_000)
  const attempts = world.fire.sent('RegroupNotify', 'members')
  expect(attempts.map(({ users }) => users)).toEqual([
    [engine1, engine2, ladder],
    [ladder],
    [ladder],
  ])
  expect(new Set(attempts.map(({ id }) => id)).size).toBe(1)
  expect((await notified(world)).map(({ users, acknowledged }) => [users, acknowledged])).toEqual([
    [[engine1, engine2], [engine1]],
    [[ladder], undefined],
  ])
})

test('no member is told while the service server cannot be reached', async () => {
  const world = await regroupWith(({ to }) => {
    if (to === 'service-server') throw new Error('Down')
  })
  await world.advance(10_000)
  expect(world.fire.sent('RegroupNotify')).toEqual([])
  world.intercept = () => undefined
  await world.advance(120_000)
  expect(world.fire.sent('RegroupNotify').map(({ to }) => to)).toEqual([
    'service-server',
    'members',
  ])
})
