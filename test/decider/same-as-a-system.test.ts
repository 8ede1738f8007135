import fc from 'fast-check'
import { decider } from '../../src/domain/index.js'
import { memoryStore, openSystem } from '../../src/index.js'
import { manualClock } from '../../src/testing/index.js'
import {
  admin,
  dispatcher,
  east,
  engine1,
  engine2,
  flood,
  incident,
  north,
  south,
} from '../domain/groups/fire.js'

const settings = { id: 'fire.example', administrators: [admin], keyPool: ['0a1b2c3d'] }
const users = [admin, dispatcher, engine1, engine2]
const [ordinary, temporary] = [
  [north, south, east],
  [incident, flood],
]
const one = (values) => fc.constantFrom(...values)
const maybe = (values) => one([undefined, ...values])
const command = (types, fields) =>
  fc.record({
    type: one(types),
    by: one([admin, ...users]),
    id: maybe([undefined, undefined, 'a', 'b']),
    ...fields,
  })

const configuration = { name: 'Crew', services: { mcptt: { inviteMembers: true }, mcdata: {} } }
const roster = (some) => some.map((user) => ({ user, mayRegroup: user === dispatcher }))
const opening = ordinary.flatMap((group) => [
  { type: 'CreateGroup', by: admin, group, configuration, members: roster(users) },
  ...users.slice(1).map((by) => ({ type: 'Affiliate', by, group })),
])
const group = one([...ordinary, ...temporary])
const temporaryGroup = one(temporary)
const anyCommand = fc.oneof(
  command(['SyncGroup'], {
    group,
    configuration: one([configuration]),
    members: fc.subarray(users).map(roster),
  }),
  command(['RequestRegroup', 'StartBroadcast'], {
    temporaryGroup,
    groups: fc.shuffledSubarray(ordinary, { minLength: 1 }),
    priority: maybe([7, 256]),
  }),
  command(['RequestUserRegroup'], { temporaryGroup, users: fc.subarray(users) }),
  command(['RequestTeardown'], { group: temporaryGroup, force: maybe([true]) }),
  command(['SetGroupStatus'], {
    group,
    status: one(['normal', 'normal', 'imminent-peril', 'emergency']),
  }),
  command(['StartCall', 'JoinCall', 'LeaveCall', 'EndCall'], { group }),
  command(['Affiliate', 'Deaffiliate', 'Subscribe', 'DeleteGroup'], { group }),
)
const commands = fc
  .array(anyCommand, { minLength: 15, maxLength: 40 })
  .map((rest) => [...opening, ...rest])

const viewOf = (queries) => ({
  groups: queries.groups(),
  regroups: queries.regroups(),
  members: users.map((user) => queries.member(user)),
  each: [...ordinary, ...temporary].map((id) => [
    queries.group(id),
    queries.call(id),
    queries.dynamicData(id),
    users.map((user) => queries.route(id, user)),
  ]),
})

/** The two sides make different IDs, so each becomes its place among those seen. */
function withoutIds(value) {
  const seen = new Map()
  const text = JSON.stringify(value).replace(/\b[0-9a-f]{8}-[0-9a-f-]{27}\b|made-\d+/g, (id) => {
    if (!seen.has(id)) seen.set(id, seen.size)
    return `#${seen.get(id)}`
  })
  return JSON.parse(text)
}

function decideAll(all, now) {
  const rules = decider(settings)
  let [state, count] = [rules.initialState(), 0]
  const steps = all.map((next) => {
    const { answer, events } = rules.decide(next, state, { now, newId: () => `made-${++count}` })
    state = JSON.parse(JSON.stringify(events)).reduce(rules.evolve, state)
    return { state, answer, events, view: viewOf(rules.queries(state)) }
  })
  return { rules, steps }
}

test('the decider and a running system give the same answers, events and queries', async () => {
  const outcomes = new Set()
  const property = fc.asyncProperty(commands, async (all) => {
    const clock = manualClock()
    const system = await openSystem({ ...settings, store: memoryStore(), clock })
    const live = []
    for (const next of all) live.push({ answer: await system.send(next), view: viewOf(system) })
    const recorded = []
    for await (const event of system.follow(0)) {
      if (recorded.push(event) > system.head().revision) break
    }
    await system.close()

    const { rules, steps } = decideAll(all, new Date(clock.now()).toISOString())
    const decided = steps.flatMap(({ events }) =>
      events.map(({ envelope, ...event }) => (void envelope, event)),
    )
    expect(withoutIds([steps.map(({ answer, view }) => ({ answer, view })), decided])).toEqual(
      withoutIds([live, recorded.map(({ event }) => event)]),
    )
    const followed = recorded.reduce(rules.evolve, rules.initialState())
    expect(viewOf(rules.queries(followed))).toEqual(live.at(-1).view)
    for (const { answer } of live) outcomes.add(answer.code ?? (answer.regroupId && 'regrouped'))
  })
  await fc.assert(property, { seed: 13, numRuns: 12 })
  expect([...outcomes]).toEqual(
    expect.arrayContaining([
      'regrouped',
      'command-id-reused',
      'invalid-command',
      'group-regrouped',
    ]),
  )
})

test('an old state stays as it was, also when other histories go on from it', () => {
  const now = '2026-03-01T12:00:00Z'
  const property = fc.property(commands, anyCommand, (all, other) => {
    const { rules, steps } = decideAll(all, now)
    for (const { state } of steps) {
      rules.decide(other, state, { now, newId: () => 'other' }).events.reduce(rules.evolve, state)
    }
    expect(steps.map(({ state }) => viewOf(rules.queries(state)))).toEqual(
      steps.map(({ view }) => view),
    )
  })
  fc.assert(property, { seed: 14, numRuns: 8 })
})
