import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { openStore } from '../../../src/adapters/open-store.js'
import { run } from '../../../src/cli/scenario/run.js'
import { onStore } from '../../../src/cli/scenario/environment.js'
import { memoryStore } from '../../../src/index.js'
import { folderWith, jsonLines, projectRoot } from '../../support/cli.js'
import { startDouble } from '../../support/eventstoredb/double.js'
import { eventsIn } from '../../support/world.js'
import { printed } from '../printed.js'

const by = 'sip:admin@fire.example'
const engine = 'sip:engine-7@fire.example'
const [north, south, both] = ['north', 'south', 'both'].map((name) => `sip:${name}@fire.example`)
const fire = { id: 'fire.example', administrators: [by], partners: [{ id: 'police.example' }] }
const create = (group, mcptt = {}, name = 'Crew') => ({
  type: 'CreateGroup',
  by,
  group,
  members: [{ user: engine }],
  configuration: { name, services: { mcptt } },
})
const regroup = { type: 'RequestRegroup', by, groups: [north, south], temporaryGroup: both }
const withPolice = { ...regroup, groups: [north, 'sip:patrol@police.example'] }
const ready = [
  create(north, { priority: 10 }),
  create(south, { priority: 200, protectMedia: false }),
  { type: 'Affiliate', by: engine, group: north },
]
const incident = join(projectRoot, 'examples', 'incident.yaml')
const newStore = () => join(folderWith(), 'store.db')

function running(steps, { json = true, store = undefined, ...scenario } = {}) {
  const text = JSON.stringify({ systems: [fire], ...scenario, steps }, null, 1)
  return printed(() => run(join(folderWith({ 's.json': text }), 's.json'), { json, store }))
}
const stepsOf = async (...args) => jsonLines((await running(...args)).stdout)

async function stored(location, system = fire.id) {
  const store = await openStore(location, { readOnly: true })
  return eventsIn(store, system).finally(() => store.close())
}

test('a step has its number, answer, events and messages', async () => {
  const steps = await stepsOf([...ready, regroup])
  expect(steps.map(({ step }) => step)).toEqual([1, 2, 3, 4])
  expect(steps[3]).toEqual({
    step: 4,
    answer: expect.objectContaining({ outcome: 'accepted', temporaryGroup: both }),
    events: ['Requested', 'Validated', 'Merged', 'Activated', 'Notified', 'Notified'].map(
      (end) => `Regroup${end}`,
    ),
    messages: [
      expect.objectContaining({ from: fire.id, type: 'RegroupNotify', to: 'service-server' }),
      expect.objectContaining({ from: fire.id, type: 'RegroupNotify', users: [engine] }),
    ],
  })
})

test('the story tells each part of an amendment, and of a plan that fails at its time', async () => {
  const template = join(projectRoot, 'examples', 'templates', 'major-incident.yaml')
  const request = { groups: [north, south], template, groupMasterKeyId: '0a1b2c3d' }
  const amend = { type: 'AmendRegroup', by, group: both }
  const { stdout } = await running(
    [
      ...ready,
      { ...regroup, at: '2026-03-01T14:00:00Z', force: true, incident: 'F-1', reason: 'Flood' },
      { type: 'SavePlan', by, name: 'Late', request, startsAt: '2026-03-01T14:01:00Z' },
      { ...amend, priority: 0, name: 'Both', expiresAt: '2026-03-01T15:00:00Z', owner: by },
      { ...amend, at: '2026-03-01T14:02:00Z', groupMasterKeyId: '0a1b2c3e', expiresAt: null },
    ],
    { json: false },
  )
  for (const words of [
    `${south} by force (incident F-1: Flood).\n  Accepted.`,
    'saves the plan "Late", to start at 2026-03-01 14:01:00 UTC.\n  Accepted.',
    `setting the priority to 0, naming it "Both", ending it at 2026-03-01 15:00:00 UTC, handing it to ${by}.`,
    `Time passes.\n  fire.example tells ${by}: PlanFailureNotify ("Late": already-regrouped)`,
    'changing the key to 0a1b2c3e, lifting the expiry.\n  Accepted.',
  ])
    expect(stdout).toContain(words)
})

test("a sync from a document keeps the group's dispatchers, unless the step states them", async () => {
  const sync = {
    type: 'SyncGroup',
    by,
    document: join(projectRoot, 'examples', 'groups', 'fire-north.xml'),
  }
  const relief = 'sip:relief@fire.example'
  const save = { type: 'SavePlan', by: relief, name: 'Plan', request: { groups: [north, south] } }
  const steps = await stepsOf([
    { ...sync, dispatchers: [relief] },
    sync,
    save,
    { ...sync, dispatchers: [] },
    save,
  ])
  expect(steps.map(({ answer }) => answer.code)).toEqual([...Array(4), 'not-authorised'])
})

test('the story says who asked, what came of it, and who was told', async () => {
  const last = { ...regroup, note: 'Two crews\nmeet.', expect: 'accepted' }
  const { stdout } = await running([...ready, last], { json: false })
  expect(stdout.slice(stdout.indexOf('Step 4')).split('\n')).toEqual([
    'Step 4. Two crews meet.',
    `  ${by} asks to regroup ${north} and ${south}.`,
    `  Accepted. The temporary group is ${both}, "Crew".`,
    '    mcptt: priority 200, media NOT protected, control protected',
    `  Warning (security-lowered): ${north} loses mcptt.protectMedia.`,
    expect.stringContaining('  Warning (no-key): '),
    '  fire.example tells its service server: RegroupNotify',
    `  fire.example tells ${engine}: RegroupNotify (their protection is lowered)`,
    '  fire.example recorded RegroupRequested, RegroupValidated, RegroupMerged, RegroupActivated, RegroupNotified x2',
    '',
    'Ran 4 steps, and met 1 of 1 expectation.',
    '',
  ])
})

test('a name cannot add a line to the story, or steer the terminal', async () => {
  const { stdout } = await running([create(north, {}, 'a\nStep 2.\x1b[2J')], { json: false })
  expect(stdout).toContain('"a\\u000aStep 2.\\u001b[2J"')
})

test('an unmet expectation gives status 1 and its line, and the run goes on', async () => {
  const { status, stdout, stderr } = await running([
    { ...regroup, expect: 'accepted' },
    { ...create(north), expect: 'not-authorised' },
    { ...create(north), expect: 'group-id-in-use' },
  ])
  expect([status, jsonLines(stdout).length]).toEqual([1, 3])
  expect(stderr.trimEnd().split('\n')).toEqual([
    expect.stringMatching(/s\.json:16: step 1: expected accepted, but got unknown-group: /),
    expect.stringMatching(/step 2: expected not-authorised, but the command was accepted\.$/),
  ])
})

test('without expect, a refusal will do', async () => {
  expect(await running([regroup])).toMatchObject({ status: 0, stderr: '' })
})

test('a deliberately malformed step is answered, and leaves no event', async () => {
  const [step] = await stepsOf([{ ...regroup, groups: [north, ''], expect: 'invalid-command' }])
  expect(step).toMatchObject({
    answer: { code: 'invalid-command', field: 'groups[1]' },
    events: [],
  })
})

test('a mistake in the last step stops the run before the store is made', async () => {
  const store = newStore()
  await expect(running([...ready, { ...regroup, priority: -1 }], { store })).rejects.toThrow(
    'step 4: priority',
  )
  expect(existsSync(store)).toBe(false)
})

test('the steps list every stored event of every system, alike in memory and on a store', async () => {
  const store = newStore()
  const [first, second, kept] = [
    await printed(() => run(incident, { json: true })),
    await printed(() => run(incident, { json: true })),
    await printed(() => run(incident, { json: true, store })),
  ]
  expect(second).toEqual(first)
  const outline = ({ stdout }) =>
    jsonLines(stdout).map(({ events, messages }) => ({
      events,
      messages: messages.map(({ from, to, type, users }) => [from, to, type, users]),
    }))
  expect(outline(kept)).toEqual(outline(first))

  const all = [...(await stored(store)), ...(await stored(store, 'police.example'))]
  const listed = outline(kept).flatMap(({ events }) => events)
  expect(listed.sort()).toEqual(all.map(({ event }) => event.type).sort())
})

test('the store may be a connection string, here of the stand-in for EventStoreDB', async () => {
  const double = await startDouble()
  try {
    const file = join(projectRoot, 'examples', 'broadcast.yaml')
    const typesWith = async (store?) =>
      jsonLines((await printed(() => run(file, { json: true, store }))).stdout).map(
        ({ events, messages }) => [events, messages.map(({ type }) => type)],
      )
    const steps = await typesWith(double.connectionString)
    expect(steps).toHaveLength(10)
    expect(steps).toEqual(await typesWith())
  } finally {
    await double.stop()
  }
})

test('a second run goes on from what the store holds', async () => {
  const store = newStore()
  await running([...ready, regroup], { store })
  const steps = await stepsOf([{ type: 'RequestTeardown', by, group: both }, regroup], { store })
  expect(steps[0].events.slice(0, 2)).toEqual(['TeardownRequested', 'RegroupTornDown'])
  const formed = (await stored(store)).filter(({ event }) => event.type === 'RegroupActivated')
  expect(new Set(formed.map(({ event }) => event.regroupId)).size).toBe(2)
})

describe('a step that waits for a partner ends', () => {
  const steps = [...ready, withPolice, regroup]
  const endsAndFreesItsGroups = ([, , , waited, next]) => {
    expect(waited).toMatchObject({ answer: { code: 'partner-unreachable' }, messages: [] })
    expect(next.answer.outcome).toBe('accepted')
    expect(next.messages.map(({ to }) => to)).toEqual(['service-server', 'members'])
  }

  test('in memory without waiting, when the partner is not in the scenario', async () => {
    const systems = [{ ...fire, partnerTimeoutMs: 600_000 }]
    endsAndFreesItsGroups(await stepsOf(steps, { systems }))
  })

  test('on a store', async () => {
    const systems = [{ ...fire, partnerTimeoutMs: 100 }]
    endsAndFreesItsGroups(await stepsOf(steps, { systems, store: newStore() }))
  })

  test('when the partner does not know the sender, and the story says so', async () => {
    const systems = [fire, { id: 'police.example' }]
    endsAndFreesItsGroups(await stepsOf(steps, { systems }))
    const { stdout } = await running(steps, { systems, json: false })
    expect(stdout.match(/CANNOT REACH police.example .*: RegroupRequest/g)).toHaveLength(1)
  })
})

describe('stated times', () => {
  const steps = [
    ...ready,
    { ...regroup, at: '2020-01-01T10:00:00Z', expiresAt: '2020-01-01T10:30:00Z' },
    { ...regroup, at: '2020-01-01T12:00:00+01:00' },
  ]

  test('are what is stored, and deadlines on the way pass at their own time', async () => {
    const store = newStore()
    const [, , , , last] = await stepsOf(steps, { store })
    expect(last.events.slice(0, 2)).toEqual(['TeardownRequested', 'RegroupTornDown'])
    const times = (await stored(store))
      .filter(({ event }) => /GroupCreated|Activated|TornDown/.test(event.type))
      .map(({ envelope }) => envelope.at.slice(0, 16))
    expect(times).toEqual(
      ['10:00', '10:00', '10:00', '10:30', '11:00'].map((time) => `2020-01-01T${time}`),
    )
  })

  test("cannot be before the store's last event", async () => {
    const store = newStore()
    await running([create('sip:west@fire.example')], { store })
    const before = await stored(store)
    await expect(running(steps, { store })).rejects.toThrow(
      /step 4: at .* is before the last event of fire.example/,
    )
    expect(await stored(store)).toEqual(before)
  })

  test('do not hold up a timer that a store retries on', async () => {
    const { clock } = onStore(memoryStore(), '2020-01-01T10:00:00Z').options
    await new Promise((resolve) => clock.setTimer(5, resolve))
    expect(new Date(clock.now()).toISOString()).toBe('2020-01-01T10:00:00.005Z')
  })
})

test('handsets acknowledge, or are never reached, as the scenario says', async () => {
  const toldWith = async (handsets) => {
    const store = newStore()
    const steps = await stepsOf([...ready, regroup], { handsets, store })
    const events = (await stored(store)).map(({ event }) => event)
    return {
      messages: steps[3].messages.filter(({ to }) => to === 'members').length,
      events: events.filter(({ type, to }) => type === 'RegroupNotified' && to === 'members'),
    }
  }
  expect(await toldWith({ unreachable: [engine] })).toEqual({ messages: 0, events: [] })
  expect(await toldWith({ acknowledging: [engine] })).toMatchObject({
    messages: 1,
    events: [{ users: [engine], acknowledged: [engine] }],
  })
})
