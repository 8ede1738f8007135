import { randomUUID } from 'node:crypto'
import { decider, decodeCommand, decodeEvent, explainMerge } from '../../src/domain/index.js'
import { memoryStore, openSystem } from '../../src/index.js'
import {
  admin,
  crowd,
  engine1,
  incident,
  mcptt,
  north,
  regroup,
  south,
} from '../domain/groups/fire.js'

const context = { now: '2026-03-01T13:00:00+01:00', newId: randomUUID }
const settings = { id: 'fire.example', administrators: [admin] }
const create = (group, users = [engine1], fields = {}) =>
  ({
    type: 'CreateGroup',
    by: admin,
    group,
    members: users.map((user) => ({ user })),
    configuration: { name: 'Crew', ...mcptt() },
    ...fields,
  }) as const

/** A host that keeps the newest state. */
function host(more = {}) {
  const rules = decider({ ...settings, ...more })
  const site = {
    rules,
    state: rules.initialState(),
    queries: () => rules.queries(site.state),
    do(verb, ...input) {
      const decided = rules[verb](...input, site.state, context)
      site.state = decided.events.reduce(rules.evolve, site.state)
      return decided
    },
  }
  return site
}

test('two deciders form a regroup as partners, and the answer comes as an event', () => {
  const patrol = 'sip:patrol@police.example'
  const fire = host({ partners: [{ id: 'police.example' }] })
  const police = host({ id: 'police.example', partners: [{ id: 'fire.example' }] })
  fire.do('decide', create(north))
  police.do('decide', create(patrol, [], { sharedWith: ['fire.example'] }))
  expect(fire.do('decide', regroup({ groups: [north, patrol] }))).not.toHaveProperty('answer')

  const exchange = () => {
    const request = fire
      .queries()
      .owed()
      .find(({ to }) => to === 'partner')
    return fire.do('receive', 'police.example', police.do('receive', 'fire.example', request).reply)
  }
  exchange()
  expect(exchange().events.at(-1)).toMatchObject({
    type: 'CommandAnswered',
    answer: { outcome: 'accepted', temporaryGroup: incident },
  })
  expect(police.queries().regroups()).toMatchObject([{ status: 'active', primary: 'fire.example' }])
})

test('a message is owed until it is delivered to each of its users', () => {
  const fire = host()
  const [reached, off] = crowd(2)
  fire.do('decide', create(north, [reached, off]))
  for (const { id } of fire.queries().owed()) fire.do('delivered', id, { failed: [off] })
  expect(fire.queries().owed()).toMatchObject([{ to: 'members', users: [off] }])
  expect(fire.do('delivered', 'no such message', {}).events).toEqual([])
})

test('an event says when and by whom, and a small step back does not show', () => {
  const fire = host()
  const envelope = { at: '2026-03-01T12:00:00.000Z', by: admin }
  expect(fire.do('decide', create(north)).events).toMatchObject([
    { type: 'GroupCreated', envelope },
  ])
  const earlier = { ...context, now: '2026-03-01T11:59:55Z' }
  expect(fire.rules.decide(create(south), fire.state, earlier).events).toMatchObject([{ envelope }])
})

test('changing a command, an event or a result afterwards changes no state', () => {
  const fire = host()
  const command = create(north)
  const [event] = fire.do('decide', command).events
  for (const { configuration } of [command, event, fire.queries().group(north)])
    configuration.name = ''
  expect(fire.queries().group(north).configuration.name).toBe('Crew')
})

describe('evolve, given an export', () => {
  const rules = decider(settings)
  const groupsAfter = (lines) =>
    rules.queries(lines.reduce(rules.evolve, rules.initialState())).groups()
  let lines
  beforeAll(async () => {
    const store = memoryStore()
    const system = await openSystem({ ...settings, store })
    for (const command of [create(north), create(south), regroup()]) await system.send(command)
    await system.close()
    lines = []
    for await (const page of store.read('mcregroup-fire.example', 0)) {
      for (const { data, envelope, ...rest } of page) {
        lines.push({
          stream: 'mcregroup-fire.example',
          data: JSON.parse(data),
          envelope: JSON.parse(envelope),
          ...rest,
        })
      }
    }
  })
  const regroupsAfter = (some) =>
    rules.queries(some.reduce(rules.evolve, rules.initialState())).regroups()

  test("takes its lines, and passes over another system's", () => {
    expect(regroupsAfter(lines)).toMatchObject([{ temporaryGroup: incident, status: 'active' }])
    const foreign = { ...lines[1], stream: 'mcregroup-west-fire.example' }
    expect(groupsAfter([lines[0], foreign])).toEqual([north])
  })

  test('drops a command that was never finished, and a claim of a turn', () => {
    const cut = lines.slice(0, -1)
    expect(regroupsAfter(cut)).toEqual([])
    const claim = { ...lines[2], revision: 8, type: 'TurnClaimed', data: { ms: 5 } }
    const later = { ...lines[0], revision: 9, data: { ...lines[0].data, group: engine1 } }
    expect(regroupsAfter([...cut, claim, later])).toEqual([])
    expect(groupsAfter([...cut, claim, later])).toEqual([north, south, engine1])
  })

  test('refuses a line that it has had', () => {
    expect(() => groupsAfter([lines[0], lines[0]])).toThrow('Revision 0 is in the state already.')
  })
})

test.each([
  [
    'an event without its envelope',
    (rules, state) => rules.evolve(state, { type: 'TemplateDeleted', name: 'a' }),
    /revision 0 has lost its envelope/,
  ],
  [
    'a faulty event',
    (rules, state) => rules.evolve(state, { type: 'TemplateDeleted' }),
    /name is missing/,
  ],
  [
    'a state that went through JSON',
    (rules, state) => rules.queries({ ...state }),
    /Store the events, not the state/,
  ],
  [
    'a time without an offset',
    (rules, state) => rules.decide(create(north), state, { ...context, now: '2026-03-01T12:00' }),
    /now must be an ISO 8601 time/,
  ],
  [
    'a misspelt setting',
    () => decider({ id: 'fire.example', administrator: [] }),
    /did you mean administrators/,
  ],
])('%s is refused with its cause', (_, call, message) => {
  const { rules, state } = host()
  expect(() => call(rules, state)).toThrow(message)
})

test('the decoders give a tidied copy, or the place of the fault', () => {
  const command = { type: 'Affiliate', by: 'SIP:engine-1@FIRE.example', group: north }
  expect(decodeCommand(command).right).toEqual({ ...command, by: engine1 })
  expect(decodeCommand({ ...command, group: 7 }).left.field).toBe('group')
  const [event] = host().do('decide', create(north)).events
  expect(decodeEvent(event).right).toEqual(event)
  expect(decodeEvent({ ...event, envelope: { ...event.envelope, at: 1 } }).left.field).toBe(
    'envelope.at',
  )
})

test('explainMerge fills in defaults, and refuses a misspelt field', () => {
  const configuration = { name: 'Crew', ...mcptt() }
  expect(explainMerge(mcptt({ protectMedia: false }), configuration)).toContainEqual({
    setting: 'services.mcptt.protectMedia',
    template: false,
    group: true,
    result: false,
    source: 'template',
    rule: 'lower-security-wins',
  })
  expect(() => explainMerge(mcptt({ protectmedia: false }), configuration)).toThrow(/protectMedia/)
})
