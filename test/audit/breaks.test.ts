import { explain, exportCsv, history, report, stateAt, verify } from '../../src/audit/index.js'
import { collect, create, regroup, sendAll, site, teardown, uri } from '../runtime/fixtures.js'
import { restored } from '../support/restore.js'
import { minute, timeAt } from './incident.js'

const year = 365 * 1440 * minute

/** Minute 0: groups. 1: `t`. 2: `u`, by a wrong clock. 3: the clock is put right. 4 and 5: both end. */
async function wrongFor(jump, { isRecorded }) {
  const { clock, store, open } = site()
  const system = await open({ clock: isRecorded ? clock : { ...clock, elapsed: undefined } })
  const steps = [
    () => sendAll(system, ...['a', 'b', 'c', 'd'].map((name) => create(name))),
    () => sendAll(system, regroup('t', ['a', 'b'])),
    () => (clock.jump(jump), sendAll(system, regroup('u', ['c', 'd']))),
    () => (clock.jump(-jump), sendAll(system, create('e'))),
    () => sendAll(system, teardown('u')),
    () => sendAll(system, teardown('t')),
  ]
  for (const step of steps) {
    await step()
    await clock.advance(minute)
  }
  return store
}

describe.each([
  ['a year ahead', year, true],
  ['a year behind', -year, true],
  ['a year ahead, with no record of the jump', year, false],
])('a log that was %s', (_, jump, isRecorded) => {
  test('gives the state at each true time', async () => {
    const store = await wrongFor(jump, { isRecorded })
    const live = []
    for (const minutes of [0.5, 1.5, 3.5, 4.5, 5.5])
      live.push((await stateAt(store, timeAt(minutes))).systems[0].regroups.length)
    expect(live).toEqual([0, 1, 2, 1, 0])
  })

  test('is verified, with the correction named', async () => {
    const [{ verified, head, caveats }] = await verify(await wrongFor(jump, { isRecorded }))
    expect([verified, head.at]).toEqual([true, timeAt(5)])
    const way = jump > 0 ? 'back' : 'forward'
    expect(caveats).toContainEqual(expect.stringContaining(`${way} by 365 days, to ${timeAt(3)}`))
  })

  test('has true times after it in history and CSV', async () => {
    const store = await wrongFor(jump, { isRecorded })
    const entries = await collect(history(store, { from: timeAt(3.5), to: timeAt(3.6) }))
    expect(entries.map(({ endedAt }) => endedAt)).toEqual([timeAt(5), timeAt(4)])
    expect(entries[1].steps).toContainEqual(
      expect.objectContaining({ type: 'ClockCorrected', at: timeAt(3) }),
    )
    const csv = (await collect(exportCsv(store))).join('')
    expect(csv).toMatch(/2026-03-01 12:03:00.*ClockCorrected.*Clock corrected/)
  })

  test('has a report of five minutes', async () => {
    const { html } = await report(await wrongFor(jump, { isRecorded }))
    const times = Array.from(html.matchAll(/\b1[78]\d{11}\b/g), ([ms]) =>
      new Date(Number(ms)).toISOString(),
    ).sort()
    expect([times[0], times.at(-1)]).toEqual([timeAt(0), timeAt(5)])
    expect(html).toContain('Clock corrected')
  })
})

test('a restore shows in the history of each live regroup and in the report', async () => {
  const { clock, store, open } = site()
  const first = await open()
  const loud = create('c', [], {
    configuration: { name: 'c', services: { mcptt: { priority: 9 } } },
  })
  await sendAll(first, create('a'), create('b'), loud, create('d'), regroup('t', ['a', 'b']))
  await first.close()
  await clock.advance(minute)
  const target = await restored(store, clock)
  await sendAll(await site(target, clock).open(), regroup('u', ['c', 'd']))

  const [{ steps }] = await collect(history(target))
  expect(steps).toContainEqual(
    expect.objectContaining({
      type: 'SystemRestored',
      at: timeAt(1),
      summary: expect.stringContaining(timeAt(0)),
    }),
  )
  expect((await report(target)).html).toContain('was restored from a backup')
  const [{ values, differences }] = await explain(target, uri('u'))
  expect(differences).toEqual([])
  expect(values.find(({ setting }) => setting.endsWith('priority')).author.by).toBe(uri('admin'))
})
