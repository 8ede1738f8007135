import { history, openExport, report, timeline } from '../../src/audit/index.js'
import { openWorld } from '../support/world.js'
import { amended } from './amended.js'
import {
  all,
  archivedBefore,
  ids,
  incident,
  rechained,
  storeOf,
  storedIn,
  timeAt,
} from './incident.js'
import { severalServices } from './services.js'

/** Without deliveries other than the notify's, and with IDs cut to their user part. */
async function story(stores, user, options?) {
  return (await timeline(stores, user, options))
    .filter(({ type }) => type !== 'MessageDelivered')
    .map(
      ({ at, text }) =>
        `${at?.slice(15, 16)} ${text.replace(/ \(sip:[^)]*\)|sip:|@\w+\.example/g, '')}`,
    )
}

test('a group that is named by its ID, as a document without a name makes it, is named once', async () => {
  const { fire } = await openWorld({ fire: {} })
  const [by, group] = ['sip:admin@fire.example', 'sip:quay@fire.example']
  const configuration = {
    name: group,
    services: { mcptt: { priority: 0, protectMedia: true, protectControl: true } },
  }
  await fire.send({
    type: 'CreateGroup',
    by,
    group,
    configuration,
    members: [{ user: ids.engine7 }],
  })
  const [{ text }] = await timeline(fire.store, ids.engine7)
  expect(text).toBe(`Was listed as a member of ${group}, by ${by}.`)
  expect((await report(fire.store)).html).toContain(`{"id":"${group}","isGroup":true}`)
})

test("a radio's timeline has what it did, what it was told, and what befell its group", async () => {
  const { stores } = await incident()
  expect(await story(stores, ids.engine7)).toEqual([
    '0 Was listed as a member of north, by admin.',
    '0 Affiliated to north.',
    '1 Engine 7 asked for the regroup incident, of north and south.',
    '1 The request for the regroup incident was refused (not-authorised): engine-7 may not regroup north.',
    '2 north, south and patrol were joined in the regroup Incident, at the request of admin.',
    '2 Was sent the notify of the regroup Incident, and acknowledged it.',
    '3 Engine 7 started a group call (mcptt) on the regroup Incident.',
    '3 Engine 7 declared an emergency on the regroup Incident.',
    '4 Engine 7 lowered the status of the regroup Incident to normal.',
    '4 The call on the regroup Incident ended.',
    '5 The regroup Incident ended on request.',
    '5 Was sent word of the end of the regroup Incident, and acknowledged it.',
  ])
  expect(await story(stores, ids.ladder2)).toEqual(['0 Was listed as a member of north, by admin.'])
  expect(await story(stores, 'sip:nobody@fire.example')).toEqual([])
  await expect(timeline(stores, 'engine-7')).rejects.toThrow(/sip: or tel:/)
})

test("it names who acted in another system only with that system's log", async () => {
  const { stores } = await incident()
  const period = { from: timeAt(3), to: timeAt(3) }
  const alone = await story(stores[1], ids.car34, period)
  expect(alone.at(-1)).toBe(
    '3 On word from another system, the status of the regroup Incident became emergency.',
  )
  expect((await story(stores, ids.car34, period)).at(-1)).toBe(
    `${alone.at(-1)} By the log of fire.example, it was Engine 7.`,
  )
  expect(await story(stores, ids.car34)).toContain(
    '5 The notify of the regroup Incident never reached this radio.',
  )
})

test('it tells of lost rights, and nothing of a group for the time that they were lost', async () => {
  const told = await story((await severalServices()).stores, ids.engine7, { from: timeAt(7) })
  const [barred, lifted] = ['7 admin barred engine-7.', '8 admin lifted the bar on engine-7.']
  expect(told.slice(told.indexOf(barred), told.indexOf(lifted))).toEqual([
    barred,
    '7 Could not hear North: barred.',
    '7 De-affiliated from North.',
  ])
})

test('a group that an amendment takes out hears of that, and of nothing after it', async () => {
  const told = await story((await amended()).stores, ids.engine12, {
    from: timeAt(5),
    to: timeAt(7),
  })
  expect(told[0]).toMatch(/^5 The regroup .* was amended: South and Patrol went out/)
  expect(told.filter((line) => !line.startsWith('5') && line.includes('amended'))).toEqual([])
})

describe('past damage', () => {
  const later = (one) => ({ ...one, envelope: one.envelope.replace('03:00.000Z', '03:00.001Z') })
  async function damaged(change) {
    const { fire, police } = await incident()
    const log = await storedIn(fire.store)
    const place = log.findIndex(({ type }) => type === 'GroupStatusSet')
    return { place, stores: [storeOf(log.with(place, change(log, place))), police.store] }
  }

  test.each([
    ['a changed time', (log, place) => later(log[place])],
    [
      'a changed time with a new hash',
      (log, place) => rechained(log.with(place, later(log[place])))[place],
    ],
  ])('%s leaves the rest unknown in timeline and history', async (_, change) => {
    const { place, stores } = await damaged(change)
    const entries = await timeline(stores, ids.engine7)
    expect(entries.at(-1)).toMatchObject({ type: 'damaged', revision: place, at: timeAt(3) })
    expect(entries.map(({ type }) => type)).not.toContain('GroupStatusSet')
    expect(await timeline(stores, ids.engine7, { from: timeAt(4) })).toEqual(entries.slice(-1))

    const listed = []
    const listing = async () => {
      for await (const { system, status, unknownFrom } of history(stores))
        listed.push([system, status, unknownFrom])
    }
    await expect(listing()).rejects.toMatchObject({ code: 'broken-chain' })
    expect(listed).toEqual([
      ['fire.example', 'rejected', undefined],
      ['fire.example', 'active', place],
      ['police.example', 'torn-down', undefined],
    ])
  })
})

test('without its archives a log names them, and goes on from how things stood', async () => {
  const { stores } = await incident()
  const whole = await timeline(stores, ids.car34)
  const files = await archivedBefore(3.5, stores)
  expect(
    await timeline([...stores, ...(await Promise.all(files.map(openExport)))], ids.car34),
  ).toEqual(whole)

  const told = await story(stores[1], ids.car34)
  expect(told.slice(0, 2)).toEqual([
    '3 What happened in police.example until then is in the archive old.jsonl, and unknown here.',
    '3 Could by then hear patrol, which was in the regroup Incident.',
  ])
  const later = (entries) => entries.filter(({ at }) => at >= timeAt(4))
  expect(later(await timeline(stores, ids.car34))).toEqual(later(whole))

  const [entry, other] = await all(history(stores[0], { user: ids.engine12, outcome: 'accepted' }))
  expect([entry.name, entry.requestedAt, entry.endedAt, other]).toEqual([
    'Incident',
    timeAt(2),
    timeAt(5),
    undefined,
  ])
  expect(entry.steps[0].revision).toBeGreaterThan(entry.archivedUpTo)
  await expect(all(history(stores, { from: timeAt(1) }))).rejects.toThrow(
    /in the archive old.jsonl/,
  )
})
