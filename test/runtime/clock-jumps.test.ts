import { randomUUID } from 'node:crypto'
import { decider } from '../../src/domain/index.js'
import { memoryStore, openReader } from '../../src/index.js'
import { manualClock } from '../../src/testing/index.js'
import { release, withRelease } from '../interop/release.js'
import { openWorld } from '../support/world.js'
import { affiliate, by, create, id, regroup, sendAll, site, teardown, uri } from './fixtures.js'

const [second, minute, hour, year] = [1000, 60_000, 3_600_000, 365 * 86_400_000]
const iso = (ms) => new Date(ms).toISOString()
const rules = { drainTimeoutMs: 10 * minute, maxBroadcastMs: 10 * minute }
const bothWays = [year, -year, 7 * second, -7 * second, 2 * second, -2 * second]

/** Another host's view of the same passing time. */
const offBy = (clock, ms) => ({ ...clock, now: () => clock.now() + ms })
/** A clock as a program written for the first release has it. */
const plain = ({ now, setTimer }) => ({ now, setTimer })

const crews = [create('a', ['one']), create('b'), affiliate('one', 'a')]
const draining = [
  ...crews,
  regroup('t', ['a', 'b']),
  { type: 'StartCall', by: uri('one'), group: uri('t') },
  teardown('t'),
]
const broadcasting = [...crews, { ...regroup('t', ['a', 'b']), type: 'StartBroadcast' }]

async function endsAfter(ms, clock, system) {
  await clock.advance(ms - 1, system.idle)
  expect(system.regroups()).toHaveLength(1)
  await clock.advance(1, system.idle)
  expect(system.regroups()).toEqual([])
}

describe.each([
  ['a drain', draining],
  ['a broadcast', broadcasting],
])('%s lasts its time', (_, commands) => {
  test.each(bothWays)('through a jump of %d ms', async (jump) => {
    for (const kind of [(clock) => clock, plain]) {
      const { clock, open } = site()
      const system = await open({ ...rules, clock: kind(clock) })
      await sendAll(system, ...commands)
      await clock.advance(minute, system.idle)
      clock.jump(jump)
      await sendAll(system, create('c'))
      await endsAfter(9 * minute, clock, system)
    }
  })

  test.each([year, -year])('through a jump of %d ms and a restart', async (jump) => {
    for (const snapshotEvery of [0, 1]) {
      const { clock, open } = site()
      const first = await open({ ...rules, snapshotEvery })
      await sendAll(first, ...commands)
      await clock.advance(minute, first.idle)
      clock.jump(jump)
      await first.close()
      await clock.advance(minute)
      await endsAfter(8 * minute, clock, await open(rules))
    }
  })

  test.each(bothWays)('at a process whose clock is off by %d ms', async (skew) => {
    const { clock, open } = site()
    const [dying, other] = [await open(rules), await open({ ...rules, clock: offBy(clock, skew) })]
    await sendAll(dying, ...commands)
    await dying.close()
    await endsAfter(10 * minute, clock, other)
  })
})

test.each([year, -year])(
  'the wait for a partner and its lease outlast a jump of %d ms',
  async (ms) => {
    const world = await openWorld({ fire: {}, police: {} })
    const { fire, police, clock } = world
    const groups = [await fire.group('north'), await police.group('east')]
    world.intercept = ({ type }) => (type === 'RegroupRequest' ? undefined : 'lose')
    const answer = fire.system.send({ type: 'RequestRegroup', by: fire.admin, groups })
    await world.advance(second)
    clock.jump(ms)
    await world.advance(4 * second - 1)
    expect(fire.system.regroups()).toHaveLength(1)
    await world.advance(1)
    expect(await answer).toMatchObject({ code: 'partner-unreachable' })
    await world.advance(5 * second - 1)
    expect(police.system.regroups()).toHaveLength(1)
    await world.advance(1)
    expect(police.system.regroups()).toEqual([])
  },
)

test.each([year, -year])('a repeat window keeps its length through a jump of %d ms', async (ms) => {
  const { clock, open } = site()
  let system = await open()
  const command = { ...create('a'), id: 'once' }
  await sendAll(system, command)
  clock.jump(ms)
  await system.close()
  system = await open()
  await clock.advance(hour - 1)
  await sendAll(system, create('b'), command)
  await clock.advance(1)
  expect(await system.send(command)).toMatchObject({ code: 'group-id-in-use' })
})

test.each([
  [2 * hour, -2 * hour],
  [year, -year],
  [2 * hour, -year],
])('a repeat window outlasts a boot %d ms ahead and then a jump of %d ms', async (ahead, back) => {
  const { clock, open } = site()
  const command = { ...create('a'), id: 'once' }
  const first = await open()
  await sendAll(first, command)
  await first.close()
  clock.jump(ahead)
  const system = await open()
  clock.jump(back)
  await sendAll(system, command)
  await clock.advance(hour - 1, system.idle)
  await sendAll(system, create('b'), command)
  await clock.advance(1)
  expect(await system.send(command)).toMatchObject({ code: 'group-id-in-use' })
})

test('a process that starts between a jump and its record does not undo that', async () => {
  const { clock, store, open, events } = site()
  const command = { ...create('a'), id: 'once' }
  let land
  const landing = new Promise((resolve) => (land = resolve))
  const append = async (stream, batch) => {
    if (batch[0].type === 'ClockCorrected') await landing
    return store.append(stream, batch)
  }
  const first = await open({ store: { ...store, append } })
  await sendAll(first, command)
  clock.jump(year)
  const slow = first.send(create('b'))
  const second = await open()
  await clock.advance(minute)
  land()
  await slow
  await sendAll(second, create('c'), command)
  const corrections = (await events()).filter(({ event }) => event.type === 'ClockCorrected')
  expect(corrections.map(({ event }) => event.byMs)).toEqual([year])
})

test('time that the log has shown to pass is not taken back by a jump', async () => {
  const { clock, open } = site()
  const command = { ...create('a'), id: 'once' }
  const first = await open()
  await sendAll(first, command)
  await first.close()
  await clock.advance(40 * minute)
  const system = await open()
  await sendAll(system, create('b'))
  for (const name of ['c', 'd']) {
    clock.jump(-hour)
    await sendAll(system, create(name))
  }
  await clock.advance(20 * minute - 1)
  await sendAll(system, command)
  await clock.advance(1)
  expect(await system.send(command)).toMatchObject({ code: 'group-id-in-use' })
})

test.each([
  [20 * minute, 40 * minute],
  [-20 * minute, 80 * minute],
])('an expiry follows the clock through a jump of %d ms', async (jump, left) => {
  const { clock, open } = site()
  const system = await open()
  await sendAll(system, ...crews, regroup('t', ['a', 'b'], { expiresAt: iso(clock.now() + hour) }))
  clock.jump(jump)
  await endsAfter(left, clock, system)
})

test.each([
  ['while it runs', false],
  ['while it is stopped', true],
])('a system recovers from an event a year ahead, the clock put right %s', async (_, restarts) => {
  const { clock, open, events } = site()
  // With this clock the jump forward leaves no record, as in the first release.
  let system = await open({ ...rules, clock: plain(clock) })
  await sendAll(system, ...draining)
  clock.jump(year)
  await sendAll(system, create('c'))
  if (restarts) await system.close()
  clock.jump(-year)
  if (restarts) system = await open(rules)

  const at = iso(clock.now())
  expect(system.health()).toMatchObject({ status: 'ok', clockJump: { byMs: -year, at } })
  const expiresAt = iso(clock.now() + 5 * minute)
  await sendAll(system, create('d'), regroup('u', ['c', 'd'], { expiresAt }))
  expect(system.errors.map(({ code }) => code)).toEqual(['clock-jumped'])
  expect(system.errors[0].message).toContain('back by 365 days')
  const all = await events()
  const after = all.slice(all.findIndex(({ event }) => event.type === 'ClockCorrected'))
  expect(after[0].event).toEqual({ type: 'ClockCorrected', byMs: -year })
  expect(new Set(after.map(({ envelope }) => envelope.at))).toEqual(new Set([at]))

  await clock.advance(5 * minute, system.idle)
  await endsAfter(5 * minute, clock, system)
  await clock.advance(hour, system.idle)
  expect(system.health().clockJump).toBeUndefined()
})

withRelease('a store that the release dated a year ahead', () => {
  test('has true times and running timeouts after the upgrade', async () => {
    const { clock, store, open, events } = site()
    const old = await release().openSystem({ id, store, clock, administrators: [by], ...rules })
    clock.jump(year)
    await sendAll(old, create('z'))
    clock.jump(-year)
    await sendAll(old, ...draining)
    await old.close()
    const system = await open(rules)
    await endsAfter(10 * minute, clock, system)
    expect((await events()).at(-1).envelope.at).toBe('2026-03-01T12:10:00.000Z')
  })
})

test.each([
  [20 * minute, 40 * minute],
  [-20 * minute, 80 * minute],
])("a plan's start follows the clock through a jump of %d ms", async (jump, left) => {
  const { clock, open } = site()
  const system = await open()
  const request = { type: 'RequestRegroup', groups: [uri('a'), uri('b')] }
  const startsAt = iso(clock.now() + hour)
  await sendAll(system, ...crews, { type: 'SavePlan', by, name: 'p', request, startsAt })
  clock.jump(jump)
  await clock.advance(left - 1, system.idle)
  expect(system.regroups()).toEqual([])
  await clock.advance(1, system.idle)
  expect(system.regroups()).toHaveLength(1)
})

test('processes on one host record its jump once, and a reader shows it', async () => {
  const { clock, store, open, types } = site()
  const all = [await open(), await open(), await openReader({ id, store, clock })]
  await sendAll(all[0], create('a'))
  clock.jump(hour)
  expect(all.map((one) => one.health().clockJump?.byMs)).toEqual([hour, hour, hour])
  await Promise.all([sendAll(all[0], create('b')), sendAll(all[1], create('c'))])
  expect((await types()).filter((type) => type === 'ClockCorrected')).toHaveLength(1)
  await all[2].close()
})

test.each([
  [4 * second, 0],
  [-year, 5],
])('processes %d ms apart take turns with %d corrections, and then rest', async (skew, count) => {
  const { clock, open, types } = site()
  const both = [await open(), await open({ clock: offBy(clock, skew) })]
  for (let turn = 0; turn < 6; turn++) await sendAll(both[turn % 2], create(`g${turn}`))
  expect(both.map(({ errors }) => errors.length)).toEqual(count ? [1, 1] : [0, 0])
  await clock.advance(hour, both[0].idle)
  expect((await types()).filter((type) => type === 'ClockCorrected')).toHaveLength(count)
})

test.each([year, -year])('the age of an owed message ignores a jump of %d ms', async (ms) => {
  const { clock, open } = site(memoryStore(), manualClock())
  const system = await open({ deliver: undefined })
  await sendAll(system, create('a'))
  await clock.advance(minute)
  clock.jump(ms)
  expect(system.health().oldestOwedMs).toBe(minute)
  await system.close()
  expect((await open({ deliver: undefined })).health().oldestOwedMs).toBe(minute)
})

test.each([
  ['that it finds', -year, undefined, 0],
  ['that its host tells of', year, year, minute],
])('the decider corrects a jump %s', (_, jump, jumpedMs, passed) => {
  const { initialState, decide, evolve, passTime, queries } = decider({
    id,
    administrators: [by],
    ...rules,
  })
  const start = Date.parse('2026-03-01T12:00:00Z')
  let state = initialState()
  for (const command of draining)
    state = decide(command, state, { now: iso(start), newId: randomUUID }).events.reduce(
      evolve,
      state,
    )
  const now = start + passed + jump
  const { events } = passTime(state, { now: iso(now), jumpedMs, newId: randomUUID })
  expect(events).toMatchObject([{ type: 'ClockCorrected', byMs: jump, envelope: { at: iso(now) } }])
  expect(queries(events.reduce(evolve, state)).nextDeadline()).toBe(iso(now + 10 * minute - passed))
})
