import { completeSettings } from '../../../src/domain/configuration/system-settings.js'
import { decideDeadline } from '../../../src/domain/decide.js'
import { Bench } from '../../../src/testing/kit/bench.js'
import { aGroup } from '../../../src/testing/index.js'
import { north, regroup, south } from '../groups/fire.js'

test('a timer that fires early, or for a deadline that is not set, changes nothing', () => {
  const bench = new Bench()
  for (const event of [...aGroup(north), ...aGroup(south)]) bench.record(event)
  bench.send(regroup({ expiresAt: '2026-03-01T13:00:00Z' }))
  const settings = completeSettings({ id: 'fire.example' })
  const eventsAt = (time, deadline) => {
    const context = { now: `2026-03-01T${time}Z`, settings, commandId: '', newId: () => '' }
    const passed = { type: 'PassDeadline', regroupId: 'id-1', deadline } as const
    return decideDeadline(passed, bench.rows, context).map(({ type }) => type)
  }
  expect(eventsAt('12:59:59.999', 'expiry')).toEqual([])
  expect(eventsAt('13:00:00.000', 'drain-limit')).toEqual([])
  expect(eventsAt('13:00:00.000', 'expiry')).toEqual(['TeardownRequested', 'RegroupTornDown'])
})
