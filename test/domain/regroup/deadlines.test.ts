import { decider } from '../../../src/domain/index.js'
import { deadlineKey, isDuration } from '../../../src/domain/tables/deadlines.js'
import { administrator } from '../../../src/testing/index.js'
import { incident, north, regroup, south, twoGroups } from '../groups/fire.js'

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

test('an expiry that is lifted no longer ends the regroup', () => {
  const lift = { type: 'AmendRegroup', by: administrator, group: incident, expiresAt: null }
  const { queries } = twoGroups()
    .after(regroup({ expiresAt: '2026-03-01T13:00:00Z' }), lift)
    .whenTimePasses(2 * 3_600_000)
  expect(queries.regroups().map(({ expiresAt }) => expiresAt)).toEqual([undefined])
})

test.each([
  ['expiry', 'primary', 'group', false],
  ['expiry', 'primary', 'user', false],
  ['plan', undefined, undefined, false],
  ['expiry', 'partner', 'group', true],
  ['expiry', 'primary', 'broadcast', true],
  ['expiry', undefined, undefined, true],
  ['formation', 'primary', 'group', true],
  ['amendment', 'primary', 'group', true],
  ['drain-limit', 'primary', 'group', true],
  ['call-request', 'primary', 'group', true],
])(
  'only a time that a user gave follows the clock: %s, %s, %s',
  (deadline, role, kind, elapses) => {
    const state = { get: () => role && { role, kind } }
    expect(isDuration({ command: { regroupId: 'r', deadline } }, state)).toBe(elapses)
  },
)

test("each call's wait, each other deadline and a plan of the regroup's name run apart", () => {
  const keys = [
    ['call-request', 'voice'],
    ['call-request', 'video'],
    ['expiry'],
    ['amendment'],
    ['plan'],
  ].map(([deadline, callId]) => String(deadlineKey({ regroupId: 'r', deadline, callId })))
  expect(new Set(keys).size).toBe(keys.length)
})
