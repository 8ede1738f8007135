import { decider } from '../../../src/domain/index.js'
import { administrator } from '../../../src/testing/index.js'
import { north, regroup, south } from '../groups/fire.js'

test('a timer that fires early changes nothing', () => {
  const rules = decider({ id: 'fire.example', administrators: [administrator] })
  const at = (time) => ({ now: `2026-03-01T${time}Z`, newId: () => 'id' })
  const crew = {
    by: administrator,
    members: [],
    configuration: { name: '', services: { mcptt: {} } },
  }
  const state = [
    ...[north, south].map((group) => ({ type: 'CreateGroup', group, ...crew })),
    regroup({ expiresAt: '2026-03-01T13:00:00Z' }),
  ].reduce(
    (before, command) =>
      rules.decide(command, before, at('12:00')).events.reduce(rules.evolve, before),
    rules.initialState(),
  )
  const eventsAt = (time) => rules.passTime(state, at(time)).events.map(({ type }) => type)
  expect(rules.queries(state).nextDeadline()).toBe('2026-03-01T13:00:00.000Z')
  expect(eventsAt('12:59:59.999')).toEqual([])
  expect(eventsAt('13:00:00.000')).toEqual(['TeardownRequested', 'RegroupTornDown'])
})
