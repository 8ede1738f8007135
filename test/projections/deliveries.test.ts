import {
  type Owed,
  findNaming,
  inOrderOwed,
  owed,
  owedTo,
  put,
  takeOff,
} from '../../src/projections/outbox/owed.js'
import { Rows } from '../../src/projections/state/rows.js'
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

describe('the messages that are owed', () => {
  const topic = 'call 1'
  const units = (count) => Array.from({ length: count }, (_, n) => `unit-${n}`)
  const row = (id, users, revision = 1): Owed => ({
    topic,
    since: '2026-03-01T12:00:00.000Z',
    message: { type: 'CallRelease', to: 'members', id, revision, users, callId: '1' },
  })
  const idsFor = (rows, user) => owedTo(rows, topic, user).map(({ message }) => message.id)
  const kept = (rows) =>
    [...rows.collections.keys()].filter((name) => [...rows.all({ name })].length > 0).sort()

  test('go by revision, and then by their place among those of the event', () => {
    const inOrder = [
      [9, 2],
      [9, 10],
      [9, 11],
      [10, 0],
      [10, 1],
    ].map(([revision, place]) => row(`fire.example:time:${revision}:${place}`, [], revision))
    expect([3, 1, 4, 0, 2].map((index) => inOrder[index]).sort(inOrderOwed)).toEqual(inOrder)
  })

  test.each([3, 100])('are found by each of %i users, until that user is taken off', (count) => {
    const rows = new Rows()
    put(rows, row('first', units(count)))
    expect(takeOff(rows, rows.get(owed, 'first'), ['unit-0', 'stranger'])).toEqual(['unit-0'])
    put(rows, row('second', ['unit-0', 'unit-1']))
    expect([...findNaming(rows, topic, 'members', ['unit-2', 'unit-0', 'stranger'])]).toEqual([
      ['first', ['unit-2']],
      ['second', ['unit-0']],
    ])
    expect(idsFor(rows, 'unit-1')).toEqual(['first', 'second'])
    takeOff(rows, rows.get(owed, 'first'))
    expect(units(3).map((user) => idsFor(rows, user))).toEqual([['second'], ['second'], []])
    takeOff(rows, rows.get(owed, 'second'))
    expect(kept(rows)).toEqual([])
  })

  test('to a crowd are not read through for one who was left behind', () => {
    const rows = new Rows()
    put(rows, row('first', units(100)))
    takeOff(rows, rows.get(owed, 'first'), ['unit-0'])
    const readThrough = jest.spyOn(rows, 'under')
    expect(idsFor(rows, 'unit-1')).toEqual(['first'])
    expect(readThrough).not.toHaveBeenCalled()
  })

  test.each([
    ['a few, of whom some are left behind', 3, ['unit-0']],
    ['a crowd that is reached all at once', 100, undefined],
  ])('need no index for %s', (_, count, reached) => {
    const rows = new Rows()
    for (const id of ['first', 'second']) put(rows, row(id, units(count)))
    takeOff(rows, rows.get(owed, 'first'), reached)
    expect(kept(rows)).toEqual(['filed', 'owed'])
  })
})
